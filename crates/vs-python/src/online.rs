//! The online scheduler, which is handed each job as a table of one row.

use std::io::Cursor;
use std::path::PathBuf;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use vs_io::{Line, ReadOptions, Row, RowReader, RowScale};
use vs_run::online::{self, Algorithm};

use crate::input::Reading;
use crate::{bad_input, unknown_algorithm};

#[pyclass]
pub(crate) struct Session {
    session: online::Session,
    options: ReadOptions,
    scale: RowScale,
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        py: Python<'_>,
        reading: Reading,
        algorithm: &str,
        seed: u64,
        state: Option<PathBuf>,
        time_decimals: Option<u32>,
    ) -> PyResult<Self> {
        let algorithm = Algorithm::named(algorithm).ok_or_else(|| {
            unknown_algorithm(algorithm, Algorithm::ALL.iter().map(|known| known.name()))
        })?;
        let options = reading.options()?;
        let scale = RowScale::new(&options, time_decimals.unwrap_or(online::TIME_DECIMALS))
            .map_err(bad_input)?;
        let session = py.detach(|| match state {
            Some(path) => {
                online::Session::resume(scale.clone(), algorithm, seed, &path).map_err(bad_input)
            }
            None => Ok(online::Session::new(scale.clone(), algorithm, seed)),
        })?;
        Ok(Self { session, options, scale })
    }

    /// The start of each job of the row, as a decimal. They are on disk first, if there is a state file.
    fn answer(&mut self, py: Python<'_>, table: Vec<u8>) -> PyResult<Vec<String>> {
        py.detach(|| {
            let mut rows =
                RowReader::live("job", Cursor::new(table), &self.options, self.scale.clone())
                    .map_err(bad_input)?;
            let mut row = Row::default();
            match rows.read(&mut row).map_err(bad_input)? {
                Some(Line::Job) => {}
                Some(Line::Bad(error)) => return Err(bad_input(error)),
                _ => return Err(bad_input("the job has no values; give at least its duration")),
            }
            let starts = self
                .session
                .answer(&row)
                .map_err(|error| bad_input(format!("job {:?}: {error}", row.id)))?;
            let starts = starts.iter().map(|&start| self.scale.time(start).to_string()).collect();
            self.session.sync().map_err(|error| PyOSError::new_err(error.to_string()))?;
            Ok(starts)
        })
    }
}
