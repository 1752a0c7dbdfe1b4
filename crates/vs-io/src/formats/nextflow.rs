//! Nextflow's trace of a run, readable or raw.

use crate::base::error::ReadError;
use crate::base::notes::{Remark, Tally};
use crate::table::cells::Cell;
use crate::table::log::{Fields, Log, MaybeCell, Resource, Shape};
use crate::value::convention::unsettled;
use crate::value::number::plain_integer;
use crate::value::units::{self, Quantity};

const STATUSES: [&str; 7] =
    ["COMPLETED", "CACHED", "FAILED", "ABORTED", "NEW", "SUBMITTED", "RUNNING"];
const MEASURED: Remark = Remark::note(
    "Tasks with no `cpus` or `memory`, which take the measured use or else one core and no memory",
);
const FAILED: Remark = Remark::note("Tasks that failed, which count for as long as they ran");
const WITH_QUEUE: Remark = Remark::warning(
    "Tasks with no `realtime`",
    "Their `duration` was taken, which includes their time in the queue; add `realtime` to `trace.fields`.",
);

pub(crate) static LOG: Log = Log {
    note: "Read a Nextflow trace: `task_id` is the id, and `realtime` the duration.",
    recognises,
    check: |_, _| Ok(()),
    shape,
    id_fields: &["taskid"],
    elapsed_fields: &["realtime"],
    limit_fields: &["time"],
    run_time,
    time,
    demand,
};

/// Whether a table is a trace. No single field settles that, since users choose the fields of a
/// trace and other tables have some of the same names.
fn recognises(fields: &Fields<'_>) -> bool {
    let (has_id, has_realtime) = (fields.has(&["taskid"]), fields.has(&["realtime"]));
    let is_readable =
        fields.first(&["duration"]).is_some_and(|time| time.ends_with(['s', 'm', 'h']));
    let has_status = fields.first(&["status"]).is_some_and(|status| STATUSES.contains(&status));
    if fields.has(&["hash", "nativeid", "%cpu", "peakrss"]) {
        has_realtime || (has_id || has_status) && fields.has(&["duration", "complete"])
    } else if has_realtime {
        has_id && !fields.has(&["after", "dependson", "count", "release"]) || has_status
    } else {
        has_id
            && has_status
            && (is_readable || fields.has(&["name"]))
            && fields.index.header.delimiter == Some(b'\t')
    }
}

fn shape(field: &str) -> Shape {
    match field {
        "name" | "tag" | "script" | "env" | "workdir" | "scratch" | "container" | "module"
        | "queue" | "cpumodel" => Shape::Text,
        "taskid" => Shape::Typed(|text| plain_integer(text).is_some()),
        "status" => Shape::Typed(|text| text == "-" || STATUSES.contains(&text)),
        "submit" | "start" | "complete" | "duration" | "realtime" | "time" | "cpus" | "%cpu"
        | "memory" | "disk" | "rss" | "peakrss" => Shape::Typed(is_measure),
        _ => Shape::Word,
    }
}

/// Whether `text` is a value such as `-`, `4`, `1h 3m`, `84.0%`, `8 GB` or a date.
fn is_measure(text: &str) -> bool {
    text == "-"
        || text.starts_with(|c: char| c.is_ascii_digit())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" .,:%-/+".contains(&byte))
}

fn run_time<'a>(fields: &Fields<'a>, tally: &mut Tally) -> MaybeCell<'a> {
    let has_ended_well =
        fields.first(&["status"]).is_none_or(|status| STATUSES[..2].contains(&status));
    // A task that never started has a `duration` too: the time that it waited.
    let may_have_run = has_ended_well || !fields.has(&["realtime", "start"]);
    let ran = match fields.first(&["realtime"]) {
        Some(realtime) => Some(time("realtime", realtime)?),
        None => match (fields.time_between("start", "complete"), fields.first(&["duration"])) {
            (None, Some(duration)) if may_have_run => {
                tally.add(WITH_QUEUE, fields.line());
                Some(time("duration", duration)?)
            }
            // It ran, so its time is missing and not zero.
            (None, None) if has_ended_well && fields.first(&["status"]).is_some() => {
                Some(Cell::EMPTY)
            }
            (between, _) => between,
        },
    };
    match ran {
        None => tally.add(Remark::NEVER_RAN, fields.line()),
        Some(_) if !has_ended_well => tally.add(FAILED, fields.line()),
        Some(_) => {}
    }
    Ok(ran)
}

