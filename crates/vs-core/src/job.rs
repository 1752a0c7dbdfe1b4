//! The description of a job, as handed to the builder.

use crate::{Amount, Demand, ResourceId, Time};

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
    pub(crate) priority: i32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum GivenDemand<'a> {
    Dense(&'a [Amount]),
    Sparse(&'a [(ResourceId, Amount)]),
    /// As another instance holds it.
    Stored(Demand<'a>),
}

impl<'a> Job<'a> {
    /// A job with one amount for each resource, in order.
    #[inline]
    pub fn new(duration: Time, demand: &'a [Amount]) -> Self {
        let demand = GivenDemand::Dense(demand);
        Self {
            duration,
            demand,
            count: 1,
            release: Time::ZERO,
            fixed_start: None,
            deadline: None,
            priority: 0,
        }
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

    /// Of the ready jobs, a dispatcher starts one with a higher `priority` first. The default is 0.
    /// Planners aim at the makespan alone, and do not look at it.
    #[inline]
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }
}

/// Changes to a job that is taken from one instance into another.
#[doc(hidden)]
impl<'a> Job<'a> {
    /// Runs for `duration`.
    #[inline]
    pub fn with_duration(self, duration: Time) -> Self {
        Self { duration, ..self }
    }

    /// Holds one amount of each resource, in order.
    pub fn with_demand(self, demand: &'a [Amount]) -> Self {
        Self { demand: GivenDemand::Dense(demand), ..self }
    }

    /// Holds only the listed resources, in ascending order.
    pub fn with_sparse_demand(self, demand: &'a [(ResourceId, Amount)]) -> Self {
        Self { demand: GivenDemand::Sparse(demand), ..self }
    }

    /// Has `moment` of its release, its fixed start and its deadline.
    pub fn with_moments(self, moment: impl Fn(Time) -> Time) -> Self {
        Self {
            release: moment(self.release),
            fixed_start: self.fixed_start.map(&moment),
            deadline: self.deadline.map(&moment),
            ..self
        }
    }

    /// May end at any time.
    pub fn without_deadline(self) -> Self {
        Self { deadline: None, ..self }
    }

    /// May start late: a fixed start becomes a release, with a deadline that makes the job urgent
    /// from then on.
    pub fn unfixed(self) -> Self {
        match self.fixed_start {
            Some(start) => Self { fixed_start: None, ..self }
                .release(start)
                .deadline(Time(start.0.saturating_add(self.duration.0))),
            None => self,
        }
    }
}
