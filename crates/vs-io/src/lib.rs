//! Reads job tables and logs into a [`Batch`], and writes and checks plans.
//!
//! Decimals are read exactly, never through a float. Each column then gets the coarsest
//! resolution that holds all its numbers as whole ticks or units.
//!
//! ```
//! use vs_core::{Schedule, Time};
//! use vs_io::{Batch, PlanFormat, ReadOptions, Source};
//!
//! let jobs = Source::read("jobs.csv", "id,duration,mem\nalign,1m 0.5s,3GiB\nqc,45s,512MiB\n".as_bytes())?;
//! let batch = Batch::read(jobs, &ReadOptions::default().capacity("mem=3GiB")?)?;
//!
//! let mut plan = Vec::new();
//! batch.write_plan(&Schedule::new(vec![Time(0), Time(605)]), PlanFormat::Csv, &mut plan)?;
//! assert_eq!(plan, b"id,start,end\nalign,0,60.5\nqc,60.5,105.5\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assemble;
mod batch;
mod draft;
mod error;
mod explain;
mod formats;
mod headers;
mod ids;
mod layout;
mod number;
mod options;
mod plan_check;
mod plan_write;
mod pool;
mod row;
mod row_reader;
mod source;
mod swf;
mod table;
mod units;

pub use batch::Batch;
pub use error::ReadError;
pub use number::Decimal;
pub use options::ReadOptions;
pub use plan_check::PlanCheck;
pub use plan_write::PlanFormat;
pub use row::{Row, RowScale};
pub use row_reader::{Line, RowReader};
pub use source::{MAX_INPUT_BYTES, MAX_LINE_BYTES, Source};
