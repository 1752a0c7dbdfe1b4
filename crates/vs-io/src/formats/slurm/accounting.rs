//! Recognises the records of `sacct` and `squeue`, and tells which are jobs that ran.

use crate::base::error::{ReadError, fault, quoted};
use crate::base::notes::{Remark, Tally};
use crate::base::scan;
use crate::formats::slurm::demand::{demand, has_demands};
use crate::formats::slurm::job_id;
use crate::table::cells::Cell;
use crate::table::log::{Fields, Log, MaybeCell, Needs, Shape};
use crate::value::convention::{Convention, Doubt, unsettled};
use crate::value::units::{self, Quantity};
use crate::value::words::{means_nothing, means_unlimited};

const STEP: Remark = Remark::note("Steps skipped because they are parts of jobs")
    .left_out("it lists steps and no jobs, so export the jobs too, with whole ids");
const PENDING: Remark = Remark::warning(
    "Pending jobs left out",
    "Pass --backlog to plan what is yet to do in place of what has run.",
)
.left_out("pass --backlog to plan the jobs that are pending");
const MAYBE_STEPS: Remark = Remark::warning(
    "Records with no `JobID` that were taken for jobs",
    "Some may be steps; add `JobID` to sacct's --format, or run it with -X.",
);
const RUNNING: Remark = Remark::warning(
    "Jobs that were still running",
    "Their elapsed time is not their whole duration; --backlog plans what is left of them.",
);
pub(super) const HETEROGENEOUS: Remark = Remark::warning(
    "Components of heterogeneous jobs",
    "Slurm starts those of one job together, and the plan may not.",
);

pub(super) const ID: &[&str] = &["jobid", "jobidraw"];
/// The fields for how long a job has run. `squeue` calls it `TIME`.
pub(super) const ELAPSED: &[&str] = &["elapsed", "elapsedraw", "time"];
pub(super) const LIMIT: &[&str] = &["timelimit", "timelimitraw", "timelimi"];
pub(super) const STATE: &[&str] = &["state", "st"];
/// Names that hardly any other table has.
const OWN_NAMES: &[&str] =
    &["alloctres", "reqtres", "alloccpus", "reqmem", "reqcpus", "jobidraw", "nnodes"];
/// Names as `sacct` spells them.
const SPELLINGS: &[&str] = &[
    "JobID",
    "JobIDRaw",
    "JobName",
    "Elapsed",
    "ElapsedRaw",
    "Timelimit",
    "TimelimitRaw",
    "State",
    "AllocTRES",
    "ReqTRES",
    "AllocCPUS",
    "ReqCPUS",
    "NCPUS",
    "ReqMem",
    "NNodes",
    "ReqNodes",
    "AllocNodes",
];

pub(crate) static LOG: Log = Log {
    note: "Read Slurm accounting: a job takes its allocation for its `Elapsed` time.",
    recognises,
    check,
    shape,
    id_fields: ID,
    elapsed_fields: ELAPSED,
    limit_fields: LIMIT,
    run_time,
    time,
    demand,
};

/// Whether a table is Slurm's. Other tables have names such as `JobID` too, so it must also have
/// Slurm's layout or a name that only Slurm uses.
fn recognises(fields: &Fields<'_>) -> bool {
    let is_own =
        matches!(fields.index.header.delimiter, Some(b'|' | b' ')) || fields.has(OWN_NAMES);
    let has_usual_fields = fields.has(ID)
        && fields.has(&ELAPSED[..2])
        && fields.has(&["ncpus", "alloctres", "reqtres", "alloccpus", "reqcpus", "reqmem"]);
    let is_spelt_so = fields.spelt(SPELLINGS) >= 2
        && !fields.has(&["runtime", "walltime", "cpu", "cores", "mem", "memory"]);
    !fields.has(&["duration"]) && (is_own && (has_usual_fields || is_spelt_so) || is_queue(fields))
}

