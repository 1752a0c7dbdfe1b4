//! How a run is watched and steered.

use std::time::Duration;

use vs_core::{Amount, JobId};

use crate::results::outcome::{Counts, Tried};

/// What the user wants of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Nothing.
    GoOn,
    /// Hold the jobs still for as long as [`Observer::suspend`] takes.
    Suspend,
    /// End the jobs, politely at first.
    Stop,
    /// End them by force.
    Kill,
}

/// Is told what happens, and asked what to do, at least ten times a second.
pub trait Observer {
    /// What to do now.
    fn request(&mut self) -> Request;
    /// Returns when the jobs may go on.
    fn suspend(&mut self);
    /// A sentence that should not wait for the summary.
    fn note(&mut self, sentence: &str);
    /// Attempts have ended, and their ends are on disk.
    fn ended(&mut self, ends: &[JobEnd]);
    /// Whether [`progress`](Self::progress) is wanted, which costs a forecast each second.
    fn wants_progress(&self) -> bool;
    /// How things stand.
    fn progress(&mut self, progress: &Progress);
}

/// The end of one attempt.
#[derive(Clone, Debug)]
pub struct JobEnd {
    /// What happened.
    pub tried: Tried,
    /// Where its output lies in the job's log. The end is open for the last attempt.
    pub output: std::ops::Range<u64>,
    /// Whether the job will be tried again.
    pub will_retry: bool,
    /// How many jobs cannot run because it failed.
    pub ruled_out: usize,
    /// The totals, this end included.
    pub counts: Counts,
}

/// How a run stands.
#[derive(Clone, Debug)]
pub struct Progress {
    /// The totals so far.
    pub counts: Counts,
    /// Since this run began.
    pub elapsed: Duration,
    /// Until the last job is expected to end, once there is anything to go by.
    pub remaining: Option<Duration>,
    /// The oldest first.
    pub running: Vec<RunningJob>,
    /// For each resource, what the running jobs have booked and the capacity.
    pub load: Vec<(Amount, Amount)>,
    /// Whether a job waits because real memory is short.
    pub is_short_of_memory: bool,
}

/// A job that is running.
#[derive(Clone, Copy, Debug)]
pub struct RunningJob {
    /// Which one.
    pub job: JobId,
    /// Since its start.
    pub elapsed: Duration,
    /// The bytes that it holds; zero if they are few or unknown.
    pub memory: u64,
}
