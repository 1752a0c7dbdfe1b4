//! What a run has done, is doing, or would do.

pub(crate) mod in_order;
pub(crate) mod outcome;
pub(crate) mod preview;
pub(crate) mod standing;
pub(crate) mod summary;
pub(crate) mod tables;
