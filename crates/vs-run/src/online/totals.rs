//! How long the plan is so far, and how long any plan must be.

use vs_core::{Amount, Time};
use vs_io::Row;

use super::ledger::Entry;

/// Figures on all jobs of a session, those of earlier runs included.
#[derive(Clone, Debug)]
pub struct Totals {
    capacity: Vec<Amount>,
    jobs: u64,
    makespan: Time,
    longest_chain: Time,
    volumes: Vec<u128>,
    is_rounded: bool,
    /// All durations and the latest release together.
    pub(super) serial_time: u128,
}

impl Totals {
    pub(super) fn new(capacity: &[Amount]) -> Self {
        Self {
            capacity: capacity.to_vec(),
            jobs: 0,
            makespan: Time::ZERO,
            longest_chain: Time::ZERO,
            volumes: vec![0; capacity.len()],
            is_rounded: false,
            serial_time: 0,
        }
    }

    pub(super) fn add(&mut self, row: &Row, entry: Entry) {
        if row.count == 0 {
            return;
        }
        self.jobs += row.count;
        self.makespan = self.makespan.max(entry.end);
        self.longest_chain = self.longest_chain.max(entry.earliest_end);
        self.is_rounded |= row.is_rounded;
        self.serial_time = self.serial_time.max(row.release.0.into())
            + u128::from(row.duration.0) * u128::from(row.count);
        for (volume, amount) in self.volumes.iter_mut().zip(&row.demand) {
            // The jobs fit before 2^63 ticks, so no volume passes 2^126.
            *volume += u128::from(at_least(row, row.duration.0))
                * u128::from(at_least(row, amount.0))
                * u128::from(row.count);
        }
    }

    /// The number of jobs.
    pub fn jobs(&self) -> u64 {
        self.jobs
    }

    /// When the last job ends.
    pub fn makespan(&self) -> Time {
        self.makespan
    }

    /// The larger of the volume bound and the longest chain, true for the numbers as typed.
    pub fn lower_bound(&self) -> Time {
        let time =
            |(volume, all): (&u128, &Amount)| Time((volume / u128::from(all.0.max(1))) as u64);
        self.volumes.iter().zip(&self.capacity).map(time).fold(self.longest_chain, Time::max)
    }

    /// The part of each resource that is in use until the makespan.
    pub fn utilisation(&self) -> impl Iterator<Item = f64> {
        let supply = |all: &Amount| (all.0 as f64 * self.makespan.0 as f64).max(1.0);
        self.volumes
            .iter()
            .zip(&self.capacity)
            .map(move |(&volume, all)| volume as f64 / supply(all))
    }

    /// Whether any number was rounded up.
    pub fn is_rounded(&self) -> bool {
        self.is_rounded
    }
}

/// A number of `row`, less what rounding may have added to it.
pub(super) fn at_least(row: &Row, number: u64) -> u64 {
    number.saturating_sub(row.is_rounded.into())
}
