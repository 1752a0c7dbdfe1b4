//! Faults in input, each with its place, its value and a remedy.

use std::sync::Arc;
use std::{fmt, io};

/// Reading goes on past bad rows until it has this many.
const MAX_FAULTS: usize = 10;
/// A value in a message is cut off after this many characters.
const SHOWN_CHARS: usize = 60;

/// What kind of fault a [`ReadError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The input cannot be opened or read. [`ReadError::io_error`] says why.
    Io,
    /// The bytes are not text in a known encoding.
    Encoding,
    /// The input breaks the rules of its format, or is damaged or cut off.
    Malformed,
    /// A format, or something in one, that this build does not read or write.
    Unsupported,
    /// An option is malformed, or does not suit the others or the input.
    Options,
    /// A column or a sheet is missing, or two could be meant.
    Column,
    /// A cell does not hold what its column needs.
    Value,
    /// A value has two readings, and nothing settles which.
    Ambiguous,
    /// An id is empty, taken or unknown.
    Id,
    /// There are records, and all were left out.
    NoJobs,
    /// The jobs cannot be planned as they stand, or no plan for them was found.
    Unplannable,
    /// The input passes a fixed limit on its size.
    Limit,
    /// The input needs more memory than there is at hand.
    Memory,
}

/// Why input cannot be read. The message names the value and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    kind: ReadErrorKind,
    cause: Option<Cause>,
    file: Option<String>,
    line: Option<usize>,
    column: Option<String>,
    message: String,
    /// Faults further on in the same input.
    later: Vec<ReadError>,
}

/// An [`io::Error`] that can be cloned, and compared by its kind.
#[derive(Clone, Debug)]
struct Cause(Arc<io::Error>);

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.0.kind() == other.0.kind()
    }
}

impl Eq for Cause {}

// It is never changed, so a panic cannot leave it half written.
impl std::panic::UnwindSafe for Cause {}
impl std::panic::RefUnwindSafe for Cause {}

impl ReadError {
    pub(crate) fn new(kind: ReadErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Fault {
            kind,
            cause: None,
            file: None,
            line: None,
            column: None,
            message: message.into(),
            later: Vec::new(),
        }))
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self.0.later = self.0.later.into_iter().map(|later| later.in_file(file)).collect();
        self
    }

    fn caused_by(mut self, error: io::Error) -> Self {
        self.0.cause = Some(Cause(error.into()));
        self
    }

    /// The message without its file, line and column.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn names_option(&self) -> bool {
        self.0.message.contains(" --")
    }

    /// Adds `more` to the end of the message.
    pub(crate) fn with_remedy(mut self, more: &str) -> Self {
        self.0.message.push_str(more);
        self
    }

    /// Whether one option mends both, since they differ only in their lines and their values.
    fn is_like(&self, other: &Self) -> bool {
        let without_values = |fault: &Self| {
            let message = fault.message();
            let rest = message.strip_prefix('`').and_then(|rest| rest.split_once("` "));
            rest.map_or(message, |rest| rest.1).replace(|c: char| c.is_ascii_digit(), "")
        };
        self.names_option()
            && (self.kind(), self.file(), self.column())
                == (other.kind(), other.file(), other.column())
            && without_values(self) == without_values(other)
    }

    /// Whether it is a fault of the whole input, so that no later row can be read.
    pub(crate) fn is_fatal(&self) -> bool {
        matches!(self.0.kind, ReadErrorKind::Io | ReadErrorKind::Memory | ReadErrorKind::NoJobs)
    }

    /// Puts the fault on `line`, unless it has a line already.
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Drops the line of a fault that was found in a part of a text, since the part's line numbers
    /// are not those of the file.
    pub(crate) fn without_line(mut self) -> Self {
        self.0.line = None;
        self
    }

    pub(crate) fn in_column(mut self, column: &str) -> Self {
        self.0.column = Some(column.to_owned());
        self
    }

    /// This fault and those of the next bad rows, ten at most. The message covers them all.
    pub fn faults(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.0.later)
    }

    /// What kind of fault this first one is.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// The failure behind a fault of the kind [`ReadErrorKind::Io`].
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.cause.as_ref().map(|cause| &*cause.0)
    }

    /// The name of the file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The header of the column at fault.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }
}

