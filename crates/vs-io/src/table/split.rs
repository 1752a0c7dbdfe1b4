//! Splits delimited text into rows of trimmed cells, and writes a cell so that it splits back.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::ReadError;
use crate::error::{Faults, fault, quoted};
use crate::limits::MAX_COLUMNS;
use crate::source::line_of;

/// Text shorter than this is not worth a second thread.
const PIECE_BYTES: usize = 1 << 18;
/// The ends of cells are found in this many bytes at once, with no branch for each byte.
const BLOCK: usize = 64;
const DELIMITERS: [u8; 4] = *b"|;\t,";

/// Whole lines of a text.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub text: &'a str,
    pub first_line: usize,
    pub lines: usize,
}

/// How cells are told apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub delimiter: u8,
    /// If not, a quote is a character like any other.
    pub has_quotes: bool,
}

impl<'a> Piece<'a> {
    pub(crate) fn new(text: &'a str, first_line: usize) -> Self {
        Self { text, first_line, lines: line_of(text.as_bytes(), text.len()) }
    }

    /// Runs `read` on consecutive parts at once, none of which ends inside quotes.
    pub(crate) fn in_parallel<T: Send>(
        self,
        has_quotes: bool,
        read: impl Fn(Self) -> Result<T, ReadError> + Sync + Send,
    ) -> Result<Vec<T>, ReadError> {
        let length = (self.text.len() / rayon::current_num_threads()).max(PIECE_BYTES);
        let end_of_part = |bytes: &[u8]| {
            let (mut counted, mut quotes) = (0, 0);
            memchr::memchr_iter(b'\n', bytes.get(length..)?).map(|at| length + at).find(|&end| {
                if has_quotes {
                    quotes += memchr::memchr_iter(b'"', &bytes[counted..end]).count();
                    counted = end;
                }
                quotes % 2 == 0
            })
        };
        let (mut pieces, mut rest) = (Vec::new(), self);
        while let Some(end) = end_of_part(rest.text.as_bytes()) {
            let piece = Self::new(&rest.text[..end], rest.first_line);
            rest = Self {
                text: &rest.text[end + 1..],
                first_line: rest.first_line + piece.lines,
                lines: rest.lines - piece.lines,
            };
            pieces.push(piece);
        }
        pieces.push(rest);
        Faults::collect(pieces.into_par_iter().map(read).collect::<Vec<_>>())
    }

    /// Hands `visit` the cells and the line of each row, until it fails.
    #[inline]
    pub(crate) fn rows(
        self,
        dialect: Dialect,
        mut visit: impl FnMut(&mut Vec<&str>, usize) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        if dialect.has_quotes {
            return self.quoted_rows(dialect.delimiter, visit);
        }
        let (mut cells, mut line, mut from) = (Vec::new(), self.first_line, 0);
        for (block, bytes) in self.text.as_bytes().chunks(BLOCK).enumerate() {
            let mut ends = cell_ends(bytes, dialect.delimiter);
            while ends != 0 {
                let at = block * BLOCK + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                cells.push(trim(&self.text[from..at]));
                from = at + 1;
                if self.text.as_bytes()[at] == b'\n' {
                    visit(&mut cells, line)?;
                    cells.clear();
                    line += 1;
                }
            }
            if cells.len() >= MAX_COLUMNS {
                return Err(too_many_columns().at_line(line));
            }
        }
        cells.push(trim(&self.text[from..]));
        visit(&mut cells, line)
    }

    fn quoted_rows(
        self,
        delimiter: u8,
        mut visit: impl FnMut(&mut Vec<&str>, usize) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let text = without_blanks_before_quotes(self.text, delimiter);
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        let (mut reader, mut record) =
            (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
        loop {
            let (from, lines) =
                (reader.position().byte() as usize, reader.position().line() as usize);
            let blanks = text.as_bytes()[from..].iter().take_while(|byte| b"\r\n".contains(byte));
            let line = self.first_line + lines - 1 + blanks.filter(|&&byte| byte == b'\n').count();
            if !reader
                .read_record(&mut record)
                .map_err(|error| ReadError::new(error.to_string()))?
            {
                return Ok(());
            }
            let raw = &text.as_bytes()[from..reader.position().byte() as usize];
            if record.as_slice().contains('\n') && !closes_its_quotes(raw, delimiter) {
                let message = "a quote opens here and never closes; close it or remove it";
                return Err(ReadError::new(message).at_line(line));
            }
            if record.len() > MAX_COLUMNS {
                return Err(too_many_columns().at_line(line));
            }
            visit(&mut record.iter().map(trim).collect(), line)?;
        }
    }
}

/// A bit for each of up to [`BLOCK`] bytes, set where it is the delimiter or a line end.
#[inline]
fn cell_ends(bytes: &[u8], delimiter: u8) -> u64 {
    let mut flags = [0u8; BLOCK];
    flags
        .iter_mut()
        .zip(bytes)
        .for_each(|(flag, &byte)| *flag = u8::from((byte == delimiter) | (byte == b'\n')));
    // The product gathers the lowest bit of each of eight bytes in the highest byte.
    let packed =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, eight| bits << 8 | packed(eight))
}

