//! JSON with an object for each row: in an array, or one on each line.

use rustc_hash::FxHashMap;
use serde_json::value::RawValue;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::json::{Object, check_depth, flat_entries, parse, text, with_lines};
use crate::base::limits::MAX_COLUMNS;
use crate::base::lines::{Lines, first_line};
use crate::base::notes::Tally;
use crate::base::parts::read_in_order;
use crate::table::cells::{Cell, Cells};
use crate::table::grid::{Grid, PART_ROWS};
use crate::table::header::{Header, Naming};
use crate::table::rows::{Next, Rows};
use crate::value::after;

/// The keys of an object under one of these count as the job's own.
const DEMAND_KEYS: [&str; 4] = ["demand", "demands", "resources", "requests"];
/// The keys under which a document may hold its rows.
const LIST_KEYS: [&str; 5] = ["jobs", "tasks", "plan", "changes", "data"];

pub(crate) fn recognises(head: &str) -> bool {
    // JSON has no comments, but a file that starts with some is taken for JSON, so that the message
    // names them as the fault.
    let comments: usize =
        head.split_inclusive('\n').take_while(|line| line.starts_with("//")).map(str::len).sum();
    let inner = head[comments..].trim_start().strip_prefix(['[', '{']).map(str::trim_start);
    inner.is_some_and(|inner| inner.is_empty() || inner.starts_with(['{', '[', '"', ']', '}']))
}

/// Whether `line` is meant to be a whole row, and not a document or the start of one.
pub(crate) fn is_row(line: &str) -> bool {
    match serde_json::from_str::<Object<'_>>(line) {
        Ok(object) => {
            rows_in(&object).is_none()
                && !is_by_columns(&object)
                && !object.get("workflow").is_some_and(is_object)
        }
        Err(error) => line.trim_start().starts_with('{') && !error.is_eof(),
    }
}

fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

fn rows_in<'a>(document: &Object<'a>) -> Option<Vec<&'a RawValue>> {
    let lists = LIST_KEYS.into_iter().filter_map(|key| parse::<Vec<&RawValue>>(document.get(key)?));
    lists.into_iter().next().filter(|_| document.get("duration").is_none())
}

/// The keys of a document other than the one that holds its rows; none if it is a row itself.
pub(crate) fn keys_beside_rows<'a>(document: &'a Object<'_>) -> Vec<&'a str> {
    let keys = document.0.iter().map(|entry| &*entry.0.0).filter(|key| !LIST_KEYS.contains(key));
    let keys: Vec<&str> = keys.collect();
    if !keys.is_empty() && rows_in(document).is_some() { keys } else { Vec::new() }
}

fn is_by_columns(document: &Object<'_>) -> bool {
    let is_column = |entry: &(_, &RawValue)| entry.1.get().starts_with(['{', '[']);
    document.get("columns").is_some() || document.0.len() > 1 && document.0.iter().all(is_column)
}

/// Makes rows of `values`, the top-level values of the text `whole`. If there are no rows to take
/// keys from, `required` becomes the header.
pub(crate) fn read(
    whole: &str,
    mut values: Vec<&RawValue>,
    required: &[&str],
) -> Result<Box<dyn Rows>, ReadError> {
    if let [only] = values[..] {
        let document: Object<'_> = parse(only).unwrap_or_default();
        match rows_in(&document)
            .filter(|_| document.get("columns").is_none())
            .or_else(|| parse(only))
        {
            Some(rows) => values = rows,
            None if is_by_columns(&document) => {
                return fault!(
                    Unsupported,
                    "its JSON is by columns; write an object for each row, as pandas does with orient=\"records\""
                );
            }
            None => {}
        }
    }
    let rows: Vec<(&RawValue, usize)> = with_lines(whole, values).collect();
    let (mut keys, mut grid, mut outcome) = (Keys::default(), Grid::default(), Ok(()));
    let mut append = |(own_keys, own_grid): (Keys, Grid)| {
        keys.rows += 1;
        let columns = own_keys.header.names.iter().map(|key| keys.column(key));
        columns.collect::<Result<Vec<_>, _>>().map(|columns| grid.append(own_grid, &columns))
    };
    read_in_order(
        rows.chunks(PART_ROWS).collect(),
        |part| Some(read_part(part)),
        |part| {
            outcome = outcome.clone().and_then(|()| append(part?));
        },
    );
    outcome?;
    let header = if keys.header.names.is_empty() {
        Header::new(required.iter().copied(), 1)
    } else {
        Header { line: 1, ..keys.header }
    };
    Ok(grid.into_rows(header, 0))
}

fn read_part(rows: &[(&RawValue, usize)]) -> Result<(Keys, Grid), ReadError> {
    let (mut keys, mut grid, mut cells) = (Keys::default(), Grid::default(), Cells::default());
    let mut entries = Vec::new();
    for &(row, line) in rows {
        cells.begin(line);
        let filled = match flat_entries(row, &mut entries) {
            true => keys.fill_flat(&entries, &mut cells),
            false => Object::new(row).and_then(|object| keys.fill(&object, &mut cells)),
        };
        filled.map_err(|error| error.at_line(line))?;
        grid.push(&cells);
    }
    Ok((keys, grid))
}

