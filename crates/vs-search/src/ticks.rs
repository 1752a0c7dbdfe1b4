//! Free room as a byte for each tick and resource: the fast path for short jobs on small pools.
//!
//! Vector compares turn 64 ticks into a mask of those where a job fits, and shifts find the first
//! run that is long enough, with no branch that depends on the load. For a job of 3 ticks, the mask
//! `0111_0110` shifted by one and joined to itself twice leaves `0001_0000`: it can start at tick 4.

use fearless_simd::{prelude::*, u8x32};

use crate::model::Model;
use crate::tuning::decoder::{MOST_TICK_RESOURCES, MOST_TICKS, MOST_TICKS_PER_JOB};

/// Ticks in a mask.
const BLOCK: usize = 64;
/// Ticks in a vector, and in the longest job. It is half a mask, so that each look moves on by at
/// least the other half.
const LONGEST: usize = BLOCK / 2;

pub(crate) struct Ticks {
    /// One row for each resource.
    rooms: Vec<u8>,
    row_len: usize,
    /// No job ends after this, so the rest of each row needs no reset.
    used: usize,
    /// For each job, its demand on each resource.
    demands: Vec<u8>,
    resources: usize,
    /// For each duration, shifts that leave only the bits which begin a run that long.
    shifts: [[u8; 5]; LONGEST + 1],
}

/// Ones and then zeros, so that a slice of it masks as many leading ticks as wanted.
const LEADING: [u8; 2 * LONGEST] = {
    let mut bytes = [0; 2 * LONGEST];
    let mut at = 0;
    while at < LONGEST {
        bytes[at] = u8::MAX;
        at += 1;
    }
    bytes
};

impl Ticks {
    /// `None` if the model is not of the kind.
    pub(crate) fn new(model: &Model) -> Option<Self> {
        let (layout, jobs) = (&model.layout, model.len());
        let suits = model.horizon <= MOST_TICKS.min(MOST_TICKS_PER_JOB * jobs as u64)
            && jobs as u64 <= MOST_TICKS
            && layout.capacities.len() <= MOST_TICK_RESOURCES
            && layout.capacities.iter().all(|&capacity| capacity <= u8::MAX.into())
            && model.durations.iter().all(|&duration| duration <= LONGEST as u64);
        if !suits {
            return None;
        }
        let used = (model.horizon + model.durations.iter().sum::<u64>()) as usize;
        let (row_len, resources) = (used + BLOCK, layout.capacities.len());
        let rooms = layout.capacities.iter().flat_map(|&size| vec![size as u8; row_len]).collect();
        let amounts = (0..jobs).flat_map(|job| layout.amounts(model.demand(job)));
        let demands = amounts.map(|amount| amount as u8).collect();
        let shifts = std::array::from_fn(|duration| {
            std::array::from_fn(|round| duration.saturating_sub(1 << round).min(1 << round) as u8)
        });
        Some(Self { rooms, row_len, used, demands, resources, shifts })
    }

    /// As [`Steps::reset`](crate::steps::Steps::reset).
    pub(crate) fn reset(&mut self, model: &Model, mirror: Option<u64>) {
        for (row, &size) in self.rooms.chunks_exact_mut(self.row_len).zip(&model.layout.capacities)
        {
            row[..self.used].fill(size as u8);
        }
        self.used = model.horizon as usize;
        if model.base.len() > 1 {
            for (start, end, room) in model.base.spans(mirror.unwrap_or(model.horizon)) {
                let (start, end) = mirror.map_or((start, end), |at| (at - end, at - start));
                let rows = self.rooms.chunks_exact_mut(self.row_len);
                for (row, amount) in rows.zip(model.layout.amounts(room)) {
                    row[start as usize..end as usize].fill(amount as u8);
                }
            }
        }
    }

    /// Places `job` at its earliest start from `from` on. Returns that and the operations spent.
    #[inline(always)]
    pub(crate) fn place<S: Simd>(
        &mut self,
        simd: S,
        job: usize,
        from: u64,
        duration: u64,
    ) -> (u64, usize) {
        let demands = &self.demands[job * self.resources..][..self.resources];
        let (mut start, duration, mut looks) = (from as usize, duration as usize, 2);
        let zero = u8x32::splat(simd, 0);
        loop {
            let (mut first_excess, mut second_excess) = (zero, zero);
            for (resource, &demand) in demands.iter().enumerate() {
                let (first, second) =
                    self.rooms[resource * self.row_len + start..][..BLOCK].split_at(LONGEST);
                let demand = u8x32::splat(simd, demand);
                first_excess |= demand.saturating_sub(u8x32::from_slice(simd, first));
                second_excess |= demand.saturating_sub(u8x32::from_slice(simd, second));
            }
            let mut runs = first_excess.simd_eq(zero).to_bitmask()
                | second_excess.simd_eq(zero).to_bitmask() << LONGEST;
            for shift in self.shifts[duration] {
                runs &= runs >> shift;
            }
            if runs != 0 {
                start += runs.trailing_zeros() as usize;
                break;
            }
            start += BLOCK + 1 - duration;
            looks += 1;
        }
        let running = u8x32::from_slice(simd, &LEADING[LONGEST - duration..][..LONGEST]);
        for (resource, &demand) in demands.iter().enumerate() {
            let rooms = &mut self.rooms[resource * self.row_len + start..][..LONGEST];
            debug_assert!(rooms[..duration].iter().all(|&room| room >= demand));
            (u8x32::from_slice(simd, rooms) - (u8x32::splat(simd, demand) & running))
                .store_slice(rooms);
        }
        self.used = self.used.max(start + duration);
        (start as u64, looks * (4 + self.resources))
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::testing::compare_with_naive_room;

    #[test]
    fn jobs_start_where_a_table_of_ticks_starts_them() {
        for level in [Level::new(), Level::baseline()] {
            compare_with_naive_room(|model, mirror, requests| {
                let (mut ticks, mut starts) = (Ticks::new(model)?, Vec::new());
                // The second pass shows that a reset leaves nothing of the first.
                for _ in 0..2 {
                    ticks.reset(model, mirror);
                    let place = |&(job, from): &(usize, u64)| dispatch!(level, simd => ticks.place(simd, job, from, model.durations[job]).0);
                    starts = requests.iter().map(place).collect();
                }
                Some(starts)
            });
        }
    }
}
