//! The one place that tells formats apart, by their content, and opens their rows.

use std::io::Read;
use std::sync::Arc;

use crate::base::encoding::{self, Fallback, UTF8_MARK};
use crate::base::error::{ReadError, fault, quoted};
use crate::base::json::{self as json_text, Object};
use crate::base::limits::{MAX_CELLS, MAX_LINE_BYTES};
use crate::base::lines::{Lines, first_line};
use crate::base::magic;
use crate::base::memory::Memory;
use crate::base::notes::Notes;
use crate::base::pipe::Pipe;
use crate::base::source::{Content, Source};
use crate::base::text::Text;
use crate::formats::aligned::Aligned;
use crate::formats::delimited::Delimited;
use crate::formats::list::ListRows;
use crate::formats::slurm::{self, accounting, backlog};
use crate::formats::unquoted::Unquoted;
use crate::formats::{benchmarks, joblog, json, nextflow, swf, vsb, wfformat};
use crate::read::header_search::{self, Form, Suits};
use crate::read::layout::Layout;
use crate::read::{hints, unreadable};
use crate::table::cells::Cells;
use crate::table::header::Header;
use crate::table::log::{FieldIndex, Log, LogColumns};
use crate::table::log_rows::LogRows;
use crate::table::options::ReadOptions;
use crate::table::roles::Role;
use crate::table::rows::Rows;
use crate::table::spelling::plain;
use crate::table::split::split_row;

/// The logs that are tables with conventions of their own.
static LOGS: [&Log; 3] = [&accounting::LOG, &nextflow::LOG, &joblog::LOG];
/// Taking JSON apart needs about this many times its size.
const JSON_MEMORY_FACTOR: u64 = 3;
/// The start of a line is enough to tell a format that is not read.
const HEAD_LINE_CHARS: usize = 2000;

pub(crate) enum Input {
    Whole(Content),
    /// A stream that is read line by line. Its first record has arrived.
    Live(Lines),
}

pub(crate) enum Opened {
    Rows(Box<dyn Rows>),
    Vsb(Arc<Vec<u8>>),
}

/// What the first lines of a text show it to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TextKind {
    Json,
    /// It may yet turn out to be a table.
    Benchmark,
    Swf,
    Table,
}

impl TextKind {
    fn of(head: &str) -> Self {
        match head {
            _ if json::recognises(head) => Self::Json,
            _ if swf::recognises(head) => Self::Swf,
            _ if benchmarks::may_start(head) => Self::Benchmark,
            _ => Self::Table,
        }
    }
}

impl Input {
    /// Waits for the first record of a stream, and for all of it if it cannot be read line by line.
    pub(crate) fn of_stream(
        name: &str,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let mut pipe = Pipe::new(input)?;
        if options.backlog
            || !receive_first_record(&mut pipe)?
            || !can_go_by_lines(&mut pipe, options)?
        {
            return Ok(Self::Whole(
                Source::read_within(name, pipe.into_read(), options.memory)?.content,
            ));
        }
        Ok(Self::Live(Lines::of_stream(pipe, options.encoding)))
    }
}

/// Waits for a whole line that is no comment. Returns false as soon as the stream is seen to need
/// decoding as a whole.
fn receive_first_record(pipe: &mut Pipe) -> Result<bool, ReadError> {
    let mut line_start = 0;
    loop {
        if line_start == 0 && pipe.pending.starts_with(UTF8_MARK) {
            pipe.pending.drain(..UTF8_MARK.len());
        }
        let head = &pipe.pending;
        if magic::is_binary(head) || !encoding::starts_tidily(head) || head.len() > MAX_LINE_BYTES {
            return Ok(false);
        }
        while let Some(length) = memchr::memchr(b'\n', &head[line_start..]) {
            if swf::is_record(&String::from_utf8_lossy(&head[line_start..][..length])) {
                return Ok(true);
            }
            line_start += length + 1;
        }
        if pipe.has_ended() {
            return Ok(true);
        }
        pipe.receive()?;
    }
}

/// Whether the rows of a stream, whose first record has come, are best read as they arrive.
fn can_go_by_lines(pipe: &mut Pipe, options: &ReadOptions) -> Result<bool, ReadError> {
    let head = String::from_utf8_lossy(&pipe.pending);
    let has_lines = match TextKind::of(&head) {
        _ if options.lines.is_some() => true,
        TextKind::Json => json::is_row(first_line(head.trim_start()).0),
        TextKind::Benchmark => false,
        TextKind::Swf | TextKind::Table => true,
    };
    let is_unicode =
        str::from_utf8(&pipe.pending).err().is_none_or(|error| error.error_len().is_none());
    if !has_lines || is_unicode || options.encoding.is_some() {
        return Ok(has_lines);
    }
    // A code page is guessed from the whole text, which is at hand if a file is being poured in.
    while !pipe.has_ended() && pipe.pending.len() <= MAX_LINE_BYTES && pipe.receive_soon()? {}
    Ok(!pipe.has_ended())
}

