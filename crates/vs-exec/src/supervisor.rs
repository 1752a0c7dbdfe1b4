//! The crate's entry point, which runs tasks alike on this machine and as steps in Slurm.

use std::ffi::OsString;
use std::io;
use std::time::Duration;

use crate::census::Mark;
use crate::slurm::allocation::Allocation;
use crate::slurm::steps::{Steps, WITHHELD_VARIABLES};
use crate::task::{Ended, Leader, Task, Usage};
use crate::tuning::GRACE;
use crate::watcher::Watcher;

/// Runs tasks side by side. Dropping it ends those that still run, and waits until they are gone.
pub struct Supervisor {
    // Fields are dropped in order. This one comes first, so that steps are told to end before the
    // watcher waits for them.
    steps: Option<Steps>,
    watcher: Watcher,
}

impl Supervisor {
    /// Runs tasks on this machine.
    ///
    /// # Errors
    /// If this process can open no more files.
    pub fn local() -> io::Result<Self> {
        Ok(Self { steps: None, watcher: Watcher::new(&[])? })
    }

    /// Runs each task as a step of `allocation`. `helper` is a program, with its first arguments, that
    /// every node can run and that hands its further arguments to [`serve_step`](crate::serve_step).
    ///
    /// # Errors
    /// If this process can open no more files.
    pub fn slurm(allocation: Allocation, helper: Vec<OsString>) -> io::Result<Self> {
        let watcher = Watcher::new(WITHHELD_VARIABLES)?;
        Ok(Self { steps: Some(Steps::new(allocation, helper, watcher.mark)), watcher })
    }

    /// What [`end_survivors`](crate::end_survivors) finds this supervisor's processes by.
    pub fn mark(&self) -> Mark {
        self.watcher.mark
    }

    /// Starts `task`. No other running task may have the same `key`.
    ///
    /// # Errors
    /// If the system cannot start a process, or the command holds a zero byte.
    pub fn start(&mut self, key: u64, task: Task) -> io::Result<Leader> {
        match &mut self.steps {
            Some(steps) => steps.start(key, &task, &mut self.watcher),
            None => self.watcher.start_shell(key, &task),
        }
    }

    /// The tasks that are over, as soon as there is one or `patience` has passed. Limits are enforced
    /// and memory is measured only during this call, so spend the idle time in it.
    pub fn wait(&mut self, patience: Duration) -> Vec<Ended> {
        let mut ended = self.watcher.wait(patience);
        if let Some(steps) = &mut self.steps {
            ended.iter_mut().for_each(|ended| steps.complete(ended));
        }
        ended
    }

    /// The key and the memory of each task that runs on this machine.
    pub fn usage(&self) -> impl Iterator<Item = (u64, Usage)> {
        self.watcher.usage().filter(|_| self.steps.is_none())
    }

    /// Asks every task to end, and forces those that have not after five seconds.
    pub fn stop(&mut self) {
        match &mut self.steps {
            Some(steps) => steps.stop(&mut self.watcher),
            None => self.watcher.stop(|_| Duration::ZERO, GRACE),
        }
    }

    /// Forces every task to end now.
    pub fn kill(&mut self) {
        // `srun` answers SIGTERM by killing its step, and must live to do so.
        let grace = if self.steps.is_some() { GRACE } else { Duration::ZERO };
        self.watcher.stop(|_| Duration::ZERO, grace);
    }

    /// Ends all that still runs, and returns once no process of any task is left.
    pub fn sweep(&mut self) {
        self.watcher.sweep();
    }

    /// Holds the tasks on this machine still while `pause` runs, as Ctrl-Z would. Steps go on.
    pub fn suspend(&mut self, pause: impl FnOnce()) {
        if self.steps.is_some() { pause() } else { self.watcher.suspend(pause) }
    }
}
