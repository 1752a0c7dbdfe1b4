//! The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, -1 if unknown.
//!
//! A job that was preempted has a record for each part (status 2, and 3 or 4 for the last), and
//! may also have one for the whole. The whole counts where there is one, and else the sum of the parts.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::lines::{Lines, first_line};
use crate::base::notes::{Notes, Remark, Tally};
use crate::base::scan;
use crate::table::cells::{Cell, Cells};
use crate::table::header::{ACTUAL, Header, Naming};
use crate::table::options::ReadOptions;
use crate::table::roles::{plain, usual_resource};
use crate::table::rows::{Next, Rows, WholeRow, needs_whole_table};
use crate::value::number::{Number, plain_integer};
use crate::value::units::Quantity;

const FIELDS: usize = 18;
/// The status of a job that may have been stopped before it began.
const CANCELLED: u64 = 5;
const MAX_PROCESSORS: u64 = 1 << 40;

/// A field's position from 0, and its name in messages.
type SwfField = (usize, &'static str);
const SUBMIT: SwfField = (1, "submit time");
const RUN_TIME: SwfField = (3, "run time");
const ALLOCATED_PROCESSORS: SwfField = (4, "allocated processors");
const USED_MEMORY: SwfField = (6, "used memory");
const REQUESTED_PROCESSORS: SwfField = (7, "requested processors");
const REQUESTED_TIME: SwfField = (8, "requested time");
const REQUESTED_MEMORY: SwfField = (9, "requested memory");
const STATUS: SwfField = (10, "status");
const PRECEDING_JOB: SwfField = (16, "preceding job");
const THINK_TIME: SwfField = (17, "think time");

/// What the options may call the run time and the requested time.
const RUN_TIME_NAMES: [&str; 3] = ["elapsed", "runtime", "run"];
const REQUESTED_TIME_NAMES: [&str; 4] = ["timelimit", "requested", "requestedtime", "reqtime"];

const PART: Remark = Remark::note("Records that are parts of a job, and were counted once with it");
const NO_PROCESSORS: Remark = Remark::warning(
    "Records skipped because they ran on an unknown number of processors",
    "Pass --default cpu=1 to plan them too.",
)
.left_out("pass --default cpu=1 for the jobs with no count of processors");
const NO_REQUEST: Remark = Remark::warning(
    "Jobs with no requested time",
    "Their run time was taken; --default duration=TIME gives another.",
);
const UNKNOWN_PRECEDING: Remark = Remark::warning(
    "Jobs whose preceding job is not above them in the log",
    "They were planned as if it had ended.",
);
const NO_MEMORY: Remark = Remark::note("Jobs whose memory the log does not know");
const THINKING: Remark = Remark::warning(
    "Jobs with a think time after their preceding job",
    "They may start as soon as that job ends.",
);
const NO_RUN_TIME: Remark = Remark::warning(
    "Records skipped because they completed in an unknown time",
    "Their work is not in the plan.",
)
.left_out("give a log that has run times");

/// Whether a line is neither blank nor a comment.
pub(crate) fn is_record(line: &str) -> bool {
    line.trim_start().bytes().next().is_some_and(|first| first != b';')
}

/// Whether the first line that is not a comment is a row of numbers, or there are only comments.
pub(crate) fn recognises(head: &str) -> bool {
    match head.lines().find(|line| is_record(line)) {
        Some(line) => {
            line.split_whitespace().take_while(|field| field.parse::<f64>().is_ok()).count()
                >= FIELDS / 2
        }
        None => head.starts_with("; "),
    }
}

/// Where no pool is given, takes the machine's size from the comments in `head`.
pub(crate) fn adopt_pool(
    head: &str,
    options: &mut ReadOptions,
    notes: &mut Notes,
) -> Result<(), ReadError> {
    let stated = |key: &'static str| {
        let mut header = head.lines().take_while(|line| !is_record(line));
        let value = header.find_map(|line| line.split_once(key)?.1.strip_prefix(':'))?;
        Some((key, plain_integer(value.split_whitespace().next()?).filter(|&size| size > 0)?))
    };
    if let Some((key, size)) =
        stated("MaxProcs").or_else(|| stated("MaxNodes")).filter(|_| options.capacity.is_empty())
    {
        options.add_stated(&format!("cpu={size}"))?;
        notes.note(format!("The pool is cpu={size}, from `{key}` in the log's header."));
    }
    Ok(())
}

