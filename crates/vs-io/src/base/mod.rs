//! Bytes, text and faults. Nothing here knows what a job is.

#[cfg_attr(not(feature = "code-pages"), path = "no_code_page.rs")]
pub(crate) mod code_page;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod json;
pub(crate) mod limits;
pub(crate) mod lines;
pub(crate) mod magic;
pub(crate) mod memory;
pub(crate) mod notes;
pub(crate) mod parts;
pub(crate) mod pipe;
pub(crate) mod scan;
pub(crate) mod source;
pub(crate) mod text;
