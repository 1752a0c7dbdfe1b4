//! The ways in which a call can be wrong.

use vs_core::{Amount, JobId, ResourceId, Time};

use crate::task::State;

/// A call that was refused, and has changed nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DispatchError {
    /// No job has this id.
    #[error("there is no job {job}; use the ids that `add` returns")]
    UnknownJob {
        /// The id that was given.
        job: JobId,
    },
    /// The call does not apply to a job in this state, as when a job ends twice.
    #[error("job {job} is {state}, so this call does not apply to it")]
    WrongState {
        /// The job.
        job: JobId,
        /// Where it stands.
        state: State,
    },
    /// The time is before one that was given earlier.
    #[error("the time {now} is before {latest}, which was given earlier; use a monotonic clock")]
    TimeWentBack {
        /// The time that was given.
        now: Time,
        /// The latest before it.
        latest: Time,
    },
    /// A demand or a capacity does not have one amount for each resource.
    #[error("{given} amounts were given for {expected} resources; give one for each")]
    WrongLength {
        /// The number of amounts.
        given: usize,
        /// The number of resources.
        expected: usize,
    },
    /// A demand is above the highest capacity that the pool has had or is known to get.
    #[error(
        "a demand of {demand} on resource {resource} can never fit its capacity of {capacity}; \
         lower the demand or raise the capacity"
    )]
    TooLarge {
        /// The resource.
        resource: ResourceId,
        /// The demand on it.
        demand: Amount,
        /// Its highest capacity.
        capacity: Amount,
    },
    /// A job would wait for itself.
    #[error("job {job} cannot wait for job {earlier}, since it would then wait for itself")]
    Cycle {
        /// The job that was to wait.
        job: JobId,
        /// That same job, or one that waits for it.
        earlier: JobId,
    },
    /// A number is past one of the [`limits`](vs_core::limits), or a count is zero.
    #[error("{what} is {value}, which is past the limit of {limit}")]
    OutOfRange {
        /// What the number stands for.
        what: &'static str,
        /// The number.
        value: u64,
        /// The nearest that is allowed.
        limit: u64,
    },
    /// The spread of a forecast is negative, too large or not a number.
    #[error("the spread is {spread}; give one from 0 to {limit}, such as 0.5")]
    BadSpread {
        /// The spread that was given.
        spread: f64,
        /// The largest that is allowed.
        limit: f64,
    },
    /// In a simulation, a job was left that the capacity no longer has room for.
    #[error("job {job} can never start: the capacity that it needs is gone before its turn comes")]
    Stuck {
        /// The first such job.
        job: JobId,
    },
}

/// Refuses a `value` above `limit`.
pub(crate) fn at_most(what: &'static str, value: u64, limit: u64) -> Result<(), DispatchError> {
    if value > limit { Err(DispatchError::OutOfRange { what, value, limit }) } else { Ok(()) }
}

/// Refuses a count of zero.
pub(crate) fn at_least_one(what: &'static str, value: u64) -> Result<(), DispatchError> {
    if value == 0 { Err(DispatchError::OutOfRange { what, value, limit: 1 }) } else { Ok(()) }
}
