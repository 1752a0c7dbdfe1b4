//! Sorts jobs into kinds, so that a window can hold some of each.

use vs_core::{Amount, Demand, Instance, ResourceId, Time};

/// Sizes are told apart down to this many halvings of the pool.
const SIZE_CLASSES: usize = 16;
/// Main resources times spared ones are at most this, since each kind takes slots.
const MAX_SHAPES: usize = 64;
/// A resource dips if its share of its peak is, on average, this far below that of the best supplied one.
const LEAST_DIP: f64 = 0.05;

/// Jobs of a kind lean on the same resource, and are within a factor of two in size. Where some
/// resources dip while others do not, they also use the same one least.
pub(super) struct Kinds<'a> {
    shares_per_unit: &'a [f64],
    dipping: Vec<ResourceId>,
    numbers: Vec<Option<u32>>,
    count: u32,
}

impl<'a> Kinds<'a> {
    pub(super) fn new(instance: &Instance, span: Time, shares_per_unit: &'a [f64]) -> Self {
        let resources = instance.resource_count().max(1);
        let mut dipping = dipping(instance, span);
        dipping.truncate((MAX_SHAPES / resources).saturating_sub(1));
        let numbers = vec![None; resources * (dipping.len() + 1) * SIZE_CLASSES];
        Self { shares_per_unit, dipping, numbers, count: 0 }
    }

    /// How many kinds have been seen. They are numbered from 0.
    pub(super) fn count(&self) -> usize {
        self.count as usize
    }

    /// The kind of a job, and the largest share that it takes of any resource.
    #[inline]
    pub(super) fn classify(&mut self, demand: Demand<'_>) -> (u32, f32) {
        let (mut main, mut size) = (0, 0.0);
        for (resource, amount) in demand.iter() {
            let share = self.share(resource, amount);
            main = if share > size { resource.index() } else { main };
            size = if share > size { share } else { size };
        }
        let shape = main * (self.dipping.len() + 1) + self.spared(demand);
        let kind = self.numbers[shape * SIZE_CLASSES + size_class(size)].get_or_insert(self.count);
        self.count += u32::from(*kind == self.count);
        (*kind, size)
    }

    /// The position from 1 of the dipping resource that a job uses least of all, or else 0.
    #[inline]
    fn spared(&self, demand: Demand<'_>) -> usize {
        if self.dipping.is_empty() {
            return 0;
        }
        let shares = demand.iter().map(|(resource, amount)| self.share(resource, amount));
        let least = shares.fold(f32::INFINITY, f32::min);
        let is_spared =
            |&resource: &ResourceId| self.share(resource, demand.get(resource)) <= least;
        self.dipping.iter().position(is_spared).map_or(0, |at| at + 1)
    }

    #[inline]
    fn share(&self, resource: ResourceId, amount: Amount) -> f32 {
        (amount.0 as i64 as f64 * self.shares_per_unit[resource.index()]) as f32
    }
}

/// Class `c` holds the sizes above `2^-(c+1)`, up to and including `2^-c`.
#[inline]
fn size_class(size: f32) -> usize {
    let exponent = size.to_bits().saturating_sub(1) >> 23;
    (126u32.saturating_sub(exponent) as usize).min(SIZE_CLASSES - 1)
}

/// The resources that dip before `span`, the deepest first.
fn dipping(instance: &Instance, span: Time) -> Vec<ResourceId> {
    let capacity = instance.capacity();
    let ends = capacity.steps().skip(1).map(|step| step.0).chain([span]);
    let mut dips: Vec<_> = instance.resources().map(|resource| (resource, 0.0)).collect();
    for ((start, level), end) in capacity.steps().zip(ends) {
        let weight = end.min(span).saturating_sub(start).0 as f64 / span.0 as f64;
        let shares = level
            .iter()
            .zip(capacity.peak())
            .map(|(level, peak)| level.0 as f64 / peak.0.max(1) as f64);
        let best = shares.clone().fold(0.0, f64::max);
        dips.iter_mut().zip(shares).for_each(|(dip, share)| dip.1 += (best - share) * weight);
    }
    dips.retain(|dip| dip.1 > LEAST_DIP);
    dips.sort_by(|a, b| b.1.total_cmp(&a.1));
    dips.into_iter().map(|dip| dip.0).collect()
}
