//! `vsched run` beside the tools that people use to run many commands.

mod short_jobs;
mod unequal_files;
mod workflows;

pub(super) use short_jobs::short_jobs;
pub(super) use unequal_files::unequal_files;
pub(super) use workflows::workflows;
