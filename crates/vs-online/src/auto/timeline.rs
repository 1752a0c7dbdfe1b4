//! The load as a step function, in a B-tree over the times at which it changes.
//!
//! `vs-profile` halves time itself, which suits aligned jobs. Earliest fit makes ragged ends on a
//! fine grid, so here depth and memory follow the steps: at most two for each job.

use vs_core::Amount;

/// A node with more entries is split. Scanning this many costs about as much as a cache miss.
const FANOUT: usize = 16;
/// Leaves are longer, because a search runs through a whole leaf for the price of one descent.
const LEAF_STEPS: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Timeline {
    root: Node,
}

/// Each entry lasts until the next one starts. Vectors hold one amount per entry and resource.
#[derive(Clone, Debug, Default)]
struct Node {
    starts: Vec<u64>,
    /// The load on the whole entry, beside that of the entries above it.
    added: Vec<u64>,
    /// The extremes within each child, without `added`. These three are empty in a leaf.
    highest: Vec<u64>,
    lowest: Vec<u64>,
    children: Vec<Node>,
}

impl Timeline {
    pub(super) fn new(resources: usize) -> Self {
        Self { root: Node { starts: vec![0], added: vec![0; resources], ..Node::default() } }
    }

    /// Adds a job that fits, in `O(d·log n)`.
    pub(super) fn add(&mut self, start: u64, end: u64, demand: &[Amount]) {
        let d = demand.len();
        self.root.add(start, end, u64::MAX, demand);
        if self.root.is_too_large() {
            let zeros = vec![0; d];
            self.root = Node {
                starts: vec![0],
                added: zeros.clone(),
                highest: zeros.clone(),
                lowest: zeros,
                children: vec![std::mem::take(&mut self.root)],
            };
            self.root.mend(0, d);
        }
    }

    /// If the load is ever above `room` from `start` to `end`, a time before which no such span
    /// can start. `room` is unchanged on return.
    pub(super) fn blocked_until(&self, start: u64, end: u64, room: &mut [u64]) -> Option<u64> {
        self.root.blocked_until(start, end, u64::MAX, room)
    }
}

impl Node {
    fn is_too_large(&self) -> bool {
        self.starts.len() > if self.children.is_empty() { LEAF_STEPS } else { FANOUT }
    }

    fn entry_at(&self, time: u64) -> usize {
        self.starts.partition_point(|&start| start <= time).saturating_sub(1)
    }

    /// From the last entry back, so that a search leaps by nearly a whole duration.
    fn blocked_until(&self, start: u64, end: u64, node_end: u64, room: &mut [u64]) -> Option<u64> {
        let (d, last) = (room.len(), self.entry_at(end - 1));
        let mut until = self.starts.get(last + 1).copied().unwrap_or(node_end);
        for at in (0..=last).rev() {
            if until <= start {
                break;
            }
            let added = &self.added[at * d..][..d];
            let exceeds = |within: &[u64], room: &[u64]| {
                is_above(added.iter().zip(&within[at * d..][..d]).map(|(a, b)| a + b), room)
            };
            if self.children.is_empty() {
                if is_above(added.iter().copied(), room) {
                    return Some(self.run_through(at + 1, end - start, room).unwrap_or(node_end));
                }
            } else if exceeds(&self.highest, room) {
                if exceeds(&self.lowest, room) {
                    return Some(until);
                }
                room.iter_mut().zip(added).for_each(|(room, added)| *room -= added);
                let blocked = self.children[at].blocked_until(start, end, until, room);
                room.iter_mut().zip(added).for_each(|(room, added)| *room += added);
                if blocked.is_some() {
                    return blocked;
                }
            }
            until = self.starts[at];
        }
        None
    }

    /// The first start from step `first` on that nothing in this leaf rules out.
    fn run_through(&self, first: usize, length: u64, room: &[u64]) -> Option<u64> {
        let mut candidate = first;
        let loads = self.added[first * room.len()..].chunks_exact(room.len());
        for (at, load) in (first..self.starts.len()).zip(loads) {
            if self.starts[at] - self.starts[candidate] >= length {
                break;
            }
            let is_blocked = is_above(load.iter().copied(), room);
            candidate = std::hint::select_unpredictable(is_blocked, at + 1, candidate);
        }
        self.starts.get(candidate).copied()
    }

