//! Why a run gives no plan.

use vs_core::{GroupId, NoPlan};
use vs_offline::OfflineError;
use vs_shelf::ShelfError;

use crate::algorithm::Algorithm;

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
    /// [`solve_or_explain`](crate::solve_or_explain) tells more.
    #[error(
        "no plan was found that starts job {group} in time, though one may exist; give it more time or room"
    )]
    NoPlanFound {
        /// The job's group.
        group: GroupId,
    },
    /// In an instance with deadlines, some job is late in every plan, or in every one that was tried.
    #[error(transparent)]
    Deadlines(NoPlan),
    /// A time or work limit was given to an algorithm that has no use for one.
    #[error("{algorithm} does not search; drop the limit, or use the algorithm `auto`")]
    DoesNotSearch {
        /// The algorithm.
        algorithm: Algorithm,
    },
    /// The threads could not be started.
    #[error("cannot start {threads} threads; ask for fewer")]
    Threads {
        /// How many were asked for.
        threads: usize,
    },
}
