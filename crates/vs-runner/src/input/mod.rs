//! What to run: the table, its commands, and the shell that reads them.

pub(crate) mod commands;
pub(crate) mod run;
pub(crate) mod shell;
pub(crate) mod template;
