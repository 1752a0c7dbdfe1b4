//! `vsched status` and `vsched stop`, which know a run only through its folder.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use anyhow::bail;
use serde_json::{Value, json};
use vs_runner::{FailedJob, FoundRun, Standing, StartedJob};

use super::{summary, words};
use crate::run::args::{StatusArgs, StopArgs};

/// So many of the running jobs, and of the failed ones, are listed as text.
const MOST_LISTED: usize = 20;

pub(crate) fn status(args: &StatusArgs) -> anyhow::Result<ExitCode> {
    let runs = FoundRun::all(args.target.as_deref())?;
    if args.json {
        writeln!(io::stdout(), "{:#}", json(&runs[0], &runs[0].standing()?))?;
        return Ok(ExitCode::SUCCESS);
    }
    let (shown, others) =
        runs.split_at(runs.iter().filter(|run| run.process().is_some()).count().max(1));
    let mut parts = Vec::new();
    for run in shown {
        parts.push(text(run, &run.standing()?));
    }
    if !others.is_empty() {
        parts.push(format!("Earlier runs: {}.\n", folders(others)));
    }
    write!(io::stdout(), "{}", parts.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

pub(crate) fn stop(args: &StopArgs) -> anyhow::Result<ExitCode> {
    let mut runs = FoundRun::all(args.target.as_deref())?;
    runs.retain(|run| run.process().is_some());
    match &runs[..] {
        [] => words::tell("No run is going on, so there is nothing to stop.\n"),
        [run] => {
            run.ask_to_stop()?;
            let folder = run.folder().display();
            words::tell(&format!(
                "The run in {folder} starts nothing more, and ends once its running jobs have.\n"
            ));
        }
        _ => bail!("several runs are going on; give the folder of one of {}", folders(&runs)),
    }
    Ok(ExitCode::SUCCESS)
}

fn folders(runs: &[FoundRun]) -> String {
    let mut names: Vec<String> =
        runs.iter().take(MOST_LISTED).map(|run| run.folder().display().to_string()).collect();
    names.extend(
        (runs.len() > MOST_LISTED).then(|| format!("and {} more", runs.len() - MOST_LISTED)),
    );
    words::printable(&names.join(", "))
}

/// The jobs of a run that is gone are not known to be running.
fn running<'a>(run: &FoundRun, standing: &'a Standing) -> &'a [StartedJob] {
    if run.process().is_some() { &standing.started } else { &[] }
}

fn text(run: &FoundRun, standing: &Standing) -> String {
    let clock = |time: Option<SystemTime>| time.map(words::clock).unwrap_or_default();
    let state = match run.process() {
        Some((host, pid)) => {
            let verb = if standing.is_stopping { "stopping" } else { "running" };
            let since = standing.began.map(|time| format!(", since {}", words::clock(time)));
            format!("{verb} on {host} as process {pid}{}", since.unwrap_or_default())
        }
        None if standing.began.is_none() => "no job has run yet".to_owned(),
        None if standing.was_killed => {
            format!("gone without finishing, and last seen at {}", clock(standing.last_seen))
        }
        None => format!("ended at {}", clock(standing.last_seen)),
    };
    let totals = summary::totals(standing.counts, running(run, standing).len());
    let part = if standing.is_whole { "" } else { ", of those that have started" };
    let mut text = format!("{}: {state}.\n{totals}{part}.\n", run.folder().display());
    if let Some(end) = standing.expected_end {
        let left = words::span(end.duration_since(SystemTime::now()).unwrap_or_default());
        let _ = writeln!(text, "It is expected to end in about {left}, at {}.", words::clock(end));
    }
    let started = |job: &StartedJob| match run.process() {
        Some(_) => {
            format!("{}, for {}", job.label, words::span(job.since.elapsed().unwrap_or_default()))
        }
        None => job.label.clone(),
    };
    let heading = if run.process().is_some() { "Running" } else { "Started, and not seen to end" };
    add_list(&mut text, heading, standing.started.iter().map(started));
    let failed = |job: &FailedJob| {
        let log =
            job.log.as_ref().map(|log| format!("; log: {}", log.display())).unwrap_or_default();
        format!(
            "{}: {} after {}{log}",
            job.label,
            words::ending(&job.attempt),
            words::span(job.attempt.duration())
        )
    };
    add_list(&mut text, "Failed", standing.failed.iter().map(failed));
    text
}

fn add_list(text: &mut String, heading: &str, lines: impl ExactSizeIterator<Item = String>) {
    let count = lines.len();
    if count > 0 {
        let _ = writeln!(text, "{heading}:");
    }
    for line in lines.take(MOST_LISTED) {
        let _ = writeln!(text, "  {}", words::printable(&line));
    }
    if count > MOST_LISTED {
        let _ = writeln!(text, "  and {} more, which --json lists", count - MOST_LISTED);
    }
}

fn json(run: &FoundRun, standing: &Standing) -> Value {
    let started = |job: &StartedJob| {
        let elapsed = job.since.elapsed().unwrap_or_default().as_secs_f64();
        json!({"job": job.label, "elapsed": elapsed, "log": job.log.display().to_string()})
    };
    let failed = |job: &FailedJob| {
        let (attempt, log) = (&job.attempt, job.log.as_ref().map(|log| log.display().to_string()));
        json!({"job": job.label, "why": words::ending(attempt), "exit_code": attempt.exit_code, "log": log})
    };
    let (counts, running) = (standing.counts, running(run, standing));
    let remaining =
        standing.expected_end.map(|end| end.duration_since(SystemTime::now()).unwrap_or_default());
    json!({
        "dir": run.folder().display().to_string(),
        "alive": run.process().is_some(),
        "stopping": standing.is_stopping,
        "jobs": counts.jobs,
        "done": counts.done,
        "failed": counts.failed,
        "skipped": counts.skipped,
        "unfinished": counts.unfinished,
        "running": running.len(),
        "remaining": remaining.map(|time| time.as_secs_f64()),
        "running_jobs": running.iter().map(started).collect::<Vec<_>>(),
        "failed_jobs": standing.failed.iter().map(failed).collect::<Vec<_>>(),
    })
}
