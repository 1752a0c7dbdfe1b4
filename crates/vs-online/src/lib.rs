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
//! # Ok::<(), vs_online::OnlineError>(())
//! ```

mod arrival;
mod auto;
mod deterministic;
mod error;
mod phases;
mod placement;
mod potential;
mod randomized;
mod rounding;
mod terms;
mod wide;

pub use arrival::Arrival;
pub use auto::Auto;
pub use deterministic::Deterministic;
pub use error::OnlineError;
pub use phases::Options;
pub use placement::{Area, Placement};
pub use randomized::Randomized;
pub use rounding::Rounding;

/// Gives each job its start as it arrives. Only this crate implements it, so that it can grow.
pub trait Scheduler: sealed::Sealed {
    /// Places `job` for good.
    ///
    /// # Errors
    /// If the job cannot be placed, in which case later answers are as if it had never come.
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError>;

    /// Whether the jobs so far are within the terms of this scheduler's guarantee.
    fn theorem_applies(&self) -> bool;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for crate::Auto {}
    impl Sealed for crate::Deterministic {}
    impl Sealed for crate::Randomized {}
    impl Sealed for crate::Rounding {}
}
