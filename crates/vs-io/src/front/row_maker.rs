//! Makes rows of jobs that a program gives one at a time, with no table in between.

use crate::base::error::ReadError;
use crate::base::memory::Memory;
use crate::front::row::{Row, RowScale, ensure_room_to_answer};
use crate::read::single::SingleJobs;
use crate::table::given::Value;
use crate::table::options::ReadOptions;

/// Reads the values of a job as a [`RowReader`](crate::RowReader) reads its cells.
#[derive(Clone, Debug)]
pub struct RowMaker {
    jobs: SingleJobs,
    scale: RowScale,
    memory: Memory,
}

impl RowMaker {
    /// Times are counted in ticks of `time_decimals` decimals.
    ///
    /// # Errors
    /// As [`RowScale::new`], or if a default or a unit does not suit its role.
    pub fn new(options: &ReadOptions, time_decimals: u32) -> Result<Self, ReadError> {
        let scale = RowScale::new(options, time_decimals)?;
        Ok(Self { jobs: SingleJobs::new(options)?, scale, memory: options.memory })
    }

    /// The pool, and the ticks and units in which rows are counted.
    pub fn scale(&self) -> &RowScale {
        &self.scale
    }

    /// The job with these `values`, each under the name of its role, and with a `demand` for each
    /// resource. A value that is left out or is empty text counts as an empty cell.
    ///
    /// # Errors
    /// If a value does not suit its role. The error names `job`, and the role as its column.
    pub fn row(
        &self,
        job: &str,
        values: &[(&str, Value<'_>)],
        demand: &[Value<'_>],
    ) -> Result<Row, ReadError> {
        let row = self.jobs.read(values, demand).and_then(|record| {
            ensure_room_to_answer(&record, self.memory)?;
            let mut row = Row { id: record.id().to_owned(), ..Row::default() };
            self.scale.convert(&record, &mut row).map(|()| row)
        });
        row.map_err(|error| error.in_file(job))
    }
}
