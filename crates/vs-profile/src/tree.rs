//! The room on each resource as a step function of time, in a B-tree.
//!
//! A *step* is a span of time in which no room changes. The entries of a leaf are steps, and those
//! of a branch are its children, each with the least and the most room within it. A change that
//! covers a whole child is noted in the branch as *pending*, and is handed down only when a later
//! change has to enter that child. So a change visits two nodes on each level, however long it is.
//!
//! ```text
//! branch   starts   0          30           a job that takes 2 from 10 on has cut the first
//!          least    3          4            leaf at 10, and is pending on the second
//!          most     8          6
//!          pending  0          -2
//! leaves   starts   0  10  20  30  50
//!          room     8  6   3   6   8        the true room in the last two steps is 4 and 6
//! ```

use std::ops::{ControlFlow, Range};

use crate::column::{self, Change, Column, Room, WIDTH};

/// The end of time, which is the one tick that no span holds.
pub(crate) const END: u64 = u64::MAX;
/// A node with more entries is split. That leaves a place for the two that one change may add,
/// and one for the node's end.
const MOST_ENTRIES: usize = WIDTH - 3;
/// The entries of a node that is built in one go. A few changes then fit in before it is split.
const BUILT_ENTRIES: usize = WIDTH * 3 / 4;

#[derive(Clone, Debug)]
pub(crate) struct Tree<N> {
    pub root: Node<N>,
    /// The least room that each resource ever has.
    pub least: Vec<N>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node<N> {
    pub len: usize,
    /// A leaf has each resource's room. A branch has the least room of each, then the most of
    /// each, then what is pending on each; the least and the most include what is pending.
    columns: Box<[Column<N>]>,
    /// Empty in a leaf.
    pub children: Vec<Node<N>>,
    /// When each entry starts. All places after the last entry hold the node's end.
    pub starts: [u64; WIDTH],
}

impl<N: Room> Tree<N> {
    fn with_root(root: Node<N>) -> Self {
        let mut least = vec![N::default(); root.resources()];
        root.extremes(0..least.len(), |resource, low, _| least[resource] = low);
        Self { root, least }
    }

    /// Applies `changes` throughout `span`, which is not empty.
    pub(crate) fn change(&mut self, span: &Range<u64>, changes: &[Change<N>]) {
        if self.root.change(span, changes) {
            let resources = changes.iter().map(|change| change.resource);
            self.root.extremes(resources, |resource, low, _| self.least[resource] = low);
        }
        if self.root.len > MOST_ENTRIES {
            let late = self.root.split();
            let early = std::mem::replace(&mut self.root, Node::empty(0));
            self.root = Node::above(vec![early, late]);
        }
    }

    /// The least and the most room on `resource` during `span`, which is not empty.
    pub(crate) fn extremes(&self, span: &Range<u64>, resource: usize) -> (N, N) {
        self.root.extremes_during(span, resource, N::default())
    }

    /// Hands `visit` the step that holds `from` and each later one, with its room, until it breaks.
    pub(crate) fn visit_steps(
        &self,
        from: u64,
        mut visit: impl FnMut(Range<u64>, &[i128]) -> ControlFlow<()>,
    ) {
        let _ = self.root.visit_steps(from, &vec![0; self.least.len()], &mut visit);
    }

    /// Writes the room at `time` to `rooms`, and returns when that step ends.
    pub(crate) fn step_at(&self, time: u64, rooms: &mut [i128]) -> u64 {
        let mut node = &self.root;
        rooms.fill(0);
        loop {
            let at = node.entry_at(time);
            let columns = if node.is_leaf() { node.least() } else { node.pending() };
            for (room, column) in rooms.iter_mut().zip(columns) {
                *room = N::wrapping_from(*room).plus(column.0[at]).into();
            }
            match node.children.get(at) {
                Some(child) => node = child,
                None => return node.starts[at + 1],
            }
        }
    }
}

/// Builds a tree from its steps, in order of time.
pub(crate) struct TreeBuilder<N> {
    resources: usize,
    leaves: Vec<Node<N>>,
}

impl<N: Room> TreeBuilder<N> {
    pub(crate) fn new(resources: usize) -> Self {
        Self { resources, leaves: Vec::new() }
    }

