//! The segment tree.

use std::ops::Range;

use vs_core::{Amount, Time};

/// The node that stands for any range to which nothing was added. It is its own child.
const EMPTY: u32 = 0;
/// The vectors that a node holds: added to its whole range; highest and lowest load, that included.
const ADDED: usize = 0;
const HIGHEST: usize = 1;
const LOWEST: usize = 2;
const VECTORS: usize = 3;

/// The load on each resource at every tick, beside a capacity.
///
/// With `d` resources and loads up to time `T`, [`add`](Self::add), [`peak`](Self::peak) and
/// [`fits`](Self::fits) take `O(d·log T)`. Loads may pass the capacity, and stop at `u64::MAX`.
/// Every method that takes a demand panics unless it has one amount for each resource.
#[derive(Clone, Debug)]
pub struct Profile {
    capacity: Vec<Amount>,
    children: Vec<[u32; 2]>,
    vectors: Vec<u64>,
    root: Span,
}

/// A node with the ticks `first..=last` that it stands for.
#[derive(Clone, Copy, Debug)]
struct Span {
    node: u32,
    first: u64,
    last: u64,
}

/// A search for `length` ticks in a row that have room.
struct Search {
    /// No earlier start is possible.
    start: u64,
    length: u64,
    /// Whether the first tick without room ends the search.
    stays_put: bool,
    failed: bool,
}

impl Profile {
    /// An empty profile with one resource for each entry of `capacity`.
    pub fn new(capacity: &[Amount]) -> Self {
        Self {
            capacity: capacity.to_vec(),
            children: vec![[EMPTY; 2]],
            vectors: vec![0; VECTORS * capacity.len()],
            root: Span { node: EMPTY, first: 0, last: 0 },
        }
    }

    /// The capacity of each resource.
    pub fn capacity(&self) -> &[Amount] {
        &self.capacity
    }

    /// The number of tree nodes, to which its memory is proportional.
    #[doc(hidden)]
    pub fn node_count(&self) -> usize {
        self.children.len()
    }

    /// Adds `demand` to the load throughout `span`, whether it fits or not.
    pub fn add(&mut self, span: Range<Time>, demand: &[Amount]) {
        assert_eq!(demand.len(), self.capacity.len(), "one amount for each resource");
        if span.is_empty() {
            return;
        }
        while self.root.last < span.end.0 - 1 {
            if self.root.node != EMPTY {
                let node = self.new_node();
                self.children[node as usize][0] = self.root.node;
                self.root.node = node;
                self.summarise(node);
            }
            self.root.last = self.root.last * 2 + 1;
        }
        self.root.node = self.add_below(self.root, span.start.0, span.end.0 - 1, demand);
    }

    /// The highest load on each resource during `span`.
    pub fn peak(&self, span: Range<Time>) -> Vec<Amount> {
        let peak = |resource| self.peak_below(self.root, span.start.0, span.end.0 - 1, resource);
        (0..self.capacity.len())
            .map(|k| Amount(if span.is_empty() { 0 } else { peak(k) }))
            .collect()
    }

    /// Whether adding `demand` throughout `span` would leave the load there within the capacity.
    pub fn fits(&self, span: Range<Time>, demand: &[Amount]) -> bool {
        self.search(span.start, span.end.saturating_sub(span.start), demand, true).is_some()
    }

    /// The earliest start from `from` on at which `demand` fits for `duration`; `None` if it is
    /// above the capacity, or would end after the last tick.
    ///
    /// Stretches that are full on one resource are skipped in `O(d·log T)` each. Room only shrinks,
    /// so a caller that repeats a demand can go on from the last answer.
    pub fn first_fit(&self, from: Time, duration: Time, demand: &[Amount]) -> Option<Time> {
        self.search(from, duration, demand, false)
    }

