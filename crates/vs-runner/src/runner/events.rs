//! What the core of a run is told, and what it asks for in return.

use std::path::PathBuf;
use std::time::Duration;

use vs_core::JobId;
use vs_exec::{Ended, Usage};

use crate::placement::running::Start;
use crate::results::outcome::{Counts, Stop};
use crate::storage::stored::Attempt;

#[derive(Debug)]
pub(crate) enum Event<'a> {
    /// Jobs may be started, and this is how the memory stands.
    Turn {
        free_memory: Option<u64>,
        usage: &'a [(JobId, Usage)],
    },
    /// An [`Action::Start`] was not carried out.
    NotStarted {
        job: JobId,
        obstacle: Obstacle,
    },
    /// A job is over, which began to run at the time `started`.
    Ended {
        job: JobId,
        started: Duration,
        ended: Ended,
    },
    /// So many more of the ends that were [recorded](Action::Record) are on disk.
    Synced {
        ends: usize,
    },
    Asked(Stop),
    /// Something that the user must mend, in words.
    Trouble(String),
}

#[derive(Debug)]
pub(crate) enum Obstacle {
    /// It may pass, so the job goes back in line.
    Passing,
    /// The job may have used up this file in an earlier attempt.
    FileIsGone(PathBuf),
}

#[derive(Debug)]
pub(crate) enum Action {
    Start(Start),
    /// Put this into the journal.
    Record(JobEnd),
    /// Tell the user of this, which is on disk.
    Report(JobEnd),
    /// Tell the user this sentence.
    Note(String),
    EndJobs,
    KillJobs,
}

/// The end of one attempt.
#[derive(Clone, Copy, Debug)]
pub struct JobEnd {
    /// Which job.
    pub job: JobId,
    /// What happened.
    pub attempt: Attempt,
    /// Whether it left processes that had to be ended.
    pub had_leftovers: bool,
    /// Whether the job will be tried again.
    pub will_retry: bool,
    /// How many jobs cannot run because it failed.
    pub ruled_out: usize,
    /// The totals, this end included.
    pub counts: Counts,
}
