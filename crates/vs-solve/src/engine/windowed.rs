//! The picker that chooses from a window of waiting items, by their prices or by their ranks.
//!
//! `vs-pick` has the window and the score. This file feeds them from a workload and a sweep's clock.

use vs_core::{Amount, ResourceId, Time};
use vs_pick::{
    Check, Items, Prices, Query, Rating, Weights, Window, prefetch, prefetch_all, to_f32, to_f64,
};

use super::item::Rank;
use super::picker::{Moment, Opening, Pick, Picker};
use super::workload::Workload;
use crate::tuning::sweep::{BATCH_DIVISOR, BATCH_SHARE};

/// How a window rates its items.
pub(super) trait Scoring {
    /// The kind under which an item waits, below the workload's number of kinds.
    fn kind(&self, rank: Rank) -> usize;

    /// The part of an item's score that does not depend on the pool.
    fn bonus(&self, rank: Rank) -> f32;

    /// What an item gains by waiting while a whole window's worth of others start.
    fn aging(&self) -> f32;

    fn advance(&mut self, moment: Moment<'_>);

    fn settle(&mut self, free: &[Amount]);

    /// Sets the prices and the urgency of `query`, whose room is set.
    fn price(&self, query: &mut Query);

    /// How many of the `fitting` jobs of an item to start before choosing again.
    fn batch(&self, rank: Rank, fitting: u32) -> u32;
}

/// The items, as the window sees them.
struct Scored<'a, S> {
    workload: &'a Workload<'a>,
    scoring: &'a S,
    /// Only to be prefetched, and empty where the caller has none.
    unstarted: &'a [u32],
}

impl<S: Scoring> Items for Scored<'_, S> {
    type Rank = Rank;

    #[inline]
    fn demand(&self, rank: Rank) -> impl ExactSizeIterator<Item = (ResourceId, Amount)> {
        self.workload.demand(rank).iter()
    }

    #[inline]
    fn prefetch_item(&self, rank: Rank) {
        prefetch(self.workload.item(rank));
        self.unstarted.get(rank as usize).into_iter().for_each(prefetch);
    }

    #[inline]
    fn prefetch_demand(&self, rank: Rank) {
        prefetch_all(self.workload.demand(rank).amounts());
    }

    #[inline]
    fn have_same_demand(&self, one: Rank, other: Rank) -> bool {
        self.workload.demand(one) == self.workload.demand(other)
    }

    #[inline]
    fn kind(&self, rank: Rank) -> usize {
        self.scoring.kind(rank)
    }

    #[inline]
    fn work(&self, rank: Rank) -> f64 {
        self.workload.item(rank).work()
    }

    #[inline]
    fn rating(&self, rank: Rank) -> Rating {
        let item = self.workload.item(rank);
        let bonus = self.scoring.bonus(rank);
        Rating { bonus, tail: item.tail as f32, duration: to_f32(item.duration.0) }
    }
}

pub(super) struct Windowed<'a, S> {
    workload: &'a Workload<'a>,
    scoring: S,
    window: Window<Rank>,
    query: Query,
}

impl<'a, S: Scoring> Windowed<'a, S> {
    pub(super) fn new(workload: &'a Workload<'a>, size: usize, scoring: S) -> Self {
        let resources = workload.instance.resource_count();
        let window = Window::new(size, resources, workload.kinds, scoring.aging())
            .with_room_for(size.min(workload.items.len()));
        Self { workload, scoring, window, query: Query::new(resources) }
    }
}

impl<S: Scoring> Picker for Windowed<'_, S> {
    #[inline]
    fn offer(&mut self, rank: Rank) {
        let Self { workload, scoring, window, .. } = self;
        window.offer(rank, &Scored { workload, scoring, unstarted: &[] });
    }

    #[inline]
    fn advance(&mut self, moment: Moment<'_>) {
        let Self { workload, scoring, window, .. } = self;
        scoring.advance(moment);
        window.admit_offers(&Scored { workload, scoring, unstarted: &[] });
    }

    #[inline]
    fn settle(&mut self, free: &[Amount]) {
        self.scoring.settle(free);
    }

    #[inline]
    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick> {
        let (workload, scoring) = (self.workload, &self.scoring);
        let items = Scored { workload, scoring, unstarted: opening.unstarted };
        if !self.window.prepare(&items) {
            return None;
        }
        self.query.set_opening(opening.room, opening.length);
        scoring.price(&mut self.query);

        let slot = self.window.best(&self.query, &items, |rank| {
            if opening.unstarted[rank as usize] == 0 {
                Check::Gone
            } else if opening.admits(workload.item(rank).duration, workload.demand(rank)) {
                Check::Fits
            } else {
                Check::TooLarge
            }
        })?;
        let rank = self.window.leader(slot);
        let copies = scoring.batch(rank, opening.copies(rank, workload.demand(rank)));
        if copies == opening.unstarted[rank as usize] {
            self.window.remove_leader(slot, &items);
        }
        self.window.count_pick();
        Some(Pick { rank, copies })
    }
}

