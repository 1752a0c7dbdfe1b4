//! What a job of Slurm holds or asks for.

use crate::base::error::{ReadError, fault, quoted};
use crate::base::notes::{Remark, Tally};
use crate::base::scan;
use crate::table::cells::Cell;
use crate::table::log::{Fields, MaybeCell, Resource};
use crate::value::convention::unsettled;
use crate::value::number::{Number, plain_integer};
use crate::value::units::{self, Quantity};

/// More processors or nodes than any job has, yet few enough that multiplying an amount by the
/// count cannot overflow.
const MAX_COUNT: u64 = 1 << 40;
const MIB: u64 = 1 << 20;
/// Lists of trackable resources, such as `cpu=4,mem=8G,gres/gpu=1`.
const TRES: &[&str] = &["alloctres", "reqtres", "tresalloc"];
/// The fields that count processors, and nodes. The first two of each list hold what was allocated,
/// and the others what was asked for.
const PROCESSORS: &[&str] = &["alloccpus", "ncpus", "reqcpus", "cpus"];
const NODES: &[&str] = &["nnodes", "allocnodes", "nodes", "reqnodes"];
/// Lists such as `gpu:a100:2`: those that count for the whole job, and those for each node.
const GRES_OF_JOB: &[&str] = &["allocgres", "tresperjob", "licenses"];
const GRES_OF_NODE: &[&str] = &["trespernode", "gres", "reqgres"];

const ALL_MEMORY: Remark = Remark::warning(
    "Jobs that ask for a memory of 0",
    "To Slurm that is all of a node's memory, and the plan gives them none; pass --default mem=SIZE with that of a node.",
);
const MEMORY_OF_NODE: Remark = Remark::warning(
    "Jobs of several cores whose `MIN_MEMORY` was taken to be for each node",
    "With --mem-per-cpu it is for each core; the field `tres-alloc` of `squeue -O` has the whole amount.",
);
const GPUS_OF_NODE: Remark = Remark::warning(
    "Jobs with no GPU in `TRES_PER_NODE`, which were given none",
    "That field does not show --gpus; the field `tres-alloc` of `squeue -O` does.",
);

/// Whether the header has any field that tells of resources.
pub(super) fn has_demands(fields: &Fields<'_>) -> bool {
    let memory: &[&str] = &["reqmem", "minmemory"];
    [TRES, PROCESSORS, NODES, GRES_OF_JOB, GRES_OF_NODE, memory]
        .iter()
        .any(|names| fields.has(names))
}

pub(super) fn demand<'a>(
    fields: &Fields<'a>,
    resource: &Resource,
    tally: &mut Tally,
) -> MaybeCell<'a> {
    let chosen = resource.chosen.as_ref().map(|field| fields.at(field.at).unwrap_or(""));
    let own = || resource.own.map(|at| Cell::Text(fields.at(at).unwrap_or("")));
    let whole = |count: u64| Cell::Value(Quantity::bare(count));
    let name =
        resource.usual.unwrap_or(resource.name.strip_prefix("gres/").unwrap_or(&resource.name));
    Ok(match (name, chosen) {
        (_, Some("")) => Some(Cell::EMPTY),
        ("cpu", Some(text)) => Some(whole(count(text)?)),
        ("mem", Some(text)) => Some(memory(fields, text, resource, tally)?),
        (_, Some(text)) => Some(Cell::Text(text)),
        ("cpu", None) => counted(fields, "cpu", PROCESSORS)?.map(whole).or_else(own),
        ("node" | "nodes" | "nnodes", None) => counted(fields, "node", NODES)?.map(whole),
        ("mem", None) => match (
            listed(fields, "mem").or(fields.first(&["reqmem"])),
            fields.first(&["minmemory"]),
        ) {
            (Some(text), _) => Some(memory(fields, text, resource, tally)?),
            (None, Some(text)) => {
                if counted(fields, "cpu", PROCESSORS)? > counted(fields, "node", NODES)? {
                    tally.add(MEMORY_OF_NODE, fields.line());
                }
                Some(memory_of(fields, text, "node", resource, tally)?)
            }
            (None, None) => check_whole_list(fields, name).map(|()| own())?,
        },
        _ => match listed(fields, name).map(Cell::Text).or_else(own) {
            None => generic(fields, name, tally)?,
            stated => stated,
        },
    })
}

fn entries<'a>(fields: &Fields<'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
    let pairs = scan::split(fields.first(TRES).unwrap_or(""), b',')
        .filter_map(|entry| scan::split_once(entry, b'='));
    pairs.filter(|pair| !pair.1.ends_with('+')).map(|(name, amount)| (without_class(name), amount))
}

fn without_class(name: &str) -> &str {
    ["gres/", "gres:", "license/"].iter().find_map(|class| name.strip_prefix(class)).unwrap_or(name)
}

fn listed<'a>(fields: &Fields<'a>, name: &str) -> Option<&'a str> {
    let name = without_class(name);
    entries(fields).find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
}

/// A column of fixed width ends in `+` where it has cut a list short.
fn check_whole_list(fields: &Fields<'_>, name: &str) -> Result<(), ReadError> {
    match fields.first(TRES).filter(|list| list.ends_with('+')) {
        Some(list) => fault!(
            Malformed,
            "the list {} is cut short before `{name}`; run sacct with -P",
            quoted(list)
        ),
        None => Ok(()),
    }
}

