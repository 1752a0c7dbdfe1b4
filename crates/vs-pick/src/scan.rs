//! The candidates as columns of floats, and the vector scan for the best one that fits.
//!
//! Every lane does the same operations in the same order, with no fused multiply-add, and ties go
//! to the lowest slot. So each instruction set picks the same candidate as the scalar twin.
//!
//! On many resources most candidates fit nowhere, and a few tight resources are enough to show it.
//! So a scan first *screens* each block on the resources that are near their limit, tightest first,
//! and scores only the blocks in which some candidate passes. That changes no result.

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*};
use vs_core::{Amount, Time};

use crate::floats::to_f32;

/// The candidates in a block, which are scored at once.
const LANES: usize = 16;
/// The rows of a block that come before the demands.
const BONUS: usize = 0;
const TAIL: usize = 1;
const DURATION: usize = 2;
const DEMANDS: usize = 3;

/// A candidate's tail counts as at most this many times the time that is left.
const MAX_URGENCY: f32 = 2.0;

/// From this many resources, screening a block costs much less than scoring it.
const SCREEN_FROM_RESOURCES: usize = 24;
/// Resources are screened in this many grades of tightness, which is cheaper than sorting them.
const GRADES: usize = 3;
/// Asking whether any candidate is left costs about as much as testing this many resources.
const SCREENED_AT_ONCE: usize = 4;

/// One number of each candidate in a block, on a cache line of its own.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Row([f32; LANES]);

/// What a scan needs to know of a candidate, besides its demand.
#[derive(Clone, Copy, Debug)]
pub struct Rating {
    /// The part of its score that does not depend on the pool.
    pub bonus: f32,
    /// Its duration plus the longest chain that follows it.
    pub tail: f32,
    /// How long it runs.
    pub duration: f32,
}

/// What a scan looks for. Rounding to floats keeps order, so a candidate that fits exactly also
/// fits here. The reverse can fail, and is for the caller to check.
#[derive(Clone, Debug, Default)]
pub struct Query {
    /// For each resource, the room that is free. Zeros fill it up to a multiple of [`LANES`].
    pub(crate) rooms: Vec<f32>,
    /// For each resource, the score that a unit of demand earns.
    pub(crate) prices: Vec<f32>,
    /// The longest that a candidate may run.
    length: f32,
    /// One over the time that is left. Times a candidate's tail, this is its urgency.
    pub(crate) urgency_per_tick: f32,
    /// Each unit of urgency above this earns `urgency_weight`.
    pub(crate) urgency_floor: f32,
    pub(crate) urgency_weight: f32,
}

impl Query {
    /// A query with no room and no prices.
    pub fn new(resources: usize) -> Self {
        let rooms = vec![0.0; resources.next_multiple_of(LANES)];
        Self { rooms, prices: vec![0.0; resources], ..Self::default() }
    }

    /// Looks for candidates that fit `room` and run for at most `length`.
    #[inline]
    pub fn set_opening(&mut self, room: &[Amount], length: Time) {
        self.length = to_f32(length.0);
        for (rounded, room) in self.rooms.iter_mut().zip(room) {
            *rounded = to_f32(room.0);
        }
    }

    /// The room and the price of each resource.
    #[inline(always)]
    fn terms(&self) -> impl Iterator<Item = (f32, f32)> {
        self.rooms.iter().copied().zip(self.prices.iter().copied())
    }
}

/// Slots for candidates, in blocks of [`LANES`].
#[derive(Clone, Debug)]
pub(crate) struct Candidates {
    rows: Vec<Row>,
    rows_per_block: usize,
    level: Level,
    /// Where blocks are screened, the largest demand on each resource that any slot has had.
    /// It is filled up like a query's rooms.
    largest: Vec<f32>,
    /// Where they are not, the smallest. A full pool is then told without a scan.
    smallest: Vec<f32>,
    /// The row and the room of each resource that the present scan screens by.
    screen: Vec<(usize, f32)>,
}

impl Candidates {
    pub(crate) fn new(resources: usize) -> Self {
        let screened = if resources < SCREEN_FROM_RESOURCES { 0 } else { resources };
        Self {
            rows: Vec::new(),
            rows_per_block: DEMANDS + resources,
            level: Level::new(),
            largest: vec![0.0; screened.next_multiple_of(LANES)],
            smallest: vec![f32::INFINITY; resources - screened],
            screen: Vec::new(),
        }
    }

    /// Fills `slot`, which is at most one past the highest so far, with amounts by resource.
    #[inline]
    pub(crate) fn set_demand(
        &mut self,
        slot: usize,
        demand: impl ExactSizeIterator<Item = (usize, f32)>,
    ) {
        let first = slot / LANES * self.rows_per_block;
        if first == self.rows.len() {
            self.rows.resize(first + self.rows_per_block, Row([0.0; LANES]));
            self.rows[first + BONUS] = Row([f32::NEG_INFINITY; LANES]);
        }
        let rows = &mut self.rows[first + DEMANDS..first + self.rows_per_block];
        if demand.len() < rows.len() {
            rows.iter_mut().for_each(|row| row.0[slot % LANES] = 0.0);
        }
        for (resource, amount) in demand {
            rows[resource].0[slot % LANES] = amount;
            if let Some(largest) = self.largest.get_mut(resource).filter(|it| **it < amount) {
                *largest = amount;
            }
        }
        for (smallest, row) in self.smallest.iter_mut().zip(rows) {
            *smallest = smallest.min(row.0[slot % LANES]);
        }
    }

