//! Which items still wait for others, in the course of one sweep.

use vs_pick::prefetch;

use super::item::Rank;
use super::picker::Pick;
use super::workload::Workload;
use crate::tuning::sweep::READ_AHEAD;

pub(super) struct Waits<'a> {
    workload: &'a Workload<'a>,
    /// For each item, its predecessors and its own jobs that are still to end. Both are empty if
    /// there are no precedences.
    blockers: Vec<u32>,
    unfinished: Vec<u32>,
    /// Started items whose successors have not been prefetched yet.
    unread: Vec<Rank>,
}

impl<'a> Waits<'a> {
    pub(super) fn new(workload: &'a Workload<'a>) -> Self {
        let blockers = workload.links.blockers.clone();
        let unfinished = workload.items[..blockers.len()].iter().map(|item| item.count).collect();
        Self { workload, blockers, unfinished, unread: Vec::new() }
    }

    #[inline]
    pub(super) fn is_free(&self, rank: Rank) -> bool {
        self.blockers.get(rank as usize).is_none_or(|&blockers| blockers == 0)
    }

    /// Notes that the last job of an item has started.
    #[inline]
    pub(super) fn started(&mut self, rank: Rank) {
        if !self.blockers.is_empty() {
            self.unread.push(rank);
            if self.unread.len() == READ_AHEAD {
                self.prefetch_successors();
            }
        }
    }

    /// If these were the last jobs of their item, its successors, each of which is to be lifted.
    #[inline]
    pub(super) fn ended(&mut self, jobs: Pick) -> &'a [Rank] {
        if self.unread.contains(&jobs.rank) {
            self.prefetch_successors();
        }
        let Some(unfinished) = self.unfinished.get_mut(jobs.rank as usize) else { return &[] };
        *unfinished -= jobs.copies;
        if *unfinished == 0 { self.workload.links.successors(jobs.rank) } else { &[] }
    }

    /// Takes one blocker from an item, and says whether that was its last.
    #[inline]
    pub(super) fn lift(&mut self, rank: Rank) -> bool {
        self.blockers[rank as usize] -= 1;
        self.is_free(rank)
    }

    /// Asks for what the ends of the started items will need. Each step needs the last one's
    /// answer, so it is taken for many items at once, whose cache misses then overlap.
    fn prefetch_successors(&mut self) {
        let (workload, links) = (self.workload, &*self.workload.links);
        for &rank in &self.unread {
            prefetch(&self.unfinished[rank as usize]);
            links.successors(rank).first().into_iter().for_each(prefetch);
        }
        for rank in self.unread.drain(..) {
            for &later in links.successors(rank).iter().take(READ_AHEAD) {
                prefetch(&self.blockers[later as usize]);
                prefetch(workload.item(later));
            }
        }
    }
}
