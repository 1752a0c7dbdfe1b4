//! Sorts jobs into kinds, so that a window can hold some of each.
//!
//! On a pool of 100 `cpu` and 100 `mem`, jobs of (30, 5) and (45, 20) are of one kind: both lean on
//! `cpu`, and take between a quarter and a half of it. (20, 5) and (5, 30) are of two other kinds.

use vs_core::{Amount, Instance, ResourceId, Time};

use crate::floats::{halvings_down_to, to_f64};

/// Sizes are told apart down to this many halvings of the pool.
const SIZE_CLASSES: usize = 16;
/// Main resources times spared ones are at most this, since each kind takes slots.
const MAX_SHAPES: usize = 64;
/// A resource dips if its share of its peak is, on average, this far below that of the best supplied one.
const LEAST_DIP: f64 = 0.05;

/// Jobs of a kind lean on the same resource, and are within a factor of two in size. Where some
/// resources dip while others do not, they also use the same one least.
#[derive(Clone, Debug)]
pub struct Kinds {
    shares_per_unit: Vec<f64>,
    dipping: Vec<ResourceId>,
    /// The number of each shape and size class that has been seen.
    numbers: Vec<Option<u32>>,
    count: u32,
}

impl Kinds {
    /// `shares_per_unit` is one over each capacity, and `dipping` is from [`dipping_resources`].
    pub fn new(shares_per_unit: &[f64], mut dipping: Vec<ResourceId>) -> Self {
        let resources = shares_per_unit.len().max(1);
        dipping.truncate((MAX_SHAPES / resources).saturating_sub(1));
        let numbers = vec![None; resources * (dipping.len() + 1) * SIZE_CLASSES];
        Self { shares_per_unit: shares_per_unit.to_vec(), dipping, numbers, count: 0 }
    }

    /// How many kinds have been seen. They are numbered from 0.
    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// The kind of a job, and the largest share that it takes of any resource.
    #[inline]
    pub fn classify(
        &mut self,
        demand: impl Iterator<Item = (ResourceId, Amount)> + Clone,
    ) -> (u32, f32) {
        let (mut main, mut size) = (0, 0.0);
        for (resource, amount) in demand.clone() {
            let share = self.share(resource, amount);
            main = if share > size { resource.index() } else { main };
            size = if share > size { share } else { size };
        }
        let shape = main * (self.dipping.len() + 1) + self.spared(demand);
        let size_class = halvings_down_to(size).min(SIZE_CLASSES - 1);
        let kind = self.numbers[shape * SIZE_CLASSES + size_class].get_or_insert(self.count);
        self.count += u32::from(*kind == self.count);
        (*kind, size)
    }

    /// The position from 1 of the dipping resource that a job uses least of all, or else 0.
    #[inline]
    fn spared(&self, demand: impl Iterator<Item = (ResourceId, Amount)> + Clone) -> usize {
        if self.dipping.is_empty() {
            return 0;
        }
        let shares = demand.clone().map(|(resource, amount)| self.share(resource, amount));
        let least = shares.fold(f32::INFINITY, f32::min);
        let is_spared = |&resource: &ResourceId| {
            let listed = demand.clone().find(|&(listed, _)| listed == resource);
            listed.is_none_or(|(_, amount)| self.share(resource, amount) <= least)
        };
        self.dipping.iter().position(is_spared).map_or(0, |at| at + 1)
    }

    #[inline]
    fn share(&self, resource: ResourceId, amount: Amount) -> f32 {
        (to_f64(amount.0) * self.shares_per_unit[resource.index()]) as f32
    }
}

/// The resources that dip before `span`, the deepest first.
pub fn dipping_resources(instance: &Instance, span: Time) -> Vec<ResourceId> {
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
        for ((_, dip), share) in dips.iter_mut().zip(shares) {
            *dip += (best - share) * weight;
        }
    }
    dips.retain(|&(_, dip)| dip > LEAST_DIP);
    dips.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    dips.into_iter().map(|(resource, _)| resource).collect()
}
