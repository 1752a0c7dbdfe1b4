//! What the rest of a column shows about a value that has two readings.
//!
//! A whole table is looked through only once some cell is in doubt. A stream has its rows so far.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::base::notes::{Notes, Tally};
use crate::table::cells::{Cell, Cells};
use crate::table::column::Evidence;
use crate::table::rows::{Next, Rows};
use crate::value::convention::{Convention, Conventions, Doubt};
use crate::value::number::plain_integer;
use crate::value::{dates, units};

/// What the cells of one column show.
#[derive(Clone, Copy)]
struct Shown {
    conventions: Conventions,
    /// The least and the greatest value. The greatest is infinite if a cell is not a bare number.
    range: (f64, f64),
}

const NOTHING_SHOWN: Shown = Shown { conventions: Conventions(0), range: (f64::MAX, 0.0) };

#[derive(Default)]
struct Seen {
    /// By position in the table.
    columns: Vec<Shown>,
    /// Those of all columns together.
    conventions: Conventions,
}

impl Seen {
    fn add(&mut self, cells: &Cells, numeric: &[usize]) {
        for &at in numeric {
            let (Cell::Text(text) | Cell::Numeral(text)) = cells.get(at) else { continue };
            if text.is_empty() {
                continue;
            }
            self.columns.resize(self.columns.len().max(at + 1), NOTHING_SHOWN);
            let Shown { conventions, range } = &mut self.columns[at];
            let number = plain_integer(text).map_or_else(
                || {
                    let shown = units::convention_of(text).or_else(|| dates::convention_of(text));
                    *conventions = shown.into_iter().fold(*conventions, Conventions::with);
                    self.conventions.0 |= conventions.0;
                    text.parse().unwrap_or(f64::INFINITY)
                },
                |whole| whole as f64,
            );
            *range = (range.0.min(number), range.1.max(number));
        }
    }

    fn of(&self, column: usize) -> Shown {
        self.columns.get(column).copied().unwrap_or(NOTHING_SHOWN)
    }
}

pub(super) struct Survey {
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
    delimiter: Option<u8>,
    /// All rows, until they are looked through; `None` for a stream.
    rows: Mutex<Option<Box<dyn Rows>>>,
    may_have_commas: OnceLock<bool>,
    seen: OnceLock<Seen>,
    relied_on: AtomicU8,
}

impl Survey {
    pub(super) fn new(rows: &dyn Rows, numeric: Vec<usize>) -> Self {
        let all = rows.fork();
        Self {
            numeric,
            delimiter: rows.header().delimiter,
            seen: if all.is_some() { OnceLock::new() } else { Seen::default().into() },
            rows: all.into(),
            may_have_commas: OnceLock::new(),
            relied_on: AtomicU8::new(0),
        }
    }

    /// That of a row which stands alone.
    pub(super) fn of_row(cells: &Cells, numeric: &[usize]) -> Self {
        let mut seen = Seen::default();
        seen.add(cells, numeric);
        Self {
            numeric: Vec::new(),
            delimiter: None,
            rows: None.into(),
            may_have_commas: OnceLock::new(),
            seen: seen.into(),
            relied_on: AtomicU8::new(0),
        }
    }

    /// Takes in the next row of a stream.
    pub(super) fn observe(&mut self, cells: &Cells) {
        self.seen.get_mut().into_iter().for_each(|seen| seen.add(cells, &self.numeric));
    }

    fn seen(&self) -> &Seen {
        self.seen.get_or_init(|| {
            let (mut seen, mut cells, mut tally) =
                (Seen::default(), Cells::default(), Tally::default());
            let Some(mut rows) = self.rows.lock().unwrap_or_else(PoisonError::into_inner).take()
            else {
                return seen;
            };
            loop {
                // Faults are skipped here, and reported when the rows are really read.
                match rows.next(&mut cells, &mut tally) {
                    Ok(Next::Row) => seen.add(&cells, &self.numeric),
                    Ok(Next::End) => return seen,
                    Err(error) if error.is_fatal() => return seen,
                    _ => {}
                }
            }
        })
    }

    /// Whether a cell may have a decimal comma. This is much quicker than [`Self::seen`].
    fn may_have_commas(&self) -> bool {
        *self.may_have_commas.get_or_init(|| {
            let rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
            let may_hold = |byte| {
                rows.as_ref().and_then(|rows| rows.lines()).is_none_or(|lines| lines.may_hold(byte))
            };
            match self.delimiter {
                Some(b',') => may_hold(b'"'),
                Some(b';') => true,
                _ => may_hold(b','),
            }
        })
    }

    /// Sentences on the doubts that were settled.
    pub(super) fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        for convention in Conventions(self.relied_on.load(Ordering::Relaxed)).iter() {
            notes.note(format!(
                "Values with two readings were taken as {}, like the rest of their column.",
                convention.name()
            ));
        }
        notes
    }
}

impl Evidence for Survey {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention> {
        if doubt == Doubt::Point && !self.may_have_commas() {
            return Some(Convention::DecimalPoint);
        }
        let (own, all) = (self.seen().of(column).conventions, self.seen().conventions);
        if doubt == Doubt::Point && !own.has(Convention::DecimalComma) {
            // Semicolons are the mark of locales that group thousands with a point.
            let is_shown = all.has(Convention::DecimalPoint) || self.delimiter != Some(b';');
            let is_decimal =
                own.has(Convention::DecimalPoint) || is_shown && !all.has(Convention::DecimalComma);
            return is_decimal.then_some(Convention::DecimalPoint);
        }
        let settled = own.settle(doubt)?;
        self.relied_on.fetch_or(Conventions::default().with(settled).0, Ordering::Relaxed);
        Some(settled)
    }

    fn are_all_within(&self, column: usize, (least, most): (f64, f64)) -> bool {
        let range = self.seen().of(column).range;
        least <= range.0 && range.1 <= most
    }
}
