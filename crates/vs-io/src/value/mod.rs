//! What one cell can hold: a number, a time, an amount or a date.

pub(crate) mod after;
pub(crate) mod convention;
pub(crate) mod dates;
pub(crate) mod number;
pub(crate) mod numbers;
pub(crate) mod units;
