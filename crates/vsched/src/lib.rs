//! Plans jobs under shared limits, and proves how far from the optimum the plan can be at most.
//!
//! This crate is the front door. Describe the jobs as an [`Instance`], and hand it to [`solve`]:
//!
//! ```
//! use vsched::{Amount, Instance, Job, Options, Resource, Time};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(8))]);
//! let align = builder.add(Job::new(Time(30), &[Amount(4)]).count(6));
//! let merge = builder.add(Job::new(Time(5), &[Amount(8)]));
//! builder.precede(align, merge);
//! let instance = builder.build()?;
//!
//! let solution = vsched::solve(&instance, &Options::default())?;
//! assert_eq!((solution.makespan(), solution.lower_bound().value()), (Time(95), Time(95)));
//! assert!(vsched::verify(&instance, solution.schedule()).is_valid());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The model, [`solve`] and [`verify`] are always here. The default feature, `cli`, builds the
//! `vsched` command and turns on every module. A library wants `default-features = false`, and of
//! these features the ones that it uses:
//!
//! | feature | gives |
//! | --- | --- |
//! | `profile` | the module `profile`: load over time, for a scheduler of your own |
//! | `online` | the module `online`: schedulers that answer each job as it arrives |
//! | `dispatch` | the module `dispatch`: which jobs start now, given what has ended |
//! | `offline`, `shelf` | modules of those names: the paper's algorithms, with what overflowed |
//! | `io` | the module `io`: tables, logs and plans in files |
//! | `report` | the module `report`: HTML and SVG charts |
//! | `run` | the module `run`: what the command does, without a terminal |
//! | `serde` | `Serialize` and `Deserialize` for the model, verdicts and online schedulers |

pub use vs_core::*;
#[cfg(feature = "dispatch")]
pub use vs_dispatch as dispatch;
#[cfg(feature = "io")]
pub use vs_io as io;
#[cfg(feature = "offline")]
pub use vs_offline as offline;
#[cfg(feature = "online")]
pub use vs_online as online;
#[cfg(feature = "profile")]
pub use vs_profile as profile;
#[cfg(feature = "report")]
pub use vs_report as report;
#[cfg(feature = "run")]
pub use vs_run as run;
#[cfg(feature = "shelf")]
pub use vs_shelf as shelf;
pub use vs_solve::*;
pub use vs_verify::{Row as PlanRow, Verdict, Violation, verify, verify_rows};
