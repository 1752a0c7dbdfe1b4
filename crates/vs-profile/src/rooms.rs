//! The tree in 64-bit numbers while they suffice, and in 128-bit ones from then on.
//!
//! The narrow tree is several times faster. It does while each capacity is below 2^63 and no
//! resource is overloaded by nearly as much. The wide one keeps every load exact, so that what
//! was added can always be removed again.

use std::ops::{ControlFlow, Range};

use vs_core::Amount;

use crate::column::{Change, Room};
use crate::search::{self, Found};
use crate::tree::{END, Tree, TreeBuilder};

/// The capacity less the load, for each resource at each time.
#[derive(Clone, Debug)]
pub(crate) enum Rooms {
    Narrow(Tree<i64>),
    Wide(Tree<i128>),
}

macro_rules! with_tree {
    ($rooms:expr, $tree:ident => $work:expr) => {
        match $rooms {
            Rooms::Narrow($tree) => $work,
            Rooms::Wide($tree) => $work,
        }
    };
}

/// Spans with a demand each, to be added together.
#[derive(Default)]
pub(crate) struct Reservations {
    /// Each start and end, with twice the number of its reservation, plus one for an end.
    events: Vec<(u64, usize)>,
    /// One demand after another.
    demands: Vec<Amount>,
}

impl Reservations {
    pub(crate) fn push(&mut self, span: Range<u64>, demand: &[Amount]) {
        let first = self.events.len();
        self.events.extend([(span.start, first), (span.end, first + 1)]);
        self.demands.extend_from_slice(demand);
    }
}

/// Whether 64 bits hold `room`, and what a demand of up to `highest` would leave of it.
fn is_narrow(room: i128, highest: Amount) -> bool {
    i64::try_from(highest.0).is_ok() && i64::try_from(room - i128::from(highest.0)).is_ok()
}

impl Rooms {
    /// No room at any time.
    pub(crate) fn new(resources: usize) -> Self {
        let mut builder = TreeBuilder::new(resources);
        builder.push(0, &vec![0; resources]);
        Self::Narrow(builder.finish())
    }

    pub(crate) fn resources(&self) -> usize {
        with_tree!(self, tree => tree.least.len())
    }

    /// Adds one number for each resource to its room throughout `span`. No capacity is or will be
    /// above `highest`.
    pub(crate) fn change(
        &mut self,
        span: Range<u64>,
        by: impl Iterator<Item = i128> + Clone,
        highest: &[Amount],
    ) {
        if let Self::Narrow(tree) = self {
            let lowest =
                tree.least.iter().zip(by.clone()).map(|(&it, by)| i128::from(it) + by.min(0));
            if !lowest.zip(highest).all(|(room, &highest)| is_narrow(room, highest)) {
                let (wide, _) =
                    self.rebuilt(&Reservations::default(), |_| true).expect("any room is let in");
                *self = Self::Wide(wide);
            }
        }
        with_tree!(self, tree => change(tree, span, by));
    }

    /// Builds the tree anew with `reservations` in it and with equal neighbours merged. Returns the
    /// number of steps.
    pub(crate) fn rebuild(&mut self, mut reservations: Reservations, highest: &[Amount]) -> usize {
        reservations.events.sort_unstable_by_key(|event| event.0);
        let are_narrow = |rooms: &[i128]| rooms.iter().zip(highest).all(|(&a, &b)| is_narrow(a, b));
        let narrow = self.rebuilt(&reservations, are_narrow);
        let wide = || self.rebuilt(&reservations, |_| true).expect("any room is let in");
        let steps;
        (*self, steps) = match narrow {
            Some((tree, steps)) => (Self::Narrow(tree), steps),
            None => {
                let (tree, steps) = wide();
                (Self::Wide(tree), steps)
            }
        };
        steps
    }

    /// Sweeps the present steps and the sorted `reservations` into a new tree, and counts its
    /// steps. Gives up at rooms that it cannot `hold`.
    fn rebuilt<N: Room>(
        &self,
        reservations: &Reservations,
        holds: impl Fn(&[i128]) -> bool,
    ) -> Option<(Tree<N>, usize)> {
        let resources = self.resources();
        let (mut builder, mut steps) = (TreeBuilder::new(resources), 0);
        let [mut old, mut added, mut rooms, mut before] = [(); 4].map(|()| vec![0; resources]);
        let (mut events, mut now, mut old_end) = (reservations.events.iter().peekable(), 0, 0);
        while now < END {
            if now == old_end {
                old_end = self.step_at(now, &mut old);
            }
            while let Some(&(_, event)) = events.next_if(|event| event.0 == now) {
                let demand = &reservations.demands[event / 2 * resources..][..resources];
                let sign = if event % 2 == 0 { 1 } else { -1 };
                added.iter_mut().zip(demand).for_each(|(sum, it)| *sum += sign * i128::from(it.0));
            }
            for (room, (old, added)) in rooms.iter_mut().zip(old.iter().zip(&added)) {
                *room = old - added;
            }
            if now == 0 || rooms != before {
                if !holds(&rooms) {
                    return None;
                }
                builder.push(now, &rooms);
                steps += 1;
                std::mem::swap(&mut rooms, &mut before);
            }
            now = events.peek().map_or(old_end, |event| event.0.min(old_end));
        }
        Some((builder.finish(), steps))
    }

    /// As [`search::first_fit`], for a demand that is not above the highest capacity.
    pub(crate) fn first_fit(&self, starts: Range<u64>, length: u64, demand: &[Amount]) -> Found {
        with_tree!(self, tree => search::first_fit(tree, starts, length, demand))
    }

    /// As [`Tree::extremes`].
    pub(crate) fn extremes(&self, span: &Range<u64>, resource: usize) -> (i128, i128) {
        fn widened<N: Room>((least, most): (N, N)) -> (i128, i128) {
            (least.into(), most.into())
        }
        with_tree!(self, tree => widened(tree.extremes(span, resource)))
    }

    /// As [`Tree::visit_steps`].
    pub(crate) fn visit_steps(
        &self,
        from: u64,
        visit: impl FnMut(Range<u64>, &[i128]) -> ControlFlow<()>,
    ) {
        with_tree!(self, tree => tree.visit_steps(from, visit));
    }

    /// As [`Tree::step_at`].
    pub(crate) fn step_at(&self, time: u64, rooms: &mut [i128]) -> u64 {
        with_tree!(self, tree => tree.step_at(time, rooms))
    }

    pub(crate) fn node_count(&self) -> usize {
        with_tree!(self, tree => tree.root.node_count())
    }
}

fn change<N: Room>(tree: &mut Tree<N>, span: Range<u64>, by: impl Iterator<Item = i128>) {
    let mut changes = Vec::with_capacity(tree.least.len());
    for (resource, by) in by.enumerate().filter(|&(_, by)| by != 0) {
        changes.push(Change { resource, by: N::wrapping_from(by) });
    }
    if !span.is_empty() && !changes.is_empty() {
        tree.change(&span, &changes);
    }
}
