//! The online scheduler, which is handed one job at a time.

use std::path::PathBuf;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use vs_io::RowMaker;
use vs_run::online::{self, Algorithm};

use crate::errors::{bad_input, unknown};
use crate::input::{GivenJob, Reading};

#[pyclass]
pub(crate) struct Session {
    session: online::Session,
    maker: RowMaker,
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
        let maker = RowMaker::new(&options, time_decimals.unwrap_or(online::TIME_DECIMALS))
            .map_err(bad_input)?;
        let scale = maker.scale();
        algorithm.check_pool(scale).map_err(bad_input)?;
        let session = py.detach(|| match state {
            Some(path) => {
                online::Session::resume(scale.clone(), algorithm, seed, &path).map_err(bad_input)
            }
            None => Ok(online::Session::new(scale.clone(), algorithm, seed)),
        })?;
        Ok(Self { session, maker })
    }

    /// The start of each job of the row, as a decimal. They are on disk first, if there is a state file.
    fn answer(&mut self, py: Python<'_>, given: GivenJob) -> PyResult<Vec<String>> {
        let row = given.row("job", &self.maker).map_err(bad_input)?;
        if row.id.is_empty() {
            return Err(bad_input("the id is empty; give every job one, or none to number them"));
        }
        py.detach(|| {
            let starts = self
                .session
                .answer(&row)
                .map_err(|error| bad_input(format!("job {:?}: {error}", row.id)))?;
            let starts =
                starts.iter().map(|&start| self.maker.scale().time(start).to_string()).collect();
            self.session.sync().map_err(|error| PyOSError::new_err(error.to_string()))?;
            Ok(starts)
        })
    }
}
