//! The record and the report of a run.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use vs_core::JobId;
use vs_report::Report;
use vs_runner::{Attempt, Outcome, Run, Status, Verdict};

use super::words;
use crate::output::{self, Output};
use crate::progress::Progress;
use crate::run::args::RunArgs;

/// Where `-o` and `--report` go.
pub(super) struct Files<'a> {
    record: Option<(&'a Path, Output)>,
    report: Option<(&'a Path, Output)>,
    pub uses_standard_output: bool,
}

impl<'a> Files<'a> {
    pub(super) fn new(args: &'a RunArgs) -> anyhow::Result<Self> {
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
        ensure!(
            !(args.keep_order && (uses_standard_output || args.json)),
            "-k takes standard output; give -o a file, and ask `vsched status --json` for the figures"
        );
        Ok(Self { record, report, uses_standard_output })
    }

    pub(super) fn write(
        &self,
        run: &Run,
        outcome: &Outcome<'_>,
        remarks: Vec<String>,
    ) -> anyhow::Result<()> {
        if let Some((path, output)) = &self.record {
            let write = if output::has_extension(path, "json") {
                Outcome::write_json
            } else {
                Outcome::write_csv
            };
            output.write(|out| write(outcome, out))?;
        }
        if let Some((path, output)) = &self.report {
            let attempts: Vec<_> =
                outcome.attempts().iter().map(|(job, it)| drawn(run, outcome, *job, it)).collect();
            let skipped: Vec<_> = outcome.jobs_with(Status::Skipped).collect();
            let report = Report::of_run(run.batch(), &attempts, &skipped).remarks(remarks);
            let page = crate::report::render(report, path, &Vec::new, &Progress::new(true));
            output.write(|out| out.write_all(page.as_bytes()))?;
        }
        Ok(())
    }
}

/// An attempt as the report takes it.
fn drawn(run: &Run, outcome: &Outcome<'_>, job: JobId, attempt: &Attempt) -> vs_report::Attempt {
    let kind = match attempt.verdict {
        Verdict::Done => vs_report::Outcome::Done,
        Verdict::Interrupted => vs_report::Outcome::Stopped,
        _ => vs_report::Outcome::Failed,
    };
    let mut note: Vec<String> = run.name(job).into_iter().chain([words::ending(attempt)]).collect();
    if attempt.peak_memory > 0 {
        note.push(format!("peak memory {}", words::bytes(attempt.peak_memory as f64)));
    }
    let start = outcome.start_of(attempt);
    vs_report::Attempt::new(job, start, start + attempt.duration(), kind)
        .holding(outcome.demand(job, attempt))
        .note(note.join(", "))
}
