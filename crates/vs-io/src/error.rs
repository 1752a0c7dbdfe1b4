//! Faults in input, each with its place, its value and a remedy.

use std::fmt;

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
}

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Fault { file: None, line: None, column: None, message: message.into() }))
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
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
        write!(out, "{}{colon}{}", place.join(", "), self.0.message)
    }
}

impl std::error::Error for ReadError {}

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
