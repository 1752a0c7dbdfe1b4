//! The way in: the options, and the best of several seeds.

use vs_core::Instance;

use crate::left_shift::left_shift;
use crate::strip::Strip;
use crate::{Epsilon, OfflineError, Outcome};

/// How to run the algorithm. The default is the paper's algorithm with ε = 1/5 and seed 0.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    epsilon: Epsilon,
    seed: u64,
    extra_seeds: u32,
    left_shift: bool,
}

impl Options {
    /// Sets ε.
    pub fn epsilon(self, epsilon: Epsilon) -> Self {
        Self { epsilon, ..self }
    }

    /// Sets the seed of the random starts.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Keeps the shortest plan of `seeds` consecutive seeds, run in parallel with the `rayon` feature.
    pub fn best_of(self, seeds: u32) -> Self {
        Self { extra_seeds: seeds.saturating_sub(1), ..self }
    }

    /// Afterwards starts each job as early as it can without passing another. None starts later.
    pub fn left_shift(self, left_shift: bool) -> Self {
        Self { left_shift, ..self }
    }
}

/// Runs Algorithm 1. Jobs that occupy nothing start at zero.
///
/// # Errors
/// If the instance has a [`Constraint`](vs_core::Constraint), or rounding takes the plan past the last tick.
pub fn schedule(instance: &Instance, options: &Options) -> Result<Outcome, OfflineError> {
    if let Some(constraint) = instance.constraints().next() {
        return Err(OfflineError::Unsupported(constraint));
    }
    let strip = Strip::new(instance, options.epsilon);
    let run = |attempt: u32| {
        let mut outcome = strip.run(options.seed.wrapping_add(attempt.into()))?;
        if options.left_shift {
            outcome.schedule = left_shift(instance, &outcome.schedule);
            outcome.makespan = outcome.schedule.makespan(instance);
        }
        Ok(outcome)
    };
    let shorter = |first: Result<Outcome, OfflineError>, second: Result<Outcome, OfflineError>| {
        let (first, second) = (first?, second?);
        Ok(if second.makespan < first.makespan { second } else { first })
    };
    #[cfg(feature = "rayon")]
    let best = {
        use rayon::prelude::*;
        (0..=options.extra_seeds).into_par_iter().map(run).reduce_with(shorter)
    };
    #[cfg(not(feature = "rayon"))]
    let best = (0..=options.extra_seeds).map(run).reduce(shorter);
    best.expect("the range of attempts includes 0")
}
