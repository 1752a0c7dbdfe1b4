//! The sheets of `.xlsx` and `.ods` workbooks.

pub(crate) mod book;
mod ods;
mod sheet;
mod xlsx;
