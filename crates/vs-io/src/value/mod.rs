//! What one cell can hold: a number, a time, an amount, a date, an id or a list of ids.

pub(crate) mod after;
pub(crate) mod convention;
pub(crate) mod dates;
pub(crate) mod formula;
pub(crate) mod ids;
pub(crate) mod number;
pub(crate) mod numbers;
pub(crate) mod texts;
pub(crate) mod units;
pub(crate) mod words;
