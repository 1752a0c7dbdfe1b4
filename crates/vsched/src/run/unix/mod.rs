//! Checks the input, runs the jobs, and writes what happened.

mod ends;
mod live;
mod screen;
mod signals;
mod summary;
mod watcher;
mod words;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use vs_report::{Attempt, Report};
use vs_runner::{Launcher, Outcome, Run, RunOptions, Status, Tried, Verdict};

use super::args::{self, RunArgs, StepArgs};
use crate::output::{self, Output};
use crate::progress::Progress;
use watcher::RunObserver;

const SOME_FAILED: u8 = 1;
/// As a shell gives it for a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

pub(crate) fn run(args: &RunArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let files = Files::new(args)?;
    progress.show("reading");
    let run = Run::read(&args.jobs, args.input.read_options(&[&args.jobs])?, options(args)?)?;
    drop(progress);
    for path in args.output.iter().chain(&args.report) {
        ensure!(
            !run.owns(path),
            "{} is a file of the run itself; give another name",
            path.display()
        );
    }
    for note in run.notes() {
        let label = if run.warnings().any(|warning| warning == note) { "Warning: " } else { "" };
        words::tell(&format!("{label}{note}\n"));
    }
    if args.dry_run {
        if args.output.is_some() || args.report.is_some() {
            words::tell("A dry run writes neither -o nor --report.\n");
        }
        summary::print_preview(&run, &run.preview()?, args.json)?;
        return Ok(ExitCode::SUCCESS);
    }

    let mut watcher = RunObserver::new(&run, args, files.uses_standard_output || args.json)?;
    let outcome = run.execute(&mut watcher)?;
    drop(watcher);
    let figures = outcome.summary();
    // Jobs have run, so a failure from here on must not pass for bad input.
    let written = files.write(&run, &outcome, summary::remarks(&run, &figures));
    if let Err(error) = &written {
        words::tell(&format!(
            "error: {error:#}; the journal has what happened, so the next run can write it\n"
        ));
    }
    if args.json {
        let _ = writeln!(io::stdout(), "{}", summary::json(&run, &figures)?);
    } else {
        words::tell(&summary::text(&run, &outcome, &figures, args));
    }
    let is_success = figures.counts.done == figures.counts.jobs && written.is_ok();
    Ok(ExitCode::from(match is_success {
        true => 0,
        false if figures.interrupted => INTERRUPTED,
        false => SOME_FAILED,
    }))
}

pub(crate) fn step(args: &StepArgs) -> anyhow::Result<ExitCode> {
    Ok(vs_runner::serve_step(&args.arguments)?.into())
}

fn options(args: &RunArgs) -> anyhow::Result<RunOptions> {
    let launcher = match args.launcher {
        args::Launcher::Local => Launcher::Local,
        args::Launcher::Srun => {
            let program = std::env::current_exe().context("cannot find vsched's own file")?;
            Launcher::Srun { helper: vec![program.into(), "run-step".into(), "--".into()] }
        }
    };
    Ok(RunOptions {
        command: args.command.clone(),
        lines: args.lines,
        dir: args.dir.clone(),
        again: args.again,
        retries: args.retries,
        timeout: args.timeout,
        fail_fast: args.fail_fast,
        enforce_memory: args.enforce_memory,
        devices: args.devices.clone(),
        skip_oversized: args.input.skip_oversized,
        launcher,
    })
}

/// Where `-o` and `--report` go.
struct Files<'a> {
    record: Option<(&'a Path, Output)>,
    report: Option<(&'a Path, Output)>,
    uses_standard_output: bool,
}

impl<'a> Files<'a> {
    fn new(args: &'a RunArgs) -> anyhow::Result<Self> {
        let open = |path: &'a PathBuf| {
            let inputs = [&args.jobs].into_iter().chain(&args.input.capacity_changes);
            Output::new(path, inputs).map(|output| (path.as_path(), output))
        };
        let record = args.output.as_ref().map(open).transpose()?;
        let report = args.report.as_ref().map(open).transpose()?;
        if let Some((path, output)) = &record {
            let is_other_format = |name| output::has_extension(path, name);
            ensure!(
                !["vsb", "html", "svg", "xlsx", "gz"].into_iter().any(is_other_format),
                "the record is CSV or JSON; end the name of -o in .csv or .json, and use --report for a picture"
            );
            ensure!(
                !report.as_ref().is_some_and(|(_, other)| other.is_same(output)),
                "the record and the report would go to one place; give --report another name"
            );
        }
        let uses_standard_output = record
            .iter()
            .chain(&report)
            .any(|it| matches!(it.1, Output::Standard | Output::Inherited { is_error: false }));
        ensure!(
            !(uses_standard_output && args.json),
            "--json takes standard output; give a file in place of -"
        );
        Ok(Self { record, report, uses_standard_output })
    }

    fn write(&self, run: &Run, outcome: &Outcome<'_>, remarks: Vec<String>) -> anyhow::Result<()> {
        if let Some((path, output)) = &self.record {
            let write = if output::has_extension(path, "json") {
                Outcome::write_json
            } else {
                Outcome::write_csv
            };
            output.write(|out| write(outcome, out))?;
        }
        if let Some((path, output)) = &self.report {
            let attempts: Vec<Attempt> =
                outcome.attempts().map(|tried| drawn(outcome, &tried)).collect();
            let skipped: Vec<_> = outcome.jobs_with(Status::Skipped).collect();
            let report = Report::of_run(run.batch(), &attempts, &skipped).remarks(remarks);
            let page = crate::report::render(report, path, &Vec::new, &Progress::new(true));
            output.write(|out| out.write_all(page.as_bytes()))?;
        }
        Ok(())
    }
}

/// An attempt as the report takes it.
fn drawn(outcome: &Outcome<'_>, tried: &Tried) -> Attempt {
    let kind = match tried.verdict {
        Verdict::Done => vs_report::Outcome::Done,
        Verdict::Interrupted => vs_report::Outcome::Stopped,
        _ => vs_report::Outcome::Failed,
    };
    let peak = (tried.peak_memory > 0)
        .then(|| format!(", peak memory {}", words::bytes(tried.peak_memory as f64)));
    Attempt::new(tried.job, tried.start, tried.start + tried.duration, kind)
        .holding(outcome.demand(tried))
        .note(words::ending(tried) + &peak.unwrap_or_default())
}
