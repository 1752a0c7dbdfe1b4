//! What a column can stand for, and the names that people give each.

/// The columns of a job table that are not resources.
pub(crate) const JOB_ROLES: [&str; 8] =
    ["id", "duration", "count", "release", "after", "fixed_start", "deadline", "successors"];
/// The columns of plans and capacity changes. Jobs with no duration may have the first two.
pub(crate) const OTHER_ROLES: [&str; 3] = ["start", "end", "time"];

/// Each role, then names that mean the same, in [`plain`] form. A submit time is not a release.
const ROLE_NAMES: [&[&str]; 11] = [
    &["duration", "runtime", "elapsed", "elapsedtime", "walltime", "processingtime"],
    &["id", "name", "job", "jobid", "jobname", "task", "taskid", "taskname"],
    &["after", "dependson", "depends", "dependencies", "deps", "predecessors", "parents"],
    &["successors", "successor", "successorids", "immediatesuccessors"],
    &["count", "copies", "replicas", "instances"],
    &["release", "releasetime", "releasedate", "earlieststart", "notbefore"],
    &["fixedstart", "fixedstarttime"],
    &["deadline", "deadlines", "deadlinetime", "deadlinedate", "finishby", "mustfinishby"],
    &[
        "start",
        "starttime",
        "begin",
        "begintime",
        "started",
        "startedat",
        "startat",
        "startdate",
        "starttimestamp",
    ],
    &[
        "end",
        "endtime",
        "finish",
        "finishtime",
        "ended",
        "endedat",
        "endat",
        "finished",
        "finishedat",
        "completedat",
        "completiontime",
        "stop",
        "stoptime",
        "enddate",
        "finishdate",
        "endtimestamp",
    ],
    &["time", "from", "start", "date", "datetime", "timestamp", "when"],
];
/// Names that count only where a table has none of a role's usual ones.
const LAST_RESORTS: [&[&str]; 2] = [
    &[
        "id",
        "activity",
        "activityid",
        "activityname",
        "step",
        "stepid",
        "stepname",
        "operation",
        "operationid",
        "taskno",
        "tasknumber",
        "jobno",
        "jobnumber",
    ],
    &[
        "after",
        "dependency",
        "predecessor",
        "predecessorids",
        "predecessorid",
        "immediatepredecessors",
        "immediatepredecessor",
        "preds",
        "precededby",
        "prerequisites",
        "prerequisite",
        "blockedby",
        "waitsfor",
        "waitfor",
        "runafter",
    ],
];
/// With a number after them, these name predecessors too.
const SHORT_FOR_AFTER: [&str; 3] = ["pred", "dep", "parent"];
/// Any of these stands for any other of its row.
const RESOURCE_NAMES: [&[&str]; 3] = [
    &["cpu", "cpus", "cores", "cpucores", "ncpu", "ncpus", "vcpu", "vcpus", "processors"],
    &["mem", "memory", "ram"],
    &["gpu", "gpus", "ngpus"],
];
/// One typing slip is forgiven in a name this long, since it is unlikely to make another word.
const LETTERS_TO_FORGIVE_A_SLIP: usize = 10;

/// The plain form of a name: in lower case, with only letters, digits and `%`.
pub(crate) fn plain(name: &str) -> String {
    name.to_lowercase().chars().filter(|&c| c.is_alphanumeric() || c == '%').collect()
}

/// `cpu`, `mem` or `gpu`, if `resource` is a usual name of one.
pub(crate) fn usual_resource(resource: &str) -> Option<&'static str> {
    let name = plain(resource);
    RESOURCE_NAMES.iter().find(|names| names.contains(&name.as_str())).map(|names| names[0])
}

pub(crate) fn is_same_resource(first: &str, second: &str) -> bool {
    first == second
        || usual_resource(first).is_some_and(|usual| Some(usual) == usual_resource(second))
}

/// How well a header names a role, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    Same,
    Usual,
    LastResort,
}

/// The names of one role or resource.
pub(crate) struct RoleNames {
    own: String,
    usual: &'static [&'static str],
    last_resorts: &'static [&'static str],
}

impl RoleNames {
    pub(crate) fn new(role: &str, is_resource: bool) -> Self {
        let own = plain(role);
        let of_role = |rows: &[&'static [&'static str]]| {
            rows.iter().copied().find(|names| !is_resource && names[0] == own)
        };
        let of_resource =
            RESOURCE_NAMES.into_iter().find(|names| is_resource && names.contains(&&*own));
        let usual = of_resource.or(of_role(&ROLE_NAMES)).unwrap_or_default();
        Self { last_resorts: of_role(&LAST_RESORTS).unwrap_or_default(), usual, own }
    }

    /// `name` is in [`plain`] form.
    pub(crate) fn likeness(&self, name: &str) -> Option<Likeness> {
        let is_misspelt = |usual: &&str| {
            usual.len() >= LETTERS_TO_FORGIVE_A_SLIP && is_one_slip_from(name, usual)
        };
        match name {
            "" => None,
            _ if name == self.own => Some(Likeness::Same),
            _ if self.usual.contains(&name) => Some(Likeness::Usual),
            _ if self.last_resorts.contains(&name) => Some(Likeness::LastResort),
            _ => (self.own == "after"
                && self.usual.iter().chain(self.last_resorts).any(is_misspelt))
            .then_some(Likeness::LastResort),
        }
    }
}

/// Whether `name`, in [`plain`] form, is that of one of several columns such as `Predecessor 2`.
pub(crate) fn is_numbered_after(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < name.len()
        && (SHORT_FOR_AFTER.contains(&stem)
            || RoleNames::new("after", false).likeness(stem).is_some())
}

/// Whether one letter added, dropped, changed or swapped with its neighbour makes `name` into `word`.
pub(crate) fn is_one_slip_from(name: &str, word: &str) -> bool {
    name.len().abs_diff(word.len()) <= 1 && strsim::osa_distance(name, word) <= 1
}
