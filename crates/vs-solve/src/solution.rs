//! What a run returns.

use vs_core::{GroupId, LowerBound, Schedule, Time};
use vs_offline::{Epsilon, OfflineError};
use vs_shelf::ShelfError;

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

/// Why there is no plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The offline algorithm cannot run.
    #[error(transparent)]
    Offline(#[from] OfflineError),
    /// The shelf algorithm cannot run.
    #[error(transparent)]
    Shelf(#[from] ShelfError),
    /// A job missed its fixed start, or the last time that the capacity allows it, in every attempt.
    #[error(
        "no plan was found that starts job {group} in time, though one may exist; give it more time or room"
    )]
    NoPlanFound {
        /// The job's group.
        group: GroupId,
    },
    /// A time or work limit was given to an algorithm that has no use for one.
    #[error("{algorithm} does not search; drop the limit, or use the algorithm `auto`")]
    DoesNotSearch {
        /// The algorithm.
        algorithm: crate::Algorithm,
    },
    /// The threads could not be started.
    #[error("cannot start {threads} threads; ask for fewer")]
    Threads {
        /// How many were asked for.
        threads: usize,
    },
}
