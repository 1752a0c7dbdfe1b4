//! Headers as people write them: in any case, with usual names, and with a unit after the name.

use std::collections::HashMap;

use crate::error::{fault, quoted};
use crate::table::Header;
use crate::value::units::Unit;
use crate::{ReadError, ReadOptions};

/// Each role, then names that mean the same, without case or punctuation.
/// A submit time is not a release.
const ROLE_NAMES: [&[&str]; 10] = [
    &["duration", "runtime", "elapsed", "elapsedtime", "walltime", "processingtime"],
    &["id", "name", "job", "jobid", "jobname", "task", "taskid", "taskname"],
    &["after", "dependson", "depends", "dependencies", "deps", "predecessors", "parents"],
    &["count", "copies", "replicas", "instances"],
    &["release", "releasetime", "releasedate", "earlieststart", "notbefore"],
    &["fixedstart", "fixedstarttime"],
    &["deadline"],
    &["start", "starttime", "begin"],
    &["end", "endtime", "finish", "finishtime"],
    &["time", "from", "start", "date", "datetime", "timestamp", "when"],
];
/// Any of these stands for any other of its row.
const RESOURCE_NAMES: [&[&str]; 3] = [
    &["cpu", "cpus", "cores", "cpucores", "ncpu", "ncpus", "vcpu", "vcpus", "processors"],
    &["mem", "memory", "ram"],
    &["gpu", "gpus", "ngpus"],
];

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Other,
    Time,
    Amount,
}

impl Kind {
    pub(crate) fn unit(self, name: &str) -> Option<Unit> {
        match self {
            Self::Other => None,
            Self::Time => Unit::of_time(name),
            Self::Amount => Unit::of_amount(name),
        }
    }
}

/// Without case or punctuation.
pub(crate) fn plain(name: &str) -> String {
    name.to_lowercase().chars().filter(|&c| c.is_alphanumeric() || c == '%').collect()
}

/// `cpu`, `mem` or `gpu`, if `resource` is a usual name of one.
pub(crate) fn usual_resource(resource: &str) -> Option<&'static str> {
    RESOURCE_NAMES
        .iter()
        .find(|names| names.contains(&plain(resource).as_str()))
        .map(|names| names[0])
}

/// The name and the unit in a header such as `mem_gb`, `Duration (min)` or `runtimeInSeconds`.
/// Brackets may also hold a remark, which is returned as the unit.
pub(crate) fn split_unit(header: &str, kind: Kind) -> (&str, Option<&str>) {
    if let Some((name, remark)) =
        header.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']))
    {
        let remark = remark.trim().trim_start_matches("in ");
        return if kind == Kind::Other || remark.contains('%') {
            (header, None)
        } else {
            (name, Some(remark))
        };
    }
    let after_mark = header.rfind(['_', ' ', '-', '/']).map(|at| at + 1);
    let is_word = |&at: &usize| {
        header.as_bytes()[at].is_ascii_uppercase() && header.as_bytes()[at - 1].is_ascii_lowercase()
    };
    let mut starts = after_mark.into_iter().chain((1..header.len()).filter(is_word).take(8));
    match starts.find(|&at| kind.unit(&header[at..]).is_some_and(|unit| unit.is_physical)) {
        Some(at) => {
            let name = header[..at].trim_end_matches(['_', ' ', '-', '/']);
            let short = ["In", "_in", " in"].iter().find_map(|filler| name.strip_suffix(filler));
            (short.unwrap_or(name), Some(&header[at..]))
        }
        None => (header, None),
    }
}

