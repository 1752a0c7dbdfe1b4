//! How long things are waited for, and how often they are looked at.

use std::time::Duration;

/// From SIGTERM to SIGKILL: enough to remove temporary files, and well within the 30 seconds that
/// Slurm allows when it ends an allocation.
pub(crate) const GRACE: Duration = Duration::from_secs(5);
/// The same for a task that has outgrown its memory, and may still be growing.
pub(crate) const MEMORY_GRACE: Duration = Duration::from_secs(1);
/// A process that outlasts SIGKILL by this much belongs to another user or hangs in the kernel.
pub(crate) const HOPELESS: Duration = Duration::from_secs(30);

/// Processes are held still before they are ended, and looked for again at most this often. One that
/// cannot be held, such as another user's, may start new ones without end.
pub(crate) const MOST_HOLDS: usize = 10;

/// A command that succeeds faster than this is reported without a census, which would cost more than
/// the command. Whatever it has hidden outside its process group is found by the next census.
pub(crate) const BRIEF: Duration = Duration::from_millis(25);
/// The time between censuses while a task is young or is being ended.
pub(crate) const SHORTEST_INTERVAL: Duration = Duration::from_millis(25);
/// The time between censuses once all tasks are old.
pub(crate) const USUAL_INTERVAL: Duration = Duration::from_millis(200);
/// In between, the youngest task is measured this many times in its life so far.
pub(crate) const SAMPLES_PER_AGE: u32 = 20;
/// A census takes about 2 µs for each process of the machine and 30 µs for each of ours. Pausing for
/// fifty times as long keeps it at 2% of one core.
pub(crate) const PAUSE_PER_PROCESS: Duration = Duration::from_micros(100);
pub(crate) const PAUSE_PER_MEMBER: Duration = Duration::from_micros(1500);

/// The time between questions to Slurm's controller, which serves a whole cluster.
pub(crate) const SLURM_INTERVAL: Duration = Duration::from_millis(500);
/// Slurm signals the processes of a step one by one, and has reached all within this time.
pub(crate) const SLURM_SIGNAL_LAG: Duration = Duration::from_secs(2);

/// When the processes that a command has left in the background count as being at work.
pub(crate) mod leftovers {
    use std::time::Duration;

    /// Leftovers that show no sign of life are ended after this long. Each job that leaves a server
    /// behind is longer by as much.
    pub(crate) const IDLE_PATIENCE: Duration = Duration::from_secs(2);
    /// Those that stir and are never busy are ended after this long, since a monitor never ends.
    pub(crate) const STIRRING_PATIENCE: Duration = Duration::from_secs(30);
    /// A program that pauses by itself counts as stirring for this long. It may be a server that polls.
    pub(crate) const PAUSE_PATIENCE: Duration = Duration::from_secs(6);
    /// They are busy once they pass one of the three figures below within this time.
    pub(crate) const WINDOW: Duration = Duration::from_secs(1);
    /// Monitors and servers that poll stay well below a tenth of a core.
    pub(crate) const BUSY_CPU: Duration = Duration::from_millis(100);
    /// A monitor reads some hundred kilobytes of `/proc` at each look.
    pub(crate) const BUSY_READ: u64 = 1 << 20;
    /// More than a log of figures, and less than a slow download.
    pub(crate) const BUSY_WRITTEN: u64 = 32 << 10;
}
