//! What Slurm prints about jobs: `sacct` as text or JSON, and `squeue`.

pub(crate) mod accounting;
pub(crate) mod backlog;
mod demand;
mod job_id;
pub(crate) mod json;
