//! Builds the command, and times programs.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, ensure};
use serde_json::Value;
use wait4::Wait4;

use super::case::Case;

pub(super) struct Runner {
    program: PathBuf,
    scratch: tempfile::TempDir,
    runs: u32,
}

/// One run of a program.
pub(super) struct Run {
    pub seconds: f64,
    pub peak_bytes: u64,
    /// What it printed as JSON, if anything.
    pub summary: Value,
}

impl Run {
    pub(super) fn number(&self, key: &str) -> f64 {
        self.summary[key].as_f64().unwrap_or(f64::NAN)
    }
}

impl Runner {
    pub(super) fn new(runs: u32) -> anyhow::Result<Self> {
        Self::with_features(runs, "")
    }

    pub(super) fn without_simd(&self) -> anyhow::Result<Self> {
        Self::with_features(self.runs, "vs-solve/measure-without-simd")
    }

    fn with_features(runs: u32, features: &str) -> anyhow::Result<Self> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--release", "--quiet", "--package=vsched", "--features", features]);
        cargo.arg("--message-format=json-render-diagnostics").current_dir(crate::workspace_root());
        let output = cargo.stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "vsched does not build");
        let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
        let built = messages
            .flatten()
            .find_map(|message| message["executable"].as_str().map(PathBuf::from));
        // A copy, since the next build writes to the same place.
        let scratch = tempfile::tempdir()?;
        let program = scratch.path().join("vsched");
        fs::copy(built.context("cargo built no program")?, &program)?;
        Ok(Self { program, scratch, runs })
    }

    pub(super) fn folder(&self) -> &Path {
        self.scratch.path()
    }

    /// Where a run writes its plan.
    pub(super) fn plan(&self) -> PathBuf {
        self.folder().join("plan.csv")
    }

    /// `vsched SUBCOMMAND JOBS --json` with the options of `case`.
    pub(super) fn vsched(&self, subcommand: &str, case: &Case) -> Command {
        let mut command = Command::new(&self.program);
        command.arg(subcommand).arg(&case.table).arg("--json").args(case.options());
        command
    }

    /// `solve` or `online`, which verify every plan before they write it. `None` if it refuses.
    pub(super) fn plan_with(
        &self,
        subcommand: &str,
        case: &Case,
        options: &[&str],
    ) -> anyhow::Result<Option<Run>> {
        self.remove_plan()?;
        let run =
            self.time(self.vsched(subcommand, case).args(options).arg("-o").arg(self.plan()))?;
        let complaint = fs::read_to_string(self.folder().join("stderr"))?;
        ensure!(run.is_some() || complaint.contains("cannot honour"), "{}: {complaint}", case.name);
        if let Some((run, best)) = run.as_ref().zip(case.best_known) {
            ensure!(
                run.number("lower_bound") <= best,
                "{}: the bound is above a known plan",
                case.name
            );
        }
        Ok(run)
    }

    pub(super) fn solve(&self, case: &Case, options: &[&str]) -> anyhow::Result<Run> {
        self.plan_with("solve", case, options)?
            .with_context(|| format!("{} was refused", case.name))
    }

    /// The time until the command logs that it has built the instance.
    pub(super) fn read(&self, case: &Case) -> anyhow::Result<Run> {
        let started = Instant::now();
        let mut child = self
            .vsched("solve", case)
            .arg("--verbose")
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()?;
        let log = BufReader::new(child.stderr.take().context("the log is piped")?);
        let is_read =
            log.lines().map_while(Result::ok).any(|line| line.contains("built the instance"));
        let seconds = started.elapsed().as_secs_f64();
        child.kill()?;
        child.wait()?;
        ensure!(is_read, "{} was not read", case.table.display());
        Ok(Run { seconds, peak_bytes: 0, summary: Value::Null })
    }

    pub(super) fn sort(&self, case: &Case) -> anyhow::Result<Run> {
        self.remove_plan()?;
        let mut sort = Command::new("sort");
        sort.env("LC_ALL", "C").args(["-t,", "-k2,2n", "--parallel=1", "-S", "4G"]);
        self.time(sort.arg(&case.table).arg("-o").arg(self.plan()))?.context("sort failed")
    }

    /// The median run of each of `programs`. They take turns, since the machine's speed drifts.
    pub(super) fn medians<const N: usize>(
        &self,
        programs: [&dyn Fn() -> anyhow::Result<Run>; N],
    ) -> anyhow::Result<[Run; N]> {
        let mut runs = [const { Vec::new() }; N];
        for _ in 0..self.runs {
            for (runs, program) in runs.iter_mut().zip(programs) {
                runs.push(program()?);
            }
        }
        Ok(runs.map(|mut runs| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs.swap_remove(runs.len() / 2)
        }))
    }

    /// Removing a large old plan would otherwise count as part of the next run.
    pub(super) fn remove_plan(&self) -> std::io::Result<()> {
        if self.plan().exists() { fs::remove_file(self.plan()) } else { Ok(()) }
    }

    /// `None` if the program fails.
    pub(super) fn time(&self, command: &mut Command) -> anyhow::Result<Option<Run>> {
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| self.folder().join(name));
        command.stdout(File::create(&stdout)?).stderr(File::create(stderr)?);
        let started = Instant::now();
        let usage = command.spawn()?.wait4()?;
        let seconds = started.elapsed().as_secs_f64();
        let summary = serde_json::from_slice(&fs::read(stdout)?).unwrap_or_default();
        Ok(usage.status.success().then_some(Run {
            seconds,
            peak_bytes: usage.rusage.maxrss,
            summary,
        }))
    }
}
