//! The precedences between items, by rank.
//!
//! Items run in about the order of their ranks, so a sweep reads this from front to back, where
//! the instance's own graph would miss the cache several times for each job.

use rayon::prelude::*;
use vs_core::{Constraint, Instance};

use super::item::{Item, Rank};
use crate::tuning::workload::LINK_BLOCK;

/// Empty if there are no precedences.
#[derive(Default)]
pub(super) struct Links {
    /// How many predecessors each item has.
    pub blockers: Vec<u32>,
    /// Where the successors of each item begin, and where the last ones end.
    offsets: Vec<u32>,
    successors: Vec<Rank>,
}

impl Links {
    /// `items` are in order of rank. With precedences, each group is an item.
    pub(super) fn new(instance: &Instance, items: &[Item]) -> Self {
        if !instance.has(Constraint::Precedence) {
            return Self::default();
        }
        let by_rank = || {
            let mut ranks = vec![0; items.len()];
            (0..).zip(items).for_each(|(rank, item)| ranks[item.group.index()] = rank);
            ranks
        };
        let by_group = || {
            let (mut offsets, mut successors) = (Vec::with_capacity(items.len() + 1), Vec::new());
            offsets.push(0);
            for block in items.chunks(LINK_BLOCK) {
                let lists: Vec<_> =
                    block.iter().map(|item| instance.successors(item.group)).collect();
                for list in lists {
                    successors.extend(list.iter().map(|later| later.0));
                    offsets.push(successors.len() as u32);
                }
            }
            (offsets, successors)
        };
        let blockers =
            || items.iter().map(|item| instance.predecessors(item.group).len() as u32).collect();
        let ((offsets, mut successors), (ranks, blockers)) =
            rayon::join(by_group, || (by_rank(), blockers()));
        successors.par_iter_mut().for_each(|later| *later = ranks[*later as usize]);
        Self { blockers, offsets, successors }
    }

    #[inline]
    pub(super) fn successors(&self, rank: Rank) -> &[Rank] {
        let rank = rank as usize;
        &self.successors[self.offsets[rank] as usize..self.offsets[rank + 1] as usize]
    }
}
