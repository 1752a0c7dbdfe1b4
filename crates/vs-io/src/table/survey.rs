//! What the rest of a column shows about a value that has two readings.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::table::Table;
use crate::value::convention::{Convention, Conventions, Doubt};

/// What other cells show.
pub(crate) trait Evidence {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention>;
    /// Whether every cell of `column` is empty or a bare number in `range`.
    fn are_all_within(&self, column: usize, range: (f64, f64)) -> bool;
}

/// What the cells of one column show.
#[derive(Clone, Copy)]
struct Seen {
    conventions: Conventions,
    /// The least and the most; unbounded if a cell is not a bare number.
    range: (f64, f64),
}

/// The evidence of a whole table, which is gathered only if some cell is in doubt.
pub(crate) struct Survey<'a> {
    table: &'a Table<'a>,
    columns: Vec<usize>,
    is_typed: bool,
    may_have_commas: bool,
    /// For each column of the table, and for all of `columns` together.
    seen: OnceLock<(Vec<Seen>, Conventions)>,
    relied_on: AtomicU8,
}

impl<'a> Survey<'a> {
    /// `columns` are those that hold numbers. In a table that `is_typed`, a program wrote them.
    pub(crate) fn new(table: &'a Table<'a>, columns: Vec<usize>, is_typed: bool) -> Self {
        let may_have_commas = match table.dialect.delimiter {
            b',' => table.dialect.has_quotes,
            b';' => true,
            _ => table.body.text.contains(','),
        };
        Self {
            table,
            columns,
            is_typed,
            may_have_commas,
            seen: OnceLock::new(),
            relied_on: AtomicU8::new(0),
        }
    }

    fn seen(&self) -> &(Vec<Seen>, Conventions) {
        self.seen.get_or_init(|| {
            let nothing = Seen { conventions: Conventions::default(), range: (f64::MAX, 0.0) };
            let mut seen = vec![nothing; self.table.header.names.len()];
            // Reading the rows for good reports whatever stops this.
            let _ = self.table.body.rows(self.table.dialect, |cells, _| {
                for &at in &self.columns {
                    let Some(cell) = cells.get(at).filter(|cell| !cell.is_empty()) else {
                        continue;
                    };
                    let Seen { conventions, range } = &mut seen[at];
                    conventions.observe(cell);
                    let number = cell.parse().unwrap_or(f64::INFINITY);
                    *range = (range.0.min(number), range.1.max(number));
                }
                Ok(())
            });
            let all = seen.iter().fold(0, |all, seen| all | seen.conventions.0);
            (seen, Conventions(all))
        })
    }

    /// Sentences on the doubts that were settled.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> + use<> {
        Conventions(self.relied_on.load(Ordering::Relaxed)).iter().map(|convention| {
            format!(
                "Values with two readings were taken as {}, like the rest of their column.",
                convention.name()
            )
        })
    }
}

impl Evidence for Survey<'_> {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention> {
        if doubt == Doubt::Point && !self.may_have_commas {
            return Some(Convention::DecimalPoint);
        }
        let (seen, all) = self.seen();
        let own = seen.get(column).map(|seen| seen.conventions).unwrap_or_default();
        if doubt == Doubt::Point && !own.has(Convention::DecimalComma) {
            // Semicolons are the mark of locales that group thousands with a point.
            let is_shown =
                all.has(Convention::DecimalPoint) || self.table.dialect.delimiter != b';';
            let is_decimal = own.has(Convention::DecimalPoint)
                || self.is_typed
                || is_shown && !all.has(Convention::DecimalComma);
            return is_decimal.then_some(Convention::DecimalPoint);
        }
        let settled = own.settle(doubt).filter(|_| !(self.is_typed && doubt == Doubt::Point))?;
        self.relied_on.fetch_or(Conventions::default().with(settled).0, Ordering::Relaxed);
        Some(settled)
    }

    fn are_all_within(&self, column: usize, (least, most): (f64, f64)) -> bool {
        let range = self.seen().0.get(column).map_or((0.0, f64::MAX), |seen| seen.range);
        least <= range.0 && range.1 <= most
    }
}
