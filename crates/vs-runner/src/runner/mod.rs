//! Carries the jobs out.
//!
//! `core` decides, and touches nothing: it takes `events` and returns actions. `drive` is the loop
//! around it, which has the clock, the launcher and the folder.

mod begin;
pub(crate) mod claim;
mod core;
mod drive;
pub(crate) mod events;
#[cfg(test)]
mod histories;
mod launch;
pub(crate) mod observer;
mod recorder;