/// Whether it is from `squeue`, which prints its header in capitals.
pub(super) fn is_queue(fields: &Fields<'_>) -> bool {
    let is_in_capitals = fields.spelt(&["JOBID"]) > 0 && fields.spelt(&["ST", "STATE"]) > 0;
    let has_own_fields = || [ID, STATE, LIMIT, &["time"]].iter().all(|names| fields.has(names));
    (is_in_capitals || has_own_fields()) && !fields.has(&ELAPSED[..2])
}

/// Refuses the output of `squeue` where a log of jobs that ran is wanted.
pub(crate) fn refuse_queue(fields: &Fields<'_>) -> Result<(), ReadError> {
    if !is_queue(fields) {
        return Ok(());
    }
    let first =
        if has_limits(fields) && has_demands(fields) { "" } else { "run `squeue -o %all`, and " };
    fault!(
        Options,
        "this is output of squeue, whose jobs have not ended; {first}pass --backlog to plan what is left of them"
    )
}

fn has_limits(fields: &Fields<'_>) -> bool {
    fields.has(LIMIT) || fields.has(&["timeleft"])
}

/// Whether `cells`, from a line with no header above it, have the id and the state of a job.
pub(crate) fn is_like_record(cells: &[&str]) -> bool {
    const STATES: &str = "COMPLETED FAILED CANCELLED CANCELLED+ TIMEOUT OUT_OF_MEMORY OUT_OF_ME+ \
                          NODE_FAIL PREEMPTED REQUEUED RUNNING PENDING COMPLETING SUSPENDED R PD CG CF";
    let is_state =
        |cell: &&str| STATES.split(' ').any(|state| cell.split(' ').next() == Some(state));
    let has_resources = |cell: &&str| cell.starts_with("billing=") || cell.starts_with("cpu=");
    cells.iter().any(|cell| job_id::is_like_one(cell))
        && cells.iter().any(|cell| is_state(cell) || has_resources(cell))
}

/// Refuses what `squeue` prints by default, whose columns cannot be told apart for certain.
pub(crate) fn refuse_plain_queue(header_line: &str) -> Result<(), ReadError> {
    let names: Vec<&str> = header_line.split_whitespace().collect();
    if names.contains(&"JOBID") && (names.contains(&"ST") || names.contains(&"STATE")) {
        return fault!(
            Unsupported,
            "this output of squeue lacks delimiters; run `squeue -o %all`, and pass --backlog"
        );
    }
    Ok(())
}

fn check(fields: &Fields<'_>, needs: &Needs) -> Result<(), ReadError> {
    let (program, remedy) = if is_queue(fields) {
        ("squeue", "run `squeue -o %all`")
    } else {
        ("sacct", "run sacct with -P --format=JobID,State,Elapsed,Timelimit,ReqTRES,AllocTRES")
    };
    if !needs.demands.is_empty() && !has_demands(fields) {
        let defaults = needs.demands.join(",");
        return fault!(
            Column,
            "this output of {program} names no resources; {remedy}, or pass a default, as in --default {defaults}"
        );
    }
    if needs.limits && !has_limits(fields) && (fields.has(STATE) || fields.has(&["end"])) {
        return fault!(
            Column,
            "this output of {program} has no time limits; {remedy}, or give all jobs one, as in --default duration=1h"
        );
    }
    if !needs.durations || fields.has(ELAPSED) || fields.has(&["start"]) && fields.has(&["end"]) {
        return Ok(());
    }
    let limits = if fields.has(LIMIT) {
        ", or plan by the limits with --column duration=Timelimit"
    } else {
        ""
    };
    fault!(
        Column,
        "this output of sacct has no `Elapsed`; run it with -P --format=JobID,State,Elapsed,AllocTRES{limits}"
    )
}