/// What an input is once its container and its encoding are dealt with.
enum Unwrapped {
    Opened(Opened),
    /// The lines, and the whole text unless it is a stream.
    Text(Lines, Option<Text>),
}

fn unwrap(
    input: Input,
    wanted: Wanted<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Unwrapped, ReadError> {
    let is_list = wanted.is_jobs && options.lines.is_some();
    let text = match input {
        Input::Live(lines) => return Ok(Unwrapped::Text(with_first_record(lines)?, None)),
        Input::Whole(Content::Text(text)) => text,
        Input::Whole(Content::Bytes(bytes)) => match &bytes[..] {
            head if head.starts_with(&magic::VSB) => {
                return Ok(Unwrapped::Opened(Opened::Vsb(bytes)));
            }
            head if magic::is_like_vsb(head) => {
                return Err(vsb::damaged("its first bytes are wrong, or it is cut off"));
            }
            head if head.starts_with(&magic::COMPOUND_FILE) => {
                return fault!(
                    Unsupported,
                    "it is an .xls workbook, or has a password; save it as .xlsx or CSV"
                );
            }
            head if magic::foreign(head).is_some() => {
                let (name, remedy) = magic::foreign(head).unwrap_or_default();
                return fault!(Unsupported, "it is {name}, and this format is not read; {remedy}");
            }
            head if head.starts_with(&magic::ZIP) && !is_list => {
                return Ok(Unwrapped::Opened(Opened::Rows(sheet(head, wanted, options, notes)?)));
            }
            _ => {
                // A list often holds file names, which a wrong guess of the code page would change.
                let unstated = if is_list { Fallback::Refuse } else { Fallback::Guess };
                let fallback = options.encoding.map_or(unstated, Fallback::Stated);
                let bytes = Arc::unwrap_or_clone(bytes);
                Text::new(encoding::decode(bytes, fallback, options.memory, notes)?)?
            }
        },
    };
    Ok(Unwrapped::Text(with_first_record(Lines::of_text(&text))?, Some(text)))
}

/// Loads lines until one that is neither blank nor a comment is ahead.
fn with_first_record(mut lines: Lines) -> Result<Lines, ReadError> {
    let mut checked = 0;
    while !lines.ahead()[checked..].lines().any(swf::is_record) && checked <= MAX_LINE_BYTES {
        checked = lines.ahead().len();
        if !lines.load_more()? {
            break;
        }
    }
    Ok(lines)
}

/// The table that is looked for.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    suits: Suits<'a>,
    /// The header of JSON with no rows.
    required: &'a [&'a str],
    is_jobs: bool,
}

impl Wanted<'_> {
    /// Whether every real row must have a digit, so that one without can be a row of units.
    fn needs_digits(self, options: &ReadOptions) -> bool {
        !self.is_jobs || options.default_for(Role::Duration.name()).is_none()
    }
}

