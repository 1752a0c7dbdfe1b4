//! The model of vsched: jobs that hold shared resources for a while, and schedules for them.
//!
//! Time is whole ticks, amounts are whole units, and a job holds its demand over the half-open
//! interval `[start, start + duration)`. [`InstanceBuilder::build`] is the one place where input
//! is checked, so code that takes an [`Instance`] needs no checks of its own.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Time};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(8))]);
//! let align = builder.add(Job::new(Time(30), &[Amount(4)]).count(6));
//! let merge = builder.add(Job::new(Time(5), &[Amount(8)]));
//! builder.precede(align, merge);
//! let instance = builder.build()?;
//!
//! assert_eq!(instance.job_count(), 7);
//! assert_eq!(instance.lower_bound().value(), Time(95));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```
//!
//! With the feature `serde` the model can be stored and sent. An [`Instance`] that is read goes
//! through [`InstanceBuilder::build`] too, so it keeps the same promises as one that was built.

mod bound;
mod builder;
mod capacity;
mod check;
mod demand;
mod derive;
mod error;
mod instance;
mod job;
pub mod limits;
mod no_plan;
mod precedence;
mod schedule;
#[cfg(feature = "serde")]
mod serialized;
mod units;

pub use bound::{BoundReason, LowerBound};
pub use builder::InstanceBuilder;
pub use capacity::{Capacity, Resource};
pub use demand::Demand;
#[doc(hidden)]
pub use derive::Derived;
pub use error::InstanceError;
pub use instance::{Constraint, Instance};
pub use job::Job;
pub use no_plan::{LateJob, NoPlan};
pub use schedule::Schedule;
pub use units::{Amount, GroupId, JobId, ResourceId, Time};
