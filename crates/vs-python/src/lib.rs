//! The compiled part of the Python package. Every input passes through the command's own reader,
//! so both give the same plans and the same messages.

mod input;
mod online;
mod plan;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn bad_input(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn unknown_algorithm(name: &str, known: impl Iterator<Item = &'static str>) -> PyErr {
    let known = known.collect::<Vec<_>>().join(", ");
    bad_input(format!("there is no algorithm {name:?}; choose from {known}"))
}

/// A pool for one call, since a shared one would have no threads in a forked process.
fn threads_of(count: Option<usize>) -> PyResult<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0)).build().map_err(bad_input)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::input::verify;
    #[pymodule_export]
    use crate::online::Session;
    #[pymodule_export]
    use crate::plan::{Solved, solve};
}
