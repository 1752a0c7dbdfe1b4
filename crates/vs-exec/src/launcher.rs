//! What every way of running tasks can do.

use std::io;
use std::time::Duration;

use crate::census::Mark;
use crate::identity::Leader;
use crate::offer::Offer;
use crate::task::{Ended, Task, Usage};

/// Runs tasks side by side. Dropping it ends those that still run, and waits until they are gone.
pub trait Launcher {
    /// What tasks can have.
    fn offer(&self) -> &Offer;

    /// What [`LostLauncher`](crate::LostLauncher) finds this launcher's processes by.
    fn mark(&self) -> Mark;

    /// Starts `task`. No other start, earlier or later, may have the same `key`.
    ///
    /// # Errors
    /// If the system cannot start a process, or the command holds a zero byte.
    fn start(&mut self, key: u64, task: &Task) -> io::Result<Leader>;

    /// The tasks that are over, as soon as there is one or `patience` has passed. Limits are enforced
    /// and memory is measured only during this call, so spend the idle time in it.
    fn wait(&mut self, patience: Duration) -> Vec<Ended>;

    /// How the tasks stand, as far as that is known while they run.
    fn usage(&self) -> Vec<Usage>;

    /// Asks every task to end, and forces those that have not after five seconds.
    fn stop(&mut self);

    /// Forces every task to end now.
    fn kill(&mut self);

    /// Holds the tasks still while `pause` runs, as Ctrl-Z would, if it can.
    fn suspend(&mut self, pause: &mut dyn FnMut());

    /// `None` while any process of any task is left, which further calls of [`wait`](Self::wait)
    /// see to. Then the keys of the tasks that had been reported before processes of theirs were
    /// found and ended.
    fn finish(&mut self) -> Option<Vec<u64>>;
}
