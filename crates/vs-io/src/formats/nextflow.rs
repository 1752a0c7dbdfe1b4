//! Nextflow's trace of a run, readable or raw.

use super::logs::{Entry, Fields, Log};
use crate::ReadError;

pub(super) const LOG: Log = Log {
    note: "Read a Nextflow trace: `task_id` is the id, and `realtime`, else `duration`, the duration.",
    marks: &[
        &["task_id"],
        &["realtime", "duration"],
        &["realtime", "hash", "native_id", "%cpu", "peak_rss"],
    ],
    entry,
    demand,
};

/// A raw trace has bare milliseconds and bytes.
fn with_unit(text: &str, unit: &str) -> String {
    [text, if text.ends_with(|c: char| c.is_ascii_digit()) { unit } else { "" }].concat()
}

fn entry(fields: &Fields<'_>) -> Result<Entry, ReadError> {
    let Some(duration) = fields.role("duration", &["realtime", "duration"]) else {
        return Ok(Entry::NeverRan);
    };
    let id = fields.role("id", &["task_id"]).unwrap_or_default().to_owned();
    Ok(Entry::Ran { id, duration: with_unit(duration, "ms") })
}

fn demand(
    fields: &Fields<'_>,
    name: &str,
    usual: Option<&str>,
) -> Result<Option<(String, bool)>, ReadError> {
    let cores = |percent: &str| format!("{}e-2", percent.trim_end_matches('%'));
    // Nextflow's KB, MB and GB are powers of 1024.
    let bytes = |text: &str| match text.strip_suffix('B') {
        Some(sized) if sized.ends_with(['K', 'M', 'G', 'T', 'P']) => format!("{sized}iB"),
        _ => with_unit(text, "B"),
    };
    Ok(match usual {
        Some("cpu") => Some(match fields.role(name, &["cpus"]) {
            Some(percent) if fields.is_chosen(name, "%cpu") => (cores(percent), false),
            Some(count) => (count.to_owned(), false),
            None => (fields.first(&["%cpu"]).map_or("1".into(), cores), true),
        }),
        Some("mem") => Some(match fields.role(name, &["memory"]) {
            Some(asked) => (bytes(asked), false),
            None => (bytes(fields.first(&["peak_rss", "rss"]).unwrap_or("0")), true),
        }),
        _ => fields
            .chosen(name)
            .or_else(|| fields.has(name).then(|| fields.first(&[name]).unwrap_or("")))
            .map(|amount| {
                (if amount.ends_with('B') { bytes(amount) } else { amount.to_owned() }, false)
            }),
    })
}
