//! What a glance at an instance tells about the rules that suit it, and about their cost.

use vs_core::{Constraint, Demand, GroupId, Instance};
use vs_pick::to_f64;

use crate::tuning::workload::{SAMPLE, SPARSE_RATIO};

/// The numbers of a waiting job that a scan reads besides its demand: bonus, tail and duration.
const RATING_NUMBERS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Whether the same demands come again and again, as they do in a cluster's log.
    pub repeats_demands: bool,
    /// Whether there are many resources of which each job uses few, and their room never drops.
    pub is_sparse: bool,
    /// How many numbers a scan reads for each job in view.
    pub scanned_numbers: usize,
}

impl Shape {
    /// Judges by an even sample of the `count` demands that `demand` gives.
    pub(super) fn new<'a>(
        instance: &Instance,
        count: usize,
        demand: impl Fn(usize) -> Demand<'a>,
    ) -> Self {
        let sample = (0..count).step_by(count / SAMPLE + 1);
        let mut demands: Vec<_> = sample.map(|at| demand(at).amounts()).collect();
        let sampled = demands.len();
        let listed: usize = demands.iter().map(|amounts| amounts.len()).sum();
        let mean_listed = listed.div_ceil(sampled.max(1));
        demands.sort_unstable();
        demands.dedup();

        let is_sparse = mean_listed.max(1) * SPARSE_RATIO < instance.resource_count()
            && !instance.has(Constraint::CapacityChange)
            && !instance.has(Constraint::FixedStart);
        let amounts = if is_sparse { mean_listed } else { instance.resource_count() };
        Self {
            repeats_demands: demands.len() * 2 < sampled,
            is_sparse,
            scanned_numbers: RATING_NUMBERS + amounts,
        }
    }
}

/// The largest share that a job of `group` takes of any resource at its peak.
pub(crate) fn size(instance: &Instance, group: GroupId) -> f64 {
    let (peak, demand) = (instance.capacity().peak(), instance.demand(group).iter());
    let shares = demand.map(|(k, amount)| to_f64(amount.0) / to_f64(peak[k.index()].0.max(1)));
    shares.fold(0.0, f64::max)
}