/// Hands out the columns of a header, each of them once.
pub(crate) struct Finder<'a> {
    pub header: &'a Header,
    by_lower_case: HashMap<String, Vec<usize>>,
    is_taken: Vec<bool>,
    /// On the columns that were taken for something they are not named after.
    pub notes: Vec<String>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(header: &'a Header) -> Self {
        let mut by_lower_case = HashMap::<_, Vec<_>>::new();
        for (at, name) in header.names.iter().enumerate() {
            by_lower_case.entry(name.to_lowercase()).or_default().push(at);
        }
        Self { header, by_lower_case, is_taken: vec![false; header.names.len()], notes: Vec::new() }
    }

    /// The one column called `name`, in any letter case unless one matches exactly.
    pub(crate) fn named(&mut self, name: &str) -> Result<Option<usize>, ReadError> {
        let mut found = self.by_lower_case.get(&name.to_lowercase()).cloned().unwrap_or_default();
        if found.iter().any(|&at| self.header.names[at] == name) {
            found.retain(|&at| self.header.names[at] == name);
        }
        if let [first, second, ..] = found[..] {
            let (first, second) = (first + 1, second + 1);
            return fault!(
                "columns {first} and {second} are both called {}; rename one",
                quoted(name)
            );
        }
        Ok(found.pop().inspect(|&at| self.is_taken[at] = true))
    }

    /// The one free column that stands for `role`. Of two ids, neither is taken.
    pub(crate) fn usual(&mut self, role: &str, kind: Kind) -> Result<Option<usize>, ReadError> {
        let wanted = plain(role);
        let usual = match kind {
            Kind::Amount => RESOURCE_NAMES.iter().find(|names| names.contains(&wanted.as_str())),
            _ => ROLE_NAMES.iter().find(|names| names[0] == wanted),
        };
        let (mut same, mut alike) = (Vec::new(), Vec::new());
        for (at, header) in self.free() {
            let name = plain(split_unit(header, kind).0);
            if name == wanted && !name.is_empty() {
                same.push((at, header));
            } else if usual.is_some_and(|names| names.contains(&name.as_str())) {
                alike.push((at, header));
            }
        }
        match (if same.is_empty() { alike } else { same })[..] {
            [] => Ok(None),
            [(at, header)] => {
                self.notes.push(format!("Took {} for `{role}`.", quoted(header)));
                self.is_taken[at] = true;
                Ok(Some(at))
            }
            [(_, first), (_, second), ..] => {
                let doubt = format!("{} and {} could be `{role}`", quoted(first), quoted(second));
                if role != "id" {
                    return fault!(
                        "both {doubt}; choose with --column {role}=HEADER, or rename one"
                    );
                }
                self.notes.push(format!(
                    "Both {doubt}, so jobs go by row number; --column id=HEADER chooses."
                ));
                Ok(None)
            }
        }
    }

    pub(crate) fn named_or_usual(
        &mut self,
        role: &str,
        kind: Kind,
    ) -> Result<Option<usize>, ReadError> {
        self.named(role)?.map_or_else(|| self.usual(role, kind), |at| Ok(Some(at)))
    }

    /// The column that `--column` chose for `role` if there is one of that name, or else the usual one.
    pub(crate) fn chosen_or_usual(
        &mut self,
        role: &str,
        kind: Kind,
        options: &ReadOptions,
    ) -> Result<Option<usize>, ReadError> {
        let chosen = options.header_for(role).map_or(Ok(None), |name| self.named(name))?;
        chosen.map_or_else(|| self.named_or_usual(role, kind), |at| Ok(Some(at)))
    }

    pub(crate) fn free(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.header
            .names
            .iter()
            .map(String::as_str)
            .enumerate()
            .filter(|free| !self.is_taken[free.0])
    }

    pub(crate) fn missing(&self, name: &str, remedy: &str) -> ReadError {
        let names: Vec<String> =
            self.header.names.iter().take(30).map(|name| quoted(name)).collect();
        ReadError::new(format!(
            "there is no column {} among {}; {remedy}",
            quoted(name),
            names.join(", ")
        ))
    }

    /// A note that names the columns with no role, so that a forgotten resource is seen.
    pub(crate) fn ignored_note(&self) -> Option<String> {
        let name = |(at, name): (usize, &str)| match name {
            "" => format!("column {} (no name)", at + 1),
            name => quoted(name),
        };
        let names: Vec<String> = self.free().map(name).collect();
        (!names.is_empty()).then(|| format!("Ignored columns: {}.", names.join(", ")))
    }
}
