//! `vsched report`, and the drawing of reports that `solve`, `simulate` and `run` share with it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use vs_core::{GroupId, JobId, Schedule, Time};
use vs_io::PlanCheck;
use vs_report::Report;
use vs_run::{Work, what_if};
use vs_verify::Violation;

use crate::input::InputArgs;
use crate::output::{Output, has_extension};
use crate::progress::Progress;

#[derive(Args)]
pub(crate) struct ReportArgs {
    /// The jobs, in any format that `solve` reads
    jobs: PathBuf,
    /// Their plan, from vsched or another tool
    plan: PathBuf,
    /// Write the page here, or the charts alone if the name ends in .svg [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The plan is a replay by `simulate --actual`, and this column has the true durations
    #[arg(long, value_name = "HEADER")]
    actual: Option<String>,
    /// Leave out what more capacity would buy, which takes a run for each resource
    #[arg(long)]
    no_what_if: bool,
    /// The seed of those runs
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: &ReportArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let output = Output::new(
        path,
        [&args.jobs, &args.plan].into_iter().chain(&args.input.capacity_changes),
    )?;
    let options = Work::Reporting.state_need(args.input.read_options(&[&args.jobs, &args.plan])?);
    let options = args.actual.iter().fold(options, |options, header| options.actual(header));
    progress.show("verifying");
    let check = PlanCheck::new(options.open(&args.jobs)?, options.open(&args.plan)?, &options)?;
    let batch = check.batch();
    let relaxed = batch.relaxed().unwrap_or(batch.instance());
    let runs = || if args.no_what_if { Vec::new() } else { what_if(batch, args.seed, false) };
    let replay = args.actual.as_ref().and_then(|_| replayed_schedule(&check));
    let report = match &replay {
        Some(schedule) => {
            Report::of_replay(batch, schedule, vs_run::simulate::replay_bound(relaxed, true))
        }
        None => Report::of_check(&check, vs_solve::lower_bound(relaxed)),
    };
    let text = render(report, path, &runs, &progress);
    drop(progress);
    output.write(|out| out.write_all(text.as_bytes()))?;
    if replay.is_none() && !check.verdict().is_valid() {
        writeln!(io::stderr(), "The plan is not valid; the report marks its violations.")?;
    }
    Ok(ExitCode::SUCCESS)
}

/// The checked plan, unless it has a violation that no dispatcher would have caused. A dispatcher
/// cannot promise a deadline, nor that a job ends before the capacity drops.
fn replayed_schedule(check: &PlanCheck) -> Option<Schedule> {
    let instance = check.batch().instance();
    let starts: Vec<Time> =
        instance.jobs().map(|(job, _)| check.start(job)).collect::<Option<_>>()?;
    let is_late = |&(job, group): &(JobId, GroupId)| {
        let end = starts[job.index()].0.saturating_add(instance.duration(group).0);
        instance.deadline(group).is_some_and(|deadline| end > deadline.0)
    };
    let late_jobs = instance.jobs().filter(is_late).count();
    let is_overhang = |violation: &&Violation| {
        matches!(violation, Violation::Overload { from, .. }
            if instance.capacity().steps().skip(1).any(|step| step.0 == *from))
    };
    let overhangs = check.verdict().violations().iter().filter(is_overhang).count();
    (check.verdict().violation_count() == late_jobs + overhangs).then(|| Schedule::new(starts))
}

/// The charts if `path` ends in .svg, else the page with the makespans of `runs`.
pub(crate) fn render(
    report: Report<'_>,
    path: &Path,
    runs: &dyn Fn() -> Vec<(String, Time)>,
    progress: &Progress,
) -> String {
    if has_extension(path, "svg") {
        return report.svg();
    }
    progress.show("making the report");
    report.alternatives(runs()).html()
}
