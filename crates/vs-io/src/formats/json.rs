//! JSON arrays of jobs, JSON Lines, and WfFormat workflows. Numbers keep their digits.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::value::RawValue;

use super::Rewritten;
use crate::ReadError;
use crate::error::{fault, quoted};
use crate::source::line_of;

type Object<'a> = BTreeMap<String, &'a RawValue>;

pub(super) fn read(text: &str) -> Option<Result<Rewritten, ReadError>> {
    let is_json = text.trim_start().strip_prefix(['[', '{'])?.trim_start();
    is_json.starts_with(['{', '"', ']', '}']).then(|| document(text))
}

fn invalid(error: serde_json::Error) -> ReadError {
    ReadError::new(format!("it is not JSON with an object for each job: {error}"))
}

fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue) -> Result<T, ReadError> {
    serde_json::from_str(value.get()).map_err(invalid)
}

fn document(text: &str) -> Result<Rewritten, ReadError> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let mut records = values.collect::<Result<Vec<_>, _>>().map_err(invalid)?;
    if let [only] = records[..] {
        let object: Object<'_> = parse(only).unwrap_or_default();
        if let Some(found) = object.get("workflow").filter(|value| value.get().starts_with('{')) {
            return workflow(text, parse(found)?);
        }
        let list = object.get("jobs").copied().unwrap_or(only);
        if list.get().starts_with('[') {
            records = parse(list)?;
        }
    }
    let objects: Vec<Object<'_>> = records.iter().map(|r| parse(r)).collect::<Result<_, _>>()?;
    let keys: BTreeSet<&String> = objects.iter().flat_map(Object::keys).collect();
    if keys.len() > vs_core::limits::MAX_RESOURCES {
        return fault!("its jobs have {} different keys, which is past the limit", keys.len());
    }
    let mut table = Rewritten::default();
    table.push(1, &keys);
    for (object, line) in objects.iter().zip(lines(text, &records)) {
        table.push(line, keys.iter().map(|&key| cell(object.get(key))));
    }
    Ok(table)
}

/// The line on which each of `records`, which are consecutive parts of `text`, begins.
fn lines<'a>(text: &'a str, records: &'a [&RawValue]) -> impl Iterator<Item = usize> + 'a {
    records.iter().scan((0, 1), |(from, line), record| {
        let offset = record.get().as_ptr().addr() - text.as_ptr().addr();
        *line += line_of(&text.as_bytes()[*from..], offset - *from) - 1;
        *from = offset;
        Some(*line)
    })
}

fn cell(value: Option<&&RawValue>) -> String {
    let scalar = |value: &RawValue| parse(value).unwrap_or_else(|_| value.get().to_owned());
    match value.filter(|value| value.get() != "null") {
        None => String::new(),
        Some(list) if list.get().starts_with('[') => {
            let items: Vec<&RawValue> = parse(list).unwrap_or_default();
            items.into_iter().map(scalar).collect::<Vec<String>>().join(";")
        }
        Some(value) => scalar(value),
    }
}

fn workflow(text: &str, workflow: Object<'_>) -> Result<Rewritten, ReadError> {
    let tasks = |part: &str| -> Result<Vec<&RawValue>, ReadError> {
        let object: Option<Object<'_>> = workflow.get(part).map(|part| parse(part)).transpose()?;
        match object.and_then(|object| object.get("tasks").copied()) {
            Some(tasks) => parse(tasks),
            None => fault!("it has no `workflow.{part}.tasks`; use WfFormat 1.5 or later"),
        }
    };
    let mut runs = BTreeMap::new();
    for run in tasks("execution")? {
        let run: Object<'_> = parse(run)?;
        runs.insert(cell(run.get("id")), run);
    }
    let (specified, mut table) = (tasks("specification")?, Rewritten::default());
    table.is_log = true;
    table.push(1, ["id", "duration", "cpu", "mem", "after"]);
    for (task, line) in specified.iter().zip(lines(text, &specified)) {
        let task: Object<'_> = parse(task)?;
        let id = cell(task.get("id"));
        let Some(run) = runs.get(&id) else {
            return fault!("task {} has no entry in `workflow.execution`; add one", quoted(&id));
        };
        let or = |key, absent: &str| {
            Some(cell(run.get(key))).filter(|cell| !cell.is_empty()).unwrap_or(absent.to_owned())
        };
        let (seconds, bytes) = (or("runtimeInSeconds", "") + "s", or("memoryInBytes", "0") + "B");
        table.push(line, [id, seconds, or("coreCount", "1"), bytes, cell(task.get("parents"))]);
    }
    Ok(table)
}
