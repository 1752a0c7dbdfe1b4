//! Finds the header of a table below whatever an export puts first.

use crate::base::error::{ReadError, ReadErrorKind, fault};
use crate::base::lines::{Lines, first_line, is_blank};
use crate::formats::aligned::{self, Ruler};
use crate::formats::slurm::accounting::refuse_plain_queue;
use crate::table::cells::Cells;
use crate::table::header::Header;
use crate::table::split::{NO_DELIMITER, delimiter_of, split_row};

/// The header is looked for in this many lines that are not blank.
const MAX_TITLE_LINES: usize = 50;

/// Whether a header has the columns that are wanted.
pub(super) type Suits<'a> = &'a dyn Fn(&Header) -> bool;

/// How the cells of a table in text are told apart.
#[derive(Clone)]
pub(super) enum Form {
    Delimited { is_header_quoted: bool },
    Aligned(Ruler),
}

#[derive(Clone)]
struct Candidate {
    header: Header,
    form: Form,
    /// Where the text below it begins.
    end: usize,
}

/// How much `header` looks like a real one; 0 for a title. It counts the cells that are not
/// numbers, since the lines above a header have fewer cells and the rows below it have numbers.
fn likelihood(header: &Header) -> usize {
    let names = header.names.iter().filter(|name| name.starts_with(|c: char| !c.is_ascii_digit()));
    let filled = header.names.iter().filter(|name| !name.is_empty()).count();
    let is_title = filled < 2 || header.names[0].starts_with("# ");
    if is_title { 0 } else { 1 + names.count() }
}

pub(super) fn no_header<T>() -> Result<T, ReadError> {
    fault!(Column, "it is empty; it needs a header row, such as `id,duration,cpu`")
}

/// The first header that `suits`, or else the line that is most like one. `lines` are then below it.
pub(super) fn in_lines(lines: &mut Lines, suits: Suits<'_>) -> Result<(Header, Form), ReadError> {
    let (mut likeliest, mut refusal) = (None::<Candidate>, Ok(()));
    let (mut from, mut line, mut above, mut tried) = (0, lines.number(), 0..0, 0);
    while tried < MAX_TITLE_LINES {
        // A writer that has sent something like a header may be waiting for the answer to it.
        let may_wait = likeliest.as_ref().is_none_or(|best| likelihood(&best.header) == 0);
        if from == lines.ahead().len()
            && !(if may_wait { lines.load_more()? } else { lines.load_more_soon()? })
        {
            break;
        }
        let (text, (row, length)) = (lines.ahead(), first_line(&lines.ahead()[from..]));
        let found = match Ruler::new(row) {
            _ if is_blank(row) => None,
            Some(ruler) => over_ruler(&text[above], ruler, from + length, line - 1),
            None => delimited(text, from, line)?,
        };
        (above, from, line) = (from..from + row.len(), from + length, line + 1);
        let Some(found) = found else { continue };
        tried += 1;
        if suits(&found.header) {
            (likeliest, refusal) = (Some(found), Ok(()));
            break;
        }
        refusal = refusal.and_then(|()| refuse_plain_queue(row));
        if likeliest
            .as_ref()
            .is_none_or(|best| likelihood(&found.header) > likelihood(&best.header))
        {
            likeliest = Some(found);
        }
    }
    refusal?;
    let Some(Candidate { header, form, end }) = likeliest else { return no_header() };
    lines.skip(end);
    Ok((header, form))
}

fn over_ruler(names: &str, ruler: Ruler, end: usize, line: usize) -> Option<Candidate> {
    let mut cells = Cells::default();
    (ruler.split(names, &mut cells) && !cells.is_blank()).then(|| {
        let header =
            Header { delimiter: Some(aligned::DELIMITER), ..Header::new(cells.texts(), line) };
        Candidate { header, form: Form::Aligned(ruler), end }
    })
}

/// The header that starts at byte `from`. It spans several lines if a quoted cell does.
fn delimited(text: &str, from: usize, line: usize) -> Result<Option<Candidate>, ReadError> {
    let mut rows = text[from..].split_inclusive('\n').take(MAX_TITLE_LINES);
    let first = rows.next().unwrap_or("");
    let (mut length, mut quotes) = (first.len(), first.matches('"').count());
    while let Some(row) = rows.next().filter(|_| quotes % 2 == 1) {
        (length, quotes) = (length + row.len(), quotes + row.matches('"').count());
    }
    let row = if quotes % 2 == 0 { &text[from..from + length] } else { first };
    let (delimiter, mut cells) = (delimiter_of(row), Cells::default());
    match split_row(row, delimiter, &mut cells) {
        Ok(Some(length)) => {
            let delimiter = Some(delimiter).filter(|&delimiter| delimiter != NO_DELIMITER);
            let header = Header { delimiter, ..Header::new(cells.texts(), line) };
            Ok(Some(Candidate {
                header,
                form: Form::Delimited { is_header_quoted: row.starts_with('"') },
                end: from + length,
            }))
        }
        Err(error) if error.kind() == ReadErrorKind::Limit => Err(error.at_line(line)),
        _ => Ok(None),
    }
}

/// As [`in_lines`] for a sheet, with the position of the row below the header.
#[cfg(feature = "workbooks")]
pub(super) fn in_grid(
    grid: &crate::table::grid::Grid,
    suits: Suits<'_>,
) -> Option<(Header, usize)> {
    let mut cells = Cells::default();
    let header = |row| {
        grid.read(row, &mut cells);
        (
            Header::new(cells.texts().map(|name| name.replace(['\r', '\n'], " ")), cells.line),
            row + 1,
        )
    };
    let candidates: Vec<(Header, usize)> =
        (0..grid.len().min(MAX_TITLE_LINES)).map(header).collect();
    let likeliest = || candidates.iter().rev().max_by_key(|candidate| likelihood(&candidate.0));
    candidates.iter().find(|candidate| suits(&candidate.0)).or_else(likeliest).cloned()
}
