//! Prices that steer the running jobs toward the mix of the work that is left.
//!
//! If twice as much work is left on `cpu` as on `mem`, then `cpu` should be full and `mem` half
//! full: `mem` has a *mix* of 0.5, and can *spare* half its capacity. A resource's *gap* is its free
//! room less what it can spare. Each unit that a job demands earns the gap, so the best job is the
//! one closest to the shape of the hole. Amounts are in typical jobs throughout.

use vs_core::{Amount, ResourceId};

use crate::floats::{rough_log2, scatter, to_f32};
use crate::scan::Query;
use crate::weights::Weights;

/// Stands in for a divisor of zero, when no work is left.
const TINY: f64 = 1e-9;
/// The mix holds for at most this share of the time that the work needs, ...
const STALE_SHARE: f64 = 0.002;
/// ... and where jobs are small, for this share of a typical job's size, since an error in the mix
/// moves the gaps by that many jobs.
const STALE_JOBS: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
struct Resource {
    typical_jobs_per_unit: f32,
    /// Its volume still to run, over that of the scarcest resource.
    mix: f32,
    /// One for the scarcest resource, and less the more slack it has.
    say: f32,
    /// The room that it should leave, in typical jobs.
    spare: f32,
}

/// Turns the work that is left into the terms of a score.
#[derive(Clone, Debug)]
pub struct Prices {
    weights: Weights,
    typical_size: f64,
    resources: Vec<Resource>,
    time_left: f32,
    /// One over the sum of `say · mix²`, which projects the gaps onto the mix.
    mix_norm: f32,
}

impl Prices {
    /// `shares_per_unit` is one over each capacity, and `typical_size` the share of the pool that a
    /// typical job takes. Call [`Self::refresh`] before anything else.
    pub fn new(weights: Weights, shares_per_unit: &[f64], typical_size: f64) -> Self {
        let resource = |&share: &f64| Resource {
            typical_jobs_per_unit: (share / typical_size) as f32,
            ..Resource::default()
        };
        let resources = shares_per_unit.iter().map(resource).collect();
        Self { weights, typical_size, resources, time_left: 1.0, mix_norm: 1.0 }
    }

    /// Works out the mix from the time for which the work that is left would keep each resource
    /// busy, and from the longest `chain` that is left. Returns for how many ticks that holds.
    pub fn refresh(&mut self, volumes_left: &[f64], available: &[Amount], chain: f64) -> f64 {
        let most = volumes_left.iter().copied().fold(TINY, f64::max);
        self.time_left = most.max(chain).max(1.0) as f32;
        let size = self.typical_size as f32;
        let mut norm = 0.0;
        for ((resource, &left), available) in
            self.resources.iter_mut().zip(volumes_left).zip(available)
        {
            let mix = (left.max(0.0) / most) as f32;
            resource.mix = mix;
            resource.spare = (1.0 - mix) * available.0 as f32 * resource.typical_jobs_per_unit;
            resource.say = 1.0 / (1.0 + (1.0 - mix) / size * self.weights.tolerance);
            norm += resource.say * mix * mix;
        }
        self.mix_norm = 1.0 / norm.max(TINY as f32);
        most * (self.typical_size * STALE_JOBS).min(STALE_SHARE)
    }

    /// The part of a job's score that does not depend on the free room. `number` tells jobs apart,
    /// so that each has its own share of chance.
    #[inline]
    pub fn bonus(
        &self,
        demand: impl Iterator<Item = (ResourceId, Amount)>,
        tail: f32,
        number: u32,
    ) -> f32 {
        let (mut sum, mut square) = (0.0, 0.0);
        for (resource, amount) in demand {
            let resource = &self.resources[resource.index()];
            let jobs = to_f32(amount.0) * resource.typical_jobs_per_unit;
            sum += jobs * resource.say;
            square += jobs * jobs * resource.say;
        }
        self.weights.bulk * sum
            + self.weights.square * square
            + self.weights.length * rough_log2(tail)
            + self.weights.noise * scatter(number ^ self.weights.seed)
    }

    /// Sets the prices and the urgency of `query`, whose room is set.
    #[inline]
    pub fn price(&self, query: &mut Query) {
        // The prices hold the gaps between the two passes.
        let mut depth = 0.0;
        for ((resource, room), gap) in
            self.resources.iter().zip(&query.rooms).zip(&mut query.prices)
        {
            *gap = room * resource.typical_jobs_per_unit - resource.spare;
            depth += *gap * resource.mix * resource.say;
        }
        // Any job helps to fill a deep hole, so all but the last `reach` of it is left out.
        let beyond_reach = (depth * self.mix_norm - self.weights.reach).max(0.0);
        for (resource, price) in self.resources.iter().zip(&mut query.prices) {
            let gap = *price - beyond_reach * resource.mix;
            *price = (gap + self.weights.fill) * resource.say * resource.typical_jobs_per_unit;
        }
        query.urgency_per_tick = 1.0 / self.time_left;
        query.urgency_floor = self.weights.urgency_floor;
        query.urgency_weight = self.weights.urgency;
    }
}
