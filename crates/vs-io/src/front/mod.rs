//! What callers use: batches, rows of a stream, checks of plans, conversions, and the writers.

pub(crate) mod arrays;
mod assemble;
pub(crate) mod batch;
pub(crate) mod check;
pub(crate) mod convert;
pub(crate) mod names;
mod need;
mod open;
mod resolution;
pub(crate) mod row;
pub(crate) mod row_maker;
pub(crate) mod row_reader;
mod write_jobs;
pub(crate) mod write_plan;
