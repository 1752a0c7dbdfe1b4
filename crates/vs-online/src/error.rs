//! Why a job is refused.

use vs_core::{Amount, Constraint, GroupId, ResourceId, Time};

/// Why a job cannot be placed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum OnlineError {
    #[error(
        "the job needs {demand} of resource {resource}, whose capacity is {capacity}; raise the capacity"
    )]
    #[non_exhaustive]
    Oversized { resource: ResourceId, demand: Amount, capacity: Amount },
    #[error("the job has {given} amounts for {expected} resources; give one for each")]
    #[non_exhaustive]
    DemandLength { given: usize, expected: usize },
    #[error("the plan could pass 2^63 ticks; use a coarser unit of time")]
    TooMuchTime,
    #[error("the paper's online algorithms cannot honour {0}; use the algorithm `auto`")]
    Unsupported(Constraint),
    #[error("the job's fractions add up to {0}; give fractions from 0 to 1 that add up to 1")]
    NotADistribution(f64),
    #[error("the job's fraction at {start} is {fraction}; give fractions from 0 to 1")]
    #[non_exhaustive]
    Fraction { start: Time, fraction: f64 },
    #[error("started at {start}, the job would end after the horizon {horizon}; raise the horizon")]
    #[non_exhaustive]
    PastHorizon { start: Time, horizon: Time },
    #[error(
        "the job lasts {length}, which is longer than the horizon {horizon}; raise the horizon"
    )]
    #[non_exhaustive]
    LongerThanHorizon { length: Time, horizon: Time },
    #[error(
        "beside the jobs before it, the job cannot end before {earliest_end}, which is past its \
         deadline {deadline}; send it sooner, or move the deadline"
    )]
    #[non_exhaustive]
    Late { earliest_end: Time, deadline: Time },
    #[error(
        "the job is fixed at {fixed_start}, but its release time and predecessors allow no start \
         before {earliest}; move it"
    )]
    #[non_exhaustive]
    FixedTooEarly { fixed_start: Time, earliest: Time },
    #[error(
        "there is no room for the job at its fixed start {fixed_start}; send it sooner, or move it"
    )]
    #[non_exhaustive]
    FixedClash { fixed_start: Time },
    #[error(
        "from {earliest} on there is never enough room for long enough before the capacity falls \
         for good; raise the capacity, or leave the job out"
    )]
    #[non_exhaustive]
    NeverFits { earliest: Time },
    #[error(
        "the instance has another capacity than the scheduler; make the scheduler from the instance's"
    )]
    OtherCapacity,
    #[error("job {group}: {reason}")]
    #[non_exhaustive]
    InInstance { group: GroupId, reason: Box<OnlineError> },
}

/// Why a [`History`](crate::History) cannot be restored: a scheduler with these settings cannot
/// have given one of its answers.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "answer {answer} of the history cannot stand: {}",
    refusal.as_ref().map_or(IMPOSSIBLE_START.to_owned(), OnlineError::to_string)
)]
#[non_exhaustive]
pub struct RestoreError {
    /// Its place in the history, from 0.
    pub answer: usize,
    /// Why its job is refused, or `None` if it is the start that is impossible.
    pub refusal: Option<OnlineError>,
}

const IMPOSSIBLE_START: &str =
    "the job cannot have that start; restore with the capacity and options that gave it";

impl RestoreError {
    pub(crate) fn refused(answer: usize) -> impl FnOnce(OnlineError) -> Self {
        move |refusal| Self { answer, refusal: Some(refusal) }
    }

    pub(crate) fn impossible_start(answer: usize) -> Self {
        Self { answer, refusal: None }
    }
}