/// A fault that an option mends is said once, with the lines of those that are like it.
impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut left: Vec<&Self> = self.faults().collect();
        let may_be_more = left.len() == MAX_FAULTS;
        while let [fault, later @ ..] = &left[..] {
            let line = fault.line().map(|line| format!("line {line}"));
            let column = fault.column().map(|column| format!("column {}", quoted(column)));
            let place: Vec<String> =
                [fault.0.file.clone(), line, column].into_iter().flatten().collect();
            let colon = if place.is_empty() { "" } else { ": " };
            write!(out, "{}{colon}{}", place.join(", "), fault.0.message)?;
            let (alike, others): (Vec<&Self>, Vec<&Self>) =
                later.iter().partition(|it| it.is_like(fault));
            let lines: Vec<String> =
                alike.iter().filter_map(|it| Some(it.line()?.to_string())).collect();
            if !lines.is_empty() {
                let (plural, lines) = (if lines.len() > 1 { "s" } else { "" }, lines.join(", "));
                write!(
                    out,
                    " (likewise on line{plural} {lines}{})",
                    if may_be_more { ", …" } else { "" }
                )?;
            }
            out.write_str(if others.is_empty() { "" } else { "\n" })?;
            left = others;
        }
        Ok(())
    }
}

impl std::error::Error for ReadError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.io_error().map(|error| error as _)
    }
}

pub(crate) fn cannot_open(error: io::Error) -> ReadError {
    ReadError::new(ReadErrorKind::Io, format!("cannot open it: {error}; check the path"))
        .caused_by(error)
}

pub(crate) fn cannot_read(error: io::Error) -> ReadError {
    let mut fault = damaged(&error).caused_by(error);
    fault.0.kind = ReadErrorKind::Io;
    fault
}

/// The fault of a file that a library cannot make sense of.
pub(crate) fn damaged(reason: impl fmt::Display) -> ReadError {
    let reason: String = reason.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
    let message = format!("cannot read it: {reason}; check that it is a whole, undamaged file");
    ReadError::new(ReadErrorKind::Malformed, message)
}

pub(crate) fn line_too_long(limit: usize) -> ReadError {
    let message =
        format!("the line is longer than the limit of {} MiB; is this a table?", limit >> 20);
    ReadError::new(ReadErrorKind::Limit, message)
}

/// The faults of an input so far, in order.
#[derive(Default)]
pub(crate) struct Faults(Vec<ReadError>);

impl Faults {
    /// Records a fault. Fails with all faults so far once there are `MAX_FAULTS`, or one is fatal.
    #[cold]
    pub(crate) fn add(&mut self, mut error: ReadError) -> Result<(), ReadError> {
        let (later, is_fatal) = (std::mem::take(&mut error.0.later), error.is_fatal());
        self.0.extend([error].into_iter().chain(later));
        if self.0.len() < MAX_FAULTS && !is_fatal { Ok(()) } else { std::mem::take(self).finish() }
    }

    pub(crate) fn finish(self) -> Result<(), ReadError> {
        let mut faults = self.0.into_iter().take(MAX_FAULTS);
        faults.next().map_or(Ok(()), |mut first| {
            first.0.later = faults.collect();
            Err(first)
        })
    }

    /// The values, or the first faults among them.
    pub(crate) fn collect<T>(
        results: impl IntoIterator<Item = Result<T, ReadError>>,
    ) -> Result<Vec<T>, ReadError> {
        let (mut faults, mut values) = (Self::default(), Vec::new());
        for result in results {
            result.map(|value| values.push(value)).or_else(|error| faults.add(error))?;
        }
        faults.finish().map(|()| values)
    }
}

/// Text from the input, made short and safe for a terminal.
pub(crate) fn quoted(text: &str) -> String {
    let safe =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let shown: String = text.chars().take(SHOWN_CHARS).map(safe).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN_CHARS).is_some() { "…" } else { "" })
}

/// An `Err` of a [`ReadErrorKind`] with a formatted message, and perhaps a line:
/// `fault!(Value, "…")` or `fault!(Value at line, "…")`.
macro_rules! fault {
    ($kind:ident $(at $line:expr)?, $($message:tt)*) => {
        Err($crate::base::error::ReadError::new(
            $crate::base::error::ReadErrorKind::$kind,
            format!($($message)*),
        )$(.at_line($line))?)
    };
}
pub(crate) use fault;
