//! The load on several resources over time, as a segment tree that grows only where jobs are.
//!
//! A node stands for a range of grid points whose length is a power of two. It holds what was
//! added to that whole range, and the highest and lowest load within it. Adding a job creates at
//! most `4·log T` nodes, so memory follows the jobs and never the horizon `T`.
//!
//! A [`Profile`] serves the paper's 1/T grid directly, with one tick to a grid point. For the 2^ε
//! grid, or any other uneven one, [`Grid`] numbers the points.
//!
//! ```
//! use vs_core::{Amount, Time};
//! use vs_profile::Profile;
//!
//! let mut profile = Profile::new(&[Amount(8), Amount(64)]);
//! profile.add(Time(0)..Time(1 << 40), &[Amount(6), Amount(16)]);
//!
//! assert!(profile.fits(Time(5)..Time(9), &[Amount(2), Amount(48)]));
//! assert_eq!(profile.first_fit(Time(0), Time(10), &[Amount(4), Amount(1)]), Some(Time(1 << 40)));
//! assert_eq!(profile.peak(Time(0)..Time(1)), [Amount(6), Amount(16)]);
//! ```

mod grid;
mod profile;

pub use grid::Grid;
pub use profile::Profile;