/// What a column of the rows holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SwfColumn {
    Id,
    RunTime,
    RequestedTime { has_default: bool },
    Processors,
    Memory,
    Submit,
    After,
}

struct Columns {
    header: Header,
    columns: Vec<SwfColumn>,
    has_default_processors: bool,
}

impl Columns {
    fn new(options: &ReadOptions) -> Result<Self, ReadError> {
        options.check()?;
        let requested =
            SwfColumn::RequestedTime { has_default: options.default_for("duration").is_some() };
        let is_among = |names: &[&str], name: &str| names.contains(&&*plain(name));
        let mut named = vec![
            ("id", SwfColumn::Id),
            ("duration", SwfColumn::RunTime),
            ("after", SwfColumn::After),
        ];
        match &options.actual {
            Some(name) if is_among(&RUN_TIME_NAMES, name) => {
                named[1].1 = requested;
                named.push((ACTUAL, SwfColumn::RunTime));
            }
            Some(name) => {
                return fault!(
                    Options,
                    "an SWF log has no field {}; pass --actual elapsed",
                    quoted(name)
                );
            }
            None => {}
        }
        for (role, name) in options.job_columns() {
            match role.as_str() {
                "release" if is_among(&["submit", "submittime"], name) => {
                    named.push(("release", SwfColumn::Submit))
                }
                "duration" if is_among(&REQUESTED_TIME_NAMES, name) => named[1].1 = requested,
                "duration" if is_among(&RUN_TIME_NAMES, name) => named[1].1 = SwfColumn::RunTime,
                _ => {
                    return fault!(
                        Options,
                        "an SWF log takes no --column {role}={name}; it has only release=submit and duration=timelimit"
                    );
                }
            }
        }
        if options.is_switched_off("after") {
            named.retain(|named| named.1 != SwfColumn::After);
        }
        let mut has_default_processors = false;
        for (name, capacity) in &options.capacity {
            let has_default = options.default_for(name).is_some();
            match (usual_resource(name), capacity.has_unit) {
                _ if options.is_switched_off(name) => {}
                (Some("cpu"), false) => {
                    has_default_processors = has_default;
                    named.push((name, SwfColumn::Processors));
                }
                (Some("mem"), true) => named.push((name, SwfColumn::Memory)),
                (Some("cpu" | "mem"), _) => {
                    return fault!(
                        Options,
                        "in an SWF log `cpu` is a count and `mem` has a unit; write --capacity cpu=64,mem=256GiB"
                    );
                }
                _ if has_default => {}
                _ => {
                    return fault!(
                        Options,
                        "an SWF log has no resource {}; name `cpu`, `mem` or both in --capacity",
                        quoted(name)
                    );
                }
            }
        }
        let (names, columns): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let header =
            Header { naming: Naming::Format, may_hide_order: true, ..Header::new(names, 1) };
        Ok(Self { header, columns, has_default_processors })
    }
}

struct SwfRecord<'a>([&'a str; FIELDS]);

impl<'a> SwfRecord<'a> {
    #[inline]
    fn new(line: &'a str) -> Result<Self, ReadError> {
        let (mut fields, mut count) = ([""; FIELDS], 0);
        scan::each_word(line, |field| {
            fields[count.min(FIELDS - 1)] = field;
            count += 1;
        });
        if count != FIELDS {
            return fault!(
                Malformed,
                "the record has {count} fields where SWF has {FIELDS}; mend or remove it"
            );
        }
        Ok(Self(fields))
    }

    /// `None` for zero, and for the negative numbers that mean unknown.
    #[inline(always)]
    fn positive(&self, field: SwfField) -> Result<Option<Number>, ReadError> {
        match (self.0[field.0], plain_integer(self.0[field.0])) {
            ("-1", _) | (_, Some(0)) => Ok(None),
            (_, Some(whole)) => Ok(Some(whole.into())),
            _ => self.positive_in_any_form(field),
        }
    }

