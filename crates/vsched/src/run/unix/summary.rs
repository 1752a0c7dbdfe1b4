//! The summary at the end of a run, and the preview of `--dry-run`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::HumanCount;
use serde_json::json;
use vs_core::JobId;
use vs_runner::{Counts, Excess, MeanBooking, Outcome, Preview, Run, Status, Stop, Summary};

use super::words;
use crate::output::Output;
use crate::run::args::RunArgs;
use crate::summary::counted;

/// So many jobs are named in a sentence.
const MOST_NAMED: usize = 5;
/// A smaller share of a booking that went unused is only a sensible margin.
const NOTABLE_SHARE: f64 = 0.25;
/// In a shorter run, single cores that idled are not worth a sentence.
const NOTABLE_SECONDS: f64 = 5.0;

/// `warnings` are those of the run itself.
pub(super) fn json(
    run: &Run,
    summary: &Summary,
    warnings: &[String],
) -> serde_json::Result<String> {
    #[derive(serde::Serialize)]
    struct Keys<'a> {
        #[serde(flatten)]
        summary: &'a Summary,
        dir: String,
        history: Option<String>,
        notes: Vec<&'a String>,
        warnings: Vec<&'a String>,
    }
    let history = Some(run.history_table())
        .filter(|path| path.exists())
        .map(|path| path.display().to_string());

    serde_json::to_string_pretty(&Keys {
        summary,
        dir: run.folder().display().to_string(),
        history,
        notes: run.notes().chain(warnings).collect(),
        warnings: run.warnings().chain(warnings).collect(),
    })
}

/// Such as "3 of 5 jobs done, 1 failed, 1 left to run".
pub(super) fn totals(counts: Counts, running: usize) -> String {
    let mut totals =
        format!("{} of {} done", HumanCount(counts.done as u64), counted(counts.jobs, "job"));
    let left = counts.unfinished.saturating_sub(running);
    for (count, what) in [
        (counts.failed, "failed"),
        (counts.skipped, "skipped"),
        (running, "running"),
        (left, "left to run"),
    ] {
        totals.extend((count > 0).then(|| format!(", {} {what}", HumanCount(count as u64))));
    }
    totals
}

pub(super) fn text(
    run: &Run,
    outcome: &Outcome<'_>,
    summary: &Summary,
    warnings: &[String],
    args: &RunArgs,
) -> String {
    let counts = summary.counts;
    if counts.jobs == 0 {
        return "There are no jobs to run.\n".to_owned();
    }
    let (totals, took) = (totals(counts, 0), words::span(Duration::from_secs_f64(summary.elapsed)));
    let had_work = summary.already_done < counts.jobs;
    let mut lines = vec![match outcome.stop {
        _ if !had_work => format!("Nothing to do: {} done already.", counted(counts.jobs, "job")),
        Some(Stop::AfterRunningJobs) => format!("Stopped after {took}: {totals}."),
        Some(_) => format!("Interrupted after {took}: {totals}."),
        None => format!("{totals}, in {took}."),
    }];
    let failed = outcome.jobs_with(Status::Failed).map(|job| words::label(run, job));
    lines.extend(listed("Failed", failed, counts.failed));
    lines.extend(remarks(run, summary));
    lines.extend(summary.error.as_ref().map(|error| format!("error: {error}")));
    if had_work {
        let history = (counts.done > 0)
            .then(|| format!(", and what the jobs took in {}", run.history_table().display()));
        lines.push(format!(
            "The logs are in {}{}.",
            run.folder().join("logs").display(),
            history.unwrap_or_default()
        ));
    }
    if let Some(ends) = outcome.earlier_ends() {
        let [first, last] = ends.map(words::clock);
        let when =
            if first == last { format!("at {last}") } else { format!("from {first} to {last}") };
        lines.push(format!(
            "{} ran now, and {} earlier, {when}. --rerun ID runs one of those again, --rerun-changed those whose files have changed, and --again all.",
            counted(outcome.ran_now(), "job"),
            HumanCount(summary.already_done as u64)
        ));
    }
    lines.extend(warnings.iter().map(|warning| format!("Warning: {warning}")));
    if counts.done + outcome.held.len() < counts.jobs {
        let same = match args {
            RunArgs { again: true, .. } => "Without --again, the same command",
            _ if !args.rerun.is_empty() => "Without --rerun, the same command",
            _ => "The same command",
        };
        lines.push(format!("{same} runs the jobs that are not done."));
    }
    lines.join("\n") + "\n"
}

/// Sentences on work that was not done as the user may think.
pub(super) fn warnings(
    run: &Run,
    outcome: &Outcome<'_>,
    summary: &Summary,
    args: &RunArgs,
) -> Vec<String> {
    let mut warnings = Vec::new();
    let leftovers = listed(
        "What these jobs left in the background had to be ended, or was not seen to finish",
        outcome.had_leftovers.iter().cloned(),
        outcome.had_leftovers.len(),
    );
    warnings.extend(
        leftovers.map(|it| {
            it + " If it had work to do, end the command with `wait`, and --rerun the job."
        }),
    );
    warnings.extend(held_jobs(run, &outcome.held));
    warnings.extend(changed_files(outcome.changed.iter().map(|(_, file)| &**file)));
    if outcome.overtaken > 0 {
        warnings.push(format!(
            "Another template has worked on the lines of {} since those ran; if that has outdated them, --again runs all anew.",
            counted(outcome.overtaken, "job")
        ));
    }
    if outcome.earlier_mixed > 0 {
        warnings.push(format!(
            "{} ran earlier without -k, so the output has their errors too; --again runs all anew.",
            counted(outcome.earlier_mixed, "job")
        ));
    } else if args.print && !args.keep_order && summary.already_done > 0 {
        warnings.push(format!(
            "--print has left out the output of {} that ran earlier; -k gives that of all jobs.",
            counted(summary.already_done, "job")
        ));
    }
    warnings
}

