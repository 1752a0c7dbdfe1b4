//! The description of a job, as handed to the builder.

use crate::{Amount, ResourceId, Time};

/// A job, or with [`count`](Job::count) a group of identical jobs.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Job<'a> {
    pub(crate) duration: Time,
    pub(crate) demand: GivenDemand<'a>,
    pub(crate) count: u64,
    pub(crate) release: Time,
    pub(crate) fixed_start: Option<Time>,
    pub(crate) deadline: Option<Time>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum GivenDemand<'a> {
    Dense(&'a [Amount]),
    Sparse(&'a [(ResourceId, Amount)]),
}

impl<'a> Job<'a> {
    /// A job with one amount for each resource, in order.
    #[inline]
    pub fn new(duration: Time, demand: &'a [Amount]) -> Self {
        let demand = GivenDemand::Dense(demand);
        Self { duration, demand, count: 1, release: Time::ZERO, fixed_start: None, deadline: None }
    }

    /// A job that lists only the resources it uses, in ascending order.
    #[inline]
    pub fn sparse(duration: Time, demand: &'a [(ResourceId, Amount)]) -> Self {
        Self { demand: GivenDemand::Sparse(demand), ..Self::new(duration, &[]) }
    }

    /// Stands for `count` identical jobs, at least one.
    #[inline]
    pub fn count(self, count: u64) -> Self {
        Self { count, ..self }
    }

    /// Starts no earlier than `release`.
    #[inline]
    pub fn release(self, release: Time) -> Self {
        Self { release, ..self }
    }

    /// Starts exactly at `start`.
    #[inline]
    pub fn fixed_start(self, start: Time) -> Self {
        Self { fixed_start: Some(start), ..self }
    }

    /// Must have ended by `deadline`. An instance whose deadlines cannot be met still builds, so
    /// that its plans can be checked and its jobs can be run; planning it gives the reason.
    #[inline]
    pub fn deadline(self, deadline: Time) -> Self {
        Self { deadline: Some(deadline), ..self }
    }
}