    fn positive_in_any_form(&self, (at, name): SwfField) -> Result<Option<Number>, ReadError> {
        let magnitude = self.0[at].strip_prefix('-').unwrap_or(self.0[at]);
        match Number::parse_prefix(magnitude) {
            Some((number, "")) => {
                Ok((!number.is_zero() && magnitude.len() == self.0[at].len()).then_some(number))
            }
            _ => fault!(
                Value,
                "{} is not a number; write -1 for an unknown value",
                quoted(self.0[at])
            )
            .map_err(|error: ReadError| error.in_column(name)),
        }
    }

    #[inline(always)]
    fn whole(&self, field: SwfField) -> Result<Option<u64>, ReadError> {
        Ok(self.positive(field)?.and_then(Number::whole))
    }

    #[inline(always)]
    fn processors(&self) -> Result<Option<u64>, ReadError> {
        match self
            .positive(ALLOCATED_PROCESSORS)?
            .or(self.positive(REQUESTED_PROCESSORS)?)
            .map(Number::short)
        {
            None => Ok(None),
            Some(Some((count @ ..=MAX_PROCESSORS, 0))) => Ok(Some(count)),
            _ => fault!(Value, "its processors are not a whole number up to 2^40; mend them"),
        }
    }
}

/// What earlier records say of a job.
#[derive(Clone, Copy)]
enum Seen {
    Whole,
    /// It was put together from its parts.
    Joined,
    /// Those that wait for it wait for this job instead, if there is one.
    LeftOut(Option<u64>),
}

/// The parts so far of a job with no record for the whole.
#[derive(Clone)]
struct Parts {
    first_record: String,
    line: usize,
    run_time: Number,
}

#[derive(Clone, Default)]
struct History {
    seen: FxHashMap<u64, Seen>,
    unfinished: BTreeMap<u64, Parts>,
}

pub(crate) struct Swf {
    lines: Lines,
    columns: Arc<Columns>,
    /// `None` in a part of the log, which fails on a record that needs the earlier ones.
    history: Option<History>,
    /// Those of the last whole row.
    demands: Vec<u64>,
}

impl Swf {
    pub(crate) fn new(lines: Lines, options: &ReadOptions) -> Result<Self, ReadError> {
        Ok(Self {
            lines,
            columns: Columns::new(options)?.into(),
            history: Some(History::default()),
            demands: Vec::new(),
        })
    }
}

impl History {
    fn read(
        &mut self,
        text: &str,
        columns: &Columns,
        cells: &mut Cells,
        tally: &mut Tally,
    ) -> Result<Next, ReadError> {
        let record = SwfRecord::new(text)?;
        let (status, run_time) = (record.whole(STATUS)?, record.positive(RUN_TIME)?);
        let number = plain_integer(record.0[0]).unwrap_or(0);
        let is_part = matches!(status, Some(2..=4));
        // The parts count where the record of the whole gave no job.
        match self.seen.get(&number).filter(|seen| !matches!(seen, Seen::LeftOut(_))) {
            Some(seen) if is_part || matches!(seen, Seen::Joined) => {
                tally.add(PART, cells.line);
                Ok(Next::Nothing)
            }
            _ if is_part => {
                let new = || Parts {
                    first_record: text.to_owned(),
                    line: cells.line,
                    run_time: Number::default(),
                };
                let parts = self.unfinished.entry(number).or_insert_with(new);
                parts.run_time =
                    parts.run_time.plus(run_time.unwrap_or_default()).unwrap_or(parts.run_time);
                tally.add(PART, cells.line);
                if status == Some(2) {
                    Ok(Next::Nothing)
                } else {
                    self.join(number, columns, cells, tally)
                }
            }
            _ => {
                self.unfinished.remove(&number);
                self.job(&record, run_time, Seen::Whole, columns, cells, tally)
            }
        }
    }

