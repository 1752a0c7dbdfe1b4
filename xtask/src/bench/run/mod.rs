//! `vsched run` beside the tools that people use to run many commands.

mod short_jobs;
mod workflows;

pub(super) use short_jobs::short_jobs;
pub(super) use workflows::workflows;
