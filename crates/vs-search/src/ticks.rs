//! Free room as a byte for each tick and resource: the fast path for short jobs on small pools.
//!
//! Vector compares turn 64 ticks into a mask of those where a job fits, and shifts find the first
//! run that is long enough, with no branch that depends on the load.

use wide::u8x16;

use crate::model::Model;

const LANES: usize = 16;
/// Ticks in a mask.
const BLOCK: usize = 64;
/// Up to half a mask, so that each look moves on by at least the other half.
const LONGEST: usize = BLOCK / 2;
/// Beyond these, rows cost more than packed steps.
const MOST_RESOURCES: usize = 12;
const MOST_TICKS_A_JOB: u64 = 16;
const MOST_TICKS: u64 = 1 << 12;

pub(crate) struct Ticks {
    /// One row a resource.
    rooms: Vec<u8>,
    row: usize,
    /// No job ends after this.
    used: usize,
    /// For each job and resource, the demand in every lane.
    demands: Vec<u8x16>,
    resources: usize,
    /// For each duration, shifts that leave only the bits which begin a run that long.
    shifts: [[u8; 5]; LONGEST + 1],
}

/// A slice of this has ones in as many leading lanes as wanted.
const LEADING: [u8; 2 * LONGEST] = {
    let mut lanes = [0; 2 * LONGEST];
    let mut at = 0;
    while at < LONGEST {
        lanes[at] = u8::MAX;
        at += 1;
    }
    lanes
};

impl Ticks {
    /// `None` if the model is not of the kind.
    pub(crate) fn new(model: &Model) -> Option<Self> {
        let (packing, jobs) = (&model.packing, model.len());
        let suits = model.limit <= MOST_TICKS.min(MOST_TICKS_A_JOB * jobs as u64)
            && jobs as u64 <= MOST_TICKS
            && packing.capacities.len() <= MOST_RESOURCES
            && packing.capacities.iter().all(|&capacity| capacity <= u8::MAX.into())
            && model.durations.iter().all(|&duration| duration <= LONGEST as u64);
        if !suits {
            return None;
        }
        let used = (model.limit + model.durations.iter().sum::<u64>()) as usize;
        let (row, resources) = (used + BLOCK, packing.capacities.len());
        let rooms = packing.capacities.iter().flat_map(|&size| vec![size as u8; row]).collect();
        let amounts = (0..jobs).flat_map(|job| packing.amounts(model.demand(job)));
        let demands = amounts.map(|amount| u8x16::splat(amount as u8)).collect();
        let shifts = std::array::from_fn(|duration| {
            std::array::from_fn(|round| duration.saturating_sub(1 << round).min(1 << round) as u8)
        });
        Some(Self { rooms, row, used, demands, resources, shifts })
    }

    /// As [`Steps::reset`](crate::steps::Steps::reset).
    pub(crate) fn reset(&mut self, model: &Model, mirror: Option<u64>) {
        for (row, &size) in self.rooms.chunks_exact_mut(self.row).zip(&model.packing.capacities) {
            row[..self.used].fill(size as u8);
        }
        self.used = model.limit as usize;
        if model.base.len() > 1 {
            for (start, end, room) in model.base.spans(mirror.unwrap_or(model.limit)) {
                let (start, end) = mirror.map_or((start, end), |at| (at - end, at - start));
                let rows = self.rooms.chunks_exact_mut(self.row);
                for (row, amount) in rows.zip(model.packing.amounts(room)) {
                    row[start as usize..end as usize].fill(amount as u8);
                }
            }
        }
    }

    /// Places `job` at its earliest start from `from` on. Returns that and the steps taken.
    #[inline(always)]
    pub(crate) fn place(&mut self, job: usize, from: u64, duration: u64) -> (u64, usize) {
        let demands = &self.demands[job * self.resources..][..self.resources];
        let (mut start, duration, mut looks) = (from as usize, duration as usize, 2);
        loop {
            let mut excess = [u8x16::splat(0); BLOCK / LANES];
            for (resource, demand) in demands.iter().enumerate() {
                let (rooms, _) = self.rooms[resource * self.row + start..][..BLOCK].as_chunks();
                for (excess, &room) in excess.iter_mut().zip(rooms) {
                    *excess |= demand.saturating_sub(u8x16::from(room));
                }
            }
            let free = |lanes: &u8x16| u64::from(lanes.simd_eq(u8x16::splat(0)).to_bitmask());
            let mask = excess.iter().rev().fold(0, |mask, lanes| mask << LANES | free(lanes));
            let runs = self.shifts[duration].iter().fold(mask, |mask, &by| mask & mask >> by);
            if runs != 0 {
                start += runs.trailing_zeros() as usize;
                break;
            }
            start += BLOCK + 1 - duration;
            looks += 1;
        }
        let (leading, _) = LEADING[LONGEST - duration..][..LONGEST].as_chunks();
        for (resource, &demand) in demands.iter().enumerate() {
            let (rooms, _) = self.rooms[resource * self.row + start..][..LONGEST].as_chunks_mut();
            for (room, &lanes) in rooms.iter_mut().zip(leading) {
                *room = (u8x16::from(*room) - (demand & u8x16::from(lanes))).to_array();
            }
        }
        self.used = self.used.max(start + duration);
        (start as u64, looks * (4 + self.resources))
    }
}
