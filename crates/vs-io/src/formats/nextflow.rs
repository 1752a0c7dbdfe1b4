//! Nextflow's trace of a run, readable or raw.

use super::logs::{Demand, Entry, Fields, Log};
use crate::ReadError;
use crate::table::headers::plain;
use crate::table::split::Dialect;

pub(super) const LOG: Log = Log {
    note: "Read a Nextflow trace: `task_id` is the id, and `realtime`, else `duration`, the duration.",
    recognises,
    entry,
    demand,
};

/// A trace has the fields that its user chose, and other tables have some of those names too.
fn recognises(fields: &Fields<'_>, dialect: Dialect) -> bool {
    let (has_id, has_realtime) = (fields.has(&["taskid"]), fields.has(&["realtime"]));
    let is_readable =
        fields.first(&["duration"]).is_some_and(|time| time.ends_with(['s', 'm', 'h']));
    let has_status = fields
        .first(&["status"])
        .is_some_and(|status| ["COMPLETED", "CACHED", "FAILED", "ABORTED"].contains(&status));
    if fields.has(&["hash", "nativeid", "%cpu", "peakrss"]) {
        has_realtime || has_id && fields.has(&["duration"])
    } else if has_realtime {
        has_id && !fields.has(&["after", "dependson", "count", "release"]) || has_status
    } else {
        has_id && has_status && is_readable && dialect.delimiter == b'\t'
    }
}

/// A raw trace has whole milliseconds and bytes, in which a mark can only group thousands.
fn with_unit(text: &str, unit: &str) -> String {
    let is_group = |group: &str| group.len() == 3;
    match text.ends_with(|c: char| c.is_ascii_digit()) {
        true if text.split([',', '.']).skip(1).all(is_group) => text.replace([',', '.'], "") + unit,
        true => format!("{text}{unit}"),
        false => text.to_owned(),
    }
}

fn entry(fields: &Fields<'_>) -> Result<Entry, ReadError> {
    let Some(duration) = fields.role("duration", &["realtime", "duration"]) else {
        return Ok(Entry::NeverRan);
    };
    let id = fields.role("id", &["taskid"]).unwrap_or_default().to_owned();
    Ok(Entry::Ran { row: vec![id, with_unit(duration, "ms")], is_measured: false })
}

fn demand(fields: &Fields<'_>, name: &str, usual: Option<&str>) -> Demand {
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
            None => (bytes(fields.first(&["peakrss", "rss"]).unwrap_or("0")), true),
        }),
        _ => fields
            .chosen(name)
            .or_else(|| {
                fields.has(&[&plain(name)]).then(|| fields.first(&[&plain(name)]).unwrap_or(""))
            })
            .map(|amount| {
                (if amount.ends_with('B') { bytes(amount) } else { amount.to_owned() }, false)
            }),
    })
}
