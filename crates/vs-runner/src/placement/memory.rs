//! Holds jobs back when real memory, as opposed to booked memory, is short.
//!
//! The dispatcher keeps bookings within the pool, but a job with no stated memory books a guess or
//! nothing. Such a job is expected to need as much as the jobs like it have reached in this run, and it
//! starts only if both the pool and the machine have that much to spare. With a pool of 10 GiB, once
//! one job of a template has reached 4 GiB, only two of them run at a time.

use rustc_hash::FxHashMap;
use vs_core::JobId;
use vs_exec::Usage;

use crate::input::commands::TextKey;

/// A booking is this many times the peak that was measured, since the next run may take more.
const MARGIN: f64 = 1.1;
/// A job below this books nothing, so that a shell's few pages never keep out a job that books all.
const NEGLIGIBLE: u64 = 16 << 20;
/// Memory is short once less than this part of what there was at first is left...
const RESERVE_DIVISOR: u64 = 10;
/// ...but a large machine needs no more than this in reserve.
const LARGEST_RESERVE: u64 = 2 << 30;
/// The machine keeps at least this for the kernel and for others.
const LEAST_RESERVE: u64 = 64 << 20;

/// The bytes to book for a job that is like one with this peak. It is rounded up to five leading
/// bits, so that a batch has few distinct demands.
pub(crate) fn booking_for(peak: u64) -> u64 {
    if peak < NEGLIGIBLE {
        return 0;
    }
    let bytes = (peak as f64 * MARGIN) as u64;
    bytes.checked_next_multiple_of(1 << (bytes.ilog2() - 4)).unwrap_or(bytes)
}

/// The memory of a job that is to start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub booked: u64,
    /// Whether the user gave the booking, which is then trusted.
    pub is_stated: bool,
    /// The key that similar jobs share: that of their template, their command or their programs.
    pub like: TextKey,
}

pub(crate) struct MemoryGate {
    /// What this machine has free; `None` if jobs run on other machines.
    free: Option<u64>,
    reserve: u64,
    /// The largest peak of each kind of job in this run, where it is not negligible.
    peaks: FxHashMap<TextKey, u64>,
    /// The claim of each running job, with the bytes that it holds now.
    running: FxHashMap<JobId, (Claim, u64)>,
    totals: Totals,
}

/// Sums over the running jobs.
#[derive(Clone, Copy, Default)]
struct Totals {
    expected: u64,
    held: u64,
    /// What they are expected to take on top of what they hold.
    growth: u64,
}

impl MemoryGate {
    pub(crate) fn new(free: Option<u64>) -> Self {
        let reserve = (free.unwrap_or(0) / RESERVE_DIVISOR).clamp(LEAST_RESERVE, LARGEST_RESERVE);
        let (peaks, running) = (FxHashMap::default(), FxHashMap::default());
        Self { free, reserve, peaks, running, totals: Totals::default() }
    }

    /// Takes the latest measurements.
    pub(crate) fn measure(
        &mut self,
        free: Option<u64>,
        usage: impl Iterator<Item = (JobId, Usage)>,
    ) {
        self.free = free;
        for (job, usage) in usage {
            if let Some((claim, held)) = self.running.get_mut(&job) {
                *held = if usage.memory < NEGLIGIBLE { 0 } else { usage.memory };
                let like = claim.like;
                self.note_peak(like, usage.peak_memory);
            }
        }
        self.totals = Totals::default();
        for (claim, held) in self.running.values() {
            self.totals = self.totals.with(self.expected(*claim), *held, claim.is_stated);
        }
    }

