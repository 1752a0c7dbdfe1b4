//! Prices that steer the running jobs toward the mix of the work that is left.
//!
//! Each resource has a gap: its free room, less the room that it can spare because another resource
//! is scarcer. A job scores its demand times the gaps, less a term in its own square, so the best
//! job is the one closest to the shape of the hole. Amounts are in typical jobs throughout.
//!
//! Only additions, products and quotients of floats are used, which every processor rounds alike.

use vs_core::{Amount, Time};

use super::picker::Moment;
use super::rule::Weights;
use super::scan::Query;
use super::window::Scoring;
use super::workload::{Rank, Workload};

/// Jobs of one item start together up to this share of the pool, with no second look at the prices.
const BATCH_SHARE: f32 = 0.002;
/// The mix is worked out anew after at most this share of the time that is left.
const REFRESH_SHARE: f64 = 0.002;

#[derive(Clone, Copy, Default)]
struct Resource {
    /// Typical jobs to the unit.
    scale: f32,
    /// Its volume still to run, over that of the scarcest resource.
    mix: f32,
    /// One for the scarcest resource, and less the more slack it has.
    weight: f32,
    /// The room that it should leave, in typical jobs.
    spare: f32,
}

pub(super) struct Prices<'a> {
    workload: &'a Workload<'a>,
    weights: Weights,
    resources: Vec<Resource>,
    /// For each resource: the volume still to run, and what the last moment left running.
    volumes_left: Vec<f64>,
    available: Vec<Amount>,
    loads: Vec<f64>,
    now: Time,
    time_left: f32,
    mix_norm: f32,
    next_refresh: f64,
}

impl<'a> Prices<'a> {
    pub(super) fn new(workload: &'a Workload<'a>, weights: Weights) -> Self {
        let resource = |&share: &f64| Resource {
            scale: (share / workload.typical_size) as f32,
            ..Resource::default()
        };
        Self {
            workload,
            weights,
            resources: workload.shares_per_unit.iter().map(resource).collect(),
            volumes_left: workload.volumes.clone(),
            available: vec![Amount::ZERO; workload.volumes.len()],
            loads: vec![0.0; workload.volumes.len()],
            now: Time::ZERO,
            time_left: 1.0,
            mix_norm: 1.0,
            next_refresh: 0.0,
        }
    }

    fn refresh(&mut self) {
        let most = self.volumes_left.iter().copied().fold(1e-9, f64::max);
        let chain = self.workload.critical_path.saturating_sub(self.now).0 as f64;
        self.time_left = most.max(chain).max(1.0) as f32;
        let size = self.workload.typical_size as f32;
        let mut norm = 0.0;
        for ((resource, &left), available) in
            self.resources.iter_mut().zip(&self.volumes_left).zip(&self.available)
        {
            let mix = (left.max(0.0) / most) as f32;
            let slack = (1.0 - mix) * available.0 as f32 * resource.scale;
            resource.mix = mix;
            resource.spare = slack;
            resource.weight = 1.0 / (1.0 + (1.0 - mix) / size * self.weights.tolerance);
            norm += resource.weight * mix * mix;
        }
        self.mix_norm = 1.0 / norm.max(1e-9);
        self.next_refresh =
            self.now.0 as f64 + most * (self.workload.typical_size * 0.05).min(REFRESH_SHARE);
    }
}

impl Scoring for Prices<'_> {
    #[inline]
    fn lane(&self, rank: Rank) -> usize {
        self.workload.item(rank).kind as usize
    }

    #[inline]
    fn bonus(&self, rank: Rank) -> f32 {
        let item = self.workload.item(rank);
        let (mut sum, mut square) = (0.0, 0.0);
        for (resource, amount) in self.workload.demand(rank).iter() {
            let resource = &self.resources[resource.index()];
            let jobs = amount.0 as i64 as f32 * resource.scale;
            sum += jobs * resource.weight;
            square += jobs * jobs * resource.weight;
        }
        // The bits of a float are close enough to its logarithm, and the same everywhere.
        let octaves = (item.tail as f32).to_bits() as f32 / (1 << 23) as f32 - 127.0;
        let noise =
            ((rank ^ self.weights.seed).wrapping_mul(0x9E37_79B9) >> 8) as f32 / (1 << 24) as f32;
        self.weights.bulk * sum
            + self.weights.square * square
            + self.weights.length * octaves
            + self.weights.noise * noise
    }

    fn aging(&self) -> f32 {
        self.weights.aging
    }

    #[inline]
    fn advance(&mut self, moment: Moment<'_>) {
        let passed = (moment.now - self.now).0 as i64 as f64;
        for (left, load) in self.volumes_left.iter_mut().zip(&self.loads) {
            *left -= load * passed;
        }
        self.now = moment.now;
        if moment.available_changed {
            self.available.copy_from_slice(moment.available);
        }
        if moment.available_changed || self.now.0 as i64 as f64 >= self.next_refresh {
            self.refresh();
        }
    }

    #[inline]
    fn price(&self, query: &mut Query) {
        let mut level = 0.0;
        for (resource, (room, gap)) in self.resources.iter().zip(&mut query.resources) {
            *gap = *room * resource.scale - resource.spare;
            level += *gap * resource.mix * resource.weight;
        }
        let beyond = (level * self.mix_norm - self.weights.reach).max(0.0);
        for (resource, (_, price)) in self.resources.iter().zip(&mut query.resources) {
            *price = (*price - beyond * resource.mix + self.weights.fill)
                * resource.weight
                * resource.scale;
        }
        query.urgency_per_tick = 1.0 / self.time_left;
        query.urgency_floor = self.weights.urgency_floor;
        query.urgency_weight = self.weights.urgency;
    }

    #[inline]
    fn batch(&self, rank: Rank, fitting: u32) -> u32 {
        if fitting == 1 {
            return 1;
        }
        let at_once = (BATCH_SHARE / self.workload.item(rank).size) as u32;
        (fitting / 4).max(at_once).clamp(1, fitting)
    }

    #[inline]
    fn settle(&mut self, free: &[Amount]) {
        let units = self
            .available
            .iter()
            .zip(free)
            .map(|(available, free)| (available.0 - free.0) as i64 as f64);
        for ((load, units), share) in
            self.loads.iter_mut().zip(units).zip(&self.workload.shares_per_unit)
        {
            *load = units * share;
        }
    }
}
