//! A job as it is handed to a scheduler.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Constraint, ResourceId, Time};

use crate::OnlineError;

/// One job that asks for a start.
///
/// Only [`Auto`](crate::Auto) honours a release, predecessors, a fixed start and a deadline. The
/// paper's schedulers refuse each by name.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Arrival<'a> {
    pub(crate) duration: Time,
    pub(crate) demand: &'a [Amount],
    pub(crate) timing: Timing,
    pub(crate) distribution: &'a [(Time, f64)],
}

/// When a job may run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub release: Time,
    /// When the last of its predecessors ends, if it has any.
    pub after: Option<Time>,
    pub fixed_start: Option<Time>,
    pub deadline: Option<Time>,
}

impl Timing {
    /// When its release and its predecessors let the job start.
    pub(crate) fn ready(&self) -> Time {
        self.release.max(self.after.unwrap_or_default())
    }

    /// The first thing that it asks for beyond the paper's model.
    pub(crate) fn constraint(&self) -> Option<Constraint> {
        let constraints = [
            (self.after.is_some(), Constraint::Precedence),
            (self.release > Time::ZERO, Constraint::Release),
            (self.fixed_start.is_some(), Constraint::FixedStart),
            (self.deadline.is_some(), Constraint::Deadline),
        ];
        constraints.into_iter().find_map(|(is_asked, constraint)| is_asked.then_some(constraint))
    }
}

impl<'a> Arrival<'a> {
    /// A job with one amount for each resource, in order.
    pub fn new(duration: Time, demand: &'a [Amount]) -> Self {
        Self { duration, demand, timing: Timing::default(), distribution: &[] }
    }

    /// Starts no earlier than `release`.
    pub fn release(mut self, release: Time) -> Self {
        self.timing.release = release;
        self
    }

    /// Waits for a job that ends at `end`. Call it for each job that this one waits for.
    pub fn after(mut self, end: Time) -> Self {
        self.timing.after = self.timing.after.max(Some(end));
        self
    }

    /// Starts exactly at `start`, or is refused.
    pub fn fixed_start(mut self, start: Time) -> Self {
        self.timing.fixed_start = Some(start);
        self
    }

    /// Ends by `deadline`, or is refused. It is refused only if no start at all is in time.
    pub fn deadline(mut self, deadline: Time) -> Self {
        self.timing.deadline = Some(deadline);
        self
    }

    /// The fraction of the job at each start, which only [`Rounding`](crate::Rounding) reads.
    pub fn distribution(self, distribution: &'a [(Time, f64)]) -> Self {
        Self { distribution, ..self }
    }

    /// The earliest start that the job itself allows.
    pub(crate) fn earliest_start(&self) -> Time {
        self.timing.fixed_start.unwrap_or(self.timing.ready())
    }

    /// Checks the job, and returns whether it takes both time and some resource.
    pub(crate) fn check(&self, capacity: &[Amount]) -> Result<bool, OnlineError> {
        if self.demand.len() != capacity.len() {
            let (given, expected) = (self.demand.len(), capacity.len());
            return Err(OnlineError::DemandLength { given, expected });
        }
        let earliest = self.timing.ready();
        if let Some(fixed_start) = self.timing.fixed_start.filter(|&fixed| fixed < earliest) {
            return Err(OnlineError::FixedTooEarly { fixed_start, earliest });
        }
        if self.earliest_start().0.saturating_add(self.duration.0) > MAX_TIME.0 {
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
    pub(crate) fn check_for_paper(&self, capacity: &[Amount]) -> Result<bool, OnlineError> {
        match self.timing.constraint() {
            Some(constraint) => Err(OnlineError::Unsupported(constraint)),
            None => self.check(capacity),
        }
    }

    /// Checks that the job is in time if it begins at `start`.
    pub(crate) fn check_end(&self, start: Time) -> Result<(), OnlineError> {
        let end = Time(start.0.saturating_add(self.duration.0));
        match self.timing.deadline {
            Some(deadline) if end > deadline => {
                Err(OnlineError::Late { earliest_end: end, deadline })
            }
            _ if end > MAX_TIME => Err(OnlineError::TooMuchTime),
            _ => Ok(()),
        }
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