    /// Begins a step. The first starts at zero.
    pub(crate) fn push(&mut self, start: u64, rooms: &[i128]) {
        if self.leaves.last().is_none_or(|leaf| leaf.len == BUILT_ENTRIES) {
            if let Some(full) = self.leaves.last_mut() {
                full.starts[full.len..].fill(start);
            }
            self.leaves.push(Node::empty(self.resources));
        }
        let leaf = self.leaves.last_mut().expect("there is a leaf by now");
        leaf.starts[leaf.len] = start;
        for (column, &room) in leaf.columns.iter_mut().zip(rooms) {
            column.0[leaf.len] = N::wrapping_from(room);
        }
        leaf.len += 1;
    }

    pub(crate) fn finish(self) -> Tree<N> {
        let mut level = self.leaves;
        while level.len() > 1 {
            let mut nodes = level.into_iter();
            let parents = nodes.len().div_ceil(BUILT_ENTRIES);
            let parent = |_| Node::above(nodes.by_ref().take(BUILT_ENTRIES).collect());
            level = (0..parents).map(parent).collect();
        }
        Tree::with_root(level.pop().expect("a tree has at least one step"))
    }
}

impl<N: Room> Node<N> {
    fn empty(columns: usize) -> Self {
        let columns = vec![Column::zeros(); columns].into();
        Self { len: 0, columns, children: Vec::new(), starts: [END; WIDTH] }
    }

    /// A branch over `children`, which follow each other in time.
    fn above(children: Vec<Self>) -> Self {
        let (len, resources) = (children.len(), children[0].resources());
        let starts = std::array::from_fn(|at| match children.get(at) {
            Some(child) => child.starts[0],
            None => children[len - 1].end(),
        });
        let mut branch = Self { len, starts, children, ..Self::empty(3 * resources) };
        for at in 0..len {
            branch.summarise(at, 0..resources);
        }
        branch
    }

    pub(crate) fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    pub(crate) fn node_count(&self) -> usize {
        1 + self.children.iter().map(Self::node_count).sum::<usize>()
    }

    fn resources(&self) -> usize {
        if self.is_leaf() { self.columns.len() } else { self.columns.len() / 3 }
    }

    fn end(&self) -> u64 {
        self.starts[WIDTH - 1]
    }

    /// For each resource, the least room in each entry.
    pub(crate) fn least(&self) -> &[Column<N>] {
        &self.columns[..self.resources()]
    }

    /// For each resource, the most room in each entry.
    pub(crate) fn most(&self) -> &[Column<N>] {
        let resources = self.resources();
        if self.is_leaf() { &self.columns } else { &self.columns[resources..2 * resources] }
    }

    /// For each resource, what is still to be added to each child of this branch.
    pub(crate) fn pending(&self) -> &[Column<N>] {
        &self.columns[2 * self.resources()..]
    }

    /// The entry that holds `time`, which is before the node's end; the first if it is earlier.
    pub(crate) fn entry_at(&self, time: u64) -> usize {
        debug_assert!(time < self.end());
        self.starts.partition_point(|&start| start <= time).saturating_sub(1)
    }

    fn extremes(&self, resources: impl Iterator<Item = usize>, take: impl FnMut(usize, N, N)) {
        column::extremes([self.least(), self.most()], self.len, resources, take);
    }

    /// `pending` is what the branches above have yet to hand down to this node.
    fn extremes_during(&self, span: &Range<u64>, resource: usize, pending: N) -> (N, N) {
        let of_entry = |at: usize| {
            if self.is_leaf() || self.is_covered(at, span) {
                let room = |columns: &[Column<N>]| columns[resource].0[at].plus(pending);
                return (room(self.least()), room(self.most()));
            }
            let pending = pending.plus(self.pending()[resource].0[at]);
            self.children[at].extremes_during(span, resource, pending)
        };
        self.entries_in(span)
            .map(of_entry)
            .fold((N::MAX, N::MIN), |(least, most), (low, high)| (least.min(low), most.max(high)))
    }

