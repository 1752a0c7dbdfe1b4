//! JSON that is taken apart only as far as it is needed. Numbers keep their digits.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::encoding::line_of;
use crate::base::error::{ReadError, fault, quoted};
use crate::base::limits::MAX_JSON_DEPTH;
use crate::base::scan;

/// Room for the keys of most jobs, so that their vector need not grow.
const USUAL_ENTRIES: usize = 12;

/// A string that is borrowed unless it has escapes.
#[derive(Deserialize)]
pub(crate) struct Key<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// The entries of an object, in order.
#[derive(Default)]
pub(crate) struct Object<'a>(pub Vec<(Key<'a>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Object<'de>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut entries = Vec::with_capacity(USUAL_ENTRIES);
                while let Some(entry) = map.next_entry()? {
                    entries.push(entry);
                }
                Ok(Object(entries))
            }
        }
        deserializer.deserialize_map(Entries)
    }
}

impl<'a> Object<'a> {
    pub(crate) fn new(value: &'a RawValue) -> Result<Self, ReadError> {
        match parse(value) {
            Some(object) => Ok(object),
            None => fault!(
                Malformed,
                "{} is not a JSON object; write one for each row",
                quoted(value.get())
            ),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|entry| entry.0.0 == key).map(|entry| entry.1)
    }

    /// The value at a path such as `time.elapsed`, unless it is null.
    pub(crate) fn at(&self, path: &str) -> Option<&'a RawValue> {
        match path.split_once('.') {
            Some((key, rest)) => parse::<Self>(self.get(key)?)?.at(rest),
            None => self.get(path).filter(|value| value.get() != "null"),
        }
    }

    /// The items of the array at `path`; none if there is no such array.
    pub(crate) fn items(&self, path: &str) -> Vec<&'a RawValue> {
        self.at(path).and_then(parse).unwrap_or_default()
    }
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue) -> Option<T> {
    serde_json::from_str(value.get()).ok()
}

/// A string without its quotes, nothing for null, and any other value as it is written.
pub(crate) fn text(value: &RawValue) -> Cow<'_, str> {
    let written = value.get();
    match written.as_bytes()[0] {
        b'n' => "".into(),
        b'"' if !written.contains('\\') => written[1..written.len() - 1].into(),
        b'"' => parse(value).map_or(written.into(), |text: Key<'_>| text.0),
        _ => written.into(),
    }
}

/// The keys and values, as written, of an object that has no escapes and nothing nested, as most
/// rows are. It is valid JSON already, so quotes and commas alone tell its parts. Returns false for
/// any other value.
pub(crate) fn flat_entries<'a>(
    object: &'a RawValue,
    entries: &mut Vec<(&'a str, &'a str)>,
) -> bool {
    let Some(text) = object.get().strip_prefix('{') else { return false };
    let is_mark = |byte| {
        (byte == b'"')
            | (byte == b',')
            | (byte == b':')
            | (byte == b'\\')
            | (byte == b'[')
            | (byte == b'{')
            | (byte == b'}')
    };
    let (mut key, mut from, mut in_string) = ("", 0, false);
    entries.clear();
    for at in scan::positions(text.as_bytes(), is_mark) {
        match text.as_bytes()[at] {
            b'\\' => return false,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b'[' | b'{' => return false,
            b':' => (key, from) = (text[from..at].trim_ascii(), at + 1),
            _ if key.is_empty() => {}
            _ => {
                entries.push((&key[1..key.len() - 1], text[from..at].trim_ascii()));
                from = at + 1;
            }
        }
    }
    true
}

/// The values that follow each other in `text`, or the items of the one long array that it is.
pub(crate) fn values(text: &str) -> Result<Vec<&RawValue>, ReadError> {
    let items = serde_json::from_str::<Vec<&RawValue>>(text).ok().filter(|items| items.len() > 1);
    let values =
        items.map_or_else(|| serde_json::Deserializer::from_str(text).into_iter().collect(), Ok);
    // Each level takes two brackets, so short values cannot pass the depth limit, even with the
    // array around them. Only then can the scan be skipped.
    let is_short = |value: &&RawValue| value.get().len() < 2 * MAX_JSON_DEPTH;
    if !values.as_ref().is_ok_and(|values: &Vec<_>| values.iter().all(is_short)) {
        check_depth(text)?;
    }
    match values {
        Ok(values) => Ok(values),
        Err(error) => {
            fault!(Malformed at error.line(), "it is not valid JSON: {error}; mend it there, and remove any comment or last comma")
        }
    }
}

pub(crate) fn check_depth(text: &str) -> Result<(), ReadError> {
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
            return fault!(Limit at line_of(text.as_bytes(), at), "its JSON is nested past the limit of {MAX_JSON_DEPTH} levels; flatten it");
        }
    }
    Ok(())
}

/// Each of `records`, which are consecutive parts of `text`, with the line on which it begins.
pub(crate) fn with_lines<'a>(
    text: &'a str,
    records: Vec<&'a RawValue>,
) -> impl Iterator<Item = (&'a RawValue, usize)> {
    records.into_iter().scan((0, 1), |(from, line), record| {
        let offset = record.get().as_ptr().addr() - text.as_ptr().addr();
        *line += line_of(&text.as_bytes()[*from..], offset - *from) - 1;
        *from = offset;
        Some((record, *line))
    })
}