/// The processors or nodes of a job. One that is pending has 0 allocated.
fn counted(fields: &Fields<'_>, entry: &str, names: &[&str]) -> Result<Option<u64>, ReadError> {
    // What was allocated may be more than was asked for, as on a node that is not shared.
    let is_allocated = fields.first(&["alloctres", "tresalloc"]).is_some();
    let (before, after) = names.split_at(if is_allocated { 0 } else { 2 });
    let field = |name: &&str| fields.first(&[name]);
    let stated = before
        .iter()
        .filter_map(field)
        .chain(listed(fields, entry))
        .chain(after.iter().filter_map(field));
    let mut found = None;
    for text in stated {
        // Nodes may be asked for as a range, and the job starts once the fewest are free.
        found = Some(count(scan::split_once(text, b'-').map_or(text, |range| range.0))?);
        if found != Some(0) {
            break;
        }
    }
    found.map_or_else(|| check_whole_list(fields, entry).map(|()| None), |count| Ok(Some(count)))
}

/// Slurm shortens large counts, as in `2K` for 2048.
fn count(text: &str) -> Result<u64, ReadError> {
    let shortened = || {
        units::amount(text, &unsettled)
            .ok()?
            .number
            .short()
            .filter(|short| short.1 == 0)
            .map(|short| short.0)
    };
    match plain_integer(text).or_else(shortened) {
        Some(count @ ..=MAX_COUNT) => Ok(count),
        _ => fault!(
            Value,
            "{} is not a number of processors or nodes; write a whole one",
            quoted(text)
        ),
    }
}

/// `ReqMem` before Slurm 21.08 is for each core if it ends in `c`, and for each node in `n`.
fn memory<'a>(
    fields: &Fields<'a>,
    text: &str,
    resource: &Resource,
    tally: &mut Tally,
) -> Result<Cell<'a>, ReadError> {
    let holder = match text.chars().last() {
        Some('c') => "cpu",
        Some('n') => "node",
        _ => "job",
    };
    memory_of(fields, text, holder, resource, tally)
}

/// The memory of a job that has `text` for each `holder`: `cpu`, `node` or `job`.
fn memory_of<'a>(
    fields: &Fields<'a>,
    text: &str,
    holder: &str,
    resource: &Resource,
    tally: &mut Tally,
) -> Result<Cell<'a>, ReadError> {
    let amount = text.trim_end_matches(['c', 'n', '?']);
    let each = units::amount(if amount.is_empty() { "0" } else { amount }, &unsettled)?;
    let is_request = resource.chosen.as_ref().is_none_or(|field| field.name == "reqmem");
    if each.number.is_zero() && is_request {
        if resource.has_default {
            return Ok(Cell::EMPTY);
        }
        tally.add(ALL_MEMORY, fields.line());
    }
    let is_on_one_node = || !fields.first(&["nodelist"]).unwrap_or("").contains(['[', ',']);
    let holders = match holder {
        "cpu" => counted(fields, "cpu", PROCESSORS)?,
        "node" => counted(fields, "node", NODES)?.or(is_on_one_node().then_some(1)),
        _ => Some(1),
    };
    let Some(holders) = holders else {
        return fault!(
            Column,
            "{} is for each core or node, and the record has no count of them; add AllocTRES to sacct's --format",
            quoted(text)
        );
    };
    let bytes = each.number.times(if each.has_unit { 1 } else { MIB }, 0);
    Ok(Cell::Value(Quantity::physical(bytes.times(holders, 0))))
}

/// A resource that is listed by type, as `gres/gpu:a100=2`, or in the older form `gpu:a100:2`.
fn generic<'a>(fields: &Fields<'a>, name: &str, tally: &mut Tally) -> MaybeCell<'a> {
    check_whole_list(fields, name)?;
    let is_of_kind = |entry: &str| {
        entry
            .strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with([':', '=', '(', '@']))
    };
    let older = |names: &[&str]| -> u64 {
        let lists = names.iter().filter_map(|name| fields.first(&[name]));
        let entries = lists
            .flat_map(|list| list.split(','))
            .map(without_class)
            .filter(|entry| is_of_kind(entry));
        let amount = |entry: &str| {
            entry.split('(').next()?.rsplit([':', '=']).next().and_then(|last| count(last).ok())
        };
        entries.map(|entry| amount(entry).unwrap_or(1)).fold(0, u64::saturating_add)
    };
    let typed =
        entries(fields).filter(|entry| is_of_kind(entry.0)).filter_map(|entry| count(entry.1).ok());
    let amount = match (typed.fold(0, u64::saturating_add), older(GRES_OF_JOB), older(GRES_OF_NODE))
    {
        (0, 0, 0) => Number::default(),
        (0, 0, each) => Number::from(each).times(counted(fields, "node", NODES)?.unwrap_or(1), 0),
        (0, whole, _) | (whole, ..) => whole.into(),
    };
    if !amount.is_zero() {
        return Ok(Some(Cell::Value(Quantity::bare(amount))));
    }
    if name == "gpu"
        && fields.has(&["trespernode"])
        && !fields.has(TRES)
        && !fields.has(&["tresperjob"])
    {
        tally.add(GPUS_OF_NODE, fields.line());
    }
    // A job lists only the resources that it uses. An empty cell lets the reader report a name that
    // no job lists as misspelt. `gpu` is a known name, so it gets 0 instead.
    let none = if name == "gpu" { Cell::Numeral("0") } else { Cell::EMPTY };
    let of_job = if name == "gpu" { &GRES_OF_JOB[..2] } else { GRES_OF_JOB };
    Ok([TRES, of_job, GRES_OF_NODE].iter().any(|names| fields.has(names)).then_some(none))
}
