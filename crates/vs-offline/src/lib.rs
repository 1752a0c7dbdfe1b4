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
mod error;
mod left_shift;
mod lengths;
mod outcome;
mod schedule;
mod strip;

pub use epsilon::Epsilon;
pub use error::OfflineError;
pub use outcome::Outcome;
pub use schedule::{Options, schedule};
