//! WfFormat, the JSON form of the workflow runs that WfCommons collects.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::value::RawValue;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::json::{Object, parse, text, with_lines};
use crate::base::notes::Notes;
use crate::table::cells::{Cell, Cells};
use crate::table::grid::Grid;
use crate::table::header::{Header, Naming};
use crate::table::options::ReadOptions;
use crate::table::rows::Rows;
use crate::table::spelling::usual_resource;
use crate::value::after;

/// The columns of its rows, with their units.
const COLUMNS: [(&str, &str); 5] =
    [("id", ""), ("duration", "s"), ("cpu", ""), ("mem", "B"), ("after", "")];

/// The first of `keys` that has a value, as text.
fn value(object: &Object<'_>, keys: &[&str]) -> Option<String> {
    keys.iter()
        .filter_map(|key| object.get(key))
        .map(|value| text(value).into_owned())
        .find(|cell| !cell.is_empty())
}

fn listed(task: &Object<'_>, key: &str) -> Vec<String> {
    task.items(key).into_iter().map(|id| text(id).into_owned()).collect()
}

/// Whether tasks refer to each other by name, as they should before version 1.5. Some writers use
/// ids instead.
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

/// The object that holds the tasks, if `document` is a workflow.
pub(crate) fn workflow_in<'a>(document: &Object<'a>) -> Option<Object<'a>> {
    document.get("workflow").and_then(parse)
}

pub(crate) fn read(
    whole: &str,
    workflow: &Object<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Box<dyn Rows>, ReadError> {
    // Before version 1.5, one list both specifies the tasks and tells how they ran.
    let joint = workflow.get("tasks").or(workflow.get("jobs"));
    let tasks = |part: &str| {
        let tasks = joint.or_else(|| parse::<Object<'_>>(workflow.get(part)?)?.get("tasks"));
        match tasks.and_then(parse::<Vec<&RawValue>>) {
            Some(tasks) => Ok(tasks),
            None => fault!(
                Malformed,
                "it has no list `workflow.{part}.tasks`; use a WfFormat file of a run"
            ),
        }
    };
    let specified = tasks("specification")?;
    let id_key = [if joint.is_some() && goes_by_names(&specified)? { "name" } else { "id" }];
    let by_id =
        |task| Object::new(task).map(|task| (value(&task, &id_key).unwrap_or_default(), task));
    let runs = tasks("execution")?.into_iter().map(by_id).collect::<Result<HashMap<_, _>, _>>()?;
    let tasks = specified.iter().copied().map(by_id).collect::<Result<Vec<_>, _>>()?;

    let lines: Vec<usize> = with_lines(whole, specified).map(|task| task.1).collect();

    let mut parents: HashMap<&str, BTreeSet<String>> = tasks
        .iter()
        .map(|(id, task)| (id.as_str(), listed(task, "parents").into_iter().collect()))
        .collect();
    for ((id, task), &line) in tasks.iter().zip(&lines) {
        for child in listed(task, "children") {
            let Some(parents) = parents.get_mut(child.as_str()) else {
                return fault!(Id at line, "task {} has the child {}, which is no task; mend it", quoted(id), quoted(&child));
            };
            parents.insert(id.clone());
        }
    }
    let has_default = |role| options.default_for(role).is_some();
    let has_default_cores = options
        .capacity
        .iter()
        .any(|it| usual_resource(&it.0) == Some("cpu") && has_default(&it.0));
    let (mut grid, mut cells) = (Grid::default(), Cells::default());
    for ((id, _), line) in tasks.iter().zip(lines) {
        let measured = |keys: &[&str]| value(runs.get(id)?, keys);
        let seconds = measured(&["runtimeInSeconds", "runtime"]);
        if seconds.is_none() && !has_default("duration") {
            return fault!(Value at line, "task {} has no `runtimeInSeconds`; add its run to `workflow.execution`, or pass --default duration=TIME", quoted(id));
        }
        let cores =
            measured(&["coreCount", "cores"]).or((!has_default_cores).then(|| "1".to_owned()));
        let memory = measured(&["memoryInBytes"]).or_else(|| Some(measured(&["memory"])? + "kB"));
        let mut list = String::new();
        parents[id.as_str()].iter().for_each(|parent| after::append(&mut list, parent));
        cells.begin(line);
        cells.push(Cell::Text(id));
        for number in [seconds, cores, memory] {
            cells.push(number.as_deref().map_or(Cell::EMPTY, Cell::Numeral));
        }
        cells.push(Cell::Text(&list));
        grid.push(&cells);
    }
    notes.note(format!(
        "Read a WfFormat workflow.{}",
        if has_default_cores { "" } else { " A task with no core count takes one core." }
    ));
    let (names, units) =
        (COLUMNS.map(|column| column.0), COLUMNS.map(|column| column.1.to_owned()));
    Ok(grid.into_rows(
        Header { units: units.to_vec(), naming: Naming::Fixed, ..Header::new(names, 1) },
        0,
    ))
}