fn shape(field: &str) -> Shape {
    match field {
        "jobname" | "name" | "submitline" | "command" | "comment" | "admincomment"
        | "systemcomment" | "extra" | "constraints" | "features" | "workdir" | "container"
        | "stdin" | "stdout" | "stderr" | "wckey" | "licenses" => Shape::Text,
        "jobid" | "jobidraw" => Shape::Typed(job_id::is_like_one),
        "elapsed" => Shape::Typed(is_clock),
        "elapsedraw" => Shape::Typed(|text| !text.is_empty() && is_time(text)),
        // Nothing reads these, but their types help to find the other fields of a record that has
        // stray delimiters.
        "cputime" | "suspended" | "systemcpu" | "totalcpu" | "usercpu" | "exitcode" => {
            Shape::Typed(is_clock)
        }
        "timelimit" | "timelimitraw" | "timeleft" | "time" => Shape::Typed(is_time),
        "alloccpus" | "ncpus" | "reqcpus" | "cpus" | "nnodes" | "allocnodes" | "reqmem"
        | "minmemory" => Shape::Typed(is_amount),
        "submit" | "eligible" | "start" | "end" => Shape::Typed(is_moment),
        "state" | "st" => Shape::Typed(is_state),
        "alloctres" | "reqtres" | "tresalloc" => Shape::List(|entry| {
            entry.is_empty() || scan::split_once(entry, b'=').is_some_and(|pair| is_amount(pair.1))
        }),
        _ => Shape::Word,
    }
}

fn is_time(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || b":-.".contains(&byte))
        || means_unlimited(text)
}

fn is_clock(text: &str) -> bool {
    text.contains(':') && is_time(text)
}

fn is_amount(text: &str) -> bool {
    let digits = text.trim_end_matches(['K', 'M', 'G', 'T', 'P', 'c', 'n', '?']);
    digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
        && (text.is_empty() || !digits.is_empty())
}

/// `SLURM_TIME_FORMAT` may give a moment any form, but always with digits.
fn is_moment(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) || text == "Unknown" || means_nothing(text)
}

fn is_state(text: &str) -> bool {
    let word = scan::split(text, b' ').next().unwrap_or("");
    word.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_')
}

/// How far a job has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Running,
    /// It has started, and holds no resources until it is resumed.
    Suspended,
    Pending,
    Ended,
}

pub(super) fn stage(fields: &Fields<'_>) -> Stage {
    // A column of fixed width may cut a state short, as in `CONFIGURI+`.
    let state = fields.first(STATE).map(|state| state.trim_end_matches('+'));
    let is_unknown = |name| fields.first(&[name]) == Some("Unknown");
    let in_capitals =
        state.filter(|state| state.bytes().take(2).any(|byte| byte.is_ascii_lowercase()));
    match in_capitals.map(str::to_ascii_uppercase).as_deref().or(state) {
        Some("RESIZING" | "RS") if is_queue(fields) => Stage::Running,
        Some(
            "RUNNING" | "R" | "CONFIGURING" | "CONFIGURI" | "CF" | "SIGNALING" | "SI" | "STOPPED"
            | "ST",
        ) => Stage::Running,
        Some("SUSPENDED" | "S") => Stage::Suspended,
        Some(
            "PENDING" | "PD" | "REQUEUE_HOLD" | "RH" | "REQUEUE_FED" | "RF" | "RESV_DEL_HOLD"
            | "RD" | "SPECIAL_EXIT" | "SE",
        ) => Stage::Pending,
        // In `sacct` this is an attempt that is over, and the next has a record of its own.
        Some("REQUEUED" | "RQ") if is_queue(fields) => Stage::Pending,
        Some(_) => Stage::Ended,
        None if is_unknown("start") || fields.first(ID).is_some_and(|id| id.contains('[')) => {
            Stage::Pending
        }
        None if is_unknown("end")
            && elapsed(fields).is_ok_and(|time| time.is_some_and(|time| time.number.is_zero())) =>
        {
            Stage::Pending
        }
        None if is_unknown("end") => Stage::Running,
        None => Stage::Ended,
    }
}

