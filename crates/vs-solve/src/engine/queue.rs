//! The plain queue: jobs start in order, and none passes one that does not fit yet.

use vs_pick::RankQueue;

use super::item::Rank;
use super::picker::{Opening, Pick, Picker};
use super::workload::Workload;

pub(super) struct Queue<'a> {
    workload: &'a Workload<'a>,
    waiting: RankQueue<Rank>,
}

impl<'a> Queue<'a> {
    pub(super) fn new(workload: &'a Workload<'a>) -> Self {
        Self { workload, waiting: RankQueue::default() }
    }
}

impl Picker for Queue<'_> {
    const BACKFILLS: bool = false;

    fn offer(&mut self, rank: Rank) {
        self.waiting.push(rank);
    }

    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick> {
        while opening.unstarted[self.waiting.peek()? as usize] == 0 {
            self.waiting.pop();
        }
        let rank = self.waiting.peek()?;
        let demand = self.workload.demand(rank);
        opening
            .admits(self.workload.item(rank).duration, demand)
            .then(|| Pick { rank, copies: opening.copies(rank, demand) })
    }
}
