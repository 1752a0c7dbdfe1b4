//! Runs mixes one after another, each for a stretch of time: its shelf.
//!
//! Each job of a mix has a slot. When a job ends, the longest of its class that is short enough
//! takes its slot. A job may outlast its shelf only as far as the next shelves have a slot for it.
//! So long jobs run first, and short ones fill up to where the slot ends. A slot whose class has no
//! such job closes, and its room goes to the most valuable mix that fits.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use vs_core::Time;

use crate::exchange::{Exchange, Offer};
use crate::mix::{Mix, copies_that_fit};
use crate::stock::Stock;
use crate::tuning::{GAP_MOVES, MAX_GAP_MOVES, PLENTY_BONUS, ROOM_BONUS};

/// A mix, which fits the pool, and for how long it is to run.
pub(crate) struct Shelf {
    pub mix: Mix,
    pub length: u64,
}

/// A plan that grows by a few shelves at a time.
pub(crate) struct Shelves {
    pub stocks: Vec<Stock>,
    pub starts: Vec<Time>,
    /// When the last job so far ends.
    pub end: u64,
    pub rng: Pcg64Mcg,
    room: Vec<u64>,
    /// The end and the class of each running job.
    running: BinaryHeap<Reverse<(u64, usize)>>,
    /// The shelves after the present one, the next one last.
    ahead: Vec<Ahead>,
    /// The work of all jobs. The search for a gap gets moves in proportion to the gap's share of
    /// it.
    work: f64,
}

struct Ahead {
    end: u64,
    /// For each class, the slots that no running job reaches into.
    free_slots: Vec<u64>,
}

impl Shelves {
    pub(crate) fn new(stocks: Vec<Stock>, capacity: &[u64], jobs: usize, seed: u64) -> Self {
        Self {
            work: stocks.iter().map(|stock| stock.size * stock.time as f64).sum(),
            stocks,
            starts: vec![Time::ZERO; jobs],
            end: 0,
            rng: Pcg64Mcg::seed_from_u64(seed),
            room: capacity.to_vec(),
            running: BinaryHeap::new(),
            ahead: Vec::new(),
        }
    }

    /// Adds `shelves` in order. Room that their mixes do not use is filled by `prices`.
    pub(crate) fn add(&mut self, shelves: &[Shelf], prices: &[f64]) {
        let (mut now, mut end) = (self.end, self.end);
        for shelf in shelves {
            let mut free_slots = vec![0; self.stocks.len()];
            shelf.mix.iter().for_each(|&(class, copies)| free_slots[class] = copies);
            end = end.saturating_add(shelf.length);
            self.ahead.push(Ahead { end, free_slots });
        }
        self.ahead.reverse();
        while let Some(Ahead { end, free_slots }) = self.ahead.pop() {
            self.open_slots(free_slots.into_iter().enumerate(), now, end);
            self.run_until(now, end, prices);
            now = end;
        }
        debug_assert!(self.running.is_empty());
    }

    /// Keeps the pool full from `now` to the `wall` at which the shelf ends.
    fn run_until(&mut self, mut now: u64, wall: u64, prices: &[f64]) {
        let mut fillers: Vec<usize> = (0..self.stocks.len()).collect();
        self.fill(&mut fillers, prices, now, wall);
        while let Some(&Reverse((next, _))) = self.running.peek().filter(|it| it.0.0 <= wall) {
            now = next;
            let mut has_gained_room = false;
            while let Some(&Reverse((_, class))) = self.running.peek().filter(|it| it.0.0 == now) {
                self.running.pop();
                if now == wall || !self.start_next(class, now, wall) {
                    let demand = &self.stocks[class].demand;
                    self.room.iter_mut().zip(demand).for_each(|(room, amount)| *room += amount);
                    has_gained_room = true;
                }
            }
            if has_gained_room && now < wall {
                self.fill(&mut fillers, prices, now, wall);
            }
        }
    }

    /// Fills the free room. `fillers` loses the classes that have no job short enough any more.
    fn fill(&mut self, fillers: &mut Vec<usize>, prices: &[f64], now: u64, wall: u64) {
        loop {
            let has_job = |&class: &usize| {
                let stock = &self.stocks[class];
                stock.time > 0 && stock.shortest <= self.slot_end(class, wall) - now
            };
            fillers.retain(has_job);
            let fits = |&class: &usize| copies_that_fit(&self.stocks[class].demand, &self.room) > 0;
            let classes: Vec<usize> = fillers.iter().copied().filter(fits).collect();
            let offer = |&class: &usize| self.offer(class, prices[class], wall - now);
            let offers: Vec<Offer<'_>> = classes.iter().map(offer).collect();
            let Some(largest) = offers.iter().map(|offer| offer.size).max_by(f64::total_cmp) else {
                return;
            };
            let at_stake = largest * (wall - now) as f64 / self.work;
            let moves = ((at_stake * GAP_MOVES) as usize).min(MAX_GAP_MOVES);
            let mut rng = self.rng.clone();
            let mix = Exchange::new(&offers, &mut rng).improve(&Mix::new(), &self.room, moves);
            self.rng = rng;
            self.open_slots(mix.iter().map(|&(at, copies)| (classes[at], copies)), now, wall);
        }
    }

    /// A class as a filler for a gap of this `length`.
    fn offer(&self, class: usize, price: f64, length: u64) -> Offer<'_> {
        let Stock { demand, size, shares, time, .. } = &self.stocks[class];
        // The fourth root spreads small shares out, so that rare classes still differ in their
        // bonus.
        let plenty = (size * *time as f64 / self.work).sqrt().sqrt();
        let price = price.max(0.0) + ROOM_BONUS * shares.iter().sum::<f64>();
        Offer {
            demand,
            size: *size,
            limit: time.div_ceil(length),
            price: price * (1.0 + PLENTY_BONUS * plenty),
        }
    }

    /// Opens so many slots of each class, for which there is room, as far as it has jobs for them.
    fn open_slots(&mut self, slots: impl Iterator<Item = (usize, u64)>, now: u64, wall: u64) {
        for (class, copies) in slots {
            let opened =
                (0..copies).take_while(|_| self.start_next(class, now, wall)).count() as u64;
            let demand = &self.stocks[class].demand;
            self.room.iter_mut().zip(demand).for_each(|(room, amount)| *room -= opened * amount);
        }
    }

    /// The latest that a job of `class` may end, in the shelf that ends at `wall` or beyond it.
    fn slot_end(&self, class: usize, wall: u64) -> u64 {
        let with_slot = self.ahead.iter().rev().take_while(|shelf| shelf.free_slots[class] > 0);
        with_slot.last().map_or(wall, |shelf| shelf.end)
    }

    fn start_next(&mut self, class: usize, now: u64, wall: u64) -> bool {
        let length = self.slot_end(class, wall) - now;
        let Some((job, duration)) = self.stocks[class].take_within(length) else { return false };
        let (end, mut shelf_start) = (now + duration, wall);
        for shelf in self.ahead.iter_mut().rev() {
            if shelf_start >= end {
                break;
            }
            shelf.free_slots[class] -= 1;
            shelf_start = shelf.end;
        }
        self.starts[job] = Time(now);
        self.running.push(Reverse((end, class)));
        self.end = self.end.max(end);
        true
    }
}
