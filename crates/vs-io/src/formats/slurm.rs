//! Slurm's accounting records, as `sacct -P` prints them.

use super::logs::{Demand, Entry, Fields, Log};
use crate::ReadError;
use crate::error::{fault, quoted};
use crate::table::headers::plain;
use crate::table::split::Dialect;
use crate::value::convention::{Convention, Doubt, unsettled};
use crate::value::number::plain_integer;
use crate::value::units;

/// No job has more processors or nodes, and any amount can be multiplied by it.
const MAX_COUNT: u64 = 1 << 40;
const PROCESSORS: [&str; 3] = ["alloccpus", "ncpus", "reqcpus"];

pub(super) const LOG: Log = Log {
    note: "Read Slurm accounting: a job takes its allocation for its `Elapsed` time; steps are not jobs.",
    recognises,
    entry,
    demand,
};

const RESOURCES: [&str; 6] = ["alloctres", "reqtres", "alloccpus", "ncpus", "reqcpus", "reqmem"];

/// Other tables have such names too, so it takes bars, or a name that only Slurm uses.
fn recognises(fields: &Fields<'_>, dialect: Dialect) -> bool {
    let is_own = dialect.delimiter == b'|'
        || fields.has(&["alloctres", "alloccpus", "reqmem", "reqcpus", "jobidraw", "nnodes"]);
    is_own
        && fields.has(&["jobid", "jobidraw"])
        && fields.has(&["elapsed", "elapsedraw"])
        && fields.has(&RESOURCES)
        && !fields.has(&["duration"])
}

/// The fault of what `sacct` prints without the options that make it usable.
pub(super) fn unusable(text: &str) -> Option<ReadError> {
    let mut lines = text.trim_start().lines();
    let first = lines.next()?;
    let is_aligned = first.starts_with("JobID ") && lines.next()?.starts_with("---");
    (is_aligned || first == "JobID|JobName|Partition|Account|AllocCPUS|State|ExitCode").then(|| {
        ReadError::new(
            "this output of sacct lacks values; run it with -P --format=JobID,Elapsed,AllocTRES",
        )
    })
}

fn entry(fields: &Fields<'_>) -> Result<Entry, ReadError> {
    let is_step = |id: &str| id.starts_with(|c: char| c.is_ascii_digit()) && id.contains('.');
    if fields.first(&["jobid", "jobidraw"]).is_some_and(is_step) {
        return Ok(Entry::Step);
    }
    // Slurm's times are [DD-[HH:]]MM:SS, and its raw ones seconds.
    let settle =
        |doubt| unsettled(doubt).or((doubt == Doubt::Clock).then_some(Convention::MinutesSeconds));
    let seconds = |text: &str| units::time(text, &settle).map(|time| time.number);
    let elapsed = seconds(fields.first(&["elapsed", "elapsedraw"]).unwrap_or("0"))?;
    if elapsed.is_zero() {
        return Ok(Entry::NeverRan);
    }
    let duration = match fields.chosen("duration") {
        Some(minutes) if fields.is_chosen("duration", "timelimitraw") => format!("{minutes}min"),
        Some(chosen) => format!("{}s", seconds(chosen)?),
        None => format!("{elapsed}s"),
    };
    let id = fields.role("id", &["jobid", "jobidraw"]).unwrap_or_default().to_owned();
    Ok(Entry::Ran { row: vec![id, duration], is_measured: false })
}

/// The entries of a list such as `cpu=4,mem=8G,gres/gpu=1`.
fn trackable<'a>(fields: &Fields<'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
    fields
        .first(&["alloctres", "reqtres"])
        .unwrap_or("")
        .split(',')
        .filter_map(|entry| entry.split_once('='))
}

fn listed<'a>(fields: &Fields<'a>, name: &str) -> Option<&'a str> {
    trackable(fields)
        .find(|entry| entry.0.strip_prefix("gres/").unwrap_or(entry.0) == name)
        .map(|entry| entry.1)
}

fn demand(fields: &Fields<'_>, name: &str, usual: Option<&str>) -> Demand {
    let stated = fields.chosen(name).or_else(|| listed(fields, usual.unwrap_or(name)));
    let own_field = || fields.first(&[&plain(name)]);
    let amount = match usual {
        Some("cpu") => stated
            .or_else(|| fields.first(&PROCESSORS))
            .map(|count| self::count(count).map(|count| count.to_string()))
            .transpose()?,
        Some("mem") => match stated.or_else(|| fields.first(&["reqmem"])) {
            Some("") => Some(String::new()),
            Some(amount) => Some(memory(fields, amount)?),
            None => own_field().map(str::to_owned),
        },
        Some("gpu") => stated.or_else(own_field).map(str::to_owned).or_else(|| gpus(fields)),
        // Only those who use a resource list it.
        _ => stated.or_else(own_field).or(trackable(fields).next().map(|_| "")).map(str::to_owned),
    };
    Ok(amount.map(|amount| (amount, false)))
}

/// Slurm shortens large counts, as in `2K` for 2048.
fn count(text: &str) -> Result<u64, ReadError> {
    match units::amount(text, &unsettled).ok().and_then(|count| count.number.short()) {
        Some((count @ ..=MAX_COUNT, 0)) => Ok(count),
        _ => fault!("{} is not a number of processors or nodes; write a whole one", quoted(text)),
    }
}

/// `ReqMem` before Slurm 21.08 is for each core if it ends in `c`, and for each node in `n`.
fn memory(fields: &Fields<'_>, text: &str) -> Result<String, ReadError> {
    let times = match text.chars().last() {
        Some('c') => listed(fields, "cpu").or_else(|| fields.first(&PROCESSORS)),
        Some('n') => listed(fields, "node")
            .or_else(|| fields.first(&["nnodes", "allocnodes", "reqnodes"]))
            .or_else(|| {
                (!fields.first(&["nodelist"]).unwrap_or("").contains(['[', ','])).then_some("1")
            }),
        _ => Some("1"),
    };
    let Some(times) = times else {
        return fault!(
            "{} is for each core or node, and the record has no count of them; add AllocTRES to sacct's --format",
            quoted(text)
        );
    };
    let amount = text.trim_end_matches(['c', 'n', '?']);
    let each = units::amount(if amount.is_empty() { "0" } else { amount }, &unsettled)?;
    Ok(format!("{}{}", each.number.times(count(times)?, 0), if each.has_unit { "B" } else { "M" }))
}

/// Those listed by type, as `gres/gpu:a100=2` or in the older `gpu:a100:2`.
fn gpus(fields: &Fields<'_>) -> Option<String> {
    let typed =
        trackable(fields).filter(|entry| entry.0.starts_with("gres/gpu:")).map(|entry| entry.1);
    let older = fields
        .first(&["allocgres"])
        .unwrap_or("")
        .split(',')
        .filter(|entry| entry.starts_with("gpu:"));
    let counts =
        typed.chain(older.filter_map(|entry| entry.rsplit(':').next())).filter_map(plain_integer);
    let is_recorded = fields.has(&["alloctres", "reqtres", "allocgres"]);
    is_recorded.then(|| counts.map(u128::from).sum::<u128>().to_string())
}