    #[inline]
    pub(crate) fn set_rating(&mut self, slot: usize, Rating { bonus, tail, duration }: Rating) {
        let rows = &mut self.rows[slot / LANES * self.rows_per_block..][..DEMANDS];
        rows[BONUS].0[slot % LANES] = bonus;
        rows[TAIL].0[slot % LANES] = tail;
        rows[DURATION].0[slot % LANES] = duration;
    }

    /// Keeps scans from finding `slot`, and returns the bonus that [`Self::show`] needs.
    #[inline]
    pub(crate) fn hide(&mut self, slot: usize) -> f32 {
        std::mem::replace(self.bonus(slot), f32::NEG_INFINITY)
    }

    pub(crate) fn show(&mut self, slot: usize, bonus: f32) {
        *self.bonus(slot) = bonus;
    }

    pub(crate) fn raise_bonuses(&mut self, by: f32) {
        for row in self.rows.iter_mut().step_by(self.rows_per_block) {
            row.0.iter_mut().for_each(|bonus| *bonus += by);
        }
    }

    /// The slot with the highest score among those that fit.
    #[inline]
    pub(crate) fn best(&mut self, query: &Query) -> Option<usize> {
        if cfg!(feature = "measure-without-simd") {
            return self.scalar_best(query);
        }
        if self.smallest.iter().zip(&query.rooms).any(|(smallest, room)| room < smallest) {
            return None;
        }
        if self.largest.is_empty() {
            return dispatch!(self.level, simd => self.best_with::<_, false>(simd, query));
        }
        dispatch!(self.level, simd => {
            self.choose_screen(simd, query);
            self.best_with::<_, true>(simd, query)
        })
    }

    /// Lists the resources that have less room than some demand, those with the least first.
    #[inline(always)]
    fn choose_screen<S: Simd>(&mut self, simd: S, query: &Query) {
        self.screen.clear();
        let chunks = query.rooms.chunks(u64::BITS as usize);
        let chunks = chunks.zip(self.largest.chunks(u64::BITS as usize));
        for grade in 0..GRADES {
            let [low, high] = [grade, grade + 1].map(|part| part as f32 / GRADES as f32);
            for (chunk, (rooms, largest)) in chunks.clone().enumerate() {
                // Gathered as bits, since a branch for each resource would be mispredicted.
                let mut bits = 0;
                for first in (0..rooms.len()).step_by(LANES) {
                    let room = f32x16::from_slice(simd, &rooms[first..][..LANES]);
                    let largest = f32x16::from_slice(simd, &largest[first..][..LANES]);
                    let is_in_grade = room.simd_ge(largest * low) & room.simd_lt(largest * high);
                    bits |= is_in_grade.to_bitmask() << first;
                }
                while bits != 0 {
                    let bit = bits.trailing_zeros() as usize;
                    self.screen.push((DEMANDS + chunk * u64::BITS as usize + bit, rooms[bit]));
                    bits &= bits - 1;
                }
            }
        }
    }

    /// Whether some candidate of `block` may fit.
    #[inline(always)]
    fn passes_screen<S: Simd>(&self, simd: S, block: &[Row]) -> bool {
        let mut passes = f32x16::from_slice(simd, &block[BONUS].0).simd_gt(f32::NEG_INFINITY);
        for resources in self.screen.chunks(SCREENED_AT_ONCE) {
            for &(row, room) in resources {
                passes &= f32x16::from_slice(simd, &block[row].0).simd_le(room);
            }
            if passes.to_bitmask() == 0 {
                return false;
            }
        }
        true
    }

    /// Visits each slot that fits and is not hidden, in order, with its score.
    #[inline]
    pub(crate) fn for_each_fitting(&self, query: &Query, mut visit: impl FnMut(usize, f32)) {
        dispatch!(self.level, simd => self.for_each_fitting_with(simd, query, &mut visit));
    }

