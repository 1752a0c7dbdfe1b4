//! What a run is told besides its jobs.

use std::path::PathBuf;
use std::time::Duration;

/// How to run a batch. Each field is the option of `vsched run` with that name.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "docs/run.md explains each option")]
pub struct RunOptions {
    pub command: Option<String>,
    pub lines: bool,
    /// `-0`.
    pub ends_in_nul: bool,
    pub shell: Option<PathBuf>,
    pub dir: Option<PathBuf>,
    pub again: bool,
    pub rerun: Vec<String>,
    pub rerun_changed: bool,
    pub retries: u32,
    pub retry_delay: Duration,
    pub timeout: Option<Duration>,
    pub fail_fast: bool,
    pub enforce_memory: bool,
    /// Each as typed, such as `gpu=0,1`.
    pub devices: Vec<String>,
    pub keep_order: bool,
}
