//! Plans an instance: the default engine, the baselines and the paper's algorithms behind one call.
//!
//! One instance and seed give one plan, on any processor and any number of threads.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Time};
//! use vs_solve::{Options, solve};
//!
//! let mut builder = Instance::builder([Resource::new("a", Amount(10)), Resource::new("b", Amount(10))]);
//! builder.add(Job::new(Time(1), &[Amount(1), Amount(0)]).count(1000));
//! builder.add(Job::new(Time(10), &[Amount(0), Amount(1)]).count(100));
//!
//! let solution = solve(&builder.build()?, &Options::default())?;
//! assert_eq!((solution.makespan(), solution.lower_bound().value()), (Time(100), Time(100)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algorithm;
mod auto;
mod brief;
mod dues;
mod effort;
mod ending;
mod engine;
mod error;
mod heavy;
mod impossible;
mod in_time;
mod leftover;
mod options;
mod part;
mod rounding;
mod solution;
mod solve;
mod tuning;

pub use algorithm::Algorithm;
pub use error::SolveError;
pub use options::{Observer, Options};
// For `vs-run`. It is not part of the stable API.
#[doc(hidden)]
pub use rounding::bound_despite_rounding;
pub use solution::{Guarantee, Solution, StopReason};
pub use solve::{solve, solve_or_explain, solve_with};
pub use vs_bounds::lower_bound;
pub use vs_offline::Epsilon;
