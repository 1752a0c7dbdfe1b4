//! Tells how well a header names a role or a resource, however it is spelt.

use crate::table::roles::{Role, Subject};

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
    forgives_slips: bool,
}

impl RoleNames {
    pub(crate) fn new<'a>(subject: impl Into<Subject<'a>>) -> Self {
        let subject = subject.into();
        let own = plain(subject.name());
        let (usual, last_resorts) = match subject {
            Subject::Role(role) => (role.spec().usual, role.spec().last_resorts),
            Subject::Resource(_) => {
                let names = RESOURCE_NAMES.into_iter().find(|names| names.contains(&&*own));
                (names.unwrap_or_default(), &[][..])
            }
        };
        Self { own, usual, last_resorts, forgives_slips: subject == Role::After.into() }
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
            _ => (self.forgives_slips
                && self.usual.iter().chain(self.last_resorts).any(is_misspelt))
            .then_some(Likeness::LastResort),
        }
    }
}

/// Whether `name`, in [`plain`] form, is that of one of several columns such as `Predecessor 2`.
pub(crate) fn is_numbered_after(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < name.len()
        && (SHORT_FOR_AFTER.contains(&stem) || RoleNames::new(Role::After).likeness(stem).is_some())
}

/// Whether one letter added, dropped, changed or swapped with its neighbour makes `name` into `word`.
pub(crate) fn is_one_slip_from(name: &str, word: &str) -> bool {
    name.len().abs_diff(word.len()) <= 1 && strsim::osa_distance(name, word) <= 1
}
