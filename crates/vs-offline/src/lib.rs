//! The offline algorithm: Algorithm 1 of Azar, Das and Sun.
//!
//! Durations are rounded up to powers of 2^ε. Longest first, each job draws a start that is a
//! multiple of its length, uniformly from a strip a little longer than the volume `V`. A job that
//! does not fit there goes to the overflow pool, which is put on shelves after the strip.
//! It takes `O(dn log n)`, and the plan is valid for any input.
//!
//! Where demands are tiny ([`Epsilon::theorem_applies`]), the expected makespan is at most
//! `(1 + 6ε)·OPT` plus three times the longest duration (Theorem 2.1).
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Time};
//!
//! let pool = [Resource::new("cpu", Amount(10_000)), Resource::new("mem", Amount(10_000))];
//! let mut builder = Instance::builder(pool);
//! builder.add(Job::new(Time(60), &[Amount(4), Amount(1)]).count(20_000));
//! let instance = builder.build()?;
//!
//! let outcome = vs_offline::schedule(&instance, &vs_offline::Options::default())?;
//! assert!(outcome.theorem_applies() && outcome.overflowed().is_empty());
//! assert_eq!((outcome.volume(), outcome.makespan()), (480.0, Time(600)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod epsilon;
mod left_shift;
mod lengths;
mod strip;

pub use epsilon::Epsilon;
use vs_core::{Constraint, Instance, JobId, Schedule, Time};

/// Why the algorithm cannot run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OfflineError {
    /// ε is out of range.
    #[error("epsilon is {0}, but must be from 0.001 to 0.5; the theorem needs 0.2 or less")]
    Epsilon(f64),
    /// The instance has a constraint that the paper's model lacks.
    #[error("the offline algorithm cannot honour {0}; use the algorithm `auto`")]
    Unsupported(Constraint),
    /// Rounding takes the plan past the last tick.
    #[error(
        "with durations rounded up, the plan would pass 2^64 ticks; use a coarser unit of time"
    )]
    TooMuchTime,
}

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

/// A plan, and what happened on the way to it.
#[derive(Clone, Debug)]
pub struct Outcome {
    schedule: Schedule,
    makespan: Time,
    seed: u64,
    volume: f64,
    strip_end: Time,
    overflowed: Vec<JobId>,
    theorem_applies: bool,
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

/// Runs Algorithm 1. Jobs that occupy nothing start at zero.
///
/// # Errors
/// If the instance has a [`Constraint`], or rounding takes the plan past the last tick.
pub fn schedule(instance: &Instance, options: &Options) -> Result<Outcome, OfflineError> {
    if let Some(constraint) = instance.constraints().next() {
        return Err(OfflineError::Unsupported(constraint));
    }
    let strip = strip::Strip::new(instance, options.epsilon);
    let run = |attempt: u32| {
        let mut outcome = strip.run(options.seed.wrapping_add(attempt.into()))?;
        if options.left_shift {
            outcome.schedule = left_shift::left_shift(instance, &outcome.schedule);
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
