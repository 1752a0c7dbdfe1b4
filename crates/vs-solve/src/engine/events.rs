//! The two kinds of event that a sweep waits for: jobs that end, and items that are released.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::Time;

use super::item::Rank;
use super::picker::Pick;

/// The jobs that are running, by their ends.
#[derive(Default)]
pub(super) struct Running(BinaryHeap<Reverse<PackedEnd>>);

/// An end, a rank and a number of copies in one integer, which a heap compares without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PackedEnd(u128);

impl PackedEnd {
    #[inline]
    fn new(end: Time, jobs: Pick) -> Self {
        Self(u128::from(end.0) << 64 | u128::from(jobs.rank) << 32 | u128::from(jobs.copies))
    }

    #[inline]
    fn unpack(self) -> (Time, Pick) {
        let jobs = Pick { rank: (self.0 >> 32) as Rank, copies: self.0 as u32 };
        (Time((self.0 >> 64) as u64), jobs)
    }
}

impl Running {
    #[inline]
    pub(super) fn push(&mut self, end: Time, jobs: Pick) {
        self.0.push(Reverse(PackedEnd::new(end, jobs)));
    }

    #[inline]
    pub(super) fn next_end(&self) -> Option<Time> {
        self.0.peek().map(|first| first.0.unpack().0)
    }

    /// Takes some jobs that end `now`, while there are any.
    #[inline]
    pub(super) fn pop_ending(&mut self, now: Time) -> Option<Pick> {
        self.next_end().filter(|&end| end == now)?;
        self.0.pop().map(|first| first.0.unpack().1)
    }

    /// The jobs that end next.
    #[inline]
    pub(super) fn next_to_end(&self) -> Option<Pick> {
        self.0.peek().map(|first| first.0.unpack().1)
    }

    /// All of them with their ends, in no order.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Time, Pick)> {
        self.0.iter().map(|packed| packed.0.unpack())
    }
}

/// The items that wait only for their release time.
#[derive(Default)]
pub(super) struct Releases {
    recent: BinaryHeap<Reverse<(Time, Rank)>>,
    /// The latest first. A sorted list is far quicker than a large heap.
    sorted: Vec<(Time, Rank)>,
}

impl Releases {
    #[inline]
    pub(super) fn push(&mut self, release: Time, rank: Rank) {
        self.recent.push(Reverse((release, rank)));
    }

    /// Sorts all that were pushed so far. This is worth it once, after the first and largest lot.
    pub(super) fn sort(&mut self) {
        self.sorted.extend(self.recent.drain().map(|release| release.0));
        radsort::sort_by_key(&mut self.sorted, |&(time, rank)| (time.0, rank));
        self.sorted.reverse();
    }

    #[inline]
    pub(super) fn next_time(&self) -> Option<Time> {
        let recent = self.recent.peek().map(|release| release.0.0);
        earlier_of(recent, self.sorted.last().map(|release| release.0))
    }

    /// Takes an item that is released `now`, while there is one.
    #[inline]
    pub(super) fn pop_released(&mut self, now: Time) -> Option<Rank> {
        if self.recent.peek().is_some_and(|release| release.0.0 == now) {
            return self.recent.pop().map(|release| release.0.1);
        }
        self.sorted.pop_if(|release| release.0 == now).map(|release| release.1)
    }
}

/// The earlier of two times, where `None` is never.
#[inline]
pub(super) fn earlier_of(one: Option<Time>, other: Option<Time>) -> Option<Time> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.min(other)),
        _ => one.or(other),
    }
}
