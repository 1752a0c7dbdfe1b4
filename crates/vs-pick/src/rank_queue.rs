//! A priority queue of ranks that costs nothing extra while they arrive in order.
//!
//! After 1, 4, 7 and 3 are pushed, the first three lie in a plain queue and only 3 in a heap. When
//! the heap grows large, all ranks are set aside, and the lowest of them are sorted a share at a time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// So many ranks are quick to order in any way.
const FEW: usize = 1024;
/// One in this many of the ranks set aside is sorted at a time.
const SORTED_SHARE: usize = 16;

/// Hands out the lowest rank first.
#[derive(Clone, Debug, Default)]
pub struct RankQueue<Rank> {
    in_order: VecDeque<Rank>,
    out_of_order: BinaryHeap<Reverse<Rank>>,
    /// Unsorted, and none below the last of `in_order`. A large heap would miss the cache.
    set_aside: Vec<Rank>,
}

impl<Rank: Copy + Ord> RankQueue<Rank> {
    /// Adds a rank, which may be there already.
    #[inline]
    pub fn push(&mut self, rank: Rank) {
        match self.in_order.back() {
            Some(&last) if rank < last => {
                self.out_of_order.push(Reverse(rank));
                if self.out_of_order.len()
                    > FEW.max(self.in_order.len() + self.set_aside.len() / SORTED_SHARE)
                {
                    self.set_aside.extend(self.in_order.drain(..));
                    self.set_aside.extend(self.out_of_order.drain().map(|rank| rank.0));
                    self.sort_lowest();
                }
            }
            _ if self.set_aside.is_empty() => self.in_order.push_back(rank),
            _ => self.set_aside.push(rank),
        }
    }

    /// The lowest rank.
    #[inline]
    pub fn peek(&self) -> Option<Rank> {
        match (self.in_order.front(), self.out_of_order.peek()) {
            (Some(&first), Some(&Reverse(other))) => Some(first.min(other)),
            (first, other) => first.or(other.map(|other| &other.0)).copied(),
        }
    }

    /// Takes the lowest rank out.
    #[inline]
    pub fn pop(&mut self) -> Option<Rank> {
        let lowest = self.peek()?;
        if self.in_order.front() == Some(&lowest) {
            self.in_order.pop_front();
            if self.in_order.is_empty() && !self.set_aside.is_empty() {
                self.sort_lowest();
            }
        } else {
            self.out_of_order.pop();
        }
        Some(lowest)
    }

    /// Moves the lowest of the ranks that are set aside to `in_order`, which is empty.
    #[cold]
    fn sort_lowest(&mut self) {
        debug_assert!(self.in_order.is_empty());
        let kept =
            self.set_aside.len().saturating_sub(FEW.max(self.set_aside.len() / SORTED_SHARE));
        self.set_aside.select_nth_unstable_by_key(kept, |&rank| Reverse(rank));
        self.set_aside[kept..].sort_unstable();
        self.in_order.extend(self.set_aside.drain(kept..));
    }

    /// A rank that will be handed out after about `skipped` others.
    #[inline]
    pub(crate) fn upcoming(&self, skipped: usize) -> Option<Rank> {
        self.in_order.get(skipped).copied()
    }

    /// The lowest of the ranks that came out of order, which [`Self::upcoming`] does not see.
    #[inline]
    pub(crate) fn latecomer(&self) -> Option<Rank> {
        self.out_of_order.peek().map(|rank| rank.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngCore;

    use super::*;

    #[test]
    fn agrees_with_a_heap() {
        let mut rng = rand_pcg::Pcg64::new(1, 0);
        let (mut queue, mut heap) = (RankQueue::default(), BinaryHeap::new());
        for pushes_in_ten in [9, 5, 2, 7, 0] {
            for _ in 0..40_000 {
                if rng.next_u32() % 10 < pushes_in_ten {
                    let rank = rng.next_u32() % 50_000;
                    queue.push(rank);
                    heap.push(Reverse(rank));
                } else {
                    assert_eq!(queue.pop(), heap.pop().map(|rank| rank.0));
                }
            }
        }
    }
}
