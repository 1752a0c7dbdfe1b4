//! Says which jobs start now, given what has really ended.
//!
//! A plan holds only while every duration is exact. A [`Dispatcher`] takes durations as estimates,
//! and never exceeds a capacity however wrong they are. It knows no clock, process or file: the
//! caller gives the time, starts the jobs that it is told to, and reports each end.
//!
//! ```
//! use vs_core::{Amount, Time};
//! use vs_dispatch::{Dispatcher, Task};
//!
//! let mut dispatcher = Dispatcher::new(&[Amount(8)])?;
//! let index = dispatcher.add(Task::new(&[Amount(2)]).estimate(Time(10)))?;
//! let align = dispatcher.add(Task::new(&[Amount(8)]).estimate(Time(60)).after(&[index]))?;
//!
//! assert_eq!(dispatcher.start(Time(0))?, [index]);
//! assert_eq!(dispatcher.expected_end(Time(0)), Some(Time(70)));
//!
//! // `index` runs late, and `align` waits for its real end.
//! assert_eq!(dispatcher.start(Time(10))?, []);
//! dispatcher.finish(index, Time(25))?;
//! assert_eq!(dispatcher.start(Time(25))?, [align]);
//! # Ok::<(), vs_dispatch::DispatchError>(())
//! ```
//!
//! [`replay`] plays a dispatcher against known durations, and [`forecast`] against random ones.
//!
//! | file | holds |
//! | --- | --- |
//! | `dispatcher` | the public calls, and their checks |
//! | `intake`, `batch` | new jobs, and what becomes of them at each event |
//! | `chooser`, `promises`, `scene` | which ready job starts next, and for which one room is kept |
//! | `ranking` | how urgent each job is, and when that is worked out anew |
//! | `jobs`, `graph`, `pool`, `estimates` | the jobs, their order, the room, and what is learned |
//! | `fixed` | which jobs with a fixed start are due, and which are late |
//! | `play`, `simulate` | a clock for the expected end, replays and forecasts |
//! | `tuning` | the numbers that could be otherwise |

mod batch;
mod chooser;
mod dispatcher;
mod error;
mod estimates;
mod fixed;
mod graph;
mod intake;
mod jobs;
mod play;
mod pool;
mod promises;
mod ranking;
mod scene;
mod simulate;
mod task;
mod tuning;

pub use dispatcher::Dispatcher;
pub use error::DispatchError;
pub use simulate::{Forecast, ForecastOptions, forecast, replay};
pub use task::{Answer, Policy, State, Task};
