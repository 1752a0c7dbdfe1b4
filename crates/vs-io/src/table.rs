//! Splits delimited text into rows of trimmed cells, on every core where nothing is quoted.

use rayon::prelude::*;

use crate::ReadError;
use crate::error::{fault, quoted};
use crate::number::plain_integer;
use crate::source::line_of;

/// Text shorter than this is not worth a second thread.
const PIECE_BYTES: usize = 1 << 18;

/// The header is looked for in this many lines.
const MAX_TITLE_LINES: usize = 50;

/// A header and the text below it.
pub(crate) struct Table<'a> {
    pub header: Vec<String>,
    pub header_line: usize,
    delimiter: u8,
    body: Piece<'a>,
    has_quotes: bool,
}

/// Whole lines of a text.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub text: &'a str,
    pub first_line: usize,
    pub lines: usize,
}

impl<'a> Piece<'a> {
    pub(crate) fn new(text: &'a str, first_line: usize) -> Self {
        Self { text, first_line, lines: line_of(text.as_bytes(), text.len()) }
    }

    /// Runs `read` on consecutive parts at once. The error, if any, is that of the earliest part.
    pub(crate) fn in_parallel<T: Send>(
        self,
        read: impl Fn(Self) -> Result<T, ReadError> + Sync + Send,
    ) -> Result<Vec<T>, ReadError> {
        let length = (self.text.len() / rayon::current_num_threads()).max(PIECE_BYTES);
        let (mut pieces, mut rest) = (Vec::new(), self);
        while let Some(at) =
            rest.text.as_bytes().get(length..).and_then(|tail| memchr::memchr(b'\n', tail))
        {
            let piece = Self::new(&rest.text[..length + at], rest.first_line);
            rest = Self {
                text: &rest.text[length + at + 1..],
                first_line: rest.first_line + piece.lines,
                lines: rest.lines - piece.lines,
            };
            pieces.push(piece);
        }
        pieces.push(rest);
        pieces.into_par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }
}

impl<'a> Table<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self, ReadError> {
        let is_blank = |line: &&str| line.bytes().all(|byte| b" \t\r\n,;|".contains(&byte));
        let lines = || text.split_inclusive('\n');
        // A title or a `sep=` line fills one cell, where the header that follows fills several.
        let is_title = |line: &&str| {
            let cells = line.trim().split([',', ';', '\t', '|']);
            line.starts_with('#') && line.contains("# ")
                || cells.filter(|cell| !cell.trim().is_empty()).count() < 2
        };
        let titles = lines().take(MAX_TITLE_LINES).position(|line| !is_title(&line));
        let skipped = titles.unwrap_or_else(|| lines().take_while(is_blank).count());
        let start: usize = lines().take(skipped).map(str::len).sum();
        let (header_line, text) = (line_of(text.as_bytes(), start), &text[start..]);
        let Some(first) = text.lines().next() else {
            return fault!("it is empty; it needs a header row, such as `id,duration,cpu`");
        };
        let delimiter = delimiter_of(first);
        let mut reader = csv_reader(text, delimiter);
        let header = reader.records().next().and_then(Result::ok).unwrap_or_default();
        let end = reader.position().byte() as usize;
        let body = Piece::new(&text[end..], header_line - 1 + line_of(text.as_bytes(), end));
        let has_quotes = memchr::memchr(b'"', body.text.as_bytes()).is_some();
        let header = header.iter().map(|name| name.trim().to_owned()).collect();
        Ok(Self { header, header_line, delimiter, body, has_quotes })
    }

    /// The one column with this header, in any letter case unless one matches exactly.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>, ReadError> {
        find_column(&self.header, name).map_err(|error| error.at_line(self.header_line))
    }

    /// As [`Self::find`], for a column that must be there.
    pub(crate) fn require(&self, name: &str, remedy: &str) -> Result<usize, ReadError> {
        self.find(name)?
            .ok_or_else(|| missing_column(&self.header, name, remedy).at_line(self.header_line))
    }

    /// Folds the rows that are not blank into one state for each consecutive part of the table.
    /// `start` is told the part. Every row has as many cells as the header.
    pub(crate) fn fold<T: Send>(
        &self,
        start: impl Fn(Piece<'_>) -> T + Sync + Send,
        add: impl Fn(&mut T, &[&str], usize) -> Result<(), ReadError> + Sync + Send,
    ) -> Result<Vec<T>, ReadError> {
        let body = self.body.text.as_bytes();
        let has_apostrophes = memchr::memchr(b'\'', body).is_some();
        let is_digit = |at: usize| body.get(at).is_some_and(u8::is_ascii_digit);
        let has_decimal_commas = self.delimiter != b','
            && memchr::memchr_iter(b',', body)
                .any(|at| is_digit(at.wrapping_sub(1)) && is_digit(at + 1));
        // Semicolons are the mark of locales that group thousands with a point.
        let is_decimal_point = |at: usize| {
            let decimals = (at + 1..).take_while(|&at| is_digit(at)).count();
            is_digit(at.wrapping_sub(1)) && decimals > 0 && decimals != 3
        };
        let points_may_group = has_decimal_commas
            || self.delimiter == b';' && !memchr::memchr_iter(b'.', body).any(is_decimal_point);
        let add = |state: &mut T, cells: &mut Vec<&str>, line| {
            if cells.iter().all(|cell| cell.is_empty()) {
                return Ok(());
            }
            if has_apostrophes {
                cells.iter_mut().for_each(|cell| *cell = unguarded(cell));
            }
            fit_to_header(cells, self.header.len())
                .and_then(|()| if points_may_group { refuse_doubtful_point(cells) } else { Ok(()) })
                .and_then(|()| add(state, cells, line))
                .map_err(|error| error.at_line(line))
        };
        if self.has_quotes {
            let (mut state, mut record) = (start(self.body), csv::StringRecord::new());
            let mut reader = csv_reader(self.body.text, self.delimiter);
            loop {
                let (from, lines) =
                    (reader.position().byte() as usize, reader.position().line() as usize);
                let skipped =
                    self.body.text[from..].bytes().take_while(|byte| b"\r\n".contains(byte));
                let line = self.body.first_line + lines - 1
                    + skipped.filter(|&byte| byte == b'\n').count();
                if !reader
                    .read_record(&mut record)
                    .map_err(|error| ReadError::new(error.to_string()))?
                {
                    return Ok(vec![state]);
                }
                let raw = &self.body.text[from..reader.position().byte() as usize];
                if record.iter().any(|cell| cell.contains('\n'))
                    && raw.matches('"').count() % 2 == 1
                {
                    return Err(ReadError::new(
                        "a quote opens here and never closes; close it or remove it",
                    )
                    .at_line(line));
                }
                add(&mut state, &mut record.iter().map(str::trim).collect(), line)?;
            }
        }
        self.body.in_parallel(|piece| {
            let (mut state, mut cells, mut line, mut from) =
                (start(piece), Vec::new(), piece.first_line, 0);
            for (at, byte) in piece.text.bytes().enumerate() {
                if byte == self.delimiter || byte == b'\n' {
                    cells.push(trim(&piece.text[from..at]));
                    from = at + 1;
                    if byte == b'\n' {
                        add(&mut state, &mut cells, line)?;
                        cells.clear();
                        line += 1;
                    }
                }
            }
            cells.push(trim(&piece.text[from..]));
            add(&mut state, &mut cells, line).map(|()| state)
        })
    }
}

