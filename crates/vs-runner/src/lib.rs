//! Carries a batch out. This is the inside of `vsched run`, and not part of the stable interface.
//!
//! `Run::read` checks all input, and `Run::claim` locks the folder. `Run::execute` then joins three
//! things: `vs-dispatch`, which says what starts; a launcher of `vs-exec`, which runs it; and the
//! folder, which remembers it.
//!
//! | module | holds |
//! | --- | --- |
//! | `input`, `shell` | what to run, and the shell that reads it |
//! | `placement` | where: the pool, its devices and its real memory |
//! | `storage` | the folder, with its journal, history and logs |
//! | `remaining` | what is left to do, and how long it will take |
//! | `runner` | the core that decides, and the loop around it |
//! | `results` | what a run has done, is doing, or would do |

#![cfg(any(target_os = "linux", target_os = "macos"))]

mod error;
mod input;
mod options;
mod placement;
mod remaining;
mod results;
mod runner;
mod shell;
mod storage;

#[doc(hidden)]
pub use {
    error::RunError,
    input::names::shortened,
    input::run::Run,
    options::RunOptions,
    placement::pool::variable,
    results::outcome::{Counts, Outcome, Status, Stop},
    results::preview::Preview,
    results::standing::{FailedJob, FoundRun, Standing, StartedJob},
    results::summary::{Excess, MeanBooking, Summary},
    runner::claim::Claim,
    runner::events::JobEnd,
    runner::observer::{Observer, Progress, Request, RunningJob},
    storage::logs::{Excerpt, Output},
    storage::stored::{Attempt, Verdict},
};