    fn visit_steps(
        &self,
        from: u64,
        pending: &[i128],
        visit: &mut impl FnMut(Range<u64>, &[i128]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (mut rooms, columns) =
            (pending.to_vec(), if self.is_leaf() { self.least() } else { self.pending() });
        for at in self.entry_at(from)..self.len {
            for (room, (&pending, column)) in rooms.iter_mut().zip(pending.iter().zip(columns)) {
                *room = N::wrapping_from(pending).plus(column.0[at]).into();
            }
            match self.children.get(at) {
                Some(child) => child.visit_steps(from, &rooms, visit)?,
                None => visit(self.starts[at]..self.starts[at + 1], &rooms)?,
            }
        }
        ControlFlow::Continue(())
    }

    /// The entries that overlap `span`, as some part of the node does.
    fn entries_in(&self, span: &Range<u64>) -> Range<usize> {
        self.entry_at(span.start)..self.entry_at(span.end.min(self.end()) - 1) + 1
    }

    fn is_covered(&self, at: usize, span: &Range<u64>) -> bool {
        span.start <= self.starts[at] && self.starts[at + 1] <= span.end
    }

    /// Returns whether the node's own least or most room may have changed.
    fn change(&mut self, span: &Range<u64>, changes: &[Change<N>]) -> bool {
        let mut entries = self.entries_in(span);
        let (first, last) = (entries.start, entries.end - 1);
        if self.is_leaf() {
            if span.end < self.starts[last + 1] {
                self.cut(last, span.end);
            }
            if span.start > self.starts[first] {
                self.cut(first, span.start);
                entries = entries.start + 1..entries.end + 1;
            }
            self.change_entries(entries, changes);
            return true;
        }
        let enters_first = !self.is_covered(first, span);
        let enters_last = last > first && !self.is_covered(last, span);
        let covered = first + usize::from(enters_first)..entries.end - usize::from(enters_last);
        let mut has_changed = !covered.is_empty();
        if has_changed {
            self.change_entries(covered, changes);
        }
        // The last child goes first, since a split moves all entries after it.
        if enters_last {
            has_changed |= self.change_child(last, span, changes);
        }
        if enters_first {
            has_changed |= self.change_child(first, span, changes);
        }
        has_changed
    }

    fn change_entries(&mut self, entries: Range<usize>, changes: &[Change<N>]) {
        let resources = self.resources();
        for columns in self.columns.chunks_mut(resources) {
            column::add(columns, entries.clone(), changes);
        }
    }

    /// Returns whether the least or the most room of the child has changed.
    fn change_child(&mut self, at: usize, span: &Range<u64>, changes: &[Change<N>]) -> bool {
        let resources = self.resources();
        self.hand_down(at);
        let may_have_changed = self.children[at].change(span, changes);
        if self.children[at].len > MOST_ENTRIES {
            let late = self.children[at].split();
            self.cut(at, late.starts[0]);
            self.children.insert(at + 1, late);
            self.summarise(at, 0..resources);
            self.summarise(at + 1, 0..resources);
            return true;
        }
        may_have_changed && self.summarise(at, changes.iter().map(|change| change.resource))
    }

    /// Adds to a child what is pending on it.
    fn hand_down(&mut self, at: usize) {
        let (resources, child) = (self.resources(), &mut self.children[at]);
        for (resource, pending) in self.columns[2 * resources..].iter_mut().enumerate() {
            let by = std::mem::take(&mut pending.0[at]);
            if by != N::default() {
                child.change_entries(0..child.len, &[Change { resource, by }]);
            }
        }
    }

    /// Notes the least and the most room of a child on which nothing is pending, and returns
    /// whether either has changed.
    fn summarise(&mut self, at: usize, resources: impl Iterator<Item = usize>) -> bool {
        let (first_most, mut has_changed) = (self.resources(), false);
        let columns = &mut self.columns;
        self.children[at].extremes(resources, |resource, least, most| {
            has_changed |= std::mem::replace(&mut columns[resource].0[at], least) != least;
            has_changed |=
                std::mem::replace(&mut columns[first_most + resource].0[at], most) != most;
        });
        has_changed
    }

    /// Makes two equal entries of one, the second from `time` on.
    fn cut(&mut self, at: usize, time: u64) {
        debug_assert!(self.starts[at] < time && time < self.starts[at + 1]);
        debug_assert!(self.len + 1 < WIDTH);
        self.starts.copy_within(at + 1..WIDTH - 1, at + 2);
        self.starts[at + 1] = time;
        for column in &mut self.columns {
            column.0.copy_within(at..WIDTH - 1, at + 1);
        }
        self.len += 1;
    }

    /// Takes away the later half of the entries, as a node of their own.
    fn split(&mut self) -> Self {
        let half = self.len / 2;
        let mut late = Self {
            len: self.len - half,
            columns: self.columns.clone(),
            children: self.children.split_off(half.min(self.children.len())),
            starts: self.starts,
        };
        late.starts.copy_within(half.., 0);
        late.starts[late.len..].fill(self.end());
        late.columns.iter_mut().for_each(|column| column.0.copy_within(half.., 0));
        self.children.shrink_to_fit();
        self.starts[half..].fill(late.starts[0]);
        self.len = half;
        late
    }
}
