//! Exit statuses that more than one command gives.

/// The input or the options are wrong.
pub(crate) const BAD_INPUT: u8 = 2;