    fn join(
        &mut self,
        number: u64,
        columns: &Columns,
        cells: &mut Cells,
        tally: &mut Tally,
    ) -> Result<Next, ReadError> {
        let Some(Parts { first_record, line, run_time }) = self.unfinished.remove(&number) else {
            return Ok(Next::Nothing);
        };
        cells.begin(line);
        let run_time = Some(run_time).filter(|time| !time.is_zero());
        self.job(&SwfRecord::new(&first_record)?, run_time, Seen::Joined, columns, cells, tally)
    }

    fn job(
        &mut self,
        record: &SwfRecord<'_>,
        run_time: Option<Number>,
        seen: Seen,
        columns: &Columns,
        cells: &mut Cells,
        tally: &mut Tally,
    ) -> Result<Next, ReadError> {
        let preceding =
            record.whole(PRECEDING_JOB)?.and_then(|number| match self.seen.get(&number) {
                Some(Seen::LeftOut(earlier)) => *earlier,
                Some(_) => Some(number),
                None => {
                    tally.add(UNKNOWN_PRECEDING, cells.line);
                    None
                }
            });
        let next = fill(record, run_time, preceding, columns, cells, tally)?;
        let seen = if next == Next::Row { seen } else { Seen::LeftOut(preceding) };
        self.seen.extend(plain_integer(record.0[0]).map(|number| (number, seen)));
        Ok(next)
    }
}

/// Makes `record` a row, if it ran.
#[inline]
fn fill(
    record: &SwfRecord<'_>,
    run_time: Option<Number>,
    preceding: Option<u64>,
    columns: &Columns,
    cells: &mut Cells,
    tally: &mut Tally,
) -> Result<Next, ReadError> {
    let processors = record.processors()?;
    let Some(run_time) =
        run_time.filter(|_| processors.is_some() || columns.has_default_processors)
    else {
        let (status, is_unknown) = (record.whole(STATUS)?, record.0[RUN_TIME.0].starts_with('-'));
        let remark = match run_time {
            Some(_) => NO_PROCESSORS,
            None if is_unknown && status == Some(1) => NO_RUN_TIME,
            None if !is_unknown && status != Some(CANCELLED) => Remark::TOO_SHORT,
            None => Remark::NEVER_RAN,
        };
        tally.add(remark, cells.line);
        return Ok(Next::Nothing);
    };
    let physical = |number: Option<Number>| {
        number.map_or(Cell::EMPTY, |number| Cell::Value(Quantity::physical(number)))
    };
    let mut digits = itoa::Buffer::new();
    for &column in &columns.columns {
        let cell = match column {
            SwfColumn::Id => Cell::Numeral(record.0[0]),
            SwfColumn::RunTime => physical(Some(run_time)),
            SwfColumn::RequestedTime { has_default } => match record.positive(REQUESTED_TIME)? {
                None if !has_default => {
                    tally.add(NO_REQUEST, cells.line);
                    physical(Some(run_time))
                }
                requested => physical(requested),
            },
            SwfColumn::Processors => {
                processors.map_or(Cell::EMPTY, |count| Cell::Value(Quantity::bare(count)))
            }
            SwfColumn::Memory => {
                let kib_each = record.positive(REQUESTED_MEMORY)?.or(record.positive(USED_MEMORY)?);
                if kib_each.is_none() {
                    tally.add(NO_MEMORY, cells.line);
                }
                physical(kib_each.map(|kib| kib.times(processors.unwrap_or(1) * 1024, 0)))
            }
            SwfColumn::Submit => physical(record.positive(SUBMIT)?),
            SwfColumn::After => {
                preceding.map_or(Cell::EMPTY, |number| Cell::Numeral(digits.format(number)))
            }
        };
        cells.push(cell);
    }
    let waits = preceding.is_some() && columns.columns.contains(&SwfColumn::After);
    if waits && record.positive(THINK_TIME)?.is_some() {
        tally.add(THINKING, cells.line);
    }
    Ok(Next::Row)
}

