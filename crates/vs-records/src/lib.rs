//! The kind of file in which vsched keeps online state, journals and histories.
//! **Nothing in it is part of vsched's stable API.**

mod file;

#[doc(hidden)]
pub use file::{FileKind, RecordError, RecordFile};
