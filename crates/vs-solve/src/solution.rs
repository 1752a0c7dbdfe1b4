//! What a run returns.

use vs_core::{LowerBound, Schedule, Time};
use vs_offline::Epsilon;

/// A plan, with how good it is and why the run ended.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) schedule: Schedule,
    pub(crate) makespan: Time,
    pub(crate) lower_bound: LowerBound,
    pub(crate) stop_reason: StopReason,
    pub(crate) guarantee: Option<Guarantee>,
}

impl Solution {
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

    /// The time before which no plan can end.
    pub fn lower_bound(&self) -> &LowerBound {
        &self.lower_bound
    }

    /// Why the run ended.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// The paper's theorem that covers this run, if one does.
    pub fn guarantee(&self) -> Option<Guarantee> {
        self.guarantee
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The plan meets the lower bound.
    BoundMet,
    /// The algorithm ran to its end.
    Finished,
    /// The [`Observer`](crate::Observer) asked for it.
    Interrupted,
    /// The time limit was reached.
    TimeLimit,
    /// The work limit was reached.
    WorkLimit,
}

impl StopReason {
    /// The name in summaries.
    pub fn name(self) -> &'static str {
        match self {
            Self::BoundMet => "bound_met",
            Self::Finished => "finished",
            Self::Interrupted => "interrupted",
            Self::TimeLimit => "time_limit",
            Self::WorkLimit => "work_limit",
        }
    }
}

/// A theorem whose terms the instance meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// Theorem 2.1: in expectation, at most `(1 + 6ε)·OPT` plus three times the longest duration.
    Offline(Epsilon),
}
