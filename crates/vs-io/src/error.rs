//! Faults in input, each with its place, its value and a remedy.

use std::fmt;

/// Reading goes on past bad rows until it has this many.
const MAX_FAULTS: usize = 10;
/// A value in a message is cut off after this many characters.
const SHOWN_CHARS: usize = 60;

/// Why input cannot be read. The message names the value and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    file: Option<String>,
    line: Option<usize>,
    column: Option<String>,
    message: String,
    /// Faults further on in the same input.
    later: Vec<ReadError>,
}

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Fault {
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

    /// Turns lines of a rewritten text into those of the file.
    pub(crate) fn map_lines(mut self, original: &impl Fn(usize) -> usize) -> Self {
        self.0.line = self.0.line.map(original);
        self.0.later = self.0.later.into_iter().map(|later| later.map_lines(original)).collect();
        self
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn in_column(mut self, column: &str) -> Self {
        self.0.column = Some(column.to_owned());
        self
    }

    /// This fault and those of the next bad rows, ten at most. The message lists them all.
    pub fn faults(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.0.later)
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

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line().map(|line| format!("line {line}"));
        let column = self.column().map(|column| format!("column {}", quoted(column)));
        let place: Vec<String> =
            [self.0.file.clone(), line, column].into_iter().flatten().collect();
        let colon = if place.is_empty() { "" } else { ": " };
        write!(out, "{}{colon}{}", place.join(", "), self.0.message)?;
        self.0.later.iter().try_for_each(|later| write!(out, "\n{later}"))
    }
}

impl std::error::Error for ReadError {}

/// The faults of an input so far, in order.
#[derive(Default)]
pub(crate) struct Faults(Vec<ReadError>);

impl Faults {
    /// Fails once there are enough to stop for.
    #[cold]
    pub(crate) fn add(&mut self, mut error: ReadError) -> Result<(), ReadError> {
        let later = std::mem::take(&mut error.0.later);
        self.0.extend([error].into_iter().chain(later));
        if self.0.len() < MAX_FAULTS { Ok(()) } else { std::mem::take(self).finish() }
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

/// An `Err` with a formatted message.
macro_rules! fault {
    ($($message:tt)*) => { Err($crate::ReadError::new(format!($($message)*))) };
}
pub(crate) use fault;
