//! What a caller asks of a search, and what comes back.

use vs_core::{LowerBound, Schedule};

/// How to search. By default there is no limit on work, so the stop rule must end the search.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) seed: u64,
    pub(crate) work_limit: Option<u64>,
}

impl Options {
    /// Seeds every random choice.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after `units` of work over all threads. A unit is a million counted operations of the
    /// inner loops, which is roughly a millisecond on one core.
    pub fn work_limit(self, units: u64) -> Self {
        Self { work_limit: Some(units), ..self }
    }
}

/// What a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The best schedule, which ends no later than the one given.
    pub schedule: Schedule,
    /// The bound given, or a higher one that the search proved.
    pub bound: LowerBound,
    /// Why the search ended.
    pub stop: Stop,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The schedule meets the bound.
    BoundMet,
    /// The stop rule fired.
    Asked,
    /// The work limit is spent, or the search has nothing that it could try.
    WorkLimit,
}