    fn add(&mut self, start: u64, end: u64, node_end: u64, demand: &[Amount]) {
        let d = demand.len();
        if self.children.is_empty() {
            for time in [start, end] {
                let at = self.entry_at(time);
                if self.starts[at] < time && time < node_end {
                    self.starts.insert(at + 1, time);
                    repeat_entry(&mut self.added, at, d);
                }
            }
        }
        for at in (self.entry_at(start)..=self.entry_at(end - 1)).rev() {
            let until = self.starts.get(at + 1).copied().unwrap_or(node_end);
            if start <= self.starts[at] && until <= end {
                let loads = self.added[at * d..].iter_mut().zip(demand);
                loads.for_each(|(load, amount)| *load += amount.0);
            } else {
                self.children[at].add(start, end, until, demand);
                self.mend(at, d);
            }
        }
    }

    /// Splits a child that has grown too large, and brings its extremes up to date.
    fn mend(&mut self, at: usize, d: usize) {
        let child = &mut self.children[at];
        if child.is_too_large() {
            let half = child.starts.len() / 2;
            let late_half = |loads: &mut Vec<u64>| loads.split_off((half * d).min(loads.len()));
            let late = Self {
                starts: child.starts.split_off(half),
                added: late_half(&mut child.added),
                highest: late_half(&mut child.highest),
                lowest: late_half(&mut child.lowest),
                children: child.children.split_off(half.min(child.children.len())),
            };
            self.starts.insert(at + 1, late.starts[0]);
            self.children.insert(at + 1, late);
            for loads in [&mut self.added, &mut self.highest, &mut self.lowest] {
                repeat_entry(loads, at, d);
            }
            self.summarise(at + 1, d);
        }
        self.summarise(at, d);
    }

    fn summarise(&mut self, at: usize, d: usize) {
        let child = &self.children[at];
        for k in 0..d {
            let added = child.added[k..].iter().step_by(d);
            let extremes = |(high, low): (u64, u64), (a, b): (u64, u64)| (high.max(a), low.min(b));
            (self.highest[at * d + k], self.lowest[at * d + k]) = if child.children.is_empty() {
                added.map(|&load| (load, load)).fold((0, u64::MAX), extremes)
            } else {
                let within = child.highest[k..].iter().zip(&child.lowest[k..]).step_by(d);
                let loads = added.zip(within).map(|(all, (high, low))| (all + high, all + low));
                loads.fold((0, u64::MAX), extremes)
            };
        }
    }
}

/// Amounts are below 2^63, so the sign of a difference compares them without a branch.
#[inline]
fn is_above(loads: impl Iterator<Item = u64>, room: &[u64]) -> bool {
    loads.zip(room).fold(0, |signs, (load, room)| signs | room.wrapping_sub(load)) >> 63 == 1
}

fn repeat_entry(loads: &mut Vec<u64>, at: usize, d: usize) {
    let length = loads.len();
    loads.resize(length + d, 0);
    loads.copy_within(at * d..length, (at + 1) * d);
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::Time;
    use vs_profile::Profile;

    use super::*;

    #[test]
    fn finds_the_same_first_fit_as_the_profile() {
        let mut rng = Pcg64::new(5, 0);
        let (mut timeline, mut profile) = (Timeline::new(2), Profile::new(&[Amount(50); 2]));
        for _ in 0..3000 {
            let demand = [(); 2].map(|()| Amount(rng.random_range(0..20)));
            let (from, length) = (rng.random_range(0..200_000), rng.random_range(1..2000));
            let (mut start, mut room) = (from, demand.map(|amount| 50 - amount.0));
            while let Some(until) = timeline.blocked_until(start, start + length, &mut room) {
                start = until;
            }
            assert_eq!(profile.first_fit(Time(from), Time(length), &demand), Some(Time(start)));
            timeline.add(start, start + length, &demand);
            profile.add(Time(start)..Time(start + length), &demand);
        }
    }
}
