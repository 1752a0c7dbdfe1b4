//! OR-Tools CP-SAT, in an environment of its own and under a cap on memory.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, ensure};

use super::case::Case;
use super::runner::{Run, Runner};

const PACKAGE: &str = "ortools==9.15.*";
const MEMORY_BYTES: u64 = 8 << 30;
/// Its limit leaves out building the model, and it may overrun. It is stopped this much later.
const GRACE_SECONDS: f64 = 20.0;

pub(super) struct Peer {
    python: PathBuf,
}

impl Peer {
    pub(super) fn install() -> anyhow::Result<Self> {
        Ok(Self { python: install("cp-sat", PACKAGE)?.join("python") })
    }

    /// Its run, with the verifier's summary of its plan and its own bound; `None` if it has no plan in time.
    pub(super) fn solve(
        &self,
        runner: &Runner,
        case: &Case,
        seconds: f64,
    ) -> anyhow::Result<Option<Run>> {
        let jobs = runner.folder().join("peer.csv");
        let converted = runner.time(runner.vsched("convert", case).arg("-o").arg(&jobs))?;
        let converted = converted.with_context(|| format!("{} cannot be converted", case.name))?;
        runner.remove_plan()?;
        let mut peer = Command::new("timeout");
        peer.args(["--signal=KILL", &(seconds + GRACE_SECONDS).to_string()]).arg(&self.python);
        peer.arg(crate::workspace_root().join("xtask/peer/cp_sat.py")).arg(jobs).arg(runner.plan());
        peer.args(converted.summary["capacity"].as_str());
        peer.args([seconds.to_string(), MEMORY_BYTES.to_string()]).args(&case.changes);
        let run = runner.time(&mut peer)?;
        let complaint = std::fs::read_to_string(runner.folder().join("stderr"))?;
        ensure!(
            !complaint.contains("Traceback") || complaint.contains("MemoryError"),
            "{complaint}"
        );
        let Some(run) = run.filter(|_| runner.plan().exists()) else { return Ok(None) };
        let verified = runner.time(runner.vsched("verify", case).arg(runner.plan()))?;
        let verified =
            verified.with_context(|| format!("CP-SAT's plan for {} is not valid", case.name))?;
        let mut summary = verified.summary;
        summary["lower_bound"] = run.number("lower_bound").into();
        Ok(Some(Run { summary, ..run }))
    }
}

/// Installs a Python package into an environment `target/NAME`, and returns the folder of its programs.
pub(super) fn install(name: &str, package: &str) -> anyhow::Result<PathBuf> {
    let home = crate::workspace_root().join("target").join(name);
    let created = Command::new("python3").args(["-m", "venv"]).arg(&home).status();
    ensure!(created.is_ok_and(|status| status.success()), "{name} needs python3 with venv");
    let installed = Command::new(home.join("bin/python"))
        .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", package])
        .status()?;
    ensure!(installed.success(), "pip could not install {package}");
    Ok(home.join("bin"))
}
