//! Carries a batch out. This is the inside of `vsched run`, and not part of the stable interface.

#![cfg(any(target_os = "linux", target_os = "macos"))]

mod agenda;
mod error;
mod floor;
mod input;
mod launch;
mod observer;
mod options;
mod placement;
mod recorder;
mod results;
mod resume;
mod runner;
mod storage;

#[doc(hidden)]
pub use {
    error::RunError,
    input::run::Run,
    observer::{JobEnd, Observer, Progress, Request, RunningJob},
    options::{Launcher, RunOptions},
    placement::pool::serve_step,
    results::outcome::{Counts, Outcome, Status, Tried},
    results::preview::Preview,
    results::summary::{Excess, MeanBooking, Summary},
    storage::stored::Verdict,
};
