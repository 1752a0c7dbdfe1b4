//! Starts shell commands, measures them, and ends them with every process that they started.
//!
//! A [`Launcher`] runs each [`Task`] in a session and process group of its own: [`Local`] on this
//! machine, and [`Srun`] as a step of a Slurm allocation. It knows nothing of scheduling: the caller
//! decides what starts. **Nothing in it is part of vsched's stable API.** The crate is empty on
//! systems other than Linux and macOS.
//!
//! ```
//! # #[cfg(any(target_os = "linux", target_os = "macos"))] {
//! use std::time::Duration;
//! use vs_exec::{Ending, Launcher, Local, Script, Task};
//!
//! let mut launcher = Local::new()?;
//! let mut task = Task::new(Script::new("sleep 600 & sleep 600"), tempfile::tempfile()?);
//! task.limits.time = Some(Duration::from_millis(10));
//! launcher.start(7, &task)?;
//!
//! let ended = launcher.wait(Duration::from_secs(600));
//! assert_eq!((ended[0].key, ended[0].ending), (7, Ending::TimedOut));
//! # }
//! # Ok::<(), std::io::Error>(())
//! ```

#![cfg(any(target_os = "linux", target_os = "macos"))]

mod census;
#[doc(hidden)]
pub mod environment;
mod identity;
mod launcher;
mod leftovers;
mod local;
#[doc(hidden)]
pub mod machine;
mod offer;
mod processes;
mod receipts;
mod session;
mod slurm;
mod spawn;
mod survivors;
mod task;
mod totals;
mod tracker;
mod tuning;
mod watcher;

#[doc(hidden)]
pub use {
    census::Mark,
    identity::{Identity, Leader},
    launcher::Launcher,
    local::Local,
    offer::{GPU_VARIABLE, Gpus, Offer, Share},
    receipts::read_receipts,
    slurm::helper::serve_step,
    slurm::srun::Srun,
    survivors::{Aftermath, LostLauncher, UnwatchedEnd},
    task::{Ended, Ending, Limits, Script, Task, Usage},
};
