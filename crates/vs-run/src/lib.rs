//! What the front ends of vsched share, so that they give the same answers.
//!
//! ```
//! use vs_io::{ReadOptions, Row, RowReader, RowScale};
//! use vs_run::online::{Algorithm, Session};
//!
//! let options = ReadOptions::default().capacity("cpu=8")?;
//! let scale = RowScale::new(&options, vs_run::online::TIME_DECIMALS)?;
//! let table = "id,duration,cpu,count\nalign,1m,6,2\n".as_bytes();
//! let mut rows = RowReader::live("jobs", table, &options, scale.clone())?;
//! let mut session = Session::new(scale.clone(), Algorithm::Auto, 0);
//!
//! let (mut row, mut plan) = (Row::default(), Vec::new());
//! rows.read(&mut row)?;
//! scale.write_answer(&row, Some(session.answer(&row)?), &mut plan);
//! assert_eq!(plan, b"align#1,0,60\nalign#2,60,120\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod online;
mod plan;
pub mod simulate;
mod what_if;
mod work;

#[doc(hidden)]
pub use plan::notes_on_plan;
pub use plan::{PlanError, plan};
pub use what_if::what_if;
#[doc(hidden)]
pub use work::Work;
