//! How a run is watched and steered.

use std::time::Duration;

use vs_core::{Amount, JobId};

use super::events::JobEnd;
use crate::results::outcome::{Counts, Stop};
use crate::storage::logs::Output;

/// What the user wants of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Hold the jobs still for as long as [`Observer::suspend`] takes.
    Suspend,
    /// End the run.
    Stop(Stop),
}

/// Is told what happens, and asked what to do, at least ten times a second.
pub trait Observer {
    /// What has been asked for since the last call.
    fn request(&mut self) -> Option<Request>;
    /// Returns when the jobs may go on.
    fn suspend(&mut self);
    /// A sentence that should not wait for the summary.
    fn note(&mut self, sentence: &str);
    /// An attempt has ended, and that is on disk.
    fn ended(&mut self, end: &JobEnd, output: &Output);
    /// Under `-k`, the output of the next job in the order of the input.
    fn next_output(&mut self, output: &Output);
    /// How things stand.
    fn progress(&mut self, progress: &Progress);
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
