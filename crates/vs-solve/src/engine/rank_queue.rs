//! A priority queue of ranks that costs nothing extra while they arrive in order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::workload::Rank;

/// Hands out the lowest rank first.
#[derive(Clone, Debug, Default)]
pub(super) struct RankQueue {
    in_order: VecDeque<Rank>,
    out_of_order: BinaryHeap<Reverse<Rank>>,
}

impl RankQueue {
    #[inline]
    pub(super) fn push(&mut self, rank: Rank) {
        match self.in_order.back() {
            Some(&last) if rank < last => self.out_of_order.push(Reverse(rank)),
            _ => self.in_order.push_back(rank),
        }
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<Rank> {
        match (self.in_order.front(), self.out_of_order.peek()) {
            (Some(&first), Some(&Reverse(other))) => Some(first.min(other)),
            (first, other) => first.or(other.map(|other| &other.0)).copied(),
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Rank> {
        let lowest = self.peek()?;
        if self.in_order.front() == Some(&lowest) {
            self.in_order.pop_front();
        } else {
            self.out_of_order.pop();
        }
        Some(lowest)
    }

    /// Some of the ranks that will be handed out soon.
    pub(super) fn upcoming(&self) -> impl Iterator<Item = Rank> {
        self.in_order.iter().copied()
    }
}
