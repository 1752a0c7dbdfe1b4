//! The window: the few waiting jobs that a pick chooses among.
//!
//! Each kind of item has a lane, which fills its quota of slots lowest rank first. The window thus
//! always holds small jobs to fill a gap with, and jobs for whichever resource is idle. Items with
//! equal demands share one slot, so a trace with few distinct demands is in view as a whole.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use vs_core::Amount;

use super::picker::{Moment, Opening, Pick, Picker};
use super::rank_queue::RankQueue;
use super::scan::{Candidates, Query};
use super::workload::{Rank, Workload};

/// The fewest slots that a lane may fill.
const MIN_QUOTA: u32 = 2;
/// A lane reads the demands of this many items ahead at once, so that the cache misses overlap.
const READ_AHEAD: u32 = 16;

/// How a window rates its candidates.
pub(super) trait Scoring {
    /// The lane of an item, below the workload's number of kinds.
    fn lane(&self, rank: Rank) -> usize;

    /// The part of an item's score that does not depend on the pool.
    fn bonus(&self, rank: Rank) -> f32;

    /// What a candidate gains by waiting while a whole window's worth of others start.
    fn aging(&self) -> f32;

    fn advance(&mut self, moment: Moment<'_>);

    fn settle(&mut self, free: &[Amount]);

    /// Sets the prices and the urgency of `query`, whose room is set.
    fn price(&self, query: &mut Query);

    /// How many of the `fitting` jobs of an item to start before choosing again.
    fn batch(&self, rank: Rank, fitting: u32) -> u32;
}

#[derive(Clone, Default)]
struct Lane {
    waiting: RankQueue,
    /// The work that is waiting or in a slot.
    work: f64,
    quota: u32,
    held: u32,
    /// The rank last taken in within the quota. A lower one is urgent enough to exceed it.
    frontier: Rank,
    taken: u32,
    needs_refill: bool,
}

#[derive(Default)]
struct Slot {
    rank: Rank,
    lane: u32,
    hash: u64,
    /// More items with the same demand.
    followers: RankQueue,
}

pub(super) struct Window<'a, S> {
    workload: &'a Workload<'a>,
    scoring: S,
    size: usize,
    lanes: Vec<Lane>,
    lanes_to_refill: Vec<u32>,
    slots: Vec<Slot>,
    vacant: RankQueue,
    slots_by_demand: HashTable<u32>,
    candidates: Candidates,
    query: Query,
    /// Offers and picks to go before quotas and ages are brought up to date.
    until_review: usize,
    picks_since_review: usize,
}

impl<'a, S: Scoring> Window<'a, S> {
    pub(super) fn new(workload: &'a Workload<'a>, size: usize, scoring: S) -> Self {
        let resources = workload.instance.resource_count();
        Self {
            workload,
            scoring,
            size,
            lanes: vec![Lane { quota: MIN_QUOTA, ..Lane::default() }; workload.kinds],
            lanes_to_refill: Vec::new(),
            slots: Vec::new(),
            vacant: RankQueue::default(),
            slots_by_demand: HashTable::with_capacity(4 * size.min(workload.items.len())),
            candidates: Candidates::new(resources),
            query: Query {
                resources: vec![(0.0, 0.0); resources],
                length: 0.0,
                urgency_per_tick: 0.0,
                urgency_floor: 0.0,
                urgency_weight: 0.0,
            },
            until_review: 0,
            picks_since_review: 0,
        }
    }

    /// Shares the slots out by the work in each lane, and ages the candidates.
    fn review(&mut self) {
        let work: f64 = self.lanes.iter().map(|lane| lane.work.max(0.0)).sum();
        for lane in 0..self.lanes.len() {
            let share = if work > 0.0 { self.lanes[lane].work / work } else { 1.0 };
            self.lanes[lane].quota = ((share * self.size as f64).ceil() as u32).max(MIN_QUOTA);
            self.refill(lane);
        }
        let turnover = self.picks_since_review as f32 / self.size as f32;
        self.candidates.raise_bonuses(self.scoring.aging() * turnover);
        self.until_review = (self.size / 4).max(self.lanes.len());
        self.picks_since_review = 0;
    }

    fn refill(&mut self, number: usize) {
        loop {
            let lane = &mut self.lanes[number];
            let Some(rank) = lane.waiting.peek() else { return };
            if lane.held < lane.quota {
                lane.frontier = rank;
            } else if lane.held >= 2 * lane.quota || rank > lane.frontier {
                return;
            }
            lane.waiting.pop();
            lane.taken += 1;
            if lane.taken.is_multiple_of(READ_AHEAD) {
                let upcoming = lane.waiting.upcoming().take(READ_AHEAD as usize);
                let ends = upcoming.map(|rank| self.workload.demand(rank).amounts());
                std::hint::black_box(
                    ends.fold(0, |all, ends| all ^ ends[0].0 ^ ends[ends.len() - 1].0),
                );
            }
            self.admit(rank, number);
        }
    }