    #[inline(always)]
    fn for_each_fitting_with<S: Simd>(
        &self,
        simd: S,
        query: &Query,
        visit: &mut impl FnMut(usize, f32),
    ) {
        for (at, block) in self.rows.chunks_exact(self.rows_per_block).enumerate() {
            let (scores, fits) = score_block(simd, block, query);
            let mut lanes = (fits & scores.simd_gt(f32::NEG_INFINITY)).to_bitmask();
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                visit(at * LANES + lane, scores.as_slice()[lane]);
                lanes &= lanes - 1;
            }
        }
    }

    #[inline]
    fn bonus(&mut self, slot: usize) -> &mut f32 {
        &mut self.rows[slot / LANES * self.rows_per_block + BONUS].0[slot % LANES]
    }

    /// The twin of [`Self::best_with`], one candidate at a time.
    fn scalar_best(&self, query: &Query) -> Option<usize> {
        let mut best = (f32::NEG_INFINITY, None);
        for (at, block) in self.rows.chunks(self.rows_per_block).enumerate() {
            for lane in 0..LANES {
                let urgency = (block[TAIL].0[lane] * query.urgency_per_tick).min(MAX_URGENCY);
                let excess = urgency.max(query.urgency_floor) - query.urgency_floor;
                let mut score = block[BONUS].0[lane] + excess * query.urgency_weight;
                let mut fits = block[DURATION].0[lane] <= query.length;
                for (row, (room, price)) in block[DEMANDS..].iter().zip(query.terms()) {
                    fits &= row.0[lane] <= room;
                    score += row.0[lane] * price;
                }
                if fits && score > best.0 {
                    best = (score, Some(at * LANES + lane));
                }
            }
        }
        best.1
    }

    #[inline(always)]
    fn best_with<S: Simd, const SCREENS: bool>(&self, simd: S, query: &Query) -> Option<usize> {
        let none = f32x16::splat(simd, f32::NEG_INFINITY);
        let mut slots = f32x16::from_fn(simd, |lane| lane as f32);
        let (mut best_scores, mut best_slots) = (none, slots);
        for block in self.rows.chunks_exact(self.rows_per_block) {
            if !SCREENS || self.passes_screen(simd, block) {
                let (scores, fits) = score_block(simd, block, query);
                let better = fits & scores.simd_gt(best_scores);
                best_scores = better.select(scores, best_scores);
                best_slots = better.select(slots, best_slots);
            }
            slots += LANES as f32;
        }
        let best = best_scores.reduce_max();
        if best == f32::NEG_INFINITY {
            return None;
        }
        Some(best_scores.simd_eq(best).select(best_slots, slots).reduce_min() as usize)
    }
}

/// The scores of a block's candidates, and which of them fit.
#[inline(always)]
fn score_block<S: Simd>(simd: S, block: &[Row], query: &Query) -> (f32x16<S>, mask32x16<S>) {
    let urgency = f32x16::from_slice(simd, &block[TAIL].0) * query.urgency_per_tick;
    let excess = urgency.min(MAX_URGENCY).max(query.urgency_floor) - query.urgency_floor;
    let mut scores = f32x16::from_slice(simd, &block[BONUS].0) + excess * query.urgency_weight;
    let mut fits = f32x16::from_slice(simd, &block[DURATION].0).simd_le(query.length);
    for (row, (room, price)) in block[DEMANDS..].iter().zip(query.terms()) {
        let demand = f32x16::from_slice(simd, &row.0);
        fits &= demand.simd_le(room);
        scores += demand * price;
    }
    (scores, fits)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn every_instruction_set_agrees_with_the_scalar_twin() {
        let mut rng = Pcg64::seed_from_u64(1);
        let mut found = 0;
        for round in 0..600 {
            // Few distinct values make ties and exact fits common; many exercise the rounding.
            let steps = if round % 2 == 0 { 3 } else { 100_000 };
            let (resources, slots) = (rng.random_range(0..7), rng.random_range(0..100));
            // Every third round has enough resources to be screened, most of them with ample room.
            let ample = if round % 3 == 0 { 70 } else { 0 };
            let resources = ample + resources;
            let mut value = || rng.random_range(0..=steps) as f32 / steps as f32;
            let mut candidates = Candidates::new(resources);
            for slot in 0..slots {
                candidates.set_demand(slot, (0..resources).map(|resource| (resource, value())));
                let rating = Rating { bonus: value(), tail: value(), duration: value() };
                candidates.set_rating(slot, rating);
                if value() < 0.2 {
                    candidates.hide(slot);
                }
            }
            let mut query = Query::new(resources);
            for k in 0..resources {
                query.rooms[k] = value() + if k < ample { 0.85 } else { 0.3 };
                query.prices[k] = value() - 0.5;
            }
            let query = Query {
                length: value(),
                urgency_per_tick: 3.0 * value(),
                urgency_floor: value(),
                urgency_weight: value(),
                ..query
            };
            let expected = candidates.scalar_best(&query);
            found += usize::from(expected.is_some());
            for level in [Level::new(), Level::baseline()] {
                candidates.level = level;
                assert_eq!(candidates.best(&query), expected, "round {round} on {level:?}");
                let mut best_visited = (f32::NEG_INFINITY, None);
                candidates.for_each_fitting(&query, |slot, score| {
                    if score > best_visited.0 {
                        best_visited = (score, Some(slot));
                    }
                });
                assert_eq!(best_visited.1, expected, "round {round} on {level:?}");
            }
        }
        assert!((300..600).contains(&found), "{found} scans found a candidate");
    }
}
