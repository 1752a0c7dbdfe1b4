//! A header and the rows below it, wherever in a text they are.

pub(crate) mod column;
pub(crate) mod headers;
pub(crate) mod split;
pub(crate) mod survey;

use split::{Dialect, Piece, fit_to_header, unguarded};

use crate::ReadError;
use crate::error::{Faults, fault};
use crate::limits::MAX_CELLS;
use crate::source::line_of;
use crate::value::units::Unit;

/// What a last row that adds up the others is called.
const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "sum",
    "grand total",
    "subtotal",
    "all",
    "summe",
    "gesamt",
    "ergebnis",
    "gesamtergebnis",
    "totaal",
    "totale",
];
pub(crate) const TOTAL_NOTE: &str = "The last row is a total, not a job, and was left out.";

/// The names of a table's columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub names: Vec<String>,
    /// The cells of a row of units below the names, if there is one.
    pub units: Vec<String>,
}

pub(crate) struct Table<'a> {
    pub header: Header,
    pub header_line: usize,
    pub dialect: Dialect,
    pub body: Piece<'a>,
    /// The one column that may hold the delimiter unquoted. Only its first part is kept.
    pub free_text: Option<usize>,
}

/// Whether a line is empty, a comment, a title or `sep=`, where a header fills several cells.
pub(crate) fn is_title(line: &str) -> bool {
    let cells = line.trim().split([',', ';', '\t', '|']);
    line.starts_with("# ") || cells.filter(|cell| !cell.trim().is_empty()).nth(1).is_none()
}

pub(crate) fn is_total(label: &str) -> bool {
    TOTALS.iter().any(|total| {
        label.split_at_checked(total.len()).is_some_and(|(word, rest)| {
            word.eq_ignore_ascii_case(total) && (rest.is_empty() || rest.starts_with([' ', ':']))
        })
    })
}

pub(crate) fn no_header() -> ReadError {
    ReadError::new("it is empty; it needs a header row, such as `id,duration,cpu`")
}

impl<'a> Table<'a> {
    /// The header is looked for in this many lines.
    pub(crate) const MAX_TITLE_LINES: usize = 50;

    /// The table under the first line that `suits`, or else the one that is most like a header.
    pub(crate) fn new(text: &'a str, suits: &dyn Fn(&Header) -> bool) -> Result<Self, ReadError> {
        let offset = |line: &str| line.as_ptr().addr() - text.as_ptr().addr();
        let is_filled = |line: &&str| !line.bytes().all(|byte| b" \t\r\n,;|".contains(&byte));
        let lines = || text.split_inclusive('\n').filter(is_filled).take(Self::MAX_TITLE_LINES);
        let mut likeliest = None;
        for line in lines() {
            let Ok((header, ..)) = header_at(&text[offset(line)..]) else { continue };
            if suits(&header) {
                return Self::at(text, offset(line));
            }
            // Details of an export have fewer cells than the header, and its rows have numbers.
            let is_name = |name: &&String| name.starts_with(|c: char| !c.is_ascii_digit());
            let names = header.names.iter().filter(is_name).count();
            if !is_title(line) && likeliest.is_none_or(|(most, _)| names > most) {
                likeliest = Some((names, line));
            }
        }
        let line = likeliest.map(|found| found.1).or(lines().next()).ok_or_else(no_header)?;
        Self::at(text, offset(line))
    }

