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

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::input::{table_of, verify};
    #[pymodule_export]
    use crate::online::Session;
    #[pymodule_export]
    use crate::plan::Solved;
}
