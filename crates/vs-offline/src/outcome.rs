//! What the algorithm returns.

use vs_core::{JobId, Schedule, Time};

/// A plan, and what happened on the way to it.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) schedule: Schedule,
    pub(crate) makespan: Time,
    pub(crate) seed: u64,
    pub(crate) volume: f64,
    pub(crate) strip_end: Time,
    pub(crate) overflowed: Vec<JobId>,
    pub(crate) theorem_applies: bool,
}

impl Outcome {
    /// The plan.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The plan, without copying.
    pub fn into_schedule(self) -> Schedule {
        self.schedule
    }

    /// When the last job ends.
    pub fn makespan(&self) -> Time {
        self.makespan
    }

    /// The seed that gave this plan.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// `V`: the volume in ticks, after rounding. Starts are drawn below `V / (1 − ε)`.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// When the last job on the strip ends and the shelves begin, before any left shift.
    pub fn strip_end(&self) -> Time {
        self.strip_end
    }

    /// The jobs that did not fit where they were drawn, longest first.
    pub fn overflowed(&self) -> &[JobId] {
        &self.overflowed
    }

    /// Whether the instance is within the terms of Theorem 2.1.
    pub fn theorem_applies(&self) -> bool {
        self.theorem_applies
    }
}
