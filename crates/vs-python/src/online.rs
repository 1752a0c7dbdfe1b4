//! The online scheduler, which is handed each job as a table of one row.

use std::path::PathBuf;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use vs_io::{ReadOptions, RowScale};
use vs_run::online::{self, Algorithm};

use crate::errors::{bad_input, unknown};
use crate::input::Reading;
use crate::units::only_row;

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
            unknown("algorithm", algorithm, Algorithm::ALL.iter().map(|known| known.name()))
        })?;
        let options = reading.options()?;
        let scale = RowScale::new(&options, time_decimals.unwrap_or(online::TIME_DECIMALS))
            .map_err(bad_input)?;
        algorithm.check_pool(&scale).map_err(bad_input)?;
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
            let row = only_row("job", table, &self.options, &self.scale)?;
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
