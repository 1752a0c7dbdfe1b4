//! Starts shell commands, measures them, and ends them with every process that they started.
//!
//! A [`Supervisor`] runs each [`Task`] in a session and process group of its own, on this machine or
//! as a step of a Slurm allocation. It knows nothing of scheduling: the caller decides what starts.
//! **Nothing in it is part of vsched's stable API.** The crate is empty on systems other than
//! Linux and macOS.
//!
//! ```
//! # #[cfg(any(target_os = "linux", target_os = "macos"))] {
//! use std::time::Duration;
//! use vs_exec::{Ending, Supervisor, Task};
//!
//! let mut supervisor = Supervisor::local()?;
//! let task = Task::new("sleep 600 & sleep 600", tempfile::tempfile()?);
//! supervisor.start(7, task.timeout(Some(Duration::from_millis(10))))?;
//!
//! let ended = supervisor.wait(Duration::from_secs(600));
//! assert_eq!((ended[0].key, ended[0].ending), (7, Ending::TimedOut));
//! # }
//! # Ok::<(), std::io::Error>(())
//! ```

#![cfg(any(target_os = "linux", target_os = "macos"))]

mod census;
#[doc(hidden)]
pub mod machine;
mod processes;
mod session;
mod slurm;
mod spawn;
mod supervisor;
mod survivors;
mod task;
mod totals;
mod tuning;
mod watcher;

#[doc(hidden)]
pub use {
    census::Mark,
    slurm::allocation::{Allocation, Share},
    slurm::helper::serve_step,
    supervisor::Supervisor,
    survivors::end_survivors,
    task::{Ended, Ending, Leader, Task, Usage},
};
