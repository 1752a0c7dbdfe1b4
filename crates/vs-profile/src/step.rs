//! A piece of a profile, as it is handed out.

use std::ops::Range;

use vs_core::{Amount, Time};

/// A span of time in which neither the load nor the capacity changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub(crate) span: Range<Time>,
    pub(crate) load: Vec<Amount>,
    pub(crate) capacity: Vec<Amount>,
}

impl Step {
    /// When it begins and ends.
    pub fn span(&self) -> Range<Time> {
        self.span.clone()
    }

    /// The load on each resource.
    pub fn load(&self) -> &[Amount] {
        &self.load
    }

    /// The capacity of each resource.
    pub fn capacity(&self) -> &[Amount] {
        &self.capacity
    }
}
