//! WfFormat, the JSON form of the workflow runs that WfCommons collects.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::value::RawValue;

use super::Rewritten;
use super::json::{Object, cell, lines, parse};
use crate::ReadError;
use crate::error::{fault, quoted};

/// The first of `keys` that has a value, as text.
fn value(object: &Object<'_>, keys: &[&str]) -> Option<String> {
    keys.iter()
        .filter_map(|key| object.get(key))
        .map(|value| cell(value).into_owned())
        .find(|cell| !cell.is_empty())
}

fn listed(task: &Object<'_>, key: &str) -> Vec<String> {
    let ids = task.get(key).and_then(parse::<Vec<&RawValue>>).unwrap_or_default();
    ids.into_iter().map(|id| cell(id).into_owned()).collect()
}

/// Before version 1.5 tasks refer to each other by name, but some writers use ids.
fn goes_by_names(tasks: &[&RawValue]) -> Result<bool, ReadError> {
    let tasks = tasks.iter().copied().map(Object::new).collect::<Result<Vec<_>, _>>()?;
    let suits = |key| {
        let known: HashSet<String> = tasks.iter().filter_map(|task| value(task, &[key])).collect();
        let mut linked = tasks
            .iter()
            .flat_map(|task| [listed(task, "parents"), listed(task, "children")])
            .flatten();
        known.len() == tasks.len() && linked.all(|id| known.contains(&id))
    };
    Ok(suits("name") || !suits("id"))
}

pub(super) fn read(text: &str, workflow: &Object<'_>) -> Result<Rewritten, ReadError> {
    // Before version 1.5, one list both specifies the tasks and tells how they ran.
    let joint = workflow.get("tasks").or(workflow.get("jobs"));
    let tasks = |part: &str| {
        let tasks = joint.or_else(|| parse::<Object<'_>>(workflow.get(part)?)?.get("tasks"));
        match tasks.and_then(parse::<Vec<&RawValue>>) {
            Some(tasks) => Ok(tasks),
            None => fault!("it has no list `workflow.{part}.tasks`; use a WfFormat file of a run"),
        }
    };
    let specified = tasks("specification")?;
    let id_key = [if joint.is_some() && goes_by_names(&specified)? { "name" } else { "id" }];
    let by_id =
        |task| Object::new(task).map(|task| (value(&task, &id_key).unwrap_or_default(), task));
    let runs = tasks("execution")?.into_iter().map(by_id).collect::<Result<HashMap<_, _>, _>>()?;
    let tasks = specified.iter().copied().map(by_id).collect::<Result<Vec<_>, _>>()?;

    let mut parents = HashMap::<String, BTreeSet<String>>::new();
    for (id, task) in &tasks {
        parents.entry(id.clone()).or_default().extend(listed(task, "parents"));
        for child in listed(task, "children") {
            parents.entry(child).or_default().insert(id.clone());
        }
    }
    let mut table = Rewritten { is_log: true, ..Rewritten::default() };
    table
        .notes
        .push("Read a WfFormat workflow. A task with no core count takes one core.".to_owned());
    table.push(1, ["id", "duration", "cpu", "mem", "after"]);
    for ((id, _), line) in tasks.iter().zip(lines(text, &specified)) {
        let Some((run, seconds)) =
            runs.get(id).and_then(|run| Some((run, value(run, &["runtimeInSeconds", "runtime"])?)))
        else {
            let message = format!(
                "task {} has no `runtimeInSeconds`; add its run to `workflow.execution`",
                quoted(id)
            );
            return Err(ReadError::new(message).at_line(line));
        };
        let cpu = value(run, &["coreCount", "cores"]).unwrap_or("1".into());
        let bytes = value(run, &["memoryInBytes"]).map(|bytes| bytes + "B");
        let mem = bytes.or_else(|| Some(value(run, &["memory"])? + "kB")).unwrap_or_default();
        table.push(
            line,
            [
                id.clone(),
                seconds + "s",
                cpu,
                mem,
                Vec::from_iter(parents[id].iter().map(String::as_str)).join(";"),
            ],
        );
    }
    Ok(table)
}
