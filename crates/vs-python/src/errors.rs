//! Faults in what the caller gave, as Python's exceptions.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) fn bad_input(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// There is no `what`, such as an algorithm, called `name`.
pub(crate) fn unknown(what: &str, name: &str, known: impl Iterator<Item = &'static str>) -> PyErr {
    let known = known.collect::<Vec<_>>().join(", ");
    bad_input(format!("there is no {what} {name:?}; choose from {known}"))
}
