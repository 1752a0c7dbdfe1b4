//! What is asked of a supervisor, and what it answers.

use std::fs::File;
use std::time::Duration;

use crate::slurm::allocation::Share;

/// A command for `sh -c`. It runs in the current folder, with no standard input and no terminal.
#[derive(Debug)]
#[must_use]
pub struct Task {
    pub(crate) command: String,
    pub(crate) log: File,
    pub(crate) variables: Vec<(String, String)>,
    pub(crate) limits: Limits,
    pub(crate) share: Share,
}

/// The limits past which a task is ended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub time: Option<Duration>,
    pub memory: Option<u64>,
}

impl Task {
    /// A task whose standard output and standard error both go to `log`.
    pub fn new(command: impl Into<String>, log: File) -> Self {
        let (limits, share) = (Limits::default(), Share::new(1, 0, 0));
        Self { command: command.into(), log, variables: Vec::new(), limits, share }
    }

    /// Sets these variables, on top of the environment that this process had when the supervisor was made.
    pub fn variables(self, variables: Vec<(String, String)>) -> Self {
        Self { variables, ..self }
    }

    /// Ends the task once it has run for this long. Waiting in Slurm does not count.
    pub fn timeout(self, time: Option<Duration>) -> Self {
        Self { limits: Limits { time, ..self.limits }, ..self }
    }

    /// Ends the task if its processes together hold more than this many bytes.
    pub fn memory_limit(self, memory: Option<u64>) -> Self {
        Self { limits: Limits { memory, ..self.limits }, ..self }
    }

    /// What to ask of Slurm for the step. With no memory, it shares all that its node has allocated.
    pub fn share(self, share: Share) -> Self {
        Self { share, ..self }
    }
}

/// The first process of a task, in a form that can be stored and recognised later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leader {
    /// Its process id, which is also that of its group and its session.
    pub pid: i32,
    /// Tells it from any other process that has the same id, before or after a reboot.
    pub birth: u64,
}

impl Leader {
    /// A leader as it was stored.
    pub fn new(pid: i32, birth: u64) -> Self {
        Self { pid, birth }
    }
}

/// Why a task is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The command ended by itself or by a signal from elsewhere.
    Exited,
    /// It passed its time limit.
    TimedOut,
    /// It passed its memory limit.
    OutOfMemory,
    /// The caller stopped it.
    Stopped,
    /// Slurm ended the allocation under it.
    AllocationEnded,
}

/// The memory of a task, in bytes, summed over its processes. Zero until it is first measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// When it was last measured.
    pub memory: u64,
    /// The most that was seen.
    pub peak_memory: u64,
}

/// A task that is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ended {
    /// What the caller called it.
    pub key: u64,
    /// Why it is over.
    pub ending: Ending,
    /// As a shell gives it: the exit status, or 128 plus the number of the signal.
    pub exit_code: i32,
    /// How long the command ran, without any wait in Slurm.
    pub duration: Duration,
    /// The processor time of the command and of the processes that it waited for.
    pub cpu_time: Duration,
    /// The most bytes that its processes held together; zero if it was too brief to measure.
    pub peak_memory: u64,
}

impl Ended {
    /// Whether it ran to its end with status 0. A task that was ended has not, whatever its status.
    pub fn is_success(&self) -> bool {
        self.ending == Ending::Exited && self.exit_code == 0
    }
}
