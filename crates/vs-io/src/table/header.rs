//! The names of a table's columns, with the units that stand after or below them.

use std::collections::BTreeMap;

use crate::base::error::{ReadError, fault, quoted};
use crate::table::cells::Cells;
use crate::value::units::Unit;
use crate::value::words::{is_any_blank, is_dash};

/// The name of the column in which a format hands on true durations. No resource can have it, since
/// `--capacity` is split at commas.
pub(crate) const ACTUAL: &str = "actual,duration";

/// Who named the columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Naming {
    /// The file's author, so `--column` and the usual names apply.
    #[default]
    Author,
    /// The same in a stream of objects, where a later row may bring another key.
    AuthorSoFar,
    /// The format, which gives every file the same columns.
    Fixed,
    /// The format, which has applied `--column` and named each column after its role.
    Format,
}

/// The names of a table's columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub names: Vec<String>,
    /// The unit of each column, where a row below the names or the format gives them.
    pub units: Vec<String>,
    /// For a column of a sheet, a word that its number format shows and that is no known unit.
    pub unknown_units: BTreeMap<usize, String>,
    /// The line of the file, from 1.
    pub line: usize,
    pub naming: Naming,
    /// Whether it heads a log of jobs that may have had an order which it does not record.
    pub may_hide_order: bool,
    /// What lies between the cells, if they are delimited text.
    pub delimiter: Option<u8>,
}

impl Header {
    pub(crate) fn new(names: impl IntoIterator<Item = impl Into<String>>, line: usize) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), line, ..Self::default() }
    }

    /// Editors drop and add empty cells at the end of a row. A cell with text past the header is a fault.
    #[inline]
    pub(crate) fn check_width(&self, cells: &Cells) -> Result<(), ReadError> {
        let columns = self.names.len();
        match (columns..cells.len()).map(|at| cells.get(at)).find(|cell| !cell.is_empty()) {
            None => Ok(()),
            Some(extra) => fault!(
                Malformed,
                "{} lies past the {columns} columns of the header; quote a cell that holds the delimiter, or save with another one",
                quoted(&extra.shown())
            ),
        }
    }

    /// If `cells`, the row below the names, is a row of units, adopts them and returns true.
    pub(crate) fn adopt_units(&mut self, cells: &Cells, jobs_have_digits: bool) -> bool {
        const BRACKETS: [char; 4] = ['(', ')', '[', ']'];
        let units = || cells.texts().map(|cell| cell.trim_matches(BRACKETS));
        let is_unit = |unit: &str| {
            unit == "s" || unit.len() > 1 && Unit::of_time(unit).or(Unit::of_amount(unit)).is_some()
        };
        // A dash stands for no unit, and Markdown has a row of them below a header.
        let is_none = |unit: &str| is_dash(unit.trim_matches(':'));
        let is_no_job = if jobs_have_digits {
            !cells.texts().any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
        } else {
            units().all(|unit| is_none(unit) || is_unit(unit) || unit == "h")
                && (cells.text(0).is_empty()
                    || cells.texts().any(|cell| cell.starts_with(BRACKETS)))
        };
        let are_units =
            is_no_job && units().any(is_unit) || !cells.is_blank() && units().all(is_none);
        if are_units {
            self.units = units().map(str::to_owned).collect();
        }
        are_units
    }
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Other,
    Time,
    Amount,
}

impl Kind {
    pub(crate) fn unit(self, name: &str) -> Option<Unit> {
        match self {
            Self::Other => None,
            Self::Time => Unit::of_time(name),
            Self::Amount => Unit::of_amount(name),
        }
    }
}

/// The name and the unit in a header such as `mem_gb`, `Duration (min)` or `runtimeInSeconds`.
/// Brackets may also hold a remark, which is returned as the unit.
pub(crate) fn split_unit(header: &str, kind: Kind) -> (&str, Option<&str>) {
    if let Some((name, remark)) =
        header.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']))
    {
        let remark = remark.trim().trim_start_matches("in ");
        return if kind == Kind::Other || remark.contains('%') {
            (header, None)
        } else {
            (name, Some(remark))
        };
    }
    let is_mark = |c: char| matches!(c, '_' | '-' | '/') || is_any_blank(c);
    let after_mark = header.rmatch_indices(is_mark).next().map(|(at, mark)| at + mark.len());
    let is_word = |&at: &usize| {
        header.as_bytes()[at].is_ascii_uppercase() && header.as_bytes()[at - 1].is_ascii_lowercase()
    };
    let mut starts = after_mark.into_iter().chain((1..header.len()).filter(is_word).take(8));
    match starts.find(|&at| kind.unit(&header[at..]).is_some_and(|unit| unit.is_physical)) {
        Some(at) => {
            let name = header[..at].trim_end_matches(is_mark);
            let short = ["In", "_in", " in"].iter().find_map(|filler| name.strip_suffix(filler));
            (short.unwrap_or(name), Some(&header[at..]))
        }
        None => (header, None),
    }
}
