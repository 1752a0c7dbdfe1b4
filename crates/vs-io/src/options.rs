//! What a reader is told besides the file.

use vs_core::limits::MAX_RESOURCES;

use crate::error::{fault, quoted};
use crate::units::{self, Quantity};
use crate::{ReadError, Source};

/// The columns of a job table that are not resources.
pub(crate) const ROLES: [&str; 6] = ["id", "duration", "count", "release", "after", "fixed_start"];

/// The pool, and how to read the jobs for it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) capacity: Vec<(String, Quantity)>,
    pub(crate) capacity_changes: Option<Source>,
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) skip_oversized: bool,
}

impl ReadOptions {
    /// Adds the resources of a list such as `cpu=64,mem=256GiB`.
    ///
    /// # Errors
    /// If an entry is malformed, or its name is taken.
    pub fn capacity(mut self, list: &str) -> Result<Self, ReadError> {
        for entry in list.split(',') {
            let (name, amount) = pair(entry, "NAME=AMOUNT, such as cpu=64")?;
            if ROLES.contains(&name) || self.capacity.iter().any(|(other, _)| other == name) {
                return fault!(
                    "the name {} is taken; give each resource a name of its own",
                    quoted(name)
                );
            }
            if self.capacity.len() == MAX_RESOURCES {
                return fault!(
                    "there are more than the limit of {MAX_RESOURCES} resources; drop or merge some"
                );
            }
            self.capacity.push((name.to_owned(), units::amount(amount)?));
        }
        Ok(self)
    }

    /// Sets the table `time,<resource>…` that gives the capacity from each time on.
    pub fn capacity_changes(self, table: Source) -> Self {
        Self { capacity_changes: Some(table), ..self }
    }

    /// Takes a role or resource from a column of another name, given as `duration=runtime`.
    ///
    /// # Errors
    /// If that is malformed, or the role already has a column.
    pub fn column(mut self, assignment: &str) -> Result<Self, ReadError> {
        let (role, header) = pair(assignment, "ROLE=HEADER, such as duration=runtime")?;
        if self.header_for(role).is_some() {
            return fault!("{} is given a column twice; keep one", quoted(role));
        }
        self.columns.push((role.to_owned(), header.to_owned()));
        Ok(self)
    }

    /// Leaves out, and counts, jobs that need more of a resource than there ever is.
    pub fn skip_oversized(self, skip_oversized: bool) -> Self {
        Self { skip_oversized, ..self }
    }

    /// Adds the pool that a file states. What the caller gave for a resource comes first.
    pub(crate) fn add_stated(&mut self, list: &str) -> Result<(), ReadError> {
        let given = std::mem::replace(&mut self.capacity, Self::default().capacity(list)?.capacity);
        for (name, amount) in given {
            match self.capacity.iter_mut().find(|stated| stated.0.eq_ignore_ascii_case(&name)) {
                Some(stated) => stated.1 = amount,
                None => self.capacity.push((name, amount)),
            }
        }
        Ok(())
    }

    pub(crate) fn header_for(&self, role: &str) -> Option<&str> {
        self.columns.iter().find(|(other, _)| other == role).map(|(_, header)| header.as_str())
    }

    pub(crate) fn check(&self) -> Result<(), ReadError> {
        if self.capacity.is_empty() {
            return fault!("the pool is not known; state it, such as --capacity cpu=64,mem=256GiB");
        }
        let is_known = |role: &str| {
            ROLES.contains(&role) || self.capacity.iter().any(|(name, _)| name == role)
        };
        match self.columns.iter().find(|(role, _)| !is_known(role)) {
            Some((role, _)) => fault!(
                "--column names {}; use a resource of --capacity, or one of {}",
                quoted(role),
                ROLES.join(", ")
            ),
            None => Ok(()),
        }
    }
}

fn pair<'a>(text: &'a str, form: &str) -> Result<(&'a str, &'a str), ReadError> {
    match text.split_once('=').map(|(left, right)| (left.trim(), right.trim())) {
        Some((left, right)) if !left.is_empty() && !right.is_empty() => Ok((left, right)),
        _ => fault!("{} is not of the form {form}", quoted(text)),
    }
}