    fn at(text: &'a str, start: usize) -> Result<Self, ReadError> {
        let header_line = line_of(text.as_bytes(), start);
        let (mut header, dialect, length) =
            header_at(&text[start..]).map_err(|error| error.at_line(header_line))?;
        let mut end = start + length;
        // No job is without a digit, so such a row with a unit in it belongs to the header.
        let next = text[end..].split_inclusive('\n').next().unwrap_or("");
        if !next.contains(|c: char| c.is_ascii_digit()) {
            let bare = |cell: &String| cell.trim_matches(['(', ')', '[', ']']).to_owned();
            let units: Vec<String> =
                dialect.cells(next).unwrap_or_default().iter().map(bare).collect();
            if units.iter().any(|unit| {
                unit.len() > 1 && Unit::of_time(unit).or(Unit::of_amount(unit)).is_some()
                    || unit == "s"
            }) {
                (header.units, end) = (units, end + next.len());
            }
        }
        let body = Piece::new(&text[end..], line_of(text.as_bytes(), end));
        if body.lines as u64 * header.names.len() as u64 > MAX_CELLS {
            return fault!(
                "its lines times its columns pass the limit of {MAX_CELLS}; split the batch"
            );
        }
        Ok(Self {
            header,
            header_line,
            dialect: dialect.for_text(body.text),
            body,
            free_text: None,
        })
    }

    /// The last row, its line and the table without it, if it is the kind that `is_wanted`.
    pub(crate) fn split_last(
        &self,
        is_wanted: impl Fn(&[String]) -> bool,
    ) -> Option<(Vec<String>, usize, Self)> {
        let filled = self.body.text.trim_end_matches([' ', '\t', '\r', '\n', ',', ';', '|']);
        let (above, last) = filled.rsplit_once('\n')?;
        let mut cells =
            self.dialect.cells(last).ok().filter(|_| last.matches('"').count() % 2 == 0)?;
        cells.resize(cells.len().max(self.header.names.len()), String::new());
        (cells.len() == self.header.names.len() && is_wanted(&cells)).then(|| {
            let body = Piece::new(above, self.body.first_line);
            let cells = cells.iter().map(|cell| unguarded(cell).to_owned()).collect();
            (
                cells,
                body.first_line + body.lines,
                Self { header: self.header.clone(), body, ..*self },
            )
        })
    }

    /// Folds the rows that are not blank into one state for each consecutive part of the table.
    /// `start` is told the part. Every row has as many cells as the header.
    pub(crate) fn fold<T: Send>(
        &self,
        start: impl Fn(Piece<'_>) -> T + Sync + Send,
        add: impl Fn(&mut T, &[&str], usize) -> Result<(), ReadError> + Sync + Send,
    ) -> Result<Vec<T>, ReadError> {
        self.body.in_parallel(self.dialect.has_quotes, |piece| {
            let has_apostrophes = piece.text.contains('\'');
            let (mut state, mut faults) = (start(piece), Faults::default());
            let split = piece.rows(self.dialect, |cells, line| {
                if cells.iter().all(|cell| cell.is_empty()) {
                    return Ok(());
                }
                if let Some(at) = self.free_text
                    && let Some(surplus) = cells.len().checked_sub(self.header.names.len())
                {
                    cells.drain(at + 1..at + 1 + surplus);
                }
                if has_apostrophes {
                    cells.iter_mut().for_each(|cell| *cell = unguarded(cell));
                }
                fit_to_header(cells, self.header.names.len())
                    .and_then(|()| add(&mut state, cells, line))
                    .or_else(|error| faults.add(error.at_line(line)))
            });
            split.or_else(|error| faults.add(error))?;
            faults.finish().map(|()| state)
        })
    }
}

/// The header that `text` starts with, and its length, which is several lines if a cell is.
fn header_at(text: &str) -> Result<(Header, Dialect, usize), ReadError> {
    let mut lines = text.split_inclusive('\n').take(Table::MAX_TITLE_LINES);
    let first = lines.next().unwrap_or("");
    let (mut length, mut quotes) = (first.len(), first.matches('"').count());
    while let Some(line) = lines.next().filter(|_| quotes % 2 == 1) {
        (length, quotes) = (length + line.len(), quotes + line.matches('"').count());
    }
    let row = if quotes % 2 == 0 { &text[..length] } else { first };
    let dialect = Dialect::of(row);
    let names = dialect.cells(row)?.iter().map(|name| unguarded(name).to_owned()).collect();
    Ok((Header { names, units: Vec::new() }, dialect, row.len()))
}
