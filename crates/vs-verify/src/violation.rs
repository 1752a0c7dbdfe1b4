//! The things that can be wrong with a plan.

use std::fmt;

use vs_core::{Amount, JobId, ResourceId, Time};

/// An overload lists this many of its jobs, and counts the rest.
pub const MAX_LISTED_JOBS: usize = 20;

/// One thing that is wrong with a plan. Rows, jobs and resources are numbered from 0, in its
/// message too.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overload { resource, from, until, load, capacity, jobs, job_count } => {
                let listed: Vec<String> = jobs.iter().map(JobId::to_string).collect();
                write!(
                    out,
                    "resource {resource} is overloaded from {from} to {until}: at {from} its \
                     capacity is {capacity}, and {load} is held by {} {}",
                    if *job_count == 1 { "job" } else { "jobs" },
                    listed.join(", ")
                )?;
                match job_count.saturating_sub(jobs.len()) {
                    0 => Ok(()),
                    more => write!(out, " and {more} more"),
                }
            }
            Self::Missing { job } => write!(out, "job {job} has no start"),
            Self::Repeated { job, row } => write!(out, "row {row} places job {job} a second time"),
            Self::Unknown { row } => write!(out, "row {row} is for no job of the instance"),
            Self::Misshapen { job, start, end, duration } => {
                write!(out, "job {job} runs from {start} to {end}, but its duration is {duration}")
            }
            Self::BeforeRelease { job, start, release } => {
                write!(out, "job {job} starts at {start}, before its release at {release}")
            }
            Self::NotAtFixedStart { job, start, fixed_start } => {
                write!(out, "job {job} starts at {start}, but is fixed at {fixed_start}")
            }
            Self::BeforePredecessor { job, start, predecessor, end } => write!(
                out,
                "job {job} starts at {start}, but waits for job {predecessor}, which ends at {end}"
            ),
            Self::AfterDeadline { job, end, deadline } => {
                write!(out, "job {job} ends at {end}, after its deadline at {deadline}")
            }
        }
    }
}

impl std::error::Error for Violation {}