/// A number of a raw trace. Those are whole milliseconds or bytes, so a comma or a point before
/// three digits groups thousands.
fn raw(text: &str) -> Option<Quantity> {
    text.bytes().last().filter(u8::is_ascii_digit)?;
    if let Some(whole) = plain_integer(text) {
        return Some(Quantity::bare(whole));
    }
    let is_grouped = text.split([',', '.']).skip(1).all(|group| group.len() == 3);
    let grouped = plain_integer(&text.replace([',', '.'], "")).filter(|_| is_grouped);
    grouped.map(Quantity::bare).or_else(|| units::amount(text, &unsettled).ok())
}

fn time<'a>(_: &str, text: &'a str) -> Result<Cell<'a>, ReadError> {
    Ok(raw(text).map_or(Cell::Numeral(text), |millis| {
        Cell::Value(Quantity::physical(millis.number.times(1, -3)))
    }))
}

/// Nextflow's KB, MB and GB are powers of 1024.
fn bytes(text: &str) -> Result<Cell<'_>, ReadError> {
    let sized = text.strip_suffix('B').filter(|sized| sized.ends_with(['K', 'M', 'G', 'T', 'P']));
    let amount = raw(text).map_or_else(|| units::amount(sized.unwrap_or(text), &unsettled), Ok)?;
    Ok(Cell::Value(Quantity::physical(amount.number)))
}

fn cores(percent: &str) -> Result<Cell<'_>, ReadError> {
    let percent = units::amount(percent.trim_end_matches('%').trim_end(), &unsettled)?;
    Ok(Cell::Value(Quantity::bare(percent.number.times(1, -2))))
}

fn demand<'a>(fields: &Fields<'a>, resource: &Resource, tally: &mut Tally) -> MaybeCell<'a> {
    let stated = |usual| {
        resource.chosen.as_ref().map_or_else(|| fields.first(&[usual]), |field| fields.at(field.at))
    };
    let mut instead = |measured: Option<Result<Cell<'a>, ReadError>>, last_resort| {
        if measured.is_none() && resource.has_default {
            return Ok(Cell::EMPTY);
        }
        tally.add(MEASURED, fields.line());
        measured.unwrap_or(Ok(Cell::Numeral(last_resort)))
    };
    let is_percent = resource.chosen.as_ref().is_some_and(|field| field.name == "%cpu");
    let demand = match resource.usual {
        Some("cpu") => match stated("cpus") {
            Some(percent) if is_percent => cores(percent),
            Some(count) => Ok(Cell::Text(count)),
            None => instead(fields.first(&["%cpu"]).map(cores), "1"),
        },
        Some("mem") => stated("memory")
            .map_or_else(|| instead(fields.first(&["peakrss", "rss"]).map(bytes), "0"), bytes),
        _ => {
            let is_accelerator = resource.usual == Some("gpu") && fields.has(&["accelerator"]);
            let amount = match resource.chosen.as_ref().map(|field| field.at).or(resource.own) {
                Some(at) => fields.at(at).unwrap_or(""),
                None if is_accelerator => fields.first(&["accelerator"]).unwrap_or("0"),
                None => return Ok(None),
            };
            let is_size = amount.ends_with('B') || resource.name == "disk" && !amount.is_empty();
            if is_size { bytes(amount) } else { Ok(Cell::Text(amount)) }
        }
    };
    demand.map(Some)
}
