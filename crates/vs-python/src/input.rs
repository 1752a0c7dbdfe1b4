//! Tables and reading options from Python, and the check of a plan.

use std::path::PathBuf;

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::PyString;
use vs_io::{Array, Batch, PlanCheck, ReadError, ReadOptions, Row, RowMaker, Source, Value};
use vs_run::Work;

use crate::errors::bad_input;
use crate::threads::threads_of;

#[derive(FromPyObject)]
pub(crate) enum Table {
    Text(PyBackedBytes),
    File(PathBuf),
}

impl Table {
    pub(crate) fn open(&self, name: &str, options: &ReadOptions) -> PyResult<Source> {
        match self {
            Self::Text(text) => Source::read(name, &text[..]),
            Self::File(path) => options.open(path),
        }
        .map_err(bad_input)
    }
}

/// The command's options for reading, each by name with the role or resource that it is about and
/// one value; the capacity changes; and whether to skip oversized jobs.
#[derive(FromPyObject)]
pub(crate) struct Reading(Vec<(String, String, String)>, Option<Table>, bool);

impl Reading {
    pub(crate) fn options(&self) -> PyResult<ReadOptions> {
        let Self(given, changes, skip_oversized) = self;
        let mut options = ReadOptions::default().skip_oversized(*skip_oversized);
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        {
            options = options.memory_at_hand(vs_exec::machine::memory_at_hand);
        }
        for (name, role, value) in given {
            options = match name.as_str() {
                "capacity" => options.resource(role, value.as_str()),
                "columns" => options.column_of(role, Some(value)),
                "units" => options.unit_of(role, value),
                "backlog" => Ok(options.backlog(true)),
                "default" => options.default_value(role, value.as_str()),
                "start" => options.start(value),
                "assume" => options.assume(value),
                "sheet" => Ok(options.sheet(value)),
                "encoding" => options.encoding(value),
                _ => return Err(bad_input(format!("there is no option {name:?}"))),
            }
            .map_err(|error| bad_input(format!("{name}: {error}")))?;
        }
        if let Some(changes) = changes {
            let table = changes.open("capacity_changes", &options)?;
            options = options.capacity_changes(table);
        }
        Ok(options)
    }
}

/// One value of a job: a whole number that fits 64 bits, or else text as it would stand in a table.
pub(crate) enum Given {
    Text(PyBackedStr),
    Whole(u64),
}

// A derived conversion would try each kind in turn, and build an exception for each that fails.
impl<'py> FromPyObject<'_, 'py> for Given {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            Ok(Self::Text(value.extract()?))
        } else {
            Ok(Self::Whole(value.extract()?))
        }
    }
}

impl Given {
    pub(crate) fn value(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(text),
            Self::Whole(whole) => Value::Whole(*whole),
        }
    }
}

/// The values of one job by their roles, and its demand for each resource.
#[derive(FromPyObject)]
pub(crate) struct GivenJob(Vec<(PyBackedStr, Given)>, pub Vec<Given>);

impl GivenJob {
    /// Messages call the job `name`.
    pub(crate) fn row(&self, name: &str, maker: &RowMaker) -> Result<Row, ReadError> {
        let values: Vec<_> = self.0.iter().map(|(role, given)| (&**role, given.value())).collect();
        maker.row(name, &values, &self.1.iter().map(Given::value).collect::<Vec<_>>())
    }
}

/// A flat NumPy array. It is copied, since other threads may change it once the GIL is released.
#[derive(FromPyObject)]
pub(crate) enum Numbers {
    Integers(#[pyo3(from_py_with = copied)] Vec<i64>),
    Floats(#[pyo3(from_py_with = copied)] Vec<f64>),
    Singles(#[pyo3(from_py_with = copied)] Vec<f32>),
}

fn copied<T: Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    Ok(array.extract::<PyReadonlyArray1<'_, T>>()?.as_slice()?.to_vec())
}

impl Numbers {
    fn array(&self) -> Array<'_> {
        match self {
            Self::Integers(values) => Array::Integers(values),
            Self::Floats(values) => Array::Floats(values),
            Self::Singles(values) => Array::Singles(values),
        }
    }
}

#[derive(FromPyObject)]
pub(crate) enum Jobs {
    /// The durations and the demands.
    Arrays(Numbers, Numbers),
    #[pyo3(transparent)]
    Table(Table),
}

impl Jobs {
    pub(crate) fn read(self, options: &ReadOptions) -> PyResult<Batch> {
        match self {
            Self::Arrays(durations, demands) => {
                Batch::from_arrays(durations.array(), demands.array(), options)
            }
            Self::Table(table) => Batch::read(table.open("jobs", options)?, options),
        }
        .map_err(bad_input)
    }
}

/// The number of violations, the listed ones as sentences, and the reader's warnings.
#[pyfunction]
pub(crate) fn verify(
    py: Python<'_>,
    jobs: Table,
    plan: Table,
    reading: Reading,
) -> PyResult<(usize, Vec<String>, Vec<String>)> {
    let pool = threads_of(None)?;
    py.detach(|| {
        pool.install(|| {
            let options = Work::Verifying.state_need(reading.options()?);
            let (jobs, plan) = (jobs.open("jobs", &options)?, plan.open("plan", &options)?);
            let check = PlanCheck::new(jobs, plan, &options).map_err(bad_input)?;
            let warnings = check.batch().warnings().to_vec();
            Ok((check.verdict().violation_count(), check.sentences().to_vec(), warnings))
        })
    })
}
