//! A job as it is handed to a scheduler.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Constraint, ResourceId, Time};

use crate::OnlineError;

/// One job that asks for a start.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Arrival<'a> {
    pub(crate) duration: Time,
    pub(crate) demand: &'a [Amount],
    pub(crate) release: Time,
    pub(crate) distribution: &'a [(Time, f64)],
}

impl<'a> Arrival<'a> {
    /// A job with one amount for each resource, in order.
    pub fn new(duration: Time, demand: &'a [Amount]) -> Self {
        Self { duration, demand, release: Time::ZERO, distribution: &[] }
    }

    /// Starts no earlier than `release`. Only [`Auto`](crate::Auto) honours this; the rest refuse.
    pub fn release(self, release: Time) -> Self {
        Self { release, ..self }
    }

    /// The fraction of the job at each start, which only [`Rounding`](crate::Rounding) reads.
    pub fn distribution(self, distribution: &'a [(Time, f64)]) -> Self {
        Self { distribution, ..self }
    }

    /// Checks the job, and returns whether it takes both time and some resource.
    pub(crate) fn check(&self, capacity: &[Amount]) -> Result<bool, OnlineError> {
        if self.demand.len() != capacity.len() {
            let (given, expected) = (self.demand.len(), capacity.len());
            return Err(OnlineError::DemandLength { given, expected });
        }
        if self.release.0.saturating_add(self.duration.0) > MAX_TIME.0 {
            return Err(OnlineError::TooMuchTime);
        }
        if self.duration == Time::ZERO {
            return Ok(false);
        }
        for (k, (&demand, &capacity)) in (0..).zip(self.demand.iter().zip(capacity)) {
            if demand > capacity {
                return Err(OnlineError::Oversized { resource: ResourceId(k), demand, capacity });
            }
        }
        Ok(self.demand.iter().any(|&amount| amount > Amount::ZERO))
    }

    /// As [`Self::check`], for the paper's model.
    pub(crate) fn check_unreleased(&self, capacity: &[Amount]) -> Result<bool, OnlineError> {
        if self.release > Time::ZERO {
            return Err(OnlineError::Unsupported(Constraint::Release));
        }
        self.check(capacity)
    }

    /// The paper's vector `v`: the part of each resource that the job takes.
    pub(crate) fn shares(&self, capacity: &[Amount]) -> Vec<f64> {
        let share = |(part, all): (&Amount, &Amount)| part.0 as f64 / all.0.max(1) as f64;
        self.demand.iter().zip(capacity).map(share).collect()
    }
}

pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}
