//! Estimates the memory that the caller's work on a batch will take.

use vs_core::limits::MAX_JOBS;

use crate::base::error::ReadError;
use crate::model::draft::Draft;
use crate::table::options::ReadOptions;

/// What planning takes beyond the rows as read: for each job and row, unless the caller states its
/// own need, and for each stored demand and precedence.
const BYTES_PER_JOB: u64 = 64;
const BYTES_PER_ROW: u64 = 16;
const BYTES_PER_DEMAND: u64 = 4;
const BYTES_PER_LINK: u64 = 32;

pub(super) fn ensure_room_for(
    draft: &Draft,
    links: usize,
    options: &ReadOptions,
) -> Result<(), ReadError> {
    let jobs = draft.jobs();
    // Past the limit on jobs, that limit is the fault to report, and not the lack of memory.
    if jobs > MAX_JOBS as u64 {
        return Ok(());
    }
    let parts = [
        (jobs, options.bytes_per_job.unwrap_or(BYTES_PER_JOB)),
        (draft.rows() as u64, options.bytes_per_row.unwrap_or(BYTES_PER_ROW)),
        (draft.demands.amounts.len() as u64, BYTES_PER_DEMAND),
        (links as u64, BYTES_PER_LINK),
    ];
    let needed =
        parts.iter().fold(0u64, |sum, part| sum.saturating_add(part.0.saturating_mul(part.1)));
    options.memory.ensure_room(needed, &format!("the work on its {jobs} jobs"))
}
