//! The earliest start at which a demand fits, by one pass over the tree from left to right.
//!
//! A step is *blocked* if it has too little room on some resource. The search holds a candidate
//! start, and moves it past each blocked step that the job would overlap. It is over when the next
//! blocked step is at least the job's length away. With steps 3 to 5 and 7 to 8 blocked, a job of
//! length 4 tries 0, then 5, and gets 8.
//!
//! A child is entered only if it has a blocked step, and is not short of one resource throughout.

use std::ops::{ControlFlow, Range};

use vs_core::Amount;

use crate::column::{self, Change, Room};
use crate::tree::{END, Node, Tree};

/// What a search found, and how many leaves it read for that.
pub(crate) struct Found {
    pub start: Option<u64>,
    pub leaves: usize,
}

struct Search<N> {
    /// What the job would do to the rooms stored in the current node: what is pending above that
    /// node, less the demand. A resource that has room for the job at all times is left out.
    changes: Vec<Change<N>>,
    length: u64,
    /// No earlier start is possible.
    candidate: u64,
    /// The first start that is too late.
    limit: u64,
    leaves: usize,
}

/// The first of `starts` from which `demand` fits for `length`, which is not zero.
pub(crate) fn first_fit<N: Room>(
    tree: &Tree<N>,
    starts: Range<u64>,
    length: u64,
    demand: &[Amount],
) -> Found {
    let mut changes = Vec::with_capacity(demand.len());
    for (resource, (amount, &least)) in demand.iter().zip(&tree.least).enumerate() {
        if i128::from(amount.0) > least.into() {
            changes.push(Change { resource, by: N::wrapping_from(-i128::from(amount.0)) });
        }
    }
    let limit = starts.end.min(END - length + 1);
    let mut search = Search { changes, length, candidate: starts.start, limit, leaves: 0 };
    if search.candidate < limit {
        let _ = search.pass(&tree.root);
    }
    Found { start: Some(search.candidate).filter(|&start| start < limit), leaves: search.leaves }
}

impl<N: Room> Search<N> {
    /// Breaks when the search is over, with or without a start.
    fn pass(&mut self, node: &Node<N>) -> ControlFlow<()> {
        let first =
            if self.candidate <= node.starts[0] { 0 } else { node.entry_at(self.candidate) };
        let ahead = (1 << node.len) - (1 << first);
        let blocked = column::below_zero(node.least(), &self.changes) & ahead;
        if node.is_leaf() {
            self.pass_steps(node, blocked)
        } else {
            self.pass_children(node, blocked)
        }
    }

    /// `blocked` has a bit for each blocked step that is still ahead.
    fn pass_steps(&mut self, leaf: &Node<N>, mut blocked: u64) -> ControlFlow<()> {
        self.leaves += 1;
        while blocked != 0 {
            self.end_if_clear_until(leaf.starts[blocked.trailing_zeros() as usize])?;
            // Adding its lowest bit carries through the first run of blocked steps.
            let carried = blocked + (blocked & blocked.wrapping_neg());
            self.move_to(leaf.starts[carried.trailing_zeros() as usize])?;
            blocked &= carried;
        }
        ControlFlow::Continue(())
    }

    /// `blocked` has a bit for each child still ahead that has a blocked step.
    fn pass_children(&mut self, branch: &Node<N>, mut blocked: u64) -> ControlFlow<()> {
        while blocked != 0 {
            let at = blocked.trailing_zeros() as usize;
            self.end_if_clear_until(branch.starts[at])?;
            blocked &= blocked - 1;
            let next = blocked.trailing_zeros() as usize;
            if blocked != 0 && self.is_ruled_out_up_to(&branch.starts, at, next) {
                self.move_to(branch.starts[next])?;
                continue;
            }
            let is_short =
                |it: &Change<N>| branch.most()[it.resource].0[at].plus(it.by) < N::default();
            if self.changes.iter().any(is_short) {
                self.move_to(branch.starts[at + 1])?;
            } else {
                self.apply_pending(branch, at, N::plus);
                self.pass(&branch.children[at])?;
                self.apply_pending(branch, at, N::minus);
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the job covers one of the children `at` and `next` whole, wherever it starts before
    /// `next`. Both have a blocked step, so a long job then leaps on without reading a leaf.
    fn is_ruled_out_up_to(&self, starts: &[u64], at: usize, next: usize) -> bool {
        let covers_this = starts[at + 1] <= self.candidate + self.length;
        let first_open = if covers_this { self.candidate.max(starts[at]) } else { self.candidate };
        starts[next + 1] - first_open <= self.length
    }

    fn apply_pending(&mut self, branch: &Node<N>, at: usize, operation: impl Fn(N, N) -> N) {
        let pending = branch.pending();
        for change in &mut self.changes {
            change.by = operation(change.by, pending[change.resource].0[at]);
        }
    }

    /// Nothing is blocked from the candidate to `time`, which ends the search if the job fits there.
    fn end_if_clear_until(&self, time: u64) -> ControlFlow<()> {
        if self.candidate + self.length <= time {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn move_to(&mut self, candidate: u64) -> ControlFlow<()> {
        debug_assert!(candidate > self.candidate);
        self.candidate = candidate;
        if candidate < self.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