/// Whether each quote that opens in a row closes at the end of a cell. One that does not may have
/// swallowed other rows.
fn closes_its_quotes(row: &[u8], delimiter: u8) -> bool {
    let quotes = || memchr::memchr_iter(b'"', row);
    let ends_cell = |at: usize| {
        row.get(at + 1).is_none_or(|next| *next == delimiter || b"\"\r\n".contains(next))
    };
    quotes().count() % 2 == 0 && quotes().skip(1).step_by(2).all(ends_cell)
}

fn too_many_columns() -> ReadError {
    ReadError::new(format!("it has more than the limit of {MAX_COLUMNS} columns; is this a table?"))
}

/// People type `a, "b, c"`, where CSV would take the quote for a character of the cell.
fn without_blanks_before_quotes(text: &str, delimiter: u8) -> Cow<'_, str> {
    if !text.contains(" \"") {
        return text.into();
    }
    let mut tidied = String::with_capacity(text.len());
    for (at, part) in text.split_inclusive('"').enumerate() {
        let before = part.strip_suffix('"').map(|before| before.trim_end_matches(' '));
        match before.filter(|before| at % 2 == 0 && before.ends_with([char::from(delimiter), '\n']))
        {
            Some(before) => tidied.extend([before, "\""]),
            None => tidied.push_str(part),
        }
    }
    tidied.into()
}

#[inline]
fn trim(cell: &str) -> &str {
    match (cell.as_bytes().first(), cell.as_bytes().last()) {
        (Some(b'!'..=b'~'), Some(b'!'..=b'~')) | (None, _) => cell,
        _ => cell.trim(),
    }
}

impl Dialect {
    /// With the delimiter that `header` uses most; a comma if it uses none.
    pub(crate) fn of(header: &str) -> Self {
        let unquoted = || header.split('"').step_by(2).flat_map(str::bytes);
        let uses = |&candidate: &u8| unquoted().filter(|&byte| byte == candidate).count();
        Self {
            delimiter: DELIMITERS.into_iter().max_by_key(uses).unwrap_or(b','),
            has_quotes: true,
        }
    }

    /// The same, but quicker if `text` has no quotes.
    pub(crate) fn for_text(self, text: &str) -> Self {
        Self { has_quotes: self.has_quotes && text.contains('"'), ..self }
    }

    /// The cells of the one row in `text`.
    pub(crate) fn cells(self, text: &str) -> Result<Vec<String>, ReadError> {
        let mut row = Vec::new();
        Piece { text, first_line: 1, lines: 1 }.rows(self.for_text(text), |cells, _| {
            if row.is_empty() {
                row.extend(cells.iter().map(|&cell| cell.to_owned()));
            }
            Ok(())
        })?;
        Ok(row)
    }
}

/// Editors drop and add empty cells at the end of a row. A cell with text past the header is a fault.
#[inline]
pub(crate) fn fit_to_header(cells: &mut Vec<&str>, columns: usize) -> Result<(), ReadError> {
    if let Some(extra) = cells.iter().skip(columns).find(|cell| !cell.is_empty()) {
        return fault!(
            "{} lies past the {columns} columns of the header; quote a cell that holds the delimiter, or save with another one",
            quoted(extra)
        );
    }
    cells.resize(columns, "");
    Ok(())
}

/// Whether a spreadsheet would run `text`, or would once its leading apostrophes were gone.
#[inline]
fn is_formula(text: &str) -> bool {
    matches!(text.bytes().find(|&byte| byte != b'\''), Some(b'=' | b'+' | b'-' | b'@'))
}

/// `cell` without the apostrophe that keeps a formula as text.
#[inline]
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}

/// Whether [`push_cell`] would write anything but `text` itself.
#[inline]
pub(crate) fn needs_escape(text: &str) -> bool {
    is_formula(text) || text.bytes().any(needs_quotes)
}

#[inline]
fn needs_quotes(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'\t' | b'|' | b'"' | b'\n' | b'\r')
}

/// Appends `text` as a cell that reads back the same, and that no spreadsheet runs.
pub(crate) fn push_cell(out: &mut String, text: &str) {
    let guard = if is_formula(text) { "'" } else { "" };
    if text.bytes().any(needs_quotes) {
        out.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
    } else {
        out.extend([guard, text]);
    }
}