#[inline]
fn trim(cell: &str) -> &str {
    match (cell.as_bytes().first(), cell.as_bytes().last()) {
        (Some(b'!'..=b'~'), Some(b'!'..=b'~')) => cell,
        _ => cell.trim(),
    }
}

/// Whether a spreadsheet would run `text`, or would once its leading apostrophes were gone.
pub(crate) fn is_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@'])
}

/// `cell` without the apostrophe that keeps a formula as text.
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}

/// Beside decimal commas or semicolons, `1.500` may well mean 1500.
pub(crate) fn refuse_doubtful_point(cells: &[&str]) -> Result<(), ReadError> {
    let is_doubtful = |cell: &&&str| {
        cell.split_once('.').is_some_and(|(whole, rest)| {
            matches!((plain_integer(whole), rest.len()), (Some(1..=999), 3))
                && plain_integer(rest).is_some()
        })
    };
    match cells.iter().find(is_doubtful) {
        Some(cell) => fault!(
            "{} may have grouped thousands, since the table has decimal commas or semicolons; drop the point, or add a 0 to make it a decimal",
            quoted(cell)
        ),
        None => Ok(()),
    }
}

/// The one that the header uses most; a comma if it uses none.
pub(crate) fn delimiter_of(header: &str) -> u8 {
    let unquoted = || header.split('"').step_by(2).flat_map(str::bytes);
    b"|;\t,"
        .iter()
        .copied()
        .max_by_key(|&candidate| unquoted().filter(|&byte| byte == candidate).count())
        .unwrap_or(b',')
}

pub(crate) fn csv_reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// Editors drop and add empty cells at the end of a row. A cell with text past the header is a fault.
#[inline]
pub(crate) fn fit_to_header(cells: &mut Vec<&str>, columns: usize) -> Result<(), ReadError> {
    if let Some(extra) = cells.iter().skip(columns).find(|cell| !cell.is_empty()) {
        return fault!(
            "{} lies past the {columns} columns of the header; quote a cell that holds the delimiter",
            quoted(extra)
        );
    }
    cells.resize(columns, "");
    Ok(())
}

pub(crate) fn find_column(header: &[String], name: &str) -> Result<Option<usize>, ReadError> {
    let is_exact = header.iter().any(|other| other == name);
    let matches =
        |other: &String| if is_exact { other == name } else { other.eq_ignore_ascii_case(name) };
    match (header.iter().position(matches), header.iter().rposition(matches)) {
        (Some(first), Some(last)) if first != last => {
            fault!(
                "columns {} and {} are both called {}; rename one",
                first + 1,
                last + 1,
                quoted(name)
            )
        }
        (found, _) => Ok(found),
    }
}

pub(crate) fn missing_column(header: &[String], name: &str, remedy: &str) -> ReadError {
    let names: Vec<String> = header.iter().take(30).map(|name| quoted(name)).collect();
    ReadError::new(format!(
        "there is no column {} among {}; {remedy}",
        quoted(name),
        names.join(", ")
    ))
}
