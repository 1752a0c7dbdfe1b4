//! Tasks as steps of a Slurm allocation.
//!
//! Each task is one `srun`, which Slurm places on a node. What `srun` starts there is a helper, which
//! supervises the command as this crate does on any machine, and so measures it where it runs.
//! The helper's standard output carries its messages back, its standard error is the task's log, and
//! the end of its standard input tells it to stop, which also happens if the launcher is killed.

mod allocation;
pub(crate) mod helper;
mod messages;
pub(crate) mod srun;
pub(crate) mod survivors;