    fn admit(&mut self, rank: Rank, lane: usize) {
        let (workload, demand) = (self.workload, self.workload.demand(rank));
        let mut hasher = FxBuildHasher.build_hasher();
        for (resource, amount) in demand.iter().filter(|used| used.1.0 > 0) {
            hasher.write_u64(amount.0 ^ u64::from(resource.0) << 48);
        }
        let hash = hasher.finish();

        let slots = &mut self.slots;
        let same = |&slot: &u32| {
            slots[slot as usize].hash == hash
                && workload.demand(slots[slot as usize].rank) == demand
        };
        if let Some(&slot) = self.slots_by_demand.find(hash, same) {
            let Slot { rank: leader, followers, .. } = &mut slots[slot as usize];
            followers.push(rank.max(*leader));
            if rank < *leader {
                self.lead(slot as usize, rank);
            }
            return;
        }
        let slot = self.vacant.pop().map_or(slots.len(), |slot| slot as usize);
        if slot == slots.len() {
            slots.push(Slot::default());
        }
        (slots[slot].lane, slots[slot].hash) = (lane as u32, hash);
        self.slots_by_demand.insert_unique(hash, slot as u32, |&slot| slots[slot as usize].hash);
        self.lanes[lane].held += 1;
        self.candidates
            .set_demand(slot, demand.iter().map(|(k, amount)| (k.index(), amount.0 as i64 as f32)));
        self.lead(slot, rank);
    }

    /// Makes `rank` the candidate of `slot`.
    #[inline]
    fn lead(&mut self, slot: usize, rank: Rank) {
        let (item, bonus) = (self.workload.item(rank), self.scoring.bonus(rank));
        self.slots[slot].rank = rank;
        self.candidates.set_job(slot, bonus, item.tail as f32, item.duration.0 as i64 as f32);
    }

    /// Replaces the candidate of `slot`, all of whose jobs have started.
    fn retire(&mut self, slot: usize) {
        let Slot { rank, lane, hash, ref mut followers } = self.slots[slot];
        self.lanes[lane as usize].work -= self.workload.item(rank).work();
        if let Some(next) = followers.pop() {
            return self.lead(slot, next);
        }
        if let Ok(entry) = self.slots_by_demand.find_entry(hash, |&other| other as usize == slot) {
            entry.remove();
        }
        self.candidates.hide(slot);
        self.vacant.push(slot as u32);
        self.lanes[lane as usize].held -= 1;
        self.refill(lane as usize);
    }

    /// The best slot whose candidate fits in exact arithmetic.
    #[inline]
    fn best_slot(&mut self, opening: &Opening<'_>) -> Option<usize> {
        let mut near_misses = Vec::new();
        let mut best = None;
        while let Some(slot) = self.candidates.best(&self.query) {
            let rank = self.slots[slot].rank;
            if opening.unstarted[rank as usize] == 0 {
                self.retire(slot);
            } else if opening.admits(self.workload.item(rank).duration, self.workload.demand(rank))
            {
                best = Some(slot);
                break;
            } else {
                near_misses.push((slot, self.candidates.hide(slot)));
            }
        }
        for (slot, bonus) in near_misses {
            self.candidates.show(slot, bonus);
        }
        best
    }
}

impl<S: Scoring> Picker for Window<'_, S> {
    #[inline]
    fn offer(&mut self, rank: Rank) {
        let number = self.scoring.lane(rank);
        let lane = &mut self.lanes[number];
        lane.waiting.push(rank);
        lane.work += self.workload.item(rank).work();
        if !std::mem::replace(&mut lane.needs_refill, true) {
            self.lanes_to_refill.push(number as u32);
        }
        self.until_review = self.until_review.saturating_sub(1);
    }

    #[inline]
    fn advance(&mut self, moment: Moment<'_>) {
        self.scoring.advance(moment);
        while let Some(lane) = self.lanes_to_refill.pop() {
            self.lanes[lane as usize].needs_refill = false;
            self.refill(lane as usize);
        }
    }

    #[inline]
    fn settle(&mut self, free: &[Amount]) {
        self.scoring.settle(free);
    }

    #[inline]
    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick> {
        if self.until_review == 0 {
            self.review();
        }
        if self.slots_by_demand.is_empty() {
            return None;
        }
        self.query.length = opening.length.0 as i64 as f32;
        for (resource, room) in self.query.resources.iter_mut().zip(opening.room) {
            resource.0 = room.0 as i64 as f32;
        }
        self.scoring.price(&mut self.query);

        let slot = self.best_slot(&opening)?;
        let rank = self.slots[slot].rank;
        let copies = self.scoring.batch(rank, opening.copies(rank, self.workload.demand(rank)));
        if copies == opening.unstarted[rank as usize] {
            self.retire(slot);
        }
        self.until_review -= 1;
        self.picks_since_review += 1;
        Some(Pick { rank, copies })
    }
}

/// Scores by rank alone: the first job that fits, however many before it do not.
pub(super) struct ByRank;

impl Scoring for ByRank {
    fn lane(&self, _: Rank) -> usize {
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
