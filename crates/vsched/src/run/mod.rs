//! `vsched run`, `status` and `stop`. Their options are the same everywhere, but only Linux and macOS can carry them out.

#[cfg_attr(
    not(any(target_os = "linux", target_os = "macos")),
    allow(dead_code, reason = "nothing reads the options there")
)]
mod args;
#[cfg(any(target_os = "linux", target_os = "macos"))]
mod unix;

pub(crate) use args::{RunArgs, StatusArgs, StepArgs, StopArgs};
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(crate) use unix::{run, status, step, stop};
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(crate) use unsupported::{run, status, step, stop};

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod unsupported {
    use std::process::ExitCode;

    use super::args::{RunArgs, StatusArgs, StepArgs, StopArgs};
    use crate::progress::Progress;

    const REFUSAL: &str = "`vsched run` needs Linux or macOS; on Windows, use it within WSL";

    pub(crate) fn run(_: &RunArgs, _: Progress) -> anyhow::Result<ExitCode> {
        anyhow::bail!(REFUSAL)
    }

    pub(crate) fn status(_: &StatusArgs) -> anyhow::Result<ExitCode> {
        anyhow::bail!(REFUSAL)
    }

    pub(crate) fn stop(_: &StopArgs) -> anyhow::Result<ExitCode> {
        anyhow::bail!(REFUSAL)
    }

    pub(crate) fn step(_: &StepArgs) -> anyhow::Result<ExitCode> {
        anyhow::bail!(REFUSAL)
    }
}
