//! The machine's processes, as each system shows them.

mod facts;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;

pub(crate) use facts::{Activity, Listed, Memory, Process};
#[cfg(target_os = "linux")]
pub(crate) use linux::ProcessTable;
#[cfg(target_os = "macos")]
pub(crate) use macos::ProcessTable;
