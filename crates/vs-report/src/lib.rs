//! Draws a plan, a forecast or what happened in a run: as one HTML page that needs no network, as
//! SVG, or as a line for each resource.
//!
//! ```
//! use vs_core::{Schedule, Time};
//! use vs_io::{Batch, ReadOptions, Source};
//! use vs_report::Report;
//!
//! let jobs = Source::read("jobs.csv", "id,duration,cpu\na,5,4\nb,5,1\n".as_bytes())?;
//! let batch = Batch::read(jobs, &ReadOptions::default().capacity("cpu=4")?)?;
//! let schedule = Schedule::new(vec![Time(0), Time(5)]);
//! let report = Report::new(&batch, &schedule, batch.instance().lower_bound());
//!
//! assert_eq!(report.load_lines(4), "  cpu  ██▂▂\n");
//! assert!(report.svg().starts_with("<svg"));
//! # Ok::<(), vs_io::ReadError>(())
//! ```

// The way through the crate:
//
// 1. `report` is the public face. It keeps what it is given in a `timeline`, which makes a plan, a
//    checked plan and a run (`attempt`) look alike: spans of time in which jobs hold resources.
// 2. `picture` works out what there is to show. `families` sorts the jobs by their ids, `bands`
//    gives each family a strip of the chart, and `bars` picks the spans to draw in it. `load`,
//    `chain`, `deadlines` and `incidents` each answer one more question, and `verdict` sums up.
// 3. `html` and `svg` only draw that picture. `terminal` needs no more than the timeline.

mod attempt;
mod bands;
mod bars;
mod chain;
mod clock;
mod deadlines;
mod families;
mod forecast;
mod html;
mod incidents;
mod load;
mod picture;
mod report;
mod svg;
mod terminal;
mod timeline;
mod verdict;
mod words;

pub use attempt::{Attempt, Outcome};
pub use forecast::Forecast;
pub use report::Report;
