//! What cannot be run as it stands, and what may not go as the user expects.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use vs_core::Constraint;
use vs_io::Batch;

use super::table::Table;
use crate::error::RunError;
use crate::options::RunOptions;
use crate::placement::pool::Pool;
use crate::storage::folder::OwnFiles;

pub(crate) fn refuse_impossible(table: &Table, pool: &Pool) -> Result<(), RunError> {
    let (batch, instance, mut demand) = (&table.batch, table.batch.instance(), Vec::new());
    for group in instance.groups() {
        // The reader lets a job of no duration ask for anything, but a command does take time.
        if !instance.demand(group).fits(instance.capacity().peak()) {
            return Err(
                table.fault(group, "it needs more than the pool has; raise --capacity".to_owned())
            );
        }
        if pool.offer.is_remote() {
            pool.demand(batch, group, pool.stated_memory(batch, group).unwrap_or(0), &mut demand);
            if let Some(fault) = pool.why_no_node_fits(&demand) {
                return Err(table.fault(group, fault));
            }
        }
    }
    // Such a command would run without its input.
    match batch.dropped_links().first() {
        Some((group, earlier)) => Err(table.fault(
            *group,
            format!("it waits for {earlier:?}, which --skip-oversized leaves out; remove it too, or raise --capacity"),
        )),
        None => Ok(()),
    }
}

/// A list leaves such lines out, but the rows of a table may wait for each other.
pub(crate) fn own_files_among_cells(
    table: &Table,
    columns: &[String],
    options: &RunOptions,
) -> Option<String> {
    let (mut own_files, groups) =
        (OwnFiles::new(options.dir.as_deref()), table.batch.instance().groups());
    let mut cells = groups
        .flat_map(|group| columns.iter().map(move |column| (group, table.cell(column, group))));
    let (group, _) =
        cells.find(|(_, cell)| own_files.contains(Path::new(OsStr::from_bytes(cell))))?;
    let line = table.batch.group_line(group);
    Some(format!(
        "Line {line} names a file in the folder of a run; remove such rows, or their jobs may harm it."
    ))
}

pub(crate) fn warnings(batch: &Batch, pool: &Pool, options: &RunOptions) -> Vec<String> {
    let instance = batch.instance();
    let is_gpu = |header: &String| ["gpu", "gpus"].contains(&&*header.to_lowercase());
    let has_limit = |group| pool.has_memory_limit(batch, group);
    let warnings = [
        (
            instance.has(Constraint::FixedStart),
            "`fixed_start` cannot be kept exactly: a job never starts earlier, but starts later if \
                 others still hold its resources.",
        ),
        (
            instance.has(Constraint::CapacityChange),
            "A capacity change cannot be kept exactly: jobs that are running when the pool shrinks \
                 go on to their end.",
        ),
        (
            pool.gpu.is_none() && batch.headers().iter().any(is_gpu),
            "The table asks for GPUs, but the pool has none, so they limit nothing; name them, \
                 such as --devices gpu=0,1.",
        ),
        (
            pool.devices.iter().any(|it| {
                instance.groups().all(|group| instance.demand(group).get(it.resource).0 == 0)
            }),
            "No job asks for a resource of --devices, so none gets a device of it; add its column, or \
                 a default such as --default gpu=1.",
        ),
        (
            options.enforce_memory && !instance.groups().any(has_limit),
            "--enforce-memory has nothing to enforce, since no job states its `mem` in bytes; add \
                 the column, or --default mem=1GiB.",
        ),
    ];
    warnings.iter().filter(|it| it.0).map(|it| it.1.to_owned()).collect()
}
