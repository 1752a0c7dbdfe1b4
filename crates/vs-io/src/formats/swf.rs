//! The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, -1 if unknown.

use crate::error::{Faults, fault, quoted};
use crate::jobs::draft::{Draft, Record, Use};

use crate::options::OTHER_ROLES;
use crate::table::split::Piece;
use crate::value::number::{Number, plain_integer};
use crate::value::units::Quantity;
use crate::{ReadError, ReadOptions};

const FIELDS: usize = 18;
const MAX_PROCESSORS: u64 = 1 << 40;

/// A field's position from 0, and its name in messages.
type Field = (usize, &'static str);
const SUBMIT: Field = (1, "submit time");
const RUN_TIME: Field = (3, "run time");
const ALLOCATED_PROCESSORS: Field = (4, "allocated processors");
const USED_MEMORY: Field = (6, "used memory");
const REQUESTED_PROCESSORS: Field = (7, "requested processors");
const REQUESTED_MEMORY: Field = (9, "requested memory");

pub(crate) fn is_record(line: &&str) -> bool {
    line.trim_start().bytes().next().is_some_and(|first| first != b';')
}

/// Whether the first line that is not a comment is a row of numbers, or there are only comments.
pub(crate) fn recognises(text: &str) -> bool {
    let is_number = |field: &str| field.parse::<f64>().is_ok();
    match text.lines().find(is_record) {
        Some(line) => {
            line.split_whitespace().take_while(|field| is_number(field)).count() >= FIELDS / 2
        }
        None => text.starts_with("; "),
    }
}

/// Where no pool is given, takes the machine's size from the header, and returns a note.
pub(crate) fn adopt_pool(
    text: &str,
    options: &mut ReadOptions,
) -> Result<Option<String>, ReadError> {
    let stated = |key: &'static str| {
        let mut header = text.lines().take_while(|line| !is_record(line));
        let value = header.find_map(|line| line.split_once(key)?.1.strip_prefix(':'))?;
        Some((key, plain_integer(value.split_whitespace().next()?).filter(|&size| size > 0)?))
    };
    let size = stated("MaxProcs").or_else(|| stated("MaxNodes"));
    let Some((key, size)) = size.filter(|_| options.capacity.is_empty()) else { return Ok(None) };
    options.add_stated(&format!("cpu={size}"))?;
    Ok(Some(format!("The pool is cpu={size}, from `{key}` in the log's header.")))
}

/// Whether each resource is memory, and whether submit times are release times.
pub(crate) fn wanted(options: &ReadOptions) -> Result<(Vec<bool>, bool), ReadError> {
    options.check()?;
    let is_memory = |(name, capacity): &(String, Quantity)| match (name.as_str(), capacity.has_unit)
    {
        ("cpu", false) => Ok(false),
        ("mem", true) => Ok(true),
        ("cpu" | "mem", _) => fault!(
            "in an SWF log `cpu` is a count and `mem` has a unit; write --capacity cpu=64,mem=256GiB"
        ),
        _ => fault!(
            "an SWF log has no resource {}; name `cpu`, `mem` or both in --capacity",
            quoted(name)
        ),
    };
    let resources = options.capacity.iter().map(is_memory).collect::<Result<Vec<bool>, _>>()?;
    let mut chosen =
        options.columns.iter().filter(|(role, _)| !OTHER_ROLES.contains(&role.as_str()));
    if let Some((role, header)) =
        chosen.find(|(role, header)| role != "release" || header != "submit")
    {
        return fault!("an SWF log takes no --column {role}={header}; it has only release=submit");
    }
    Ok((resources, options.header_for("release").is_some()))
}

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Draft, ReadError> {
    let (resources, with_release) = wanted(options)?;
    let parts = Piece::new(text, 1).in_parallel(false, |piece| {
        let mut faults = Faults::default();
        let (mut draft, mut demand, mut fields) =
            (Draft::new(resources.len(), piece.lines), Vec::new(), Vec::new());
        for (line, text) in
            (piece.first_line..).zip(piece.text.lines()).filter(|(_, text)| is_record(text))
        {
            fields.clear();
            fields.extend(text.split_ascii_whitespace());
            match record(&fields, &resources, with_release, &mut demand) {
                Ok(Some(record)) => draft.push(record, line),
                Ok(None) => draft.never_ran += 1,
                Err(error) => faults.add(error.at_line(line))?,
            }
        }
        faults.finish().map(|()| draft)
    })?;
    Ok(Draft::join(parts))
}

/// The job in a record, if it ran. `resources` is true for memory and false for processors.
pub(crate) fn record<'a>(
    fields: &[&'a str],
    resources: &[bool],
    with_release: bool,
    demand: &'a mut Vec<Use>,
) -> Result<Option<Record<'a>>, ReadError> {
    if fields.len() != FIELDS {
        return fault!(
            "the record has {} fields where SWF has {FIELDS}; mend or remove it",
            fields.len()
        );
    }
    let positive = |(at, name): Field| {
        let magnitude = fields[at].strip_prefix('-').unwrap_or(fields[at]);
        match plain_integer(magnitude)
            .map(|whole| (whole.into(), ""))
            .or_else(|| Number::parse_prefix(magnitude))
        {
            Some((number, "")) => Ok((number != Number::default()
                && magnitude.len() == fields[at].len())
            .then_some(number)),
            _ => fault!("{} is not a number; write -1 for an unknown value", quoted(fields[at]))
                .map_err(|error: ReadError| error.in_column(name)),
        }
    };
    let processors = positive(ALLOCATED_PROCESSORS)?.or(positive(REQUESTED_PROCESSORS)?);
    let (Some(run_time), Some(processors)) = (positive(RUN_TIME)?, processors) else {
        return Ok(None);
    };
    let Some(processors) = processors.whole().filter(|&count| count <= MAX_PROCESSORS) else {
        return fault!(
            "{} is not a number of processors; write a whole one up to 2^40",
            processors.approximate()
        );
    };
    let kib_each = positive(REQUESTED_MEMORY)?.or(positive(USED_MEMORY)?).unwrap_or_default();
    demand.clear();
    demand.extend(
        resources
            .iter()
            .map(
                |&is_memory| {
                    if is_memory { kib_each.times(processors * 1024, 0) } else { processors.into() }
                },
            )
            .enumerate(),
    );

    let seconds = |number| Quantity { number, has_unit: true };
    let release = if with_release { positive(SUBMIT)?.map(seconds) } else { None };
    Ok(Some(Record { release, ..Record::new(Some(fields[0]), seconds(run_time), demand) }))
}
