//! Improves a valid schedule and raises its lower bound, until the two meet, the search is stopped
//! or its work is spent.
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
//!
//! # The way through
//!
//! `driver` cuts an `excerpt` out of the schedule: all of it, or its ending. The excerpt's `model`
//! is what the methods see, and a *plan* is a schedule of a model. Several `lanes` search it side by
//! side. Each lane takes turns among the methods of `method` that suit the model, and charges all it
//! does to a `meter`, which ends the search.
//!
//! | file | holds |
//! | --- | --- |
//! | `decoder` | turns a list of jobs into a plan, for climbing and evolution |
//! | `steps`, `ticks` | the decoder's room over time: in general, and for short jobs on small pools |
//! | `learning` | the search that learns from its conflicts, which proves bounds |
//! | `feasible` | a first schedule, or the proof that there is none |
//! | `packed`, `sort`, `bits` | several amounts in a word, a radix sort, and sets in a word |
//! | `tuning` | every budget and setting, with its reason |

mod bits;
mod decoder;
mod driver;
mod excerpt;
mod feasible;
mod lanes;
mod learning;
mod meter;
mod method;
mod model;
mod options;
mod packed;
mod sort;
mod steps;
#[cfg(test)]
mod testing;
mod ticks;
mod tuning;

pub use driver::improve;
pub use feasible::{Feasibility, decide_feasibility, find_feasible};
pub use options::{Options, Outcome, Stop};
