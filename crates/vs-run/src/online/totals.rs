//! How long the plan is so far, and how long any plan must be.

use vs_core::{Amount, Capacity, ResourceId, Time};
use vs_io::Row;

use super::ledger::Entry;

/// Figures on all jobs of a session, those of earlier runs included.
#[derive(Clone, Debug)]
pub struct Totals {
    capacity: Vec<Amount>,
    /// The capacity over time, if it changes.
    changing: Option<Capacity>,
    jobs: u64,
    makespan: Time,
    longest_chain: Time,
    volumes: Vec<u128>,
    is_rounded: bool,
}

impl Totals {
    pub(super) fn new(capacity: &[Amount], changing: Option<Capacity>) -> Self {
        Self {
            capacity: capacity.to_vec(),
            changing,
            jobs: 0,
            makespan: Time::ZERO,
            longest_chain: Time::ZERO,
            volumes: vec![0; capacity.len()],
            is_rounded: false,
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
        for (volume, amount) in self.volumes.iter_mut().zip(&row.demand) {
            // The sum saturates only for a row of a state file that is about to be refused.
            let each =
                u128::from(at_least(row, row.duration.0)) * u128::from(at_least(row, amount.0));
            *volume = volume.saturating_add(each.saturating_mul(row.count.into()));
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
        let times = (0..self.volumes.len()).map(|resource| self.time_for_volume(resource));
        times.fold(self.longest_chain, Time::max)
    }

    /// The part of each resource that is in use until the makespan.
    pub fn utilisation(&self) -> impl Iterator<Item = f64> {
        let supply = |resource| self.supply(resource, self.makespan).max(1) as f64;
        self.volumes.iter().enumerate().map(move |(at, &volume)| volume as f64 / supply(at))
    }

    fn supply(&self, resource: usize, until: Time) -> u128 {
        match &self.changing {
            Some(capacity) => capacity.supply(ResourceId(resource as u32), until),
            None => u128::from(self.capacity[resource].0) * u128::from(until.0),
        }
    }

    /// How long `resource` needs to supply its volume. It is rounded down, since a plan for the
    /// numbers as typed need not end on a tick.
    fn time_for_volume(&self, resource: usize) -> Time {
        let volume = self.volumes[resource];
        let Some(capacity) = &self.changing else {
            return Time((volume / u128::from(self.capacity[resource].0.max(1))) as u64);
        };
        let time = capacity.time_to_supply(ResourceId(resource as u32), Time::ZERO, volume);
        let time = time.unwrap_or_default();
        time - Time((self.supply(resource, time) > volume).into())
    }

    /// Whether any number was rounded up.
    pub fn is_rounded(&self) -> bool {
        self.is_rounded
    }
}

/// A lower bound on a number of `row` as typed: one less, if the row had any number rounded up.
pub(super) fn at_least(row: &Row, number: u64) -> u64 {
    number.saturating_sub(row.is_rounded.into())
}
