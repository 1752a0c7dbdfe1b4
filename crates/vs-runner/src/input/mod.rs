//! What to run: the table, its commands, and the names of its jobs.

mod checks;
pub(crate) mod commands;
pub(crate) mod names;
mod placeholders;
pub(crate) mod run;
pub(crate) mod table;
mod template;
