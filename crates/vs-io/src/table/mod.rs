//! What every format has in common: a header, rows of cells, and the options that say what they mean.

pub(crate) mod cells;
pub(crate) mod column;
pub(crate) mod finder;
pub(crate) mod given;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod log;
pub(crate) mod log_rows;
pub(crate) mod options;
pub(crate) mod roles;
pub(crate) mod rows;
pub(crate) mod spelling;
pub(crate) mod split;
