//! What a caller can ask of a run.

use std::time::Duration;

use vs_core::Time;
use vs_offline::Epsilon;

use crate::algorithm::Algorithm;
use crate::error::SolveError;

/// How to plan. The default is [`Algorithm::Auto`] at default effort, with seed 0.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) epsilon: Epsilon,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) work_limit: Option<u64>,
}

impl Options {
    /// Sets the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the ε of [`Algorithm::Offline`], whose guarantee [`Algorithm::Auto`] keeps too.
    pub fn epsilon(self, epsilon: Epsilon) -> Self {
        Self { epsilon, ..self }
    }

    /// Sets the seed of every random choice.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets [`Algorithm::Auto`] search until this long after the call, or until the bound is met.
    /// Default effort is always spent, so the plan is never worse for it, but it may vary between runs.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Lets [`Algorithm::Auto`] search for this much work, with a repeatable result. A unit is
    /// roughly a millisecond of one core.
    pub fn work_limit(self, units: u64) -> Self {
        Self { work_limit: Some(units), ..self }
    }

    /// Runs on this many threads of its own, in place of the current `rayon` pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Whether a limit asks for a search beyond default effort.
    pub fn searches(&self) -> bool {
        self.time_limit.is_some() || self.work_limit.is_some()
    }

    /// What [`solve`](crate::solve) checks first, for callers who would rather know before they read.
    ///
    /// # Errors
    /// If a limit is given to an algorithm that does not search.
    pub fn check(&self) -> Result<(), SolveError> {
        if self.searches() && self.algorithm != Algorithm::Auto {
            return Err(SolveError::DoesNotSearch { algorithm: self.algorithm });
        }
        Ok(())
    }
}

/// Follows a run, and may end it early. `()` does neither.
pub trait Observer: Sync {
    /// Whether to stop improving and return the best plan so far. The first plan is always finished.
    fn should_stop(&self) -> bool {
        false
    }

    /// The best makespan or the bound has moved.
    fn progress(&self, _makespan: Time, _lower_bound: Time) {}
}

impl Observer for () {}
