//! What is asked of a launcher, and what it answers.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use crate::offer::Share;

/// The code of a task, and what its text shows of how it will behave.
#[derive(Clone, Debug)]
pub struct Script {
    /// What follows `-c`.
    pub text: Vec<u8>,
    /// The program that reads it; `None` for `/bin/sh`.
    pub shell: Option<PathBuf>,
    /// Whether `sh` would go on to a further line once it had done all that the text says.
    pub falls_through: bool,
    /// Whether it holds a loop that never ends, so that waiting for its leftovers is of no use.
    pub is_endless: bool,
}

impl Script {
    /// A script for `sh`, of which nothing more is known.
    pub fn new(text: impl Into<Vec<u8>>) -> Self {
        Self { text: text.into(), shell: None, falls_through: false, is_endless: false }
    }
}

/// A command to run in the current folder, with no standard input and no terminal.
#[derive(Debug)]
pub struct Task {
    /// What it runs.
    pub script: Script,
    /// Takes its standard error, and its standard output unless that has a file of its own.
    pub log: File,
    /// A file to make for its standard output.
    pub output: Option<PathBuf>,
    /// Set on top of the environment that this process had when the launcher was made.
    pub variables: Vec<(String, String)>,
    /// The limits past which it is ended.
    pub limits: Limits,
    /// What it takes of a node. With no memory, it shares all that its node has.
    pub share: Share,
    /// The absolute path of the file in which it notes its own end, in case the launcher is gone by then.
    pub receipts: Option<PathBuf>,
    /// Whether to look for its leftovers before it is reported, however brief it was.
    pub is_watched_closely: bool,
}

impl Task {
    /// A task with no limits, whose standard output and standard error both go to `log`.
    pub fn new(script: Script, log: File) -> Self {
        Self {
            script,
            log,
            output: None,
            variables: Vec::new(),
            limits: Limits::default(),
            share: Share { cpus: 1, ..Share::default() },
            receipts: None,
            is_watched_closely: true,
        }
    }
}

/// The limits past which a task is ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// A wait for its start does not count.
    pub time: Option<Duration>,
    /// The bytes that its processes hold together.
    pub memory: Option<u64>,
}

/// Why a task is over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// The command ended by itself or by a signal from elsewhere.
    #[default]
    Exited,
    /// It passed its time limit.
    TimedOut,
    /// It passed its memory limit.
    OutOfMemory,
    /// The caller stopped it.
    Stopped,
    /// The machines were taken away, so no further task can run either.
    AllocationEnded,
}

/// How a running task stands. Memory is in bytes, summed over its processes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// What the caller called it.
    pub key: u64,
    /// When it was last measured; zero before that.
    pub memory: u64,
    /// The most that was seen.
    pub peak_memory: u64,
    /// Whether its command ended a while ago, and what that left in the background is still at work.
    pub has_leftovers_at_work: bool,
}

/// A task that is over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ended {
    /// What the caller called it.
    pub key: u64,
    /// Why it is over.
    pub ending: Ending,
    /// As a shell gives it: the exit status, or 128 plus the number of the signal.
    pub exit_code: i32,
    /// How long it waited for its start.
    pub waited: Duration,
    /// How long it ran then.
    pub duration: Duration,
    /// The processor time of the command and of the processes that it waited for.
    pub cpu_time: Duration,
    /// The most bytes that its processes held together; zero if it was too brief to measure.
    pub peak_memory: u64,
    /// Whether the command ended by itself, and left processes that had to be ended.
    pub had_leftovers: bool,
}

impl Ended {
    /// Whether it ran to its end with status 0. A task that was ended has not, whatever its status.
    pub fn is_success(&self) -> bool {
        self.ending == Ending::Exited && self.exit_code == 0
    }
}