fn held_jobs(run: &Run, held: &[(JobId, PathBuf)]) -> Option<String> {
    let files = held.iter().map(|(job, file)| {
        format!("{} (--rerun {})", file.display(), words::quoted(&run.batch().job_id(*job)))
    });
    let sentence =
        listed("These files are gone, so their jobs are not started", files, held.len())?;
    Some(
        sentence
            + " An earlier attempt may have used the file up, and another could destroy its result; look at that first.",
    )
}

fn changed_files<'a>(files: impl Iterator<Item = &'a Path>) -> Option<String> {
    let mut seen = std::collections::HashSet::new();
    let files: Vec<&Path> = files.filter(|&file| seen.insert(file)).collect();
    let names = files.iter().map(|file| file.display().to_string());
    let sentence = listed("These files have changed since their jobs ran", names, files.len())?;
    Some(sentence + " --rerun-changed runs those jobs again.")
}

/// Sentences on bookings and deadlines, for the report too.
pub(super) fn remarks(run: &Run, summary: &Summary) -> Vec<String> {
    let amount = |is_memory, number: f64| match is_memory {
        true => words::bytes(number),
        false => ((number * 10.0).round() / 10.0).to_string(),
    };
    let is_notable = |it: &MeanBooking| {
        let is_trivial = !it.is_memory && it.booked <= 1.0 && summary.elapsed < NOTABLE_SECONDS;
        it.unused > it.booked * NOTABLE_SHARE && !is_trivial
    };
    let mut unused = Vec::new();
    for (name, it) in summary.bookings.iter().filter(|(_, it)| is_notable(it)) {
        let (percent, booked) =
            ((100.0 * it.unused / it.booked).floor(), amount(it.is_memory, it.booked));
        unused.push(format!("{percent}% of {name} ({booked} for the average job)"));
    }
    let excess = |it: &Excess| {
        let (used, booked) = (amount(it.is_memory, it.used), amount(it.is_memory, it.booked));
        format!("{} ({} {used}, booked {booked})", words::label(run, it.job), it.resource)
    };
    let sentences = [
        listed("Booked and never used", unused.iter().cloned(), unused.len()),
        listed(
            "Took more than they booked",
            summary.over_booking.iter().map(excess),
            summary.over_booking.len(),
        ),
        listed(
            "Ended after their deadlines",
            summary.late_jobs.iter().map(|&job| words::label(run, job)),
            summary.late.len(),
        ),
    ];
    sentences.into_iter().flatten().collect()
}

/// A sentence that names the first few of `count` items, if there are any.
fn listed(heading: &str, items: impl Iterator<Item = String>, count: usize) -> Option<String> {
    let mut named: Vec<String> =
        items.take(MOST_NAMED).map(|item| words::printable(&item)).collect();
    named.extend((count > MOST_NAMED).then(|| format!("and {} more", count - MOST_NAMED)));
    (count > 0).then(|| format!("{heading}: {}.", named.join(", ")))
}

/// The commands on standard output and the forecast on standard error, or both as JSON.
pub(super) fn print_preview(run: &Run, preview: &Preview, as_json: bool) -> anyhow::Result<()> {
    let (jobs, to_run) = (run.batch().instance().job_count(), preview.order.len());
    if as_json {
        let entry = |&job| json!({"id": run.batch().job_id(job), "command": run.command_text(job)});
        let [p10, p50, p90] = [0, 1, 2].map(|at| preview.forecast.map(|it| it[at].as_secs_f64()));
        let keys = json!({
            "jobs": jobs, "already_done": jobs - to_run - preview.held.len(), "unestimated": preview.unestimated,
            "p10": p10, "p50": p50, "p90": p90, "commands": preview.order.iter().map(entry).collect::<Vec<_>>(),
        });
        return Ok(writeln!(io::stdout(), "{keys:#}")?);
    }
    Output::Standard.write(|out| {
        let mut out = BufWriter::new(out);
        preview
            .order
            .iter()
            .try_for_each(|&job| out.write_all(&[run.command(job), b"\n"].concat()))?;
        out.flush()
    })?;
    let pool = run.pool_text();
    let mut text = format!("Would run {to_run} of {} on {pool}.\n", counted(jobs, "job"));
    match preview.forecast.map(|percentiles| percentiles.map(words::span)) {
        Some([early, median, late]) => {
            text += &format!(
                "Forecast: it ends after about {median}, and in 8 runs of 10 between {early} and {late}.\n"
            );
            if preview.unestimated > 0 {
                text += &format!(
                    "That takes {} with no estimate to be like the others.\n",
                    counted(preview.unestimated, "job")
                );
            }
        }
        None if to_run > 0 => {
            text += "No forecast yet: the table has no durations, and no run has measured them.\n"
        }
        None if jobs > 0 && preview.held.is_empty() => {
            text += "All are done already; --again runs everything anew.\n"
        }
        None => {}
    }
    let changed = changed_files(preview.changed.iter().map(|file| &**file));
    for warning in changed.into_iter().chain(held_jobs(run, &preview.held)) {
        text += &format!("Warning: {warning}\n");
    }
    words::tell(&text);
    Ok(())
}
