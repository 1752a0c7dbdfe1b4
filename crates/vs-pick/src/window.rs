//! The window: the few waiting jobs that a pick chooses among.
//!
//! An *item* is a job, or several identical ones, and is known by its *rank*: the lower, the more
//! urgent. Each kind of item has a queue, which fills its quota of *slots* lowest rank first. The
//! window thus always holds small jobs to fill a gap with, and jobs for whichever resource is idle.
//! Items with equal demands share one slot, so a trace with few distinct demands is in view as a
//! whole: the lowest rank *leads* the slot, and the others follow it.
//!
//! With 8 slots, and three quarters of the work in wide jobs, the window holds the 6 most urgent
//! demands among the wide jobs and the 2 most urgent among the narrow ones.

use hashbrown::HashTable;
use vs_core::{Amount, ResourceId};

use crate::floats::to_f32;
use crate::rank_queue::RankQueue;
use crate::scan::{Candidates, Query, Rating};

/// The fewest slots that a kind may fill, so that there is a choice within it.
const MIN_QUOTA: u32 = 2;
/// An item that is more urgent than those in view may take its kind to this many times its quota.
const OVERDRAFT: u32 = 2;
/// Quotas and ages are brought up to date this often while the window's items are replaced once.
const REVIEWS_PER_TURNOVER: usize = 4;
/// An item is prefetched this many places before the front of its queue, ...
const ITEMS_AHEAD: usize = 8;
/// ... and its demand, whose address is in the item, at this many.
const DEMANDS_AHEAD: usize = 3;

/// What a window needs to know about its items. The demand, kind and work of a rank never change.
pub trait Items {
    /// Names an item, and orders it: the lower, the more urgent.
    type Rank: Copy + Ord + Default;

    /// What one job of the item holds, by ascending resource.
    fn demand(&self, rank: Self::Rank) -> impl ExactSizeIterator<Item = (ResourceId, Amount)>;

    /// Prefetches what is known of the item, apart from its demand.
    fn prefetch_item(&self, _rank: Self::Rank) {}

    /// Prefetches its demand.
    fn prefetch_demand(&self, _rank: Self::Rank) {}

    /// Whether two items may share a slot.
    fn have_same_demand(&self, one: Self::Rank, other: Self::Rank) -> bool;

    /// The item's number among the [`Kinds`](crate::Kinds).
    fn kind(&self, rank: Self::Rank) -> usize;

    /// Its size times its duration. Kinds get slots in proportion to this.
    fn work(&self, rank: Self::Rank) -> f64;

    /// Asked once, when the item begins to lead a slot.
    fn rating(&self, rank: Self::Rank) -> Rating;
}

/// What exact arithmetic says of an item that fits as floats.
#[derive(Clone, Copy, Debug)]
pub enum Check {
    /// It may start.
    Fits,
    /// It stays in the window, but cannot start now.
    TooLarge,
    /// It no longer waits, and leaves the window.
    Gone,
}

/// A place in the window.
#[derive(Clone, Copy, Debug)]
pub struct Slot(usize);

#[derive(Clone, Debug)]
struct Kind<R> {
    /// The items that are not in view yet.
    queue: RankQueue<R>,
    /// The work that is in the queue or in a slot.
    work: f64,
    quota: u32,
    slots_held: u32,
    /// The rank last taken in within the quota. A lower one is urgent enough to exceed it.
    frontier: R,
    has_offers: bool,
}

impl<R: Copy + Ord + Default> Kind<R> {
    fn new() -> Self {
        Self {
            queue: RankQueue::default(),
            work: 0.0,
            quota: MIN_QUOTA,
            slots_held: 0,
            frontier: R::default(),
            has_offers: false,
        }
    }
}

/// The items in one slot.
#[derive(Clone, Debug, Default)]
struct Occupants<R> {
    leader: R,
    followers: RankQueue<R>,
    kind: u32,
    demand_hash: u64,
}

/// The waiting items, of which about `size` distinct demands are in view.
#[derive(Clone, Debug)]
pub struct Window<R> {
    size: usize,
    scanned_resources: usize,
    aging: f32,
    kinds: Vec<Kind<R>>,
    kinds_with_offers: Vec<u32>,
    slots: Vec<Occupants<R>>,
    vacant: RankQueue<u32>,
    slots_by_demand: HashTable<u32>,
    candidates: Candidates,
    /// The slots that scans pass over for now, each with its bonus.
    hidden: Vec<(Slot, f32)>,
    /// Offers and picks to go before quotas and ages are brought up to date.
    until_review: usize,
    picks_since_review: usize,
}

