//! What a check found.

use vs_core::Time;

use crate::Violation;

/// A verdict lists this many violations, and counts the rest.
pub const MAX_LISTED: usize = 1000;

/// The outcome of a check.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[must_use]
pub struct Verdict {
    #[cfg_attr(feature = "serde", serde(rename = "violations"))]
    listed: Vec<Violation>,
    /// How many more there are.
    unlisted: usize,
    pub(crate) makespan: Time,
}

impl Verdict {
    /// Whether nothing is wrong.
    pub fn is_valid(&self) -> bool {
        self.violation_count() == 0
    }

    /// The violations, up to [`MAX_LISTED`] of them.
    pub fn violations(&self) -> &[Violation] {
        &self.listed
    }

    /// The number of violations, listed or not.
    pub fn violation_count(&self) -> usize {
        self.listed.len().saturating_add(self.unlisted)
    }

    /// When the last job that the plan places ends.
    pub fn makespan(&self) -> Time {
        self.makespan
    }

    pub(crate) fn add(&mut self, violation: Violation) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(violation);
        } else {
            self.unlisted += 1;
        }
    }

    pub(crate) fn add_unlisted(&mut self, count: usize) {
        self.unlisted += count;
    }
}