/// Opens a plan or capacity changes: a table with a header that `suits`.
pub(super) fn table(
    content: Content,
    required: &[&str],
    suits: Suits<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Opened, ReadError> {
    let wanted = Wanted { suits, required, is_jobs: false };
    Ok(match unwrap(Input::Whole(content), wanted, options, notes)? {
        Unwrapped::Opened(found) => found,
        Unwrapped::Text(lines, Some(text)) if TextKind::of(lines.ahead()) == TextKind::Json => {
            let whole = load_json(&text, options.memory)?;
            Opened::Rows(json::read(&whole, json_text::values(&whole)?, required)?)
        }
        Unwrapped::Text(mut lines, _) => {
            let (header, form) = header_of(&mut lines, wanted, suits)?;
            Opened::Rows(text_table(lines, header, form, true)?)
        }
    })
}

/// Opens a file of jobs, and adds to `options` the pool that it states.
pub(crate) fn jobs(
    input: Input,
    options: &mut ReadOptions,
    notes: &mut Notes,
) -> Result<Opened, ReadError> {
    let given = options.clone();
    let roles = [Role::Duration.name()]
        .into_iter()
        .chain(given.capacity.iter().map(|resource| &*resource.0));
    let required: Vec<&str> = roles.map(|role| given.header_for(role).unwrap_or(role)).collect();
    let suits = |header: &Header| {
        log_of(header, &Cells::default()).is_some() || Layout::suits(header, &given)
    };
    let wanted = Wanted { suits: &suits, required: &required, is_jobs: true };
    let (rows, log) = match unwrap(input, wanted, options, notes)? {
        Unwrapped::Opened(Opened::Rows(rows)) => {
            let log = log_of_rows(&*rows);
            (rows, log)
        }
        Unwrapped::Opened(stored) if !options.backlog => return Ok(stored),
        Unwrapped::Opened(_) => return no_backlog(),
        Unwrapped::Text(lines, text) => jobs_in_text(lines, text, wanted, options, notes)?,
    };
    let Some(log) = log else {
        return if options.backlog { no_backlog() } else { Ok(Opened::Rows(rows)) };
    };
    if !options.backlog {
        accounting::refuse_queue(&FieldIndex::new(rows.header()).fields(&Cells::default()))?;
    }
    let columns = LogColumns::new(log, rows.header(), options)
        .map_err(|error| error.at_line(rows.header().line))?;
    match options.backlog {
        true if std::ptr::eq(log, &accounting::LOG) => {
            Ok(Opened::Rows(backlog::read(&columns, rows, options.start.is_some(), notes)?))
        }
        true => no_backlog(),
        false => {
            let chosen = options
                .job_columns()
                .map(|(role, name)| format!(" Took {} for `{role}`.", quoted(name)));
            notes.note(chosen.fold(log.note.to_owned(), |note, more| note + &more));
            notes.add(&hints::in_log(columns.unclaimed()));
            Ok(Opened::Rows(Box::new(LogRows::new(columns, rows))))
        }
    }
}

pub(super) fn no_backlog<T>() -> Result<T, ReadError> {
    fault!(
        Options,
        "--backlog needs the output of Slurm's `sacct` or `squeue -o %all`; leave it out for this file"
    )
}

/// Rows, and the kind of log that they are the records of, if any.
type MaybeLog = (Box<dyn Rows>, Option<&'static Log>);

fn jobs_in_text(
    mut lines: Lines,
    text: Option<Text>,
    wanted: Wanted<'_>,
    options: &mut ReadOptions,
    notes: &mut Notes,
) -> Result<MaybeLog, ReadError> {
    if let Some(name) = &options.lines {
        return Ok((Box::new(ListRows::new(lines, name)), None));
    }
    match (TextKind::of(lines.ahead()), text) {
        (TextKind::Json, Some(text)) => {
            return jobs_in_json(&load_json(&text, options.memory)?, wanted, options, notes);
        }
        (TextKind::Json, None) => return Ok((Box::new(json::JsonLines::new(lines)?), None)),
        (TextKind::Swf, _) => {
            swf::adopt_pool(lines.ahead(), options, notes)?;
            return Ok((Box::new(swf::Swf::new(lines, options)?), None));
        }
        (TextKind::Benchmark, Some(text)) => {
            if let Some((rows, pool)) = benchmarks::read(&text.load(options.memory)?).transpose()? {
                options.add_stated(&pool)?;
                return Ok((rows, None));
            }
        }
        _ => {}
    }
    // An empty file may have been meant to state its pool, so its emptiness is the fault to report.
    if !lines.ahead().trim_start().is_empty() {
        let foreign = || unreadable::foreign(&head_of(&lines), wanted.required);
        options.check().map_err(|error| foreign().unwrap_or(error))?;
    }
    // With defaults, a header can be read though it has too few columns to stand out.
    let has_known_column = |header: &Header| {
        Layout::new(header, options).is_ok_and(|layout| layout.ignored.len() < header.names.len())
    };
    let can_be_read = |header: &Header| (wanted.suits)(header) || has_known_column(header);
    // Whoever keeps a column and has a default for all else needs only that one.
    let kept = options.kept.first().filter(|_| options.default_for("duration").is_some());
    let only_kept = kept.map(|name| [name.as_str()]);
    let required = only_kept.as_ref().map_or(wanted.required, |names| names);
    let (header, form) = header_of(&mut lines, Wanted { required, ..wanted }, &can_be_read)?;
    let mut first_row = Cells::default();
    if header.names.iter().any(|name| plain(name) == "status")
        && (!lines.ahead().is_empty() || lines.load_more_soon()?)
    {
        // This is only a peek. A fault in the row is reported when the row is really read.
        let _ = split_row(lines.ahead(), header.delimiter.unwrap_or(b'\n'), &mut first_row);
    }
    let log = log_of(&header, &first_row);
    let rows = match (log, form) {
        (Some(log), Form::Delimited { is_header_quoted }) => {
            let shapes = header.names.iter().map(|name| (log.shape)(&plain(name))).collect();
            let is_chosen = |&at: &usize| {
                options.job_columns().any(|chosen| chosen.1.eq_ignore_ascii_case(&header.names[at]))
            };
            let chosen = (0..header.names.len()).filter(is_chosen).collect();
            let may_be_quoted = is_header_quoted || header.delimiter != Some(b'|');
            Box::new(Unquoted::new(lines, header, shapes, chosen, may_be_quoted))
        }
        (_, form) => text_table(lines, header, form, wanted.needs_digits(options))?,
    };
    Ok((rows, log))
}

fn head_of(lines: &Lines) -> String {
    let head = lines.ahead().lines().take(unreadable::HEAD_LINES);
    head.flat_map(|line| line.chars().take(HEAD_LINE_CHARS).chain(['\n'])).collect()
}

/// The header of a table in text. Where it has none that `can_be_read`, the fault names what the
/// text is, if that can be told.
fn header_of(
    lines: &mut Lines,
    wanted: Wanted<'_>,
    can_be_read: Suits<'_>,
) -> Result<(Header, Form), ReadError> {
    let head = head_of(lines);
    let found = header_search::in_lines(lines, wanted.suits);
    let fault = match &found {
        Ok((header, _)) if can_be_read(header) => None,
        Ok((header, _)) => unreadable::foreign(&head, wanted.required)
            .or_else(|| unreadable::headerless(&head, header, wanted.required)),
        Err(_) => unreadable::foreign(&head, wanted.required),
    };
    fault.map_or(found, Err)
}

fn jobs_in_json(
    whole: &str,
    wanted: Wanted<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<MaybeLog, ReadError> {
    let values = json_text::values(whole)?;
    if let [only] = values[..] {
        let document: Object<'_> = json_text::parse(only).unwrap_or_default();
        if let Some(workflow) = wfformat::workflow_in(&document) {
            return Ok((wfformat::read(whole, &workflow, options, notes)?, None));
        }
        if slurm::json::recognises(&document) {
            return Ok((slurm::json::read(whole, &document)?, Some(&accounting::LOG)));
        }
        notes.add(&hints::beside_jobs(&json::keys_beside_rows(&document)));
    }
    Ok((json::read(whole, values, wanted.required)?, None))
}

fn load_json(text: &Text, memory: Memory) -> Result<Arc<String>, ReadError> {
    let whole = text.load(memory)?;
    memory.ensure_room(whole.len() as u64 * JSON_MEMORY_FACTOR, "reading its JSON").map(|()| whole)
}

fn text_table(
    lines: Lines,
    header: Header,
    form: Form,
    jobs_have_digits: bool,
) -> Result<Box<dyn Rows>, ReadError> {
    if lines.left() as u64 * header.names.len() as u64 > MAX_CELLS {
        return fault!(
            Limit,
            "its lines times its columns pass the limit of {MAX_CELLS}; split the batch"
        );
    }
    Ok(match form {
        Form::Delimited { .. } => Box::new(Delimited::new(lines, header, jobs_have_digits)?),
        Form::Aligned(ruler) => Box::new(Aligned { lines, header, ruler }),
    })
}

fn log_of(header: &Header, first_row: &Cells) -> Option<&'static Log> {
    let index = FieldIndex::new(header);
    LOGS.into_iter().find(|log| (log.recognises)(&index.fields(first_row)))
}

fn log_of_rows(rows: &dyn Rows) -> Option<&'static Log> {
    let mut first_row = Cells::default();
    // This is only a peek. A fault in the row is reported when the row is really read.
    let _ = rows.fork()?.next(&mut first_row, &mut Default::default());
    log_of(rows.header(), &first_row)
}

#[cfg(feature = "workbooks")]
fn sheet(
    bytes: &[u8],
    wanted: Wanted<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Box<dyn Rows>, ReadError> {
    use crate::formats::workbook::book::{self, Choice};

    let choice = options.sheet.as_deref().map(|name| Choice { name, is_binding: wanted.is_jobs });
    let suits = |grid: &_| {
        header_search::in_grid(grid, wanted.suits).is_some_and(|found| (wanted.suits)(&found.0))
    };
    let grid = book::read(bytes, options.memory, choice, &suits, notes)?;
    let Some((mut header, mut first)) = header_search::in_grid(&grid, wanted.suits) else {
        return header_search::no_header();
    };
    if first < grid.len() {
        let mut cells = Cells::default();
        grid.read(first, &mut cells);
        first += usize::from(header.adopt_units(&cells, wanted.needs_digits(options)));
    }
    // A cell beside the table is in a column with no name.
    header.names.resize(header.names.len().max(grid.width()), String::new());
    Ok(grid.into_rows(header, first))
}

#[cfg(not(feature = "workbooks"))]
fn sheet(
    _: &[u8],
    _: Wanted<'_>,
    _: &ReadOptions,
    _: &mut Notes,
) -> Result<Box<dyn Rows>, ReadError> {
    fault!(
        Unsupported,
        "this build reads no workbooks; save the sheet as CSV, or turn on the feature `workbooks` of vs-io"
    )
}
