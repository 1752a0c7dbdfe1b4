//! Jobs that arrive one at a time.

mod form;
mod lines;
pub(crate) mod reader;
pub(crate) mod row;
