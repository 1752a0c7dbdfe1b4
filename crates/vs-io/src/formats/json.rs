//! JSON arrays of objects, and JSON Lines, as a table. Numbers keep their digits.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Rewritten, wfformat};
use crate::ReadError;
use crate::error::{fault, quoted};
use crate::limits::{MAX_COLUMNS, MAX_INPUT_BYTES, MAX_JSON_DEPTH};
use crate::source::line_of;

/// The keys of an object under one of these count as the job's own.
const DEMAND_KEYS: [&str; 4] = ["demand", "demands", "resources", "requests"];

/// A string that is borrowed unless it has escapes.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// The entries of an object, in order.
#[derive(Default)]
pub(super) struct Object<'a>(Vec<(Key<'a>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Object<'de>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Object)
            }
        }
        deserializer.deserialize_map(Entries)
    }
}

impl<'a> Object<'a> {
    pub(super) fn new(value: &'a RawValue) -> Result<Self, ReadError> {
        parse(value).map_or_else(
            || fault!("{} is not a JSON object; write one for each row", quoted(value.get())),
            Ok,
        )
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|entry| entry.0.0 == key).map(|entry| entry.1)
    }
}

pub(super) fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue) -> Option<T> {
    serde_json::from_str(value.get()).ok()
}

pub(crate) fn recognises(text: &str) -> bool {
    // A comment is not JSON, but the message should say that it is the fault.
    let comments: usize =
        text.split_inclusive('\n').take_while(|line| line.starts_with("//")).map(str::len).sum();
    let inner = text[comments..].trim_start().strip_prefix(['[', '{']);
    inner.is_some_and(|inner| inner.trim_start().starts_with(['{', '[', '"', ']', '}']))
}

/// With no rows, the header is `required`.
pub(super) fn read(text: &str, required: &[&str]) -> Result<Rewritten, ReadError> {
    check_depth(text)?;
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let mut records = values.collect::<Result<Vec<_>, _>>().map_err(|error| {
        ReadError::new(format!(
            "it is not valid JSON: {error}; mend it there, and remove any comment or last comma"
        ))
        .at_line(error.line())
    })?;
    if let [only] = records[..] {
        let object: Object<'_> = parse(only).unwrap_or_default();
        if let Some(workflow) = object.get("workflow").and_then(parse) {
            return wfformat::read(text, &workflow);
        }
        let is_column = |entry: &(_, &RawValue)| entry.1.get().starts_with('{');
        if object.get("columns").is_some() || object.0.len() > 1 && object.0.iter().all(is_column) {
            return fault!(
                "its JSON is by columns; write an object for each row, as pandas does with orient=\"records\""
            );
        }
        let lists = ["jobs", "tasks", "plan", "changes", "data"]
            .into_iter()
            .filter_map(|key| object.get(key));
        records = lists.chain([only]).find_map(parse).unwrap_or(records);
    }

    let (mut keys, mut body) = (Keys::default(), Rewritten::default());
    for (record, line) in records.iter().zip(lines(text, &records)) {
        let cells = Object::new(record).and_then(|object| keys.row(object));
        body.push(
            line,
            cells
                .map_err(|error| error.at_line(line))?
                .iter()
                .map(|cell| cell.as_deref().unwrap_or("")),
        );
        if body.text.len() as u64 > MAX_INPUT_BYTES {
            return fault!(
                "its objects have too few keys in common to make a table; drop some keys"
            );
        }
    }
    let mut table = Rewritten { is_typed: true, ..Rewritten::default() };
    if records.is_empty() {
        table.push(1, required)
    } else {
        table.push(1, &keys.names)
    };
    table.text.push_str(&body.text);
    table.lines.extend(body.lines);
    Ok(table)
}

/// The keys and cells of the one object in `line`.
pub(crate) fn entries(line: &str) -> Result<Vec<(String, String)>, ReadError> {
    let invalid =
        |error| ReadError::new(format!("it is not a JSON object: {error}; send one on each line"));
    check_depth(line)?;
    let mut keys = Keys::default();
    let cells = keys.row(serde_json::from_str(line).map_err(invalid)?)?;
    Ok(keys
        .names
        .into_iter()
        .zip(cells)
        .map(|(key, cell)| (key.into(), cell.unwrap_or_default().into()))
        .collect())
}

/// The keys seen so far, in order.
#[derive(Default)]
struct Keys<'a> {
    names: Vec<Cow<'a, str>>,
    columns: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Keys<'a> {
    fn row(&mut self, object: Object<'a>) -> Result<Vec<Option<Cow<'a, str>>>, ReadError> {
        let mut cells = Vec::with_capacity(object.0.len());
        for (key, value) in object.0 {
            match DEMAND_KEYS.contains(&&*key.0).then(|| parse::<Object<'_>>(value)).flatten() {
                Some(demand) => demand
                    .0
                    .into_iter()
                    .try_for_each(|(key, value)| self.set(key.0, value, &mut cells))?,
                None => self.set(key.0, value, &mut cells)?,
            }
        }
        Ok(cells)
    }

    fn set(
        &mut self,
        key: Cow<'a, str>,
        value: &'a RawValue,
        cells: &mut Vec<Option<Cow<'a, str>>>,
    ) -> Result<(), ReadError> {
        let at = *self.columns.entry(key).or_insert_with_key(|key| {
            self.names.push(key.clone());
            self.names.len() - 1
        });
        if at >= MAX_COLUMNS {
            return fault!("its objects have more than the limit of {MAX_COLUMNS} keys; drop some");
        }
        cells.resize(cells.len().max(at + 1), None);
        match cells[at].replace(cell(value)) {
            Some(_) => fault!("the key {} is there twice; keep one", quoted(&self.names[at])),
            None => Ok(()),
        }
    }
}

fn check_depth(text: &str) -> Result<(), ReadError> {
    let (mut depth, mut in_string, mut bytes) = (0usize, false, text.bytes().enumerate());
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            b'[' | b'{' if !in_string => depth += 1,
            _ => continue,
        }
        if depth > MAX_JSON_DEPTH {
            let message =
                format!("its JSON is nested past the limit of {MAX_JSON_DEPTH} levels; flatten it");
            return Err(ReadError::new(message).at_line(line_of(text.as_bytes(), at)));
        }
    }
    Ok(())
}

/// The line on which each of `records`, which are consecutive parts of `text`, begins.
pub(super) fn lines<'a>(
    text: &'a str,
    records: &'a [&RawValue],
) -> impl Iterator<Item = usize> + 'a {
    records.iter().scan((0, 1), |(from, line), record| {
        let offset = record.get().as_ptr().addr() - text.as_ptr().addr();
        *line += line_of(&text.as_bytes()[*from..], offset - *from) - 1;
        *from = offset;
        Some(*line)
    })
}

/// A value as it would be typed in a table.
pub(super) fn cell(value: &RawValue) -> Cow<'_, str> {
    match value.get().as_bytes()[0] {
        b'n' => "".into(),
        b'"' => parse(value).map_or(value.get().into(), |text: Key<'_>| text.0),
        b'[' => {
            let items: Vec<&RawValue> = parse(value).unwrap_or_default();
            items.into_iter().map(cell).collect::<Vec<_>>().join(";").into()
        }
        _ => value.get().into(),
    }
}
