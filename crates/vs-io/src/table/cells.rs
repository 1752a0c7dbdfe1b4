//! The cells of one row, in a buffer that is used again for the next.

use std::borrow::Cow;
use std::ops::Range;

use crate::base::scan;
use crate::value::formula::unguarded;
use crate::value::units::Quantity;

/// What a cell holds, as far as its format tells.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    /// Anything that a person may type.
    Text(&'a str),
    /// A number that a program wrote, so that a point in it is a decimal point.
    Numeral(&'a str),
    /// A time or an amount that the format has read by its own rules.
    Value(Quantity),
}

impl<'a> Cell<'a> {
    pub(crate) const EMPTY: Self = Self::Text("");

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Text(""))
    }

    /// Empty for a [`Value`](Self::Value).
    #[inline]
    pub(crate) fn text(self) -> &'a str {
        match self {
            Self::Text(text) | Self::Numeral(text) => text,
            Self::Value(_) => "",
        }
    }

    /// As a message shows it.
    pub(crate) fn shown(self) -> Cow<'a, str> {
        match self {
            Self::Value(value) => value.number.to_string().into(),
            _ => self.text().into(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Slot {
    /// A range of the text that means just what it says.
    Bare(u32, u32),
    /// One that may have blanks around it.
    Text(u32, u32),
    /// The same in delimited text, where an apostrophe may guard a formula.
    Delimited(u32, u32),
    Numeral(u32, u32),
    /// A position among the values.
    Value(u32),
}

/// The cells of one row. A cell past the last reads as empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    text: String,
    slots: Vec<Slot>,
    values: Vec<Quantity>,
    /// The line of the file on which the row begins, from 1.
    pub line: usize,
    /// Whether the format knows that the row adds up others.
    pub is_total: bool,
}

impl Cells {
    /// Empties it for the row on `line`.
    #[inline]
    pub(crate) fn begin(&mut self, line: usize) {
        self.text.clear();
        self.slots.clear();
        self.values.clear();
        (self.line, self.is_total) = (line, false);
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell<'_>) {
        let slot = self.store(cell);
        self.slots.push(slot);
    }

    /// For formats that give cells in any order, or leave some out.
    #[inline]
    pub(crate) fn set(&mut self, at: usize, cell: Cell<'_>) {
        let slot = self.store(cell);
        if at < self.slots.len() {
            self.slots[at] = slot;
        } else {
            self.slots.resize(at, Slot::Bare(0, 0));
            self.slots.push(slot);
        }
    }

    #[inline(always)]
    fn store(&mut self, cell: Cell<'_>) -> Slot {
        let (text, slot): (_, fn(u32, u32) -> Slot) = match cell {
            Cell::Text("") => return Slot::Bare(0, 0),
            Cell::Text(text) if is_bare(text.as_bytes()) => (text, Slot::Bare),
            Cell::Text(text) => (text, Slot::Text),
            Cell::Numeral(text) => (text, Slot::Numeral),
            Cell::Value(value) => {
                self.values.push(value);
                return Slot::Value(self.values.len() as u32 - 1);
            }
        };
        let Range { start, end } = self.copy(text);
        slot(start, end)
    }

    /// The limits on lines keep every position within 32 bits.
    #[inline]
    fn copy(&mut self, text: &str) -> Range<u32> {
        let start = self.text.len() as u32;
        self.text.push_str(text);
        start..self.text.len() as u32
    }

    /// Adds a cell of delimited text.
    pub(crate) fn push_delimited(&mut self, text: &str) {
        let Range { start, end } = self.copy(text);
        self.slots.push(Slot::Delimited(start, end));
    }

    /// Fills the cells, which must be empty, from the line that `text` starts with, and returns the
    /// length of the line. It is copied once for all cells. `None` if it has a quote, or more than
    /// `most` cells.
    #[inline]
    pub(crate) fn fill_from_line(
        &mut self,
        text: &str,
        delimiter: u8,
        most: usize,
    ) -> Option<usize> {
        debug_assert!(self.text.is_empty());
        let (bytes, mut from) = (text.as_bytes(), 0);
        let ends =
            scan::positions(bytes, |byte| (byte == delimiter) | (byte == b'\n') | (byte == b'"'));
        for end in ends.chain([bytes.len()]) {
            let mark = bytes.get(end).copied().unwrap_or(b'\n');
            if mark == b'"' || self.slots.len() == most {
                self.slots.clear();
                return None;
            }
            self.slots.push(if is_bare(&bytes[from..end]) {
                Slot::Bare(from as u32, end as u32)
            } else {
                let cell = text[from..end].trim();
                let start = cell.as_ptr().addr() - text.as_ptr().addr();
                Slot::Delimited(start as u32, (start + cell.len()) as u32)
            });
            from = end + 1;
            if mark == b'\n' {
                break;
            }
        }
        self.text.push_str(&text[..from - 1]);
        Some(from.min(bytes.len()))
    }

    /// The cell at `at`, without blanks around it.
    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Cell<'_> {
        let text = |from: u32, to: u32| &self.text[from as usize..to as usize];
        match self.slots.get(at) {
            None => Cell::EMPTY,
            Some(&Slot::Bare(from, to)) => Cell::Text(text(from, to)),
            Some(&Slot::Text(from, to)) => Cell::Text(trim(text(from, to))),
            Some(&Slot::Delimited(from, to)) => Cell::Text(unguarded(trim(text(from, to)))),
            Some(&Slot::Numeral(from, to)) => Cell::Numeral(text(from, to)),
            Some(&Slot::Value(at)) => Cell::Value(self.values[at as usize]),
        }
    }

    #[inline]
    pub(crate) fn text(&self, at: usize) -> &str {
        self.get(at).text()
    }

    /// The cell at `at` with every character that its format gave it.
    pub(crate) fn exact(&self, at: usize) -> Cell<'_> {
        match self.slots.get(at) {
            Some(&(Slot::Text(from, to) | Slot::Delimited(from, to))) => {
                Cell::Text(&self.text[from as usize..to as usize])
            }
            _ => self.get(at),
        }
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.text(at))
    }

    #[inline]
    pub(crate) fn is_blank(&self) -> bool {
        (0..self.len()).all(|at| self.get(at).is_empty())
    }
}

/// Whether a cell plainly has no blanks or apostrophe to take off.
#[inline]
fn is_bare(cell: &[u8]) -> bool {
    match (cell.first(), cell.last()) {
        (Some(first), Some(last)) => {
            first.is_ascii_graphic() && *first != b'\'' && last.is_ascii_graphic()
        }
        _ => true,
    }
}

/// Kept out of line, so that reading a bare cell stays short.
#[inline(never)]
fn trim(cell: &str) -> &str {
    cell.trim()
}
