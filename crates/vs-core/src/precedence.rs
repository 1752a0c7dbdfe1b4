//! The precedence graph between groups. Nothing here recurses, so depth is no concern.

use crate::GroupId;

/// An acyclic graph with no repeated edges. All its vectors are empty where it has no edges.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precedences {
    pub(crate) predecessors: Adjacency,
    pub(crate) successors: Adjacency,
    /// Every group, each after all its predecessors.
    pub(crate) order: Vec<GroupId>,
}

impl Precedences {
    /// The graph of the `(earlier, later)` pairs, or the groups of one cycle in running order.
    pub(crate) fn new(
        groups: usize,
        mut edges: Vec<(GroupId, GroupId)>,
    ) -> Result<Self, Vec<GroupId>> {
        if edges.is_empty() {
            return Ok(Self::default());
        }
        // Edges mostly come in the order of the later groups already.
        edges.sort_unstable_by_key(|edge| edge.1);
        edges.chunk_by_mut(|a, b| a.1 == b.1).for_each(<[_]>::sort_unstable);
        edges.dedup();
        let successors = Adjacency::new(groups, edges.iter().copied());
        let predecessors = Adjacency::new(groups, edges.iter().map(|&(a, b)| (b, a)));
        let all = (0..groups as u32).map(GroupId);
        if edges.iter().all(|(earlier, later)| earlier < later) {
            return Ok(Self { predecessors, successors, order: all.collect() });
        }

        let mut waiting: Vec<usize> =
            all.clone().map(|group| predecessors.of(group).len()).collect();
        let mut order: Vec<GroupId> = all.filter(|group| waiting[group.index()] == 0).collect();
        let mut done = 0;
        while let Some(&group) = order.get(done) {
            done += 1;
            for &later in successors.of(group) {
                waiting[later.index()] -= 1;
                if waiting[later.index()] == 0 {
                    order.push(later);
                }
            }
        }
        match waiting.iter().position(|&count| count > 0) {
            None => Ok(Self { predecessors, successors, order }),
            Some(stuck) => Err(cycle_behind(GroupId(stuck as u32), &predecessors, &waiting)),
        }
    }
}

/// A group that still waits does so for another that still waits, so walking back must loop.
fn cycle_behind(stuck: GroupId, predecessors: &Adjacency, waiting: &[usize]) -> Vec<GroupId> {
    let mut position = vec![None; waiting.len()];
    let mut path = Vec::new();
    let mut next = Some(stuck);
    while let Some(group) = next {
        if let Some(first) = position[group.index()] {
            path.drain(..first);
            break;
        }
        position[group.index()] = Some(path.len());
        path.push(group);
        next = predecessors.of(group).iter().copied().find(|earlier| waiting[earlier.index()] > 0);
    }
    path[1..].reverse();
    path
}

/// The neighbours of each group, in ascending order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency {
    offsets: Vec<u32>,
    neighbours: Vec<GroupId>,
}

impl Adjacency {
    fn new(
        groups: usize,
        edges: impl DoubleEndedIterator<Item = (GroupId, GroupId)> + Clone,
    ) -> Self {
        let mut offsets = vec![0u32; groups + 1];
        for (from, _) in edges.clone() {
            offsets[from.index()] += 1;
        }
        for group in 0..groups {
            offsets[group + 1] += offsets[group];
        }
        let mut neighbours = vec![GroupId(0); offsets[groups] as usize];
        for (from, to) in edges.rev() {
            offsets[from.index()] -= 1;
            neighbours[offsets[from.index()] as usize] = to;
        }
        Self { offsets, neighbours }
    }

    #[inline]
    pub(crate) fn of(&self, group: GroupId) -> &[GroupId] {
        match self.offsets.get(group.index()..group.index() + 2) {
            Some(&[first, end]) => &self.neighbours[first as usize..end as usize],
            _ => &[],
        }
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.neighbours.len()
    }
}
