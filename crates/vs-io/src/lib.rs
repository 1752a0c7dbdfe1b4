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
//!
//! # Features
//!
//! Both are on by default: `workbooks` reads `.xlsx` and `.ods`, and `code-pages` reads text that
//! is not Unicode.

// Every input takes one way through, and each module uses only those above it in this table.
//
// | module           | holds                                                                   |
// | ---------------- | ----------------------------------------------------------------------- |
// | `base`           | errors, notes, limits, memory, sources, text and its lines              |
// | `value`          | numbers, units, dates, ids, the grammar of `after`                      |
// | `table`          | options, headers and roles, cells, and the trait `Rows`                 |
// | `model`          | jobs, pools and plans as read                                           |
// | `formats`        | one module for each format, which yields rows and knows no other format |
// | `read`           | the one detection, and the one way from a row to a job                  |
// | `front`, `explain` | what callers use, and messages in the file's terms                    |
mod base;
mod explain;
mod formats;
mod front;
mod model;
mod read;
mod table;
mod value;

pub use base::error::{ReadError, ReadErrorKind};
pub use base::source::Source;
#[doc(hidden)]
pub use formats::entries::List;
pub use front::arrays::Array;
pub use front::batch::{Batch, KeptColumn};
pub use front::check::PlanCheck;
pub use front::convert::Conversion;
pub use front::row::{Row, RowScale};
pub use front::row_reader::{Line, RowReader};
pub use front::write_plan::Format;
pub use table::options::ReadOptions;
pub use value::number::Decimal;
pub use value::units::parse_duration;
