//! Plays the dispatcher on a batch: against its true durations, or against random ones.
//!
//! ```
//! use vs_io::{Batch, ReadOptions, Source};
//! use vs_run::simulate::{Policy, replay};
//!
//! let table = "id,duration,took,cpu\nalign,60,90,8\nmerge,5,4,8\n";
//! let options = ReadOptions::default().capacity("cpu=8")?.actual("took");
//! let batch = Batch::read(Source::read("jobs.csv", table.as_bytes())?, &options)?;
//!
//! assert_eq!(batch.time(replay(&batch, Policy::Auto)?.makespan).to_string(), "94");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bound;
mod error;
mod forecast;
mod replay;

#[doc(hidden)]
pub use bound::replay_bound;
pub use error::SimulateError;
pub use forecast::{Forecast, forecast};
pub use replay::{Replay, replay};
pub use vs_dispatch::{ForecastOptions, Policy};