/// Scores by rank alone: the first job that fits, however many before it do not.
pub(super) struct ByRank;

impl Scoring for ByRank {
    fn kind(&self, _: Rank) -> usize {
        0
    }

    fn bonus(&self, rank: Rank) -> f32 {
        // Consecutive floats from 1 upward, since a plain cast would merge ranks past 2^24.
        -f32::from_bits(1f32.to_bits() + rank)
    }

    fn aging(&self) -> f32 {
        0.0
    }

    fn advance(&mut self, _: Moment<'_>) {}

    fn settle(&mut self, _: &[Amount]) {}

    fn price(&self, _: &mut Query) {}

    fn batch(&self, _: Rank, fitting: u32) -> u32 {
        fitting
    }
}

/// Scores by prices, and keeps count of the work that is left, from which they follow.
pub(super) struct ByPrice<'a> {
    workload: &'a Workload<'a>,
    prices: Prices,
    aging: f32,
    /// For each resource, the time for which the work still to run would keep it busy.
    volumes_left: Vec<f64>,
    available: Vec<Amount>,
    /// For each resource, the share of it that the last moment left running.
    loads: Vec<f64>,
    now: Time,
    next_refresh: f64,
}

impl<'a> ByPrice<'a> {
    pub(super) fn new(workload: &'a Workload<'a>, weights: Weights) -> Self {
        Self {
            workload,
            prices: Prices::new(weights, &workload.shares_per_unit, workload.typical_size),
            aging: weights.aging,
            volumes_left: workload.volumes.clone(),
            available: vec![Amount::ZERO; workload.volumes.len()],
            loads: vec![0.0; workload.volumes.len()],
            now: Time::ZERO,
            next_refresh: 0.0,
        }
    }
}

impl Scoring for ByPrice<'_> {
    #[inline]
    fn kind(&self, rank: Rank) -> usize {
        self.workload.item(rank).kind.into()
    }

    #[inline]
    fn bonus(&self, rank: Rank) -> f32 {
        let tail = self.workload.item(rank).tail as f32;
        self.prices.bonus(self.workload.demand(rank).iter(), tail, rank)
    }

    fn aging(&self) -> f32 {
        self.aging
    }

    #[inline]
    fn advance(&mut self, moment: Moment<'_>) {
        let passed = to_f64((moment.now - self.now).0);
        for (left, load) in self.volumes_left.iter_mut().zip(&self.loads) {
            *left -= load * passed;
        }
        self.now = moment.now;
        if moment.available_changed {
            self.available.copy_from_slice(moment.available);
        }
        let now = to_f64(self.now.0);
        if moment.available_changed || now >= self.next_refresh {
            let chain = self.workload.critical_path.saturating_sub(self.now).0 as f64;
            self.next_refresh =
                now + self.prices.refresh(&self.volumes_left, &self.available, chain);
        }
    }

    #[inline]
    fn price(&self, query: &mut Query) {
        self.prices.price(query);
    }

    #[inline]
    fn batch(&self, rank: Rank, fitting: u32) -> u32 {
        if fitting == 1 {
            return 1;
        }
        let at_once = (BATCH_SHARE / self.workload.item(rank).size) as u32;
        (fitting / BATCH_DIVISOR).max(at_once).clamp(1, fitting)
    }

    #[inline]
    fn settle(&mut self, free: &[Amount]) {
        let units = self.available.iter().zip(free).map(|(all, free)| to_f64(all.0 - free.0));
        for ((load, units), share) in
            self.loads.iter_mut().zip(units).zip(&self.workload.shares_per_unit)
        {
            *load = units * share;
        }
    }
}