impl<R: Copy + Ord + Default> Window<R> {
    /// An empty window. `kinds` is how many are known so far, and `aging` what an item gains by
    /// waiting while a whole window's worth of others start. With `resources` at 0, scans leave
    /// the demands to the caller.
    pub fn new(size: usize, resources: usize, kinds: usize, aging: f32) -> Self {
        Self {
            size,
            scanned_resources: resources,
            aging,
            kinds: vec![Kind::new(); kinds],
            kinds_with_offers: Vec::new(),
            slots: Vec::new(),
            vacant: RankQueue::default(),
            slots_by_demand: HashTable::new(),
            candidates: Candidates::new(resources),
            hidden: Vec::new(),
            until_review: 0,
            picks_since_review: 0,
        }
    }

    /// Makes room ahead for `demands` in view. A table that is mostly empty is quicker to change.
    #[must_use]
    pub fn with_room_for(self, demands: usize) -> Self {
        const SPARSENESS: usize = 4;
        Self { slots_by_demand: HashTable::with_capacity(SPARSENESS * demands), ..self }
    }

    /// Queues an item. It can come into view at the next [`Self::admit_offers`].
    #[inline]
    pub fn offer(&mut self, rank: R, items: &impl Items<Rank = R>) {
        let number = items.kind(rank);
        if number >= self.kinds.len() {
            self.kinds.resize(number + 1, Kind::new());
        }
        let kind = &mut self.kinds[number];
        kind.queue.push(rank);
        kind.work += items.work(rank);
        if !std::mem::replace(&mut kind.has_offers, true) {
            self.kinds_with_offers.push(number as u32);
        }
        self.until_review = self.until_review.saturating_sub(1);
    }

    /// Brings the items that were offered into view, as far as the quotas allow.
    #[inline]
    pub fn admit_offers(&mut self, items: &impl Items<Rank = R>) {
        while let Some(kind) = self.kinds_with_offers.pop() {
            self.kinds[kind as usize].has_offers = false;
            self.refill(kind as usize, items);
        }
    }

    /// Readies the window for a pick, and says whether any item is in view.
    #[inline]
    pub fn prepare(&mut self, items: &impl Items<Rank = R>) -> bool {
        if self.until_review == 0 {
            self.review(items);
        }
        !self.slots_by_demand.is_empty()
    }

    /// The slot with the highest score among those whose leader passes `check`.
    #[inline]
    pub fn best(
        &mut self,
        query: &Query,
        items: &impl Items<Rank = R>,
        mut check: impl FnMut(R) -> Check,
    ) -> Option<Slot> {
        let hidden_before = self.hidden.len();
        let mut best = None;
        while let Some(slot) = self.candidates.best(query).map(Slot) {
            match check(self.leader(slot)) {
                Check::Gone => self.remove_leader(slot, items),
                Check::TooLarge => self.hide(slot),
                Check::Fits => {
                    best = Some(slot);
                    break;
                }
            }
        }
        self.show_from(hidden_before);
        best
    }

    /// Visits each slot that fits as floats, with its leader and its score.
    #[inline]
    pub fn for_each_fitting(&self, query: &Query, mut visit: impl FnMut(Slot, R, f32)) {
        self.candidates.for_each_fitting(query, |slot, score| {
            visit(Slot(slot), self.slots[slot].leader, score)
        });
    }

    /// The most urgent item in `slot`.
    #[inline]
    pub fn leader(&self, slot: Slot) -> R {
        self.slots[slot.0].leader
    }

    /// Counts a pick toward the age of the items in view.
    #[inline]
    pub fn count_pick(&mut self) {
        self.until_review = self.until_review.saturating_sub(1);
        self.picks_since_review += 1;
    }

    /// Takes the leader of `slot` out of the window, and brings the next item into view.
    pub fn remove_leader(&mut self, slot: Slot, items: &impl Items<Rank = R>) {
        let Occupants { leader, kind, demand_hash, ref mut followers } = self.slots[slot.0];
        self.kinds[kind as usize].work -= items.work(leader);
        if let Some(next) = followers.pop() {
            prefetch_upcoming(followers, items);
            return self.lead(slot.0, next, items);
        }
        let entry = self.slots_by_demand.find_entry(demand_hash, |&other| other as usize == slot.0);
        debug_assert!(entry.is_ok(), "a slot with a leader is listed by its demand");
        if let Ok(entry) = entry {
            entry.remove();
        }
        self.candidates.hide(slot.0);
        self.vacant.push(slot.0 as u32);
        self.kinds[kind as usize].slots_held -= 1;
        self.refill(kind as usize, items);
    }

    /// Keeps scans from finding `slot` until [`Self::show_all`], or until it has a new leader.
    #[inline]
    pub fn hide(&mut self, slot: Slot) {
        self.hidden.push((slot, self.candidates.hide(slot.0)));
    }

