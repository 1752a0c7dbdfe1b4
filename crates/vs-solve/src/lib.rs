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

mod auto;
mod engine;
mod options;
mod solution;
mod solve;

pub use options::{Algorithm, Observer, Options};
pub use solution::{Guarantee, Solution, SolveError, StopReason};
pub use solve::{solve, solve_with};
pub use vs_bounds::lower_bound;
pub use vs_offline::Epsilon;