/// The keys seen so far, as a header.
#[derive(Default)]
struct Keys {
    header: Header,
    columns: FxHashMap<String, usize>,
    /// For each column, the last row that had it, from 1. This catches a key given twice.
    last_rows: Vec<usize>,
    rows: usize,
    /// The column after that of the last key. It is tried first, since objects mostly list their
    /// keys in one order.
    expected: usize,
}

impl Keys {
    fn fill(&mut self, object: &Object<'_>, cells: &mut Cells) -> Result<(), ReadError> {
        (self.rows, self.expected) = (self.rows + 1, 0);
        self.add_entries(object, cells)
    }

    /// As [`Self::fill`], from what [`flat_entries`] found.
    fn fill_flat(&mut self, entries: &[(&str, &str)], cells: &mut Cells) -> Result<(), ReadError> {
        (self.rows, self.expected) = (self.rows + 1, 0);
        for &(key, value) in entries {
            let cell = match value.as_bytes()[0] {
                b'"' => Cell::Text(&value[1..value.len() - 1]),
                b'n' => Cell::EMPTY,
                b't' | b'f' => Cell::Text(value),
                _ => Cell::Numeral(value),
            };
            cells.set(self.column(key)?, cell);
        }
        Ok(())
    }

    fn add_entries(&mut self, object: &Object<'_>, cells: &mut Cells) -> Result<(), ReadError> {
        for (key, value) in &object.0 {
            if is_object(value) && DEMAND_KEYS.contains(&&*key.0) {
                self.add_entries(&Object::new(value)?, cells)?;
                continue;
            }
            let at = self.column(&key.0)?;
            match value.get().as_bytes()[0] {
                b'-' | b'0'..=b'9' => cells.set(at, Cell::Numeral(value.get())),
                b'[' => {
                    let mut list = String::new();
                    let items: Vec<&RawValue> = parse(value).unwrap_or_default();
                    items.into_iter().for_each(|item| after::append(&mut list, &text(item)));
                    cells.set(at, Cell::Text(&list));
                }
                _ => cells.set(at, Cell::Text(&text(value))),
            }
        }
        Ok(())
    }

    fn column(&mut self, key: &str) -> Result<usize, ReadError> {
        let (names, key) = (&mut self.header.names, key.trim_ascii());
        let is_expected = names.get(self.expected).is_some_and(|name| name == key);
        let at =
            match if is_expected { Some(self.expected) } else { self.columns.get(key).copied() } {
                Some(at) => at,
                None if names.len() == MAX_COLUMNS => {
                    return fault!(
                        Limit,
                        "its objects have more than the limit of {MAX_COLUMNS} keys; drop some"
                    );
                }
                None => {
                    self.columns.insert(key.to_owned(), names.len());
                    self.last_rows.push(0);
                    names.push(key.to_owned());
                    names.len() - 1
                }
            };
        if std::mem::replace(&mut self.last_rows[at], self.rows) == self.rows {
            return fault!(Malformed, "the key {} is there twice; keep one", quoted(key));
        }
        self.expected = at + 1;
        Ok(at)
    }

    fn fill_from_line(&mut self, line: &str, cells: &mut Cells) -> Result<(), ReadError> {
        check_depth(line).map_err(ReadError::without_line)?;
        match serde_json::from_str(line) {
            Ok(object) => self.fill(&object, cells),
            Err(error) => {
                fault!(Malformed, "it is not a JSON object: {error}; send one on each line")
            }
        }
    }
}

/// A stream with an object on each line. Its header grows as new keys come.
pub(crate) struct JsonLines {
    lines: Lines,
    keys: Keys,
}

impl JsonLines {
    /// The first object must be ahead in `lines`.
    pub(crate) fn new(mut lines: Lines) -> Result<Self, ReadError> {
        lines.skip(lines.ahead().len() - lines.ahead().trim_start().len());
        let (mut keys, line) = (Keys::default(), lines.number());
        keys.fill_from_line(first_line(lines.ahead()).0, &mut Cells::default())
            .map_err(|error| error.at_line(line))?;
        (keys.header.naming, keys.header.line) = (Naming::AuthorSoFar, line);
        Ok(Self { lines, keys })
    }
}

impl Rows for JsonLines {
    fn header(&self) -> &Header {
        &self.keys.header
    }

    fn next(&mut self, cells: &mut Cells, _: &mut Tally) -> Result<Next, ReadError> {
        let Some((text, line)) = self.lines.next()? else { return Ok(Next::End) };
        cells.begin(line);
        if !text.trim().is_empty() {
            self.keys.fill_from_line(text, cells)?;
        }
        Ok(if cells.is_blank() { Next::Nothing } else { Next::Row })
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        None
    }

    fn lines(&self) -> Option<&Lines> {
        Some(&self.lines)
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.lines.has_ended()
    }
}