/// The id and the run time of the record in the first `length` bytes of `text`, with its `demands`.
/// `None` unless it is a job by itself, and all that `columns` need of it is in plain whole numbers.
#[inline]
fn whole_record<'a>(
    text: &'a str,
    length: usize,
    columns: &[SwfColumn],
    demands: &mut Vec<u64>,
) -> Option<(&'a str, u64)> {
    let bytes = text.as_bytes();
    let starts: [usize; FIELDS] = scan::word_starts(bytes, length)?;
    let digits = |start: usize| {
        let (number, length) = scan::leading_number(&bytes[start..])?;
        (*bytes.get(start + length)? <= b' ').then_some((number, length))
    };
    // Unknown is 0 here.
    let whole = |(at, _): SwfField| match bytes[starts[at]..] {
        [b'-', b'1', 0..=b' ', ..] => Some(0),
        _ => Some(digits(starts[at])?.0),
    };
    let either = |first, second| {
        Some((whole(first)?, whole(second)?))
            .map(|(first, second)| if first > 0 { first } else { second })
            .filter(|&number| number > 0)
    };
    let processors = either(ALLOCATED_PROCESSORS, REQUESTED_PROCESSORS)
        .filter(|&count| count <= MAX_PROCESSORS)?;
    let run_time = whole(RUN_TIME).filter(|&time| time > 0)?;
    if matches!(whole(STATUS)?, 2..=4) || whole(PRECEDING_JOB)? > 0 {
        return None;
    }
    demands.clear();
    for column in columns {
        match column {
            SwfColumn::Id | SwfColumn::RunTime | SwfColumn::After => {}
            SwfColumn::Processors => demands.push(processors),
            SwfColumn::Memory => {
                demands.push(either(REQUESTED_MEMORY, USED_MEMORY)?.checked_mul(processors * 1024)?)
            }
            SwfColumn::RequestedTime { .. } | SwfColumn::Submit => return None,
        }
    }
    Some((&text[starts[0]..][..digits(starts[0])?.1], run_time))
}

impl Rows for Swf {
    fn header(&self) -> &Header {
        &self.columns.header
    }

    fn next(&mut self, cells: &mut Cells, tally: &mut Tally) -> Result<Next, ReadError> {
        let Some((text, line)) = self.lines.next()? else {
            // The log may end before the last part of a job.
            let Some(history) = &mut self.history else { return Ok(Next::End) };
            let Some(&number) = history.unfinished.keys().next() else { return Ok(Next::End) };
            return history.join(number, &self.columns, cells, tally);
        };
        cells.begin(line);
        if !is_record(text) {
            return Ok(Next::Nothing);
        }
        if let Some(history) = &mut self.history {
            return history.read(text, &self.columns, cells, tally);
        }
        let record = SwfRecord::new(text)?;
        if matches!(record.whole(STATUS)?, Some(2..=4)) || record.whole(PRECEDING_JOB)?.is_some() {
            return needs_whole_table();
        }
        fill(&record, record.positive(RUN_TIME)?, None, &self.columns, cells, tally)
    }

    fn take_whole_rows(&mut self, take: &mut dyn FnMut(&WholeRow<'_>)) {
        debug_assert!(self.history.is_none());
        let (text, first) = (self.lines.ahead(), self.lines.number());
        let (mut rest, mut line) = (text, first);
        loop {
            let length = first_line(rest).1;
            let Some((id, seconds)) =
                whole_record(rest, length, &self.columns.columns, &mut self.demands)
            else {
                break;
            };
            take(&WholeRow { line, id, seconds, demands: &self.demands });
            (rest, line) = (&rest[length..], line + 1);
        }
        self.lines.skip_lines(text.len() - rest.len(), line - first);
    }

    fn fork(&self) -> Option<Box<dyn Rows>> {
        Some(Box::new(Self {
            lines: self.lines.fork()?,
            columns: Arc::clone(&self.columns),
            history: self.history.clone(),
            demands: Vec::new(),
        }))
    }

    fn parts(&self) -> Vec<Box<dyn Rows>> {
        let part = |lines| {
            Box::new(Self {
                lines,
                columns: Arc::clone(&self.columns),
                history: None,
                demands: Vec::new(),
            }) as _
        };
        self.lines.parts().into_iter().map(part).collect()
    }

    fn lines(&self) -> Option<&Lines> {
        Some(&self.lines)
    }

    fn has_ended(&mut self) -> Result<bool, ReadError> {
        self.lines.has_ended()
    }
}
