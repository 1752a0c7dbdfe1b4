//! Finds valuable mixes quickly, with no proof: a local search that exchanges jobs.
//!
//! A move forces a few jobs of one class into the mix, throws others out until it fits, and fills
//! the gap greedily. It is kept unless it loses value. Branch and bound is far slower here, since
//! nearly every class is worth about its size, and so nearly nothing can be pruned.

use rand::RngCore;
use rand_pcg::Pcg64Mcg;

use crate::mix::{Mix, copies_that_fit};

/// A class as the search sees it.
#[derive(Clone, Copy)]
pub(crate) struct Offer<'a> {
    pub demand: &'a [u64],
    /// The largest share that a job takes of any resource.
    pub size: f64,
    /// The most jobs that a mix may have of it.
    pub limit: u64,
    pub price: f64,
}

#[derive(Clone, Default)]
struct State {
    mix: Mix,
    room: Vec<u64>,
    worth: f64,
}

pub(crate) struct Exchange<'a> {
    offers: &'a [Offer<'a>],
    /// The classes that have a price, the most worth for their size first.
    order: Vec<usize>,
    rng: &'a mut Pcg64Mcg,
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(offers: &'a [Offer<'a>], rng: &'a mut Pcg64Mcg) -> Self {
        let is_wanted = |&class: &usize| offers[class].price > 0.0 && offers[class].limit > 0;
        let rated =
            (0..offers.len()).filter(is_wanted).map(|it| (offers[it].price / offers[it].size, it));
        let mut rated: Vec<(f64, usize)> = rated.collect();
        rated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        Self { offers, order: rated.into_iter().map(|(_, class)| class).collect(), rng }
    }

    /// The best mix for `room` that this many `moves` find from `start`, which must fit.
    pub(crate) fn improve(&mut self, start: &Mix, room: &[u64], moves: usize) -> Mix {
        let mut best = State { room: room.to_vec(), ..State::default() };
        for &(class, copies) in start.iter().filter(|it| self.offers[it.0].price > 0.0) {
            self.add(&mut best, class, copies.min(self.offers[class].limit));
        }
        self.fill(&mut best, 0);
        let mut trial = State::default();
        for _ in 0..if self.order.is_empty() { 0 } else { moves } {
            trial.mix.clone_from(&best.mix);
            trial.room.clone_from(&best.room);
            trial.worth = best.worth;
            self.force_in(&mut trial, room);
            // Skipping some classes keeps the gap from being filled just as it was.
            let skipped = self.below(self.order.len());
            self.fill(&mut trial, skipped);
            if trial.worth >= best.worth {
                std::mem::swap(&mut best, &mut trial);
            }
        }
        best.mix
    }

    /// A number below `count`, and more often a low one.
    fn low_below(&mut self, count: usize) -> usize {
        self.below(count).min(self.below(count))
    }

    fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.rng.next_u32()) * count as u64) >> u32::BITS) as usize
    }

    /// From 1 to `most`, with each doubling about as likely as the last.
    fn some_of(&mut self, most: u64) -> u64 {
        let doublings = self.below(most.ilog2() as usize + 2);
        (1 + self.rng.next_u64() % (1 << doublings.min(62))).min(most)
    }

    /// Adds some jobs of a random class. It first takes out at least one job, and as many more as
    /// it takes for them to fit.
    fn force_in(&mut self, state: &mut State, all_room: &[u64]) {
        let place = self.low_below(self.order.len());
        let class = self.order[place];
        let Offer { demand, limit, .. } = self.offers[class];
        let most = copies_that_fit(demand, all_room).min(limit) - copies_in(&state.mix, class);
        let copies = if most == 0 { 0 } else { self.some_of(most) };
        let mut must_remove = true;
        while !state.mix.is_empty()
            && (must_remove || copies_that_fit(demand, &state.room) < copies)
        {
            let at = self.below(state.mix.len());
            let (other, present) = state.mix[at];
            let removed = self.some_of(present);
            let offer = self.offers[other];
            state.room.iter_mut().zip(offer.demand).for_each(|(room, it)| *room += removed * it);
            state.worth -= removed as f64 * offer.price;
            state.mix[at].1 -= removed;
            if removed == present {
                state.mix.swap_remove(at);
            }
            must_remove = false;
        }
        self.add(state, class, copies);
    }

    /// Adds all that fit of each class in order, from place `first` on and then from the top.
    fn fill(&self, state: &mut State, first: usize) {
        let (skipped, rest) = self.order.split_at(first);
        for &class in rest.iter().chain(skipped) {
            let offer = &self.offers[class];
            let fitting = copies_that_fit(offer.demand, &state.room);
            if fitting > 0 {
                self.add(state, class, fitting.min(offer.limit - copies_in(&state.mix, class)));
            }
        }
    }

    fn add(&self, state: &mut State, class: usize, copies: u64) {
        if copies == 0 {
            return;
        }
        let offer = &self.offers[class];
        state.room.iter_mut().zip(offer.demand).for_each(|(room, it)| *room -= copies * it);
        state.worth += copies as f64 * offer.price;
        match state.mix.iter_mut().find(|entry| entry.0 == class) {
            Some(entry) => entry.1 += copies,
            None => state.mix.push((class, copies)),
        }
    }
}

fn copies_in(mix: &Mix, class: usize) -> u64 {
    mix.iter().find(|entry| entry.0 == class).map_or(0, |entry| entry.1)
}
