//! Tables and reading options from Python, and the check of a plan.

use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use vs_io::{PlanCheck, ReadOptions, Source};

use crate::bad_input;

#[derive(FromPyObject)]
pub(crate) enum Table {
    Text(PyBackedBytes),
    File(PathBuf),
}

impl Table {
    pub(crate) fn open(&self, name: &str) -> PyResult<Source> {
        match self {
            Self::Text(text) => Source::read(name, &text[..]),
            Self::File(path) => Source::open(path),
        }
        .map_err(bad_input)
    }
}

/// The command's `--capacity`, `--column`, `--capacity-changes` and `--skip-oversized`.
#[derive(FromPyObject)]
pub(crate) struct Reading(Vec<String>, Vec<String>, Option<Table>, bool);

impl Reading {
    pub(crate) fn options(&self) -> PyResult<ReadOptions> {
        let Self(capacity, columns, changes, skip_oversized) = self;
        let mut options = ReadOptions::default().skip_oversized(*skip_oversized);
        for amount in capacity {
            options = options.capacity(amount).map_err(bad_input)?;
        }
        for column in columns {
            options = options.column(column).map_err(bad_input)?;
        }
        if let Some(changes) = changes {
            options = options.capacity_changes(changes.open("capacity_changes")?);
        }
        Ok(options)
    }
}

/// A CSV table of columns of 64-bit numbers, each with whether they are floats.
#[pyfunction]
pub(crate) fn table_of(
    py: Python<'_>,
    header: &str,
    columns: Vec<(PyBackedBytes, bool)>,
) -> PyResult<Vec<u8>> {
    py.detach(|| {
        let columns: Vec<_> =
            columns.iter().map(|(cells, float)| (cells.as_chunks::<8>().0, *float)).collect();
        let mut text = header.as_bytes().to_vec();
        for row in 0..columns.iter().map(|column| column.0.len()).min().unwrap_or(0) {
            for (at, &(cells, is_float)) in columns.iter().enumerate() {
                text.push(if at == 0 { b'\n' } else { b',' });
                if is_float {
                    // The shortest decimal that reads back as this float, as Python prints it.
                    write!(text, "{}", f64::from_ne_bytes(cells[row]))?;
                } else {
                    write!(text, "{}", i64::from_ne_bytes(cells[row]))?;
                }
            }
        }
        Ok(text)
    })
}

/// The number of violations, and the listed ones as sentences.
#[pyfunction]
pub(crate) fn verify(
    py: Python<'_>,
    jobs: Table,
    plan: Table,
    reading: Reading,
) -> PyResult<(usize, Vec<String>)> {
    py.detach(|| {
        let check = PlanCheck::new(jobs.open("jobs")?, plan.open("plan")?, &reading.options()?)
            .map_err(bad_input)?;
        Ok((check.verdict().violation_count(), check.sentences().to_vec()))
    })
}
