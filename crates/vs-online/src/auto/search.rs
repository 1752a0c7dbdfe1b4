//! Earliest fit at a cost that does not grow with the plan.
//!
//! Room only shrinks, so where a job found none, a similar one is unlikely to. Each kind of job
//! keeps a cursor that trails its long searches. A fine kind gets a few probes, which find the old
//! gaps that suit its shape; then the search goes on from the cursor of a coarse kind. A short
//! search moves no cursor, so small plans are exact earliest fit.

use rustc_hash::FxHashMap;

use super::timeline::Timeline;
use crate::Arrival;
use crate::arrival::largest;

/// A fine kind gets this many probes for each whole resource that the job takes, since large jobs
/// leave large gaps. A cursor stays twice as many behind the start found, for others to try.
const PROBES_PER_SHARE: f64 = 320.0;
const MIN_PROBES: usize = 6;
const MAX_PROBES: usize = 64;
/// A fine kind that finds nothing moves this part of the way to the start that was found, so that
/// a rare kind soon reaches the time where gaps begin to suit it.
const CATCH_UP: u64 = 8;
/// Fine kinds share this many cursors at most, which bounds memory when every demand differs.
const MAX_FINE_KINDS: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Cursors {
    fine: FxHashMap<u64, u64>,
    coarse: FxHashMap<u64, u64>,
}

/// A start, and the cursors to keep if the job is placed.
pub(super) struct Found {
    pub start: u64,
    fine: (u64, u64),
    coarse: (u64, u64),
}

impl Cursors {
    /// A start from which the load is within `room` for as long as `job` lasts.
    pub(super) fn search(
        &self,
        timeline: &Timeline,
        job: Arrival<'_>,
        shares: &[f64],
        room: &mut [u64],
    ) -> Found {
        let (fine, coarse) = kinds(job, shares);
        let cursor = |cursors: &FxHashMap<u64, u64>, kind| cursors.get(&kind).copied().unwrap_or(0);
        let mut found = Found {
            start: job.release.0,
            fine: (fine, cursor(&self.fine, fine)),
            coarse: (coarse, cursor(&self.coarse, coarse)),
        };
        let effort = ((PROBES_PER_SHARE * largest(shares)) as usize).clamp(MIN_PROBES, MAX_PROBES);
        let mut probe = |start: &mut u64, cursor: &mut u64, budget: usize| {
            *start = (*start).max(*cursor);
            let mut trail = [*cursor; 2 * MAX_PROBES];
            (0..2 * effort).cycle().take(budget).any(|slot| {
                *cursor = std::mem::replace(&mut trail[slot], *start);
                let blocked = timeline.blocked_until(*start, *start + job.duration.0, room);
                *start = blocked.unwrap_or(*start);
                blocked.is_none()
            })
        };
        if !probe(&mut found.start, &mut found.fine.1, effort) {
            probe(&mut found.start, &mut found.coarse.1, usize::MAX);
            found.fine.1 += (found.start - found.fine.1) / CATCH_UP;
        }
        found
    }

    pub(super) fn keep(&mut self, Found { fine, coarse, .. }: &Found) {
        if self.fine.len() < MAX_FINE_KINDS || self.fine.contains_key(&fine.0) {
            self.fine.insert(fine.0, fine.1);
        }
        self.coarse.insert(coarse.0, coarse.1);
    }
}

/// Both kinds know the job's length, size and release to within a factor of two or so. The coarse
/// one adds its dominant resource, and the fine one each share in halves of the largest.
fn kinds(job: Arrival<'_>, shares: &[f64]) -> (u64, u64) {
    let mix =
        |kind: u64, part: u64| (kind.rotate_left(23) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let level = |value: f64, extra_bits: u32| value.to_bits() >> (52 - extra_bits);
    let size = largest(shares);
    let base = [level(job.duration.0 as f64, 0), level(size, 1), level(job.release.0 as f64, 0)];
    let base = base.into_iter().fold(0, mix);
    let dominant = shares.iter().position(|&share| share == size).unwrap_or(0);
    let halves = shares.iter().map(|share| (2.0 * share / size) as u64 + u64::from(*share > 0.0));
    (halves.fold(base, mix), mix(base, dominant as u64))
}
