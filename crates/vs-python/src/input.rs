//! Tables and reading options from Python, and the check of a plan.

use std::path::PathBuf;

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use vs_io::{Array, Batch, PlanCheck, ReadOptions, Source};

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

/// The command's options for reading, each by name with one value; the capacity changes; and
/// whether to skip oversized jobs.
#[derive(FromPyObject)]
pub(crate) struct Reading(Vec<(String, String)>, Option<Table>, bool);

impl Reading {
    pub(crate) fn options(&self) -> PyResult<ReadOptions> {
        let Self(given, changes, skip_oversized) = self;
        let mut options = ReadOptions::default().skip_oversized(*skip_oversized);
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        {
            options = options.memory_at_hand(vs_exec::machine::memory_at_hand);
        }
        for (name, value) in given {
            options = match name.as_str() {
                "capacity" => options.capacity(value),
                "columns" => options.column(value),
                "units" => options.unit(value),
                "backlog" => Ok(options.backlog(true)),
                "default" => options.defaults(value),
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
            let options = reading.options()?;
            let (jobs, plan) = (jobs.open("jobs", &options)?, plan.open("plan", &options)?);
            let check = PlanCheck::new(jobs, plan, &options).map_err(bad_input)?;
            let warnings = check.batch().warnings().to_vec();
            Ok((check.verdict().violation_count(), check.sentences().to_vec(), warnings))
        })
    })
}