    /// Whether a job may start in a pool of so many bytes. One that would run alone always may.
    pub(crate) fn admits(&self, claim: Claim, pool: Option<u64>) -> bool {
        let (need, Totals { expected, held, growth }) = (self.expected(claim), self.totals);
        let fits_pool = pool.is_none_or(|pool| match need {
            0 => claim.is_stated || held <= pool - (pool / RESERVE_DIVISOR).min(LARGEST_RESERVE),
            // Each booking may have been rounded up by part of a byte.
            _ => expected.saturating_add(need) <= pool + self.running.len() as u64,
        });
        // A job that is expected to need nothing ignores what others have yet to take. Otherwise,
        // in a pool larger than the machine, their bookings alone would hold it back.
        let wanted = if need == 0 { 0 } else { need.saturating_add(growth) };
        let fits_machine =
            claim.is_stated || self.free.is_none_or(|it| it >= wanted.saturating_add(self.reserve));
        self.running.is_empty() || fits_pool && fits_machine
    }

    pub(crate) fn start(&mut self, job: JobId, claim: Claim) {
        self.running.insert(job, (claim, 0));
        self.totals = self.totals.with(self.expected(claim), 0, claim.is_stated);
    }

    /// Notes the end of `job`. The totals are stale until the next [`measure`](Self::measure), so
    /// call that before the next start.
    pub(crate) fn end(&mut self, job: JobId, peak: u64) {
        if let Some((claim, _)) = self.running.remove(&job) {
            self.note_peak(claim.like, peak);
        }
    }

    /// The bytes that `job` was last seen to hold, unless they are negligible.
    pub(crate) fn held_by(&self, job: JobId) -> u64 {
        self.running.get(&job).map_or(0, |&(_, held)| held)
    }

    fn note_peak(&mut self, like: TextKey, peak: u64) {
        if peak >= NEGLIGIBLE {
            let known = self.peaks.entry(like).or_default();
            *known = peak.max(*known);
        }
    }

    /// The bytes that a job is expected to need: its booking, or if it has none, the peak of
    /// similar jobs in this run.
    fn expected(&self, claim: Claim) -> u64 {
        match self.peaks.get(&claim.like) {
            Some(&peak) if !claim.is_stated && claim.booked == 0 => booking_for(peak),
            _ => claim.booked,
        }
    }
}

impl Totals {
    fn with(self, expected: u64, held: u64, is_stated: bool) -> Self {
        Self {
            expected: self.expected.saturating_add(if is_stated {
                expected
            } else {
                expected.max(held)
            }),
            held: self.held + held,
            growth: self.growth.saturating_add(expected.saturating_sub(held)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GIB: u64 = 1 << 30;
    const UNKNOWN: Claim = Claim { booked: 0, is_stated: false, like: 1 };

    #[test]
    fn an_end_informs_the_jobs_like_it() {
        let mut gate = MemoryGate::new(None);
        gate.start(JobId(0), UNKNOWN);
        gate.end(JobId(0), 4 * GIB);
        gate.measure(None, std::iter::empty());
        for job in [1, 2] {
            assert!(gate.admits(UNKNOWN, Some(10 * GIB)));
            gate.start(JobId(job), UNKNOWN);
        }
        assert!(!gate.admits(UNKNOWN, Some(10 * GIB)));
        assert!(!gate.admits(Claim { booked: 2 * GIB, is_stated: true, like: 2 }, Some(10 * GIB)));
        assert!(gate.admits(Claim { like: 2, ..UNKNOWN }, Some(10 * GIB)));
    }

    #[test]
    fn a_machine_that_is_short_gets_no_more_unknown_jobs() {
        let mut gate = MemoryGate::new(Some(10 * GIB));
        gate.measure(Some(GIB / 2), std::iter::empty());
        assert!(gate.admits(UNKNOWN, None), "or the run would never end");
        gate.start(JobId(0), UNKNOWN);
        assert!(!gate.admits(UNKNOWN, None));
        assert!(gate.admits(Claim { booked: 1, is_stated: true, like: 2 }, None));
        gate.measure(Some(2 * GIB), std::iter::empty());
        assert!(gate.admits(UNKNOWN, None));
    }
}
