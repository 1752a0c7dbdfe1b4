//! What a run is told besides its jobs.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// How to run a batch. Each field is the option of `vsched run` with that name.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "docs/run.md explains each option")]
pub struct RunOptions {
    pub command: Option<String>,
    pub lines: bool,
    pub dir: Option<PathBuf>,
    pub again: bool,
    pub retries: u32,
    pub timeout: Option<Duration>,
    pub fail_fast: bool,
    pub enforce_memory: bool,
    /// Each as typed, such as `gpu=0,1`.
    pub devices: Vec<String>,
    pub skip_oversized: bool,
    pub launcher: Launcher,
}

/// Where jobs run.
#[derive(Clone, Debug, Default)]
pub enum Launcher {
    /// On this machine.
    #[default]
    Local,
    /// As steps of the Slurm allocation that this process is in.
    Srun {
        /// A program and its first arguments, which hands the rest to [`serve_step`](crate::serve_step).
        helper: Vec<OsString>,
    },
}
