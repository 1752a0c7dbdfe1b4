//! Finds the column of a header that stands for a role, by its own name or a usual one.

use std::collections::HashMap;

use crate::base::error::{ReadError, ReadErrorKind, fault, quoted};
use crate::base::notes::Notes;
use crate::table::header::{Header, split_unit};
use crate::table::options::ReadOptions;
use crate::table::roles::{Role, Subject};
use crate::table::spelling::{RoleNames, plain};

/// Hands out the columns of a header, each of them once.
pub(crate) struct Finder<'a> {
    pub header: &'a Header,
    by_lower_case: HashMap<String, Vec<usize>>,
    is_taken: Vec<bool>,
    /// Notes on the columns that were taken for a role that they are not named after.
    pub notes: Notes,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(header: &'a Header) -> Self {
        let mut by_lower_case = HashMap::<_, Vec<_>>::new();
        for (at, name) in header.names.iter().enumerate() {
            by_lower_case.entry(name.to_lowercase()).or_default().push(at);
        }
        Self {
            header,
            by_lower_case,
            is_taken: vec![false; header.names.len()],
            notes: Notes::default(),
        }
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
                Column,
                "columns {first} and {second} are both called {}; rename one",
                quoted(name)
            );
        }
        Ok(found.pop().inspect(|&at| self.is_taken[at] = true))
    }

    /// Takes the free column whose name best suits `subject`. A tie is a fault, except for `id`, where
    /// neither column is taken and jobs go by row number.
    pub(crate) fn usual(&mut self, subject: Subject<'_>) -> Result<Option<usize>, ReadError> {
        let (names, role, kind) = (RoleNames::new(subject), subject.name(), subject.kind());
        let likeness = |header: &str| names.likeness(&plain(split_unit(header, kind).0));
        let alike: Vec<_> =
            self.free().filter_map(|free| Some((likeness(free.1)?, free))).collect();
        let best = alike.iter().map(|found| found.0).min();
        let alike: Vec<_> =
            alike.iter().filter(|found| Some(found.0) == best).map(|found| found.1).collect();
        match alike[..] {
            [] => Ok(None),
            [(at, _)] => {
                self.take(at, role);
                Ok(Some(at))
            }
            [(_, first), (_, second), ..] => {
                let doubt = format!("{} and {} could be `{role}`", quoted(first), quoted(second));
                if subject != Role::Id.into() {
                    return fault!(
                        Column,
                        "both {doubt}; choose with --column {role}=HEADER, or rename one"
                    );
                }
                self.notes.note(format!(
                    "Both {doubt}, so jobs go by row number; --column id=HEADER chooses."
                ));
                Ok(None)
            }
        }
    }

    /// Takes the column at `at` for a role that it is not named after.
    pub(crate) fn take(&mut self, at: usize, role: &str) {
        self.notes.note(format!("Took {} for `{role}`.", quoted(&self.header.names[at])));
        self.is_taken[at] = true;
    }

    pub(crate) fn named_or_usual(&mut self, role: Role) -> Result<Option<usize>, ReadError> {
        self.named(role.name())?.map_or_else(|| self.usual(role.into()), |at| Ok(Some(at)))
    }

    /// The column that `--column` chose for `role` if there is one of that name, or else the usual one.
    pub(crate) fn chosen_or_usual(
        &mut self,
        role: Role,
        options: &ReadOptions,
    ) -> Result<Option<usize>, ReadError> {
        let chosen = options.header_for(role.name()).map_or(Ok(None), |name| self.named(name))?;
        chosen.map_or_else(|| self.named_or_usual(role), |at| Ok(Some(at)))
    }

    pub(crate) fn free(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.header
            .names
            .iter()
            .map(String::as_str)
            .enumerate()
            .filter(|free| !self.is_taken[free.0])
    }

    /// The column that `option` names.
    pub(crate) fn required(&mut self, name: &str, option: &str) -> Result<usize, ReadError> {
        self.named(name)?.ok_or_else(|| self.missing(name, &format!("mend {option}")))
    }

    /// Makes the column at `at` free again.
    pub(crate) fn give_back(&mut self, at: usize) {
        self.is_taken[at] = false;
    }

    pub(crate) fn missing(&self, name: &str, remedy: &str) -> ReadError {
        let names: Vec<String> =
            self.header.names.iter().take(30).map(|name| quoted(name)).collect();
        ReadError::new(
            ReadErrorKind::Column,
            format!("there is no column {} among {}; {remedy}", quoted(name), names.join(", ")),
        )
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
