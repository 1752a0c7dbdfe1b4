//! JSON that is taken apart only as far as it is needed. Numbers keep their digits.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::encoding::line_of;
use crate::base::error::{ReadError, fault, quoted};
use crate::base::limits::MAX_JSON_DEPTH;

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
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Object)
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

/// The values that follow each other in `text`.
pub(crate) fn values(text: &str) -> Result<Vec<&RawValue>, ReadError> {
    check_depth(text)?;
    match serde_json::Deserializer::from_str(text).into_iter().collect() {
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
