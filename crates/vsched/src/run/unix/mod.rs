//! Checks the input, runs the jobs, and writes what happened.

mod ends;
mod files;
mod foot;
mod live;
mod screen;
mod signals;
mod standing;
mod summary;
mod watcher;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use vs_exec::{Launcher, Local, Srun};
use vs_io::ReadOptions;
use vs_runner::{Run, RunOptions, Stop};

use super::args::{self, RunArgs, StepArgs};
use crate::progress::Progress;
use files::Files;
pub(crate) use standing::{status, stop};
use watcher::RunObserver;

const SOME_FAILED: u8 = 1;
/// As a shell gives it for a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

pub(crate) fn run(args: &RunArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let (files, mut launcher) = (Files::new(args)?, launcher(args.launcher)?);
    progress.show("reading");
    let mut run = Run::read(&args.jobs, read_options(args)?, options(args), launcher.offer())?;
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
        words::tell(&format!("{label}{}\n", words::printable(note)));
    }
    if args.dry_run {
        if args.output.is_some() || args.report.is_some() {
            words::tell("A dry run writes neither -o nor --report.\n");
        }
        let preview = run.preview()?;
        summary::print_preview(&run, &preview, args.json)?;
        return Ok(ExitCode::SUCCESS);
    }

    let claim = run.claim(|sentence| words::tell(&format!("{sentence}\n")))?;
    let mut watcher = RunObserver::new(&run, args, files.uses_standard_output || args.json)?;
    let outcome = run.execute(claim, &mut *launcher, &mut watcher)?;
    // Jobs have run, so a failure from here on must not pass for bad input.
    let mut faults = watcher.finish();
    let figures = outcome.summary();
    if let Err(error) = files.write(&run, &outcome, summary::remarks(&run, &figures)) {
        faults.push(format!(
            "{error:#}; the journal has what happened, so the next run can write it"
        ));
    }
    let warnings = summary::warnings(&run, &outcome, &figures, args);
    if args.json {
        warnings.iter().for_each(|warning| words::tell(&format!("Warning: {warning}\n")));
        let printed = writeln!(io::stdout(), "{}", summary::json(&run, &figures, &warnings)?);
        if let Some(error) = printed.err().filter(|it| it.kind() != io::ErrorKind::BrokenPipe) {
            faults.push(format!(
                "cannot print the summary: {error}; `vsched status` has its figures"
            ));
        }
    } else {
        words::tell(&summary::text(&run, &outcome, &figures, &warnings, args));
    }
    faults.iter().for_each(|fault| words::tell(&format!("error: {fault}\n")));
    let is_success =
        figures.counts.done == figures.counts.jobs && figures.error.is_none() && faults.is_empty();
    Ok(ExitCode::from(match outcome.stop {
        Some(Stop::AfterRunningJobs) => INTERRUPTED,
        _ if is_success => 0,
        Some(_) => INTERRUPTED,
        None => SOME_FAILED,
    }))
}

pub(crate) fn step(args: &StepArgs) -> anyhow::Result<ExitCode> {
    Ok(vs_exec::serve_step(&args.arguments, &(vs_runner::variable("gpu") + "_DEVICES"))?.into())
}

fn launcher(kind: args::Launcher) -> anyhow::Result<Box<dyn Launcher>> {
    Ok(match kind {
        args::Launcher::Local => Box::new(Local::new().context("cannot run jobs here")?),
        args::Launcher::Srun => {
            let program = std::env::current_exe().context("cannot find vsched's own file")?;
            let helper = vec![program.into(), "run-step".into(), "--".into()];
            Box::new(Srun::new(helper).context("--launcher srun")?)
        }
    })
}

fn read_options(args: &RunArgs) -> anyhow::Result<ReadOptions> {
    let options = args.input.read_options(&[&args.jobs])?;
    match &args.slots {
        Some(cores) => options
            .capacity(&format!("cpu={cores}"))
            .context("-j is short for --capacity cpu=N; give only one"),
        None => Ok(options),
    }
}

fn options(args: &RunArgs) -> RunOptions {
    RunOptions {
        command: args.command.clone(),
        lines: args.lines,
        ends_in_nul: args.ends_in_nul,
        shell: args.shell.clone(),
        dir: args.dir.clone(),
        again: args.again,
        rerun: args.rerun.clone(),
        rerun_changed: args.rerun_changed,
        retries: args.retries,
        retry_delay: args.retry_delay.unwrap_or_default(),
        timeout: args.timeout,
        fail_fast: args.fail_fast,
        enforce_memory: args.enforce_memory,
        devices: args.devices.clone(),
        keep_order: args.keep_order,
    }
}