    fn search(&self, from: Time, length: Time, demand: &[Amount], stays_put: bool) -> Option<Time> {
        assert_eq!(demand.len(), self.capacity.len(), "one amount for each resource");
        if length == Time::ZERO {
            return Some(from);
        }
        let room =
            self.capacity.iter().zip(demand).map(|(all, amount)| all.0.checked_sub(amount.0));
        let mut room = room.collect::<Option<Vec<u64>>>()?;
        let mut search = Search { start: from.0, length: length.0, stays_put, failed: false };
        self.search_below(self.root, &mut room, &mut search);
        (!search.failed && search.start.checked_add(length.0).is_some())
            .then_some(Time(search.start))
    }

    /// `room` is the load that this subtree may hold. Returns whether the search is over.
    fn search_below(&self, span: Span, room: &mut [u64], search: &mut Search) -> bool {
        if span.last < search.start {
            return false;
        }
        if span.first.saturating_sub(search.start) >= search.length {
            return true;
        }
        let exceeds = |vector| {
            self.vector(span.node, vector)
                .iter()
                .zip(&*room)
                .fold(false, |any, (load, room)| any | (load > room))
        };
        if !exceeds(HIGHEST) {
            return false;
        }
        if exceeds(LOWEST) {
            search.start = span.last.saturating_add(1);
            search.failed = search.stays_put;
            return search.failed;
        }
        let added = self.vector(span.node, ADDED);
        room.iter_mut().zip(added).for_each(|(room, added)| *room -= added);
        let [early, late] = self.halves(span);
        let over = self.search_below(early, room, search) || self.search_below(late, room, search);
        room.iter_mut().zip(added).for_each(|(room, added)| *room += added);
        over
    }

    fn peak_below(&self, span: Span, first: u64, last: u64, resource: usize) -> u64 {
        if span.node == EMPTY || span.last < first || last < span.first {
            return 0;
        }
        if first <= span.first && span.last <= last {
            return self.vector(span.node, HIGHEST)[resource];
        }
        let [early, late] =
            self.halves(span).map(|half| self.peak_below(half, first, last, resource));
        self.vector(span.node, ADDED)[resource].saturating_add(early.max(late))
    }

    /// Returns the node that now stands for `span`.
    fn add_below(&mut self, span: Span, first: u64, last: u64, demand: &[Amount]) -> u32 {
        let node = if span.node == EMPTY { self.new_node() } else { span.node };
        if first <= span.first && span.last <= last {
            let d = demand.len();
            for vector in 0..VECTORS {
                let loads = &mut self.vectors[(node as usize * VECTORS + vector) * d..][..d];
                loads
                    .iter_mut()
                    .zip(demand)
                    .for_each(|(load, amount)| *load = load.saturating_add(amount.0));
            }
            return node;
        }
        for (side, half) in self.halves(span).into_iter().enumerate() {
            if first <= half.last && half.first <= last {
                self.children[node as usize][side] = self.add_below(half, first, last, demand);
            }
        }
        self.summarise(node);
        node
    }

    fn summarise(&mut self, node: u32) {
        let d = self.capacity.len();
        let [early, late] = self.children[node as usize].map(|child| child as usize * VECTORS * d);
        let (own, v) = (node as usize * VECTORS * d, &mut self.vectors);
        for k in 0..d {
            let (added, high, low) = (v[own + ADDED * d + k], HIGHEST * d + k, LOWEST * d + k);
            v[own + high] = added.saturating_add(v[early + high].max(v[late + high]));
            v[own + low] = added.saturating_add(v[early + low].min(v[late + low]));
        }
    }

    fn new_node(&mut self) -> u32 {
        self.children.push([EMPTY; 2]);
        self.vectors.resize(self.children.len() * VECTORS * self.capacity.len(), 0);
        (self.children.len() - 1) as u32
    }

    #[inline]
    fn halves(&self, Span { node, first, last }: Span) -> [Span; 2] {
        let ([early, late], middle) = (self.children[node as usize], first.midpoint(last));
        [Span { node: early, first, last: middle }, Span { node: late, first: middle + 1, last }]
    }

    #[inline]
    fn vector(&self, node: u32, vector: usize) -> &[u64] {
        let d = self.capacity.len();
        &self.vectors[(node as usize * VECTORS + vector) * d..][..d]
    }
}
