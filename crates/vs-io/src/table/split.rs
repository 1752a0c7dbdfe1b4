//! Splits a row of delimited text into cells, and writes a cell so that it splits back.
//!
//! It is more forgiving than RFC 4180, since people type `a, "b, c"` and `"./my tool" --help`.

use crate::base::error::{ReadError, fault};
use crate::base::limits::MAX_COLUMNS;
use crate::table::cells::Cells;
use crate::value::formula::is_formula;

/// If a header uses two of these equally often, the later one in this list is taken.
const DELIMITERS: [u8; 4] = *b"|;\t,";
/// The delimiter of a table with one column. No line holds it, so none is split.
pub(crate) const NO_DELIMITER: u8 = b'\n';

/// The delimiter that `header` uses most.
pub(crate) fn delimiter_of(header: &str) -> u8 {
    let unquoted = || header.split('"').step_by(2).flat_map(str::bytes);
    let uses = |&candidate: &u8| unquoted().filter(|&byte| byte == candidate).count();
    DELIMITERS.into_iter().max_by_key(uses).filter(|most| uses(most) > 0).unwrap_or(NO_DELIMITER)
}

/// Fills `cells`, which are empty, from the row that `text` starts with, and returns its length. That is
/// `None` if `text` ends inside quotes.
#[inline]
pub(crate) fn split_row(
    text: &str,
    delimiter: u8,
    cells: &mut Cells,
) -> Result<Option<usize>, ReadError> {
    match cells.fill_from_line(text, delimiter, MAX_COLUMNS) {
        None => split_cell_by_cell(text, delimiter, cells),
        length => Ok(length),
    }
}

fn split_cell_by_cell(
    text: &str,
    delimiter: u8,
    cells: &mut Cells,
) -> Result<Option<usize>, ReadError> {
    let bytes = text.as_bytes();
    let end_of_cell = |from: usize| {
        memchr::memchr2(delimiter, b'\n', &bytes[from..]).map_or(bytes.len(), |at| from + at)
    };
    let mut from = 0;
    loop {
        if cells.len() == MAX_COLUMNS {
            return fault!(
                Limit,
                "it has more than the limit of {MAX_COLUMNS} columns; is this a table?"
            );
        }
        let opening = from + bytes[from..].iter().take_while(|&&byte| byte == b' ').count();
        let end = if bytes.get(opening) == Some(&b'"') {
            let Some(closing) = closing_quote(bytes, opening) else { return Ok(None) };
            let (inner, end) = (&text[opening + 1..closing], end_of_cell(closing));
            match (text[closing + 1..end].trim(), inner.contains(['"', '\r'])) {
                ("", false) => cells.push_delimited(inner),
                ("", true) => {
                    cells.push_delimited(&inner.replace("\"\"", "\"").replace("\r\n", "\n"))
                }
                // The quote belongs to a later row, which this one must not swallow.
                _ if inner.contains('\n') => return unclosed_quote(),
                // Only its first word is quoted, so the quotes are part of the text.
                _ => cells.push_delimited(text[opening..end].trim()),
            }
            end
        } else {
            let end = end_of_cell(from);
            cells.push_delimited(text[from..end].trim());
            end
        };
        if bytes.get(end).is_none_or(|&byte| byte == b'\n') {
            return Ok(Some(bytes.len().min(end + 1)));
        }
        from = end + 1;
    }
}

/// The first quote after `opening` that is not doubled.
fn closing_quote(bytes: &[u8], opening: usize) -> Option<usize> {
    let mut from = opening + 1;
    loop {
        let quote = from + memchr::memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

pub(crate) fn unclosed_quote<T>() -> Result<T, ReadError> {
    fault!(Malformed, "a quote opens here and never closes; close it or remove it")
}

/// Whether [`push_cell`] would write anything but `text` itself.
#[inline]
pub(crate) fn needs_escape(text: &str) -> bool {
    is_formula(text) || text.bytes().any(needs_quotes)
}

#[inline]
pub(crate) fn needs_quotes(byte: u8) -> bool {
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