    /// Undoes every [`Self::hide`].
    #[inline]
    pub fn show_all(&mut self) {
        self.show_from(0);
    }

    #[inline]
    fn show_from(&mut self, first: usize) {
        while self.hidden.len() > first
            && let Some((slot, bonus)) = self.hidden.pop()
        {
            self.candidates.show(slot.0, bonus);
        }
    }

    /// Shares the slots out by the work of each kind, and ages the items in view.
    fn review(&mut self, items: &impl Items<Rank = R>) {
        let work: f64 = self.kinds.iter().map(|kind| kind.work.max(0.0)).sum();
        for kind in 0..self.kinds.len() {
            let share = if work > 0.0 { self.kinds[kind].work / work } else { 1.0 };
            self.kinds[kind].quota = ((share * self.size as f64).ceil() as u32).max(MIN_QUOTA);
            self.refill(kind, items);
        }
        let turnover = self.picks_since_review as f32 / self.size as f32;
        self.candidates.raise_bonuses(self.aging * turnover);
        self.until_review = (self.size / REVIEWS_PER_TURNOVER).max(self.kinds.len());
        self.picks_since_review = 0;
    }

    fn refill(&mut self, number: usize, items: &impl Items<Rank = R>) {
        loop {
            let kind = &mut self.kinds[number];
            let Some(rank) = kind.queue.peek() else { return };
            if kind.slots_held < kind.quota {
                kind.frontier = rank;
            } else if kind.slots_held >= OVERDRAFT * kind.quota || rank > kind.frontier {
                return;
            }
            kind.queue.pop();
            prefetch_upcoming(&kind.queue, items);
            self.admit(rank, number, items);
        }
    }

    /// Puts an item in the slot of its demand, or else in a vacant one.
    fn admit(&mut self, rank: R, kind: usize, items: &impl Items<Rank = R>) {
        let hash = hash_of(items.demand(rank));
        let slots = &mut self.slots;
        let has_same_demand = |&slot: &u32| {
            let Occupants { leader, demand_hash, .. } = slots[slot as usize];
            demand_hash == hash && items.have_same_demand(leader, rank)
        };
        if let Some(&slot) = self.slots_by_demand.find(hash, has_same_demand) {
            let Occupants { leader, followers, .. } = &mut slots[slot as usize];
            followers.push(rank.max(*leader));
            if rank < *leader {
                self.hidden.retain(|(hidden, _)| hidden.0 != slot as usize);
                self.lead(slot as usize, rank, items);
            }
            return;
        }
        let slot = self.vacant.pop().map_or(slots.len(), |slot| slot as usize);
        if slot == slots.len() {
            slots.push(Occupants::default());
        }
        (slots[slot].kind, slots[slot].demand_hash) = (kind as u32, hash);
        self.slots_by_demand
            .insert_unique(hash, slot as u32, |&slot| slots[slot as usize].demand_hash);
        self.kinds[kind].slots_held += 1;
        let demand =
            items.demand(rank).map(|(resource, amount)| (resource.index(), to_f32(amount.0)));
        self.candidates.set_demand(slot, demand.take(self.scanned_resources));
        self.lead(slot, rank, items);
    }

    #[inline]
    fn lead(&mut self, slot: usize, rank: R, items: &impl Items<Rank = R>) {
        self.slots[slot].leader = rank;
        self.candidates.set_rating(slot, items.rating(rank));
    }
}

/// The same for equal demands, whether or not they list their zeros. It is a sum, so that no term
/// waits for the one before.
#[inline]
fn hash_of(demand: impl Iterator<Item = (ResourceId, Amount)>) -> u64 {
    let term = |(resource, amount): (ResourceId, Amount)| {
        amount.0.wrapping_mul(scatter_bits(u64::from(resource.0) + 1) | 1)
    };
    scatter_bits(demand.map(term).fold(0, u64::wrapping_add))
}

/// A number that looks random, and differs for each `number`.
#[inline]
fn scatter_bits(number: u64) -> u64 {
    const TWO_TO_64_OVER_GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let product = number.wrapping_mul(TWO_TO_64_OVER_GOLDEN_RATIO);
    product ^ product >> u32::BITS
}

/// To be called for each item that leaves `queue`.
#[inline]
fn prefetch_upcoming<R: Copy + Ord>(queue: &RankQueue<R>, items: &impl Items<Rank = R>) {
    if let Some(rank) = queue.upcoming(ITEMS_AHEAD) {
        items.prefetch_item(rank);
    }
    if let Some(rank) = queue.upcoming(DEMANDS_AHEAD) {
        items.prefetch_demand(rank);
    }
    if let Some(rank) = queue.latecomer() {
        items.prefetch_demand(rank);
    }
}
