//! Reads job tables and logs into a [`Batch`], and writes and checks plans.
//!
//! Decimals are read exactly, never through a float. Each column then gets the coarsest
//! resolution that holds all its numbers as whole ticks or units.
//!
//! ```
//! use vs_core::{Schedule, Time};
//! use vs_io::{Batch, Format, ReadOptions, Source};
//!
//! let jobs = Source::read("jobs.csv", "id,duration,mem\nalign,1m 0.5s,3GiB\nqc,45s,512MiB\n".as_bytes())?;
//! let batch = Batch::read(jobs, &ReadOptions::default().capacity("mem=3GiB")?)?;
//!
//! let mut plan = Vec::new();
//! batch.write_plan(&Schedule::new(vec![Time(0), Time(605)]), Format::Csv, &mut plan)?;
//! assert_eq!(plan, b"id,start,end\nalign,0,60.5\nqc,60.5,105.5\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrays;
mod batch;
mod convert;
mod error;
mod explain;
mod formats;
mod ids;
mod jobs;
mod limits;
mod memory;
mod online;
mod options;
mod plan;
mod source;
mod table;
mod text;
mod value;

pub use arrays::Array;
pub use batch::{Batch, KeptColumn};
pub use convert::Conversion;
pub use error::ReadError;
#[doc(hidden)]
pub use memory::free_memory;
pub use online::reader::{Line, RowReader};
pub use online::row::{Row, RowScale};
pub use options::ReadOptions;
pub use plan::check::PlanCheck;
pub use plan::write::Format;
pub use source::Source;
pub use value::number::Decimal;
pub use value::units::parse_duration;
