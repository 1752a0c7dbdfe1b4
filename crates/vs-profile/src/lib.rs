//! The load on several resources over time: what a scheduler asks before it books a job.
//!
//! A [`Profile`] holds reservations beside a capacity that may change. It says whether a job fits
//! in a span of time, and when it first does. Cost and memory follow the number of reservations,
//! and never how long they last.
//!
//! ```
//! use vs_core::{Amount, ResourceId, Time};
//! use vs_profile::Profile;
//!
//! let mut profile = Profile::new(&[Amount(8), Amount(64)]);
//! let (big, wide) = ([Amount(6), Amount(16)], [Amount(4), Amount(1)]);
//! profile.add(Time(0)..Time(100), &big);
//! assert!(profile.fits(Time(5)..Time(9), &[Amount(2), Amount(48)]));
//! assert_eq!(profile.first_fit(Time(0), Time(10), &wide), Some(Time(100)));
//!
//! // The big job ends early, but from 45 to 60 most of the first resource is down for repair.
//! profile.remove(Time(40)..Time(100), &big);
//! profile.set_capacity(Time(45)..Time(60), ResourceId(0), Amount(2));
//! assert_eq!(profile.first_fit(Time(0), Time(10), &wide), Some(Time(60)));
//!
//! let starts: Vec<Time> = profile.steps(Time(0)..Time(99)).map(|it| it.span().start).collect();
//! assert_eq!(starts, [Time(0), Time(40), Time(45), Time(60)]);
//! ```
//!
//! For the jobs of an [`Instance`](vs_core::Instance), [`Profile::from_capacity`] takes its pool, and
//! [`Profile::add_demand`] and its like take its demands as they are.
//!
//! A profile serves the paper's 1/T grid directly, with one tick to a grid point. For the 2^ε grid,
//! or any other uneven one, [`Grid`] numbers the points.
//!
//! The feature `simd` gives the same answers sooner, at the price of one more dependency.

mod column;
mod demands;
mod gap_index;
mod gaps;
mod grid;
mod pool;
mod profile;
mod rooms;
mod search;
mod step;
mod tree;

pub use grid::Grid;
pub use profile::Profile;
pub use step::Step;
