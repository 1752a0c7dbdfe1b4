//! The earliest time by which a set of jobs, each with a head, can all have ended.
//!
//! Pick any moment. A job that starts at its head still has some part left at that moment, and one
//! that starts later has more. Those parts must all run after the moment, which takes at least
//! their volume over the capacity, and at least their [waves].
//!
//! For example, on two cores take one job of 6 ticks with head 0 and three of 4 ticks with head 2.
//! At moment 2 there are 4 + 12 ticks of work left, so the set cannot end before 2 + 16 / 2 = 10.
//! Only heads need be tried as moments. The cost is near-linear in the size of the set.

use std::cmp::Reverse;

use vs_core::{GroupId, Instance, ResourceId, Time};

use crate::bottleneck::Bottleneck;
use crate::tuning::{MOST_MOMENTS, WAVE_MOMENTS};
use crate::waves::{self, Alike};

/// The jobs of a group, or the same part of each of them.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) group: GroupId,
    pub(crate) head: Time,
    pub(crate) duration: Time,
}

impl Piece {
    fn end(&self) -> Time {
        self.head + self.duration
    }
}

/// Which way time runs. Backward it counts from the end of the schedule, so tails act as heads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// A time before which a set cannot have ended, with the argument.
#[derive(Clone, Copy)]
pub(crate) struct SetEnd {
    pub(crate) time: Time,
    /// The moment from which the work was counted.
    pub(crate) moment: Time,
    pub(crate) resource: ResourceId,
    /// How many jobs were counted and how many run at once, unless plain volume decided.
    pub(crate) waves: Option<(u64, u64)>,
}

/// The highest bound on the end of `pieces`, if one is above `to_beat`.
pub(crate) fn set_end(
    instance: &Instance,
    bottlenecks: &[Bottleneck],
    pieces: &[Piece],
    direction: Direction,
    mut to_beat: Time,
) -> Option<SetEnd> {
    let moments = Moments::new(pieces);
    let longest = pieces.iter().map(|piece| piece.duration).max()?;
    let mut best = None;
    for bottleneck in bottlenecks {
        let mut ends: Vec<(Time, Time)> = Vec::new();
        for (moment, work) in moments.work_left(instance, bottleneck).filter(|left| left.1 > 0) {
            let end = match direction {
                // Where the work is never supplied there is no schedule, and so nothing to bound.
                Direction::Forward => bottleneck.time_to_supply(moment, work),
                // The end of the schedule is unknown, and so is the capacity just before it.
                Direction::Backward => {
                    Some(moment + Time(work.div_ceil(bottleneck.peak.into()) as u64))
                }
            };
            ends.extend(end.map(|end| (end, moment)));
        }
        if ends.len() > WAVE_MOMENTS {
            ends.select_nth_unstable_by_key(WAVE_MOMENTS, |&end| Reverse(end));
            ends.truncate(WAVE_MOMENTS);
        }
        ends.sort_unstable_by_key(|&end| Reverse(end));
        for (mut time, moment) in ends {
            let mut waves = None;
            // Waves add less than the longest job to the volume.
            if bottleneck.is_size_class() && time > to_beat.saturating_sub(longest) {
                let mut left = parts_left(instance, bottleneck, pieces, moment);
                let (length, mut jobs) = waves::least_time(&mut left, bottleneck.peak);
                if moment + Time(length) < time {
                    jobs = left.iter().map(|alike| alike.count).sum();
                }
                time = time.max(moment + Time(length));
                waves = Some((jobs, bottleneck.peak));
            }
            if time > to_beat {
                to_beat = time;
                best = Some(SetEnd { time, moment, resource: bottleneck.resource, waves });
            }
        }
    }
    best
}

/// What the members of a size class have left to run at `moment`.
fn parts_left(
    instance: &Instance,
    class: &Bottleneck,
    pieces: &[Piece],
    moment: Time,
) -> Vec<Alike> {
    let is_left = |piece: &&Piece| piece.end() > moment && class.demand(instance, piece.group) > 0;
    let part = |piece: &Piece| Alike {
        duration: piece.duration.min(piece.end() - moment).0,
        count: instance.count(piece.group) as u64,
    };
    pieces.iter().filter(is_left).map(part).collect()
}

/// The moments at which the work left of some pieces is measured: their heads, or a sample of them.
pub(crate) struct Moments<'a> {
    pieces: &'a [Piece],
    /// Ascending from the least head.
    times: Vec<Time>,
    /// For each piece, the last moment that is not after its head, and likewise for its end.
    places: Vec<(u32, u32)>,
}

impl<'a> Moments<'a> {
    pub(crate) fn new(pieces: &'a [Piece]) -> Self {
        let heads = pieces.iter().map(|piece| piece.head);
        let sample = heads.clone().step_by(pieces.len() / MOST_MOMENTS + 1);
        let mut times: Vec<Time> = sample.chain(heads.min()).collect();
        times.sort_unstable();
        times.dedup();
        let place = |time: Time| times.partition_point(|&moment| moment <= time) as u32 - 1;
        let places = pieces.iter().map(|piece| (place(piece.head), place(piece.end()))).collect();
        Self { pieces, times, places }
    }

    /// Each moment, from the last to the first, with the work on `bottleneck` that is left then.
    pub(crate) fn work_left(
        &self,
        instance: &Instance,
        bottleneck: &Bottleneck,
    ) -> impl Iterator<Item = (Time, u128)> {
        // A piece leaves `load × (end − moment)` if its end is ahead, less `load × (head − moment)`
        // if its head is too. So it is enough to sum loads, and loads times times, over all that is
        // ahead. Those sums may wrap, since the result is a volume and fits.
        let mut ahead = vec![(0u128, 0u128); self.times.len()];
        for (piece, &(head_place, end_place)) in self.pieces.iter().zip(&self.places) {
            let demand = bottleneck.demand(instance, piece.group);
            let load = u128::from(demand) * instance.count(piece.group) as u128;
            for (place, load, time) in
                [(end_place, load, piece.end()), (head_place, load.wrapping_neg(), piece.head)]
            {
                let (loads, products) = &mut ahead[place as usize];
                *loads = loads.wrapping_add(load);
                *products = products.wrapping_add(load.wrapping_mul(time.0.into()));
            }
        }
        let (mut loads, mut products) = (0u128, 0u128);
        self.times.iter().zip(ahead).rev().map(move |(&moment, more)| {
            (loads, products) = (loads.wrapping_add(more.0), products.wrapping_add(more.1));
            (moment, products.wrapping_sub(loads.wrapping_mul(moment.0.into())))
        })
    }
}
