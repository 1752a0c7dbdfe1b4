//! The folder of a run, and the files in it.

pub(crate) mod files;
pub(crate) mod folder;
pub(crate) mod history;
pub(crate) mod journal;
pub(crate) mod logs;
pub(crate) mod past;
pub(crate) mod presence;
pub(crate) mod recovery;
pub(crate) mod stored;
