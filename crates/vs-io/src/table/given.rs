//! A value that a program gives, in place of a cell or of the text of an option.

use std::fmt;
use std::time::Duration;

/// A time or an amount. Strings, `u64` and `Duration` turn into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// As one would type it in a table, such as `1.5`, `32GiB` or `1h 30m`.
    Text(&'a str),
    /// A number with no unit.
    Whole(u64),
    /// So many bytes.
    Bytes(u64),
    /// A length of time.
    Time(Duration),
}

/// Text that reads back as the same value.
impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => out.write_str(text.trim()),
            Self::Whole(whole) => write!(out, "{whole}"),
            Self::Bytes(bytes) => write!(out, "{bytes}B"),
            Self::Time(time) => write!(out, "{}.{:09}s", time.as_secs(), time.subsec_nanos()),
        }
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl From<u64> for Value<'_> {
    fn from(whole: u64) -> Self {
        Self::Whole(whole)
    }
}

impl From<Duration> for Value<'_> {
    fn from(time: Duration) -> Self {
        Self::Time(time)
    }
}
