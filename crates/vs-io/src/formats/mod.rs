//! One module for each format. Each yields [`Rows`](crate::table::rows::Rows) and knows no other
//! format; `.vsb` holds jobs and plans that are read already.

pub(crate) mod aligned;
pub(crate) mod benchmarks;
pub(crate) mod delimited;
pub(crate) mod entries;
pub(crate) mod joblog;
pub(crate) mod json;
pub(crate) mod list;
pub(crate) mod nextflow;
pub(crate) mod slurm;
pub(crate) mod swf;
pub(crate) mod unquoted;
pub(crate) mod vsb;
pub(crate) mod wfformat;
#[cfg(feature = "workbooks")]
pub(crate) mod workbook;
