//! Rows held in memory, for the formats that must be read whole before their first row is known.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::base::error::ReadError;
use crate::base::lines::Lines;
use crate::base::notes::Tally;
use crate::table::cells::{Cell, Cells};
use crate::table::header::Header;
use crate::table::rows::{Next, Rows};
use crate::value::units::Quantity;

/// A part of this many rows takes about as long to read as a block of text.
pub(crate) const PART_ROWS: usize = 8192;

#[derive(Clone, Copy)]
enum Kind {
    Text,
    Numeral,
    Value,
}

/// A cell that is not empty.
#[derive(Clone, Copy)]
struct Entry {
    column: u16,
    kind: Kind,
    /// The length of its text, or its position among the values.
    size: u32,
}

#[derive(Clone, Copy)]
struct RowStart {
    text: usize,
    entry: usize,
    line: u32,
    is_total: bool,
}

#[derive(Default)]
pub(crate) struct Grid {
    text: String,
    entries: Vec<Entry>,
    values: Vec<Quantity>,
    rows: Vec<RowStart>,
    /// For a column of a sheet, a word that its number format shows and that is no known unit. It
    /// is handed on to the [`Header`].
    pub unknown_units: BTreeMap<usize, String>,
}

impl Grid {
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns up to the last that has a cell.
    #[cfg(feature = "workbooks")]
    pub(crate) fn width(&self) -> usize {
        self.entries.iter().map(|entry| usize::from(entry.column) + 1).max().unwrap_or(0)
    }

    /// About how much memory it takes.
    pub(crate) fn bytes(&self) -> u64 {
        (self.text.len()
            + size_of_val(&*self.entries)
            + size_of_val(&*self.values)
            + size_of_val(&*self.rows)) as u64
    }

    /// Adds a row, unless it is blank. It has no more cells than a table may have columns.
    pub(crate) fn push(&mut self, cells: &Cells) {
        let (text, entry) = (self.text.len(), self.entries.len());
        for column in 0..cells.len() {
            let cell = cells.exact(column);
            let (kind, size) = match cell {
                Cell::Text(text) if text.trim_start().is_empty() => continue,
                Cell::Text(text) => (Kind::Text, text.len()),
                Cell::Numeral(text) => (Kind::Numeral, text.len()),
                Cell::Value(value) => {
                    self.values.push(value);
                    (Kind::Value, self.values.len() - 1)
                }
            };
            self.text.push_str(cell.text());
            self.entries.push(Entry { column: column as u16, kind, size: size as u32 });
        }
        if self.entries.len() > entry {
            self.rows.push(RowStart {
                text,
                entry,
                line: cells.line as u32,
                is_total: cells.is_total,
            });
        }
    }

    /// Adds the rows of `other`, moving its column `i` to `columns[i]`. `other` must have no cells
    /// of the kind `Value`.
    pub(crate) fn append(&mut self, other: Self, columns: &[usize]) {
        debug_assert!(other.values.is_empty());
        let (text, entry) = (self.text.len(), self.entries.len());
        self.rows.extend(other.rows.iter().map(|row| RowStart {
            text: row.text + text,
            entry: row.entry + entry,
            ..*row
        }));
        self.entries.extend(
            other
                .entries
                .iter()
                .map(|it| Entry { column: columns[usize::from(it.column)] as u16, ..*it }),
        );
        self.text.push_str(&other.text);
    }

    pub(crate) fn read(&self, row: usize, cells: &mut Cells) {
        let RowStart { mut text, entry, line, is_total } = self.rows[row];
        let end = self.rows.get(row + 1).map_or(self.entries.len(), |next| next.entry);
        cells.begin(line as usize);
        cells.is_total = is_total;
        for &Entry { column, kind, size } in &self.entries[entry..end] {
            let mut take_text = || {
                text += size as usize;
                &self.text[text - size as usize..text]
            };
            let cell = match kind {
                Kind::Text => Cell::Text(take_text()),
                Kind::Numeral => Cell::Numeral(take_text()),
                Kind::Value => Cell::Value(self.values[size as usize]),
            };
            cells.set(column.into(), cell);
        }
    }

    /// Its rows from position `first` on, under `header`.
    pub(crate) fn into_rows(mut self, mut header: Header, first: usize) -> Box<dyn Rows> {
        header.unknown_units = std::mem::take(&mut self.unknown_units);
        Box::new(GridRows { left: first..self.len(), table: Arc::new((header, self)) })
    }
}

#[derive(Clone)]
struct GridRows {
    table: Arc<(Header, Grid)>,
    left: Range<usize>,
}

impl Rows for GridRows {
    fn header(&self) -> &Header {
        &self.table.0
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        let Some(row) = self.left.next() else { return Ok(Next::End) };
        self.table.1.read(row, cells);
        Ok(Next::Row)
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(Box::new(self.clone()))
    }

    fn parts(&self) -> Vec<Box<dyn Rows>> {
        let part = |first: usize| Self {
            left: first..self.left.end.min(first + PART_ROWS),
            ..self.clone()
        };
        self.left.clone().step_by(PART_ROWS).map(|first| Box::new(part(first)) as _).collect()
    }

    fn lines(&self) -> Option<&Lines> {
        None
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        Ok(self.left.is_empty())
    }

    fn left(&self) -> usize {
        self.left.len()
    }
}
