//! Checks a plan, vsched's or another tool's, by a sweep that shares no code with any scheduler.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
//! use vs_verify::{Violation, verify};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(4))]);
//! builder.add(Job::new(Time(10), &[Amount(3)]).count(2));
//! let instance = builder.build()?;
//!
//! assert!(verify(&instance, &Schedule::new(vec![Time(0), Time(10)])).is_valid());
//! let verdict = verify(&instance, &Schedule::new(vec![Time(0), Time(9)]));
//! assert!(matches!(verdict.violations(), [Violation::Overload { from: Time(9), load: 6, .. }]));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```
//!
//! The feature `rayon` checks large plans on several threads. With `serde`, verdicts and violations
//! can be stored and sent.

mod check;
mod events;
mod order;
mod overloads;
mod placement;
mod sweep;
mod verdict;
mod violation;

pub use check::{Row, verify, verify_rows};
pub use verdict::{MAX_LISTED, Verdict};
pub use violation::{MAX_LISTED_JOBS, Violation};
