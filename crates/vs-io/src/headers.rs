//! Headers as people write them: usual names, and a unit after the name.

use crate::error::{fault, quoted};
use crate::{ReadError, units};

/// Names that mean the same, without case or punctuation. A submit time is not a release.
const USUAL: [&[&str]; 8] = [
    &["duration", "runtime", "elapsed", "elapsedtime", "walltime", "processingtime"],
    &["id", "name", "job", "jobid", "jobname", "task", "taskid", "taskname"],
    &["after", "dependson", "dependencies", "deps", "predecessors", "parents"],
    &["count", "copies", "replicas", "instances"],
    &["release", "releasetime", "earlieststart", "notbefore"],
    &["cpu", "cpus", "cores", "ncpus", "vcpu", "vcpus", "processors"],
    &["mem", "memory", "ram"],
    &["gpu", "gpus", "ngpus"],
];

fn plain(name: &str) -> String {
    name.to_lowercase().chars().filter(|&c| c.is_alphanumeric() || c == '%').collect()
}

/// The name and the unit in a header such as `mem_gb` or `Duration (min)`.
pub(crate) fn split_unit(header: &str, is_time: bool) -> (&str, Option<&str>) {
    let is_unit = |unit: &str| {
        let one = format!("1{unit}");
        let read = if is_time { units::time(&one) } else { units::amount(&one) };
        unit.chars().all(char::is_alphabetic) && read.is_ok_and(|quantity| quantity.has_unit)
    };
    match header.trim_end_matches([')', ']']).rsplit_once(['_', ' ', '(', '[']) {
        Some((name, unit)) if is_unit(unit) => (name, Some(unit)),
        _ => (header, None),
    }
}

/// The one column among `free` that stands for `role`, which no column is named exactly.
pub(crate) fn find_usual<'a>(
    free: impl Iterator<Item = (usize, &'a str)>,
    role: &str,
) -> Result<Option<usize>, ReadError> {
    let wanted = plain(role);
    let usual = USUAL.iter().find(|names| names.contains(&wanted.as_str()));
    let is_time = matches!(role, "duration" | "release" | "fixed_start");
    let (mut same, mut alike) = (Vec::new(), Vec::new());
    for (at, header) in free {
        let name = plain(split_unit(header, is_time).0);
        if name == wanted {
            same.push((at, header));
        } else if usual.is_some_and(|names| names.contains(&name.as_str())) {
            alike.push((at, header));
        }
    }
    match (if same.is_empty() { alike } else { same })[..] {
        [(at, _)] => Ok(Some(at)),
        [(_, first), (_, second), ..] if role != "id" => fault!(
            "both {} and {} could be `{role}`; choose with --column {role}=HEADER",
            quoted(first),
            quoted(second)
        ),
        _ => Ok(None),
    }
}
