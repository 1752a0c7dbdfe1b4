//! `vsched verify`: checks a plan and lists what is wrong with it.

use std::io::{self, Write};
use std::process::ExitCode;

use serde::Serialize;
use vs_io::PlanCheck;
use vs_run::Work;

use crate::args::VerifyArgs;
use crate::progress::Progress;
use crate::summary::{TimeValue, counted};

#[derive(Serialize)]
struct Report<'a> {
    valid: bool,
    jobs: usize,
    makespan: TimeValue,
    violation_count: usize,
    violations: &'a [String],
    notes: &'a [String],
    warnings: &'a [String],
}

pub(crate) fn run(args: &VerifyArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let options = Work::Verifying.state_need(args.input.read_options(&[&args.jobs, &args.plan])?);
    progress.show("verifying");
    let check = PlanCheck::new(options.open(&args.jobs)?, options.open(&args.plan)?, &options)?;
    drop(progress);

    let (batch, verdict) = (check.batch(), check.verdict());
    let report = Report {
        valid: verdict.is_valid(),
        jobs: batch.instance().job_count(),
        makespan: TimeValue::new(batch, verdict.makespan()),
        violation_count: verdict.violation_count(),
        violations: check.sentences(),
        notes: batch.notes(),
        warnings: batch.warnings(),
    };
    let printed = if args.json {
        writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&report)?)
    } else {
        print(&report)
    };
    match printed {
        // A closed pipe must not turn a failed check into success.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(if report.valid { ExitCode::SUCCESS } else { ExitCode::FAILURE }),
    }
}

fn print(report: &Report<'_>) -> io::Result<()> {
    report.violations.iter().try_for_each(|sentence| writeln!(io::stdout(), "{sentence}"))?;
    let (mut err, listed) = (io::stderr(), report.violations.len());
    if report.valid {
        writeln!(
            err,
            "The plan is valid: {}, makespan {}.",
            counted(report.jobs, "job"),
            report.makespan
        )?;
    } else {
        let shown = if listed < report.violation_count {
            format!(", of which {listed} are listed")
        } else {
            String::new()
        };
        writeln!(
            err,
            "The plan is not valid: {}{shown}.",
            counted(report.violation_count, "violation")
        )?;
    }
    report.warnings.iter().try_for_each(|warning| writeln!(err, "Warning: {warning}"))?;
    let mut others = report.notes.iter().filter(|note| !report.warnings.contains(note));
    others.try_for_each(|note| writeln!(err, "{note}"))
}
