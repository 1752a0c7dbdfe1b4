//! The lines at the foot of a terminal: the totals and the expected end, the load, and what is running.

use vs_runner::{Progress, Run, shortened};

use super::words;

const BAR_WIDTH: usize = 20;
const MOST_RESOURCES: usize = 6;
const MOST_JOBS: usize = 12;

/// At most `height` lines of at most `width` characters.
pub(super) fn lines(run: &Run, progress: &Progress, width: usize, height: usize) -> Vec<String> {
    let mut lines = vec![headline(progress)];
    lines.extend(loads(run, progress));
    lines.extend(
        progress.is_short_of_memory.then(|| "  Memory is short, so further jobs wait.".to_owned()),
    );
    let room = height.saturating_sub(lines.len() + 2).min(MOST_JOBS);
    for job in progress.running.iter().take(room) {
        let memory = if job.memory > 0 { words::bytes(job.memory as f64) } else { String::new() };
        let figures = format!("  {:>7} {memory:>9}  ", words::span(job.elapsed));
        let label = shortened(&words::label(run, job.job), width.saturating_sub(figures.len() + 1));
        lines.push(figures + &label);
    }
    lines.extend(
        (progress.running.len() > room)
            .then(|| format!("  and {} more", progress.running.len() - room)),
    );
    lines
        .iter()
        .take(height)
        .map(|line| console::truncate_str(line, width, "…").into_owned())
        .collect()
}

fn headline(progress: &Progress) -> String {
    let counts = progress.counts;
    let mut parts = vec![format!("{}/{} done", counts.done, counts.jobs)];
    for (count, word) in [
        (counts.failed, "failed"),
        (counts.skipped, "skipped"),
        (progress.running.len(), "running"),
    ] {
        parts.extend((count > 0).then(|| format!("{count} {word}")));
    }
    let end = progress.remaining.map(|left| {
        let clock =
            jiff::ZonedDateTime::now().checked_add(left).ok().filter(|_| left.as_secs() >= 60);
        let format = if left.as_secs() < 20 * 3600 { ", at %H:%M" } else { ", on %b %-d" };
        let clock = clock.map(|clock| clock.strftime(format).to_string()).unwrap_or_default();
        let left = if left.as_secs() < 60 {
            format!("{}s", left.as_secs() + 1)
        } else {
            words::span(left)
        };
        format!("; ends in about {left}{clock}")
    });
    format!(
        "{}{} ({} so far)",
        parts.join(", "),
        end.unwrap_or_default(),
        words::span(progress.elapsed)
    )
}

/// A bar for each resource, or for the fullest if there are many.
fn loads(run: &Run, progress: &Progress) -> Vec<String> {
    let (batch, instance) = (run.batch(), run.batch().instance());
    let share = |at: usize| progress.load[at].0.0 as f64 / progress.load[at].1.0.max(1) as f64;
    let mut shown: Vec<_> = instance.resources().collect();
    shown.sort_by(|a, b| share(b.index()).total_cmp(&share(a.index())));
    shown.truncate(MOST_RESOURCES);
    shown.sort_unstable();
    let name = |resource| shortened(instance.resource_name(resource), BAR_WIDTH);
    let name_width =
        shown.iter().map(|&resource| name(resource).chars().count()).max().unwrap_or(0);
    let line = |&resource: &vs_core::ResourceId| {
        let filled = ((share(resource.index()) * BAR_WIDTH as f64).ceil() as usize).min(BAR_WIDTH);
        let bar = "█".repeat(filled) + &"░".repeat(BAR_WIDTH - filled);
        let amount = |amount| match batch.amount(resource, amount) {
            number if batch.is_in_bytes(resource) => words::bytes(number.to_f64()),
            number => number.to_string(),
        };
        let (load, capacity) = progress.load[resource.index()];
        let held: u64 = progress.running.iter().map(|job| job.memory).sum();
        let is_measured = held > 0 && batch.resource("mem") == Some(resource);
        let used = is_measured.then(|| format!(" booked, {} in use", words::bytes(held as f64)));
        format!(
            "  {:name_width$} {bar} {} of {}{}",
            name(resource),
            amount(load),
            amount(capacity),
            used.unwrap_or_default()
        )
    };
    shown.iter().map(line).collect()
}
