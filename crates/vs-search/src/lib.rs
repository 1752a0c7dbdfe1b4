//! Improves a valid schedule until it is stopped, its work is spent or the bound is met.
//!
//! The search honours every constraint and runs on the current `rayon` pool. Under a work limit,
//! one input and seed give one plan on any processor and any number of threads.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
//! use vs_search::{Stop, Options, improve};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(2))]);
//! for duration in [3, 3, 2, 2, 2] {
//!     builder.add(Job::new(Time(duration), &[Amount(1)]));
//! }
//! let instance = builder.build()?;
//! let longest_first = Schedule::new([0, 0, 3, 3, 5].map(Time).to_vec());
//!
//! let (bound, options) = (instance.lower_bound(), Options::default().work_limit(100));
//! let outcome = improve(&instance, longest_first, bound, &options, &|| false, &|_, _| ());
//! assert_eq!(outcome.schedule.makespan(&instance), Time(6));
//! assert_eq!(outcome.stop, Stop::BoundMet);
//! # Ok::<(), vs_core::InstanceError>(())
//! ```

mod decoder;
mod driver;
mod feasible;
mod lanes;
mod meter;
mod method;
mod model;
mod packing;
mod sort;
mod steps;
mod ticks;
mod window;

use vs_core::{LowerBound, Schedule};

pub use driver::improve;
pub use feasible::{Feasibility, decide_feasibility, find_feasible};

/// How to search. By default there is no limit on work, so the stop rule must end the search.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    seed: u64,
    work_limit: Option<u64>,
}

impl Options {
    /// Seeds every random choice.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after `units` of work over all threads. A unit is a million counted steps of the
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
    /// The bound given, or the optimum where the search proved it.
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
