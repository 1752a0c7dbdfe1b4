//! The folder of a run, and the files in it.

pub(crate) mod folder;
pub(crate) mod history;
pub(crate) mod journal;
pub(crate) mod stored;
