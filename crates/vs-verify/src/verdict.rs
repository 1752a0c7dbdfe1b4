//! What a check found.

use vs_core::{Amount, JobId, ResourceId, Time};

/// A verdict lists this many violations, and counts the rest.
pub const MAX_LISTED: usize = 1000;
/// An overload lists this many of its jobs, and counts the rest.
pub const MAX_LISTED_JOBS: usize = 20;

/// One thing that is wrong with a plan. Rows are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment explains its fields")]
pub enum Violation {
    /// Throughout `from..until` the resource is above its `capacity`. At `from`, `job_count` jobs
    /// hold `load` of it; `jobs` are the first of them.
    #[non_exhaustive]
    Overload {
        resource: ResourceId,
        from: Time,
        until: Time,
        load: u128,
        capacity: Amount,
        jobs: Vec<JobId>,
        job_count: usize,
    },
    /// The plan has no row for the job.
    Missing { job: JobId },
    /// The row is for a job that an earlier row has placed.
    Repeated { job: JobId, row: usize },
    /// The row is for no job of the instance.
    Unknown { row: usize },
    /// From `start` to `end` is not the job's `duration`. A job that would end past
    /// [`MAX_TIME`](vs_core::limits::MAX_TIME) is taken to be cut off there.
    Misshapen { job: JobId, start: Time, end: Time, duration: Time },
    /// The job starts before its `release`.
    BeforeRelease { job: JobId, start: Time, release: Time },
    /// The job does not start at its `fixed_start`.
    NotAtFixedStart { job: JobId, start: Time, fixed_start: Time },
    /// The job starts before `end`, when `predecessor`, the last that it waits for, ends.
    BeforePredecessor { job: JobId, start: Time, predecessor: JobId, end: Time },
    /// The job runs until `end`, which is past its `deadline`.
    AfterDeadline { job: JobId, end: Time, deadline: Time },
}

/// The outcome of a check.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Verdict {
    listed: Vec<Violation>,
    count: usize,
    pub(crate) makespan: Time,
}

impl Verdict {
    /// Whether nothing is wrong.
    pub fn is_valid(&self) -> bool {
        self.count == 0
    }

    /// The violations, up to [`MAX_LISTED`] of them.
    pub fn violations(&self) -> &[Violation] {
        &self.listed
    }

    /// The number of violations, listed or not.
    pub fn violation_count(&self) -> usize {
        self.count
    }

    /// When the last job that the plan places ends.
    pub fn makespan(&self) -> Time {
        self.makespan
    }

    pub(crate) fn add(&mut self, violation: Violation) {
        self.count += 1;
        if self.listed.len() < MAX_LISTED {
            self.listed.push(violation);
        }
    }

    pub(crate) fn add_unlisted(&mut self, count: usize) {
        self.count += count;
    }
}