/// Whether a record is a step of a job, and no job itself.
pub(super) fn is_step(fields: &Fields<'_>) -> Result<bool, ReadError> {
    let is_named_so = || {
        fields
            .first(&["jobname"])
            .is_some_and(|name| ["batch", "extern", "interactive"].contains(&name))
    };
    // Only jobs have a time limit, a request or a user, so a record without one is a step.
    let lacks = |names: &[&str]| fields.has(names) && fields.first(names).is_none();
    let seems_one = || {
        if fields.has(LIMIT) {
            lacks(LIMIT)
        } else {
            lacks(&["reqtres"]) || lacks(&["user"]) || is_named_so()
        }
    };
    match fields.first(ID) {
        None => Ok(!fields.has(ID) && seems_one()),
        Some(id) if id.starts_with(|c: char| c.is_ascii_digit()) && !id.contains('[') => {
            match id.contains('.') {
                false if id.ends_with('+') && !seems_one() => {
                    fault!(
                        Malformed,
                        "the id {} is cut short, so may be that of a job or of a step; run sacct with -P",
                        quoted(id)
                    )
                }
                has_point => Ok(has_point || id.ends_with('+')),
            }
        }
        Some(_) => Ok(false),
    }
}

pub(super) fn elapsed(fields: &Fields<'_>) -> Result<Option<Quantity>, ReadError> {
    fields.first(ELAPSED).map(seconds).transpose()
}

fn run_time<'a>(fields: &Fields<'a>, tally: &mut Tally) -> MaybeCell<'a> {
    if is_step(fields)? {
        tally.add(STEP, fields.line());
        return Ok(None);
    }
    let ran = match elapsed(fields)? {
        Some(elapsed) => Cell::Value(elapsed),
        None => fields.time_between("start", "end").unwrap_or(Cell::EMPTY),
    };
    let stage = stage(fields);
    let never_started =
        !fields.has(ELAPSED) && fields.has(&["start"]) && fields.first(&["start"]).is_none();
    let took_no_time = matches!(ran, Cell::Value(time) if time.number.is_zero());
    if stage == Stage::Pending || never_started || took_no_time {
        tally.add(Remark::NEVER_RAN, fields.line());
        if stage != Stage::Ended {
            tally.add(PENDING, fields.line());
        }
        return Ok(None);
    }
    if !fields.has(ID) && !fields.has(LIMIT) && !fields.has(&["reqtres", "user"]) {
        tally.add(MAYBE_STEPS, fields.line());
    }
    if stage != Stage::Ended {
        tally.add(RUNNING, fields.line());
    }
    if fields.first(ID).is_some_and(|id| id.contains('+')) {
        tally.add(HETEROGENEOUS, fields.line());
    }
    Ok(Some(ran))
}

/// Slurm's times are `[DD-[HH:]]MM:SS`, and its raw ones seconds.
fn seconds(text: &str) -> Result<Quantity, ReadError> {
    if text.ends_with('+') {
        return fault!(Malformed, "the time {} is cut short; run sacct with -P", quoted(text));
    }
    let settle =
        |doubt| unsettled(doubt).or((doubt == Doubt::Clock).then_some(Convention::MinutesSeconds));
    let seconds =
        units::clock(text).map_or_else(|| units::time(text, &settle).map(|time| time.number), Ok);
    seconds.map(Quantity::physical)
}

fn time<'a>(field: &str, text: &'a str) -> Result<Cell<'a>, ReadError> {
    Ok(match text {
        "Partition+" => Cell::Text("Partition_Limit"),
        _ if means_unlimited(text) => Cell::Text(text),
        _ if field == "timelimitraw" => {
            Cell::Value(Quantity::physical(seconds(text)?.number.times(60, 0)))
        }
        _ => Cell::Value(seconds(text)?),
    })
}
