//! Earliest fit with a guard.
//!
//! Earliest fit fails on a convoy: jobs fill one resource, and the next jobs, which need only a
//! crumb of it, must wait although their own resource is idle. So, with `B` the lower bound so far:
//!
//! 1. A job takes the earliest fit if that ends by about `1.5·B`.
//! 2. Else it takes the first start that leaves half of its main resources, and less of its minor
//!    ones, to others, if that ends by about `6·B`.
//! 3. Else [`Deterministic`](crate::Deterministic) places it, after all else, until `B` has doubled.
//!
//! Under the terms of Theorem 4.5 the makespan is at most `368·OPT`; `docs/algorithms.md` has the
//! argument. Large jobs always take step 1, since with them even the best plan may be far above the
//! bound.
//!
//! All that the scheduler remembers follows from the jobs and the starts that they got, and never
//! from how a search went. That is what lets it carry on from a history without searching again.

mod cursors;
mod guard;
mod landmarks;
mod scheduler;

pub use scheduler::Auto;
