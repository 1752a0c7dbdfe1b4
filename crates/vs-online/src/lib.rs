//! Online schedulers: a job gets its start at once and for good, with no knowledge of later jobs.
//!
//! [`Auto`] is the practical one. [`Randomized`] and [`Deterministic`] are Algorithms 3 to 5 of
//! Azar, Das and Sun, and [`Rounding`] is their Algorithm 4 for any fractional schedule. All give
//! a valid plan for any input, and the same plan on any platform.
//!
//! ```
//! use vs_core::{Amount, Time};
//! use vs_online::{Arrival, Auto, Scheduler};
//!
//! let mut scheduler = Auto::new(&[Amount(8)]);
//! let align = Arrival::new(Time(30), &[Amount(6)]);
//! assert_eq!(scheduler.place(align)?.start(), Time(0));
//! assert_eq!(scheduler.place(align)?.start(), Time(30));
//! assert_eq!(scheduler.place(Arrival::new(Time(5), &[Amount(2)]))?.start(), Time(0));
//! assert_eq!((scheduler.makespan(), scheduler.lower_bound()), (Time(60), Time(47)));
//! # Ok::<(), vs_online::OnlineError>(())
//! ```
//!
//! A scheduler can be [restored](Scheduler::restore) from the [`History`] of its answers. With the
//! feature `serde` each keeps its own history, and is serialized as its settings and that.

mod arrival;
mod auto;
mod deterministic;
mod error;
mod history;
mod options;
mod phases;
mod placement;
mod potential;
mod randomized;
mod rounding;
mod scheduler;
#[cfg(feature = "serde")]
mod serialized;
mod tally;
mod terms;
mod wide;

pub use arrival::Arrival;
pub use auto::Auto;
pub use deterministic::Deterministic;
pub use error::{OnlineError, RestoreError};
pub use history::History;
pub use options::Options;
pub use placement::{Area, Placement};
pub use randomized::Randomized;
pub use rounding::Rounding;
pub use scheduler::Scheduler;
