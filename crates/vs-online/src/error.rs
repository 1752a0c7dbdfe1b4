//! Why a job is refused.

use vs_core::{Amount, Constraint, ResourceId, Time};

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
        "the duration rounds up to {length}, which is past the horizon {horizon}; raise the horizon, or choose another unit"
    )]
    #[non_exhaustive]
    LongerThanHorizon { length: Time, horizon: Time },
}
