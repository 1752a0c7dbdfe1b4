//! What a run has done, or would do.

pub(crate) mod outcome;
pub(crate) mod preview;
pub(crate) mod summary;
pub(crate) mod tables;
