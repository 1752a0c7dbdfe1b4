//! What a run reports of each start of a job.

use std::time::Duration;

use vs_core::{Amount, JobId};

/// How an attempt ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The job succeeded.
    Done,
    /// The job failed, or was ended for passing a limit.
    Failed,
    /// The run was interrupted while the job ran.
    Stopped,
}

/// One start of a job, and what came of it. A job that was retried has several.
#[derive(Clone, Debug)]
#[must_use]
pub struct Attempt {
    pub(crate) job: JobId,
    pub(crate) start: Duration,
    pub(crate) end: Duration,
    pub(crate) outcome: Outcome,
    pub(crate) held: Option<Vec<Amount>>,
    pub(crate) note: Option<String>,
}

impl Attempt {
    /// `start` and `end` count from the beginning of the run.
    pub fn new(job: JobId, start: Duration, end: Duration, outcome: Outcome) -> Self {
        Self { job, start, end: end.max(start), outcome, held: None, note: None }
    }

    /// What was booked of each resource, in order, where that is not the job's demand in the batch.
    pub fn holding(self, amounts: Vec<Amount>) -> Self {
        Self { held: Some(amounts), ..self }
    }

    /// A few words to show with the attempt, such as "exit status 3".
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }
}
