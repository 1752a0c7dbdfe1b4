//! The way from an input to jobs.
//!
//! [`detect`] tells the format and opens its rows. A [`reader::JobReader`] turns each row into a
//! job by the table's [`layout`]. A stream hands those jobs on one by one, and a batch
//! [collects](collect) them and resolves their [`links`].

pub(crate) mod changes;
mod clean_rows;
pub(crate) mod collect;
pub(crate) mod detect;
mod guessed_orders;
mod header_search;
mod hints;
pub(crate) mod jobs;
mod layout;
pub(crate) mod links;
mod odd_columns;
pub(crate) mod plan;
pub(crate) mod reader;
pub(crate) mod single;
mod survey;
mod totals;
mod unreadable;
mod values;
