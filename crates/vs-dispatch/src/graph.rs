//! The precedences between jobs, which may grow at any time.
//!
//! Where a thousand jobs all wait for another thousand, a *gate* stands between them: a node that
//! opens once the first thousand are done. That takes two thousand edges, and not a million.

use vs_core::{JobId, Time};

/// A job or a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node(u32);

impl Node {
    /// Set in the number of a gate. There are too few jobs to reach it.
    const GATE: u32 = 1 << 31;

    pub(crate) fn job(self) -> Option<JobId> {
        (self.0 & Self::GATE == 0).then_some(JobId(self.0))
    }

    fn index(self) -> usize {
        (self.0 & !Self::GATE) as usize
    }
}

impl From<JobId> for Node {
    fn from(job: JobId) -> Self {
        Self(job.0)
    }
}

/// What lies ahead of a job, from its start or from its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ahead {
    /// The longest chain of estimates.
    pub chain: f32,
    /// The latest time that leaves room for every deadline, or [`Ahead::NO_DEADLINE`].
    pub latest: Time,
}

impl Ahead {
    pub(crate) const NO_DEADLINE: Time = Time(u64::MAX);
    pub(crate) const NOTHING: Self = Self { chain: 0.0, latest: Self::NO_DEADLINE };
}

/// Ends a list of edges.
const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Edge {
    to: Node,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct Links {
    first_edge: u32,
    /// How many of its predecessors are not done.
    blockers: u32,
    /// How many of those have failed, been cancelled or been ruled out.
    lost: u32,
    /// The number of the last walk that reached it, and what that walk found.
    walk: u32,
    ahead: Ahead,
}

const UNLINKED: Links =
    Links { first_edge: NO_EDGE, blockers: 0, lost: 0, walk: 0, ahead: Ahead::NOTHING };

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// By job id, up to the last job that has an edge.
    jobs: Vec<Links>,
    gates: Vec<Links>,
    edges: Vec<Edge>,
    walks: u32,
}

impl Graph {
    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(crate) fn new_gate(&mut self) -> Node {
        self.gates.push(UNLINKED);
        Node((self.gates.len() as u32 - 1) | Node::GATE)
    }

    /// Makes `later` wait for `earlier`, which is not done, and which may be lost.
    pub(crate) fn link(&mut self, earlier: Node, later: Node, is_lost: bool) {
        let edge = self.edges.len() as u32;
        let next = std::mem::replace(&mut self.links_mut(earlier).first_edge, edge);
        self.edges.push(Edge { to: later, next });
        let later = self.links_mut(later);
        later.blockers += 1;
        later.lost += u32::from(is_lost);
    }

    pub(crate) fn is_blocked(&self, node: Node) -> bool {
        self.links(node).blockers > 0
    }

    pub(crate) fn waits_for_lost(&self, node: Node) -> bool {
        self.links(node).lost > 0
    }

    /// Adds to `changed` the jobs that waited only for `node`, which is done.
    #[inline]
    pub(crate) fn set_done(&mut self, node: Node, changed: &mut Vec<JobId>) {
        let last_blocker = |links: &mut Links| {
            links.blockers -= 1;
            links.blockers == 0
        };
        self.pass_on(node, changed, &last_blocker);
    }

    /// Adds to `changed` the successors that now wait for a lost job and did not, or the reverse.
    pub(crate) fn set_lost(&mut self, node: Node, is_lost: bool, changed: &mut Vec<JobId>) {
        let first_or_last_loss = |links: &mut Links| {
            links.lost = if is_lost { links.lost + 1 } else { links.lost - 1 };
            links.lost == u32::from(is_lost)
        };
        self.pass_on(node, changed, &first_or_last_loss);
    }

    /// Applies `changes` to each successor of `node`. Where it returns true, a job is added to
    /// `changed`, and a gate passes the change on to its own successors.
    fn pass_on(
        &mut self,
        node: Node,
        changed: &mut Vec<JobId>,
        changes: &impl Fn(&mut Links) -> bool,
    ) {
        let mut edge = self.links(node).first_edge;
        while let Some(&Edge { to, next }) = self.edges.get(edge as usize) {
            if changes(self.links_mut(to)) {
                match to.job() {
                    Some(job) => changed.push(job),
                    None => self.pass_on(to, changed, changes),
                }
            }
            edge = next;
        }
    }

    /// The first of `others` that is `job`, or waits for it.
    pub(crate) fn find_descendant(&mut self, job: JobId, others: &[JobId]) -> Option<JobId> {
        self.begin_walk();
        self.walk_back(job, &mut Vec::new(), |_, ahead| ahead);
        let is_reached = |other: JobId| self.links(other.into()).walk == self.walks;
        others.iter().copied().find(|&other| other == job || is_reached(other))
    }

    /// Forgets which nodes [`Self::walk_back`] has reached.
    pub(crate) fn begin_walk(&mut self) {
        if self.walks == u32::MAX {
            self.jobs.iter_mut().chain(&mut self.gates).for_each(|links| links.walk = 0);
            self.walks = 0;
        }
        self.walks += 1;
    }

    /// Visits `root` and the jobs that wait for it, each after its successors, and once in a walk.
    /// `visit` turns what lies ahead of a job's end into what lies ahead of its start.
    #[inline]
    pub(crate) fn walk_back(
        &mut self,
        root: JobId,
        stack: &mut Vec<(Node, u32)>,
        mut visit: impl FnMut(JobId, Ahead) -> Ahead,
    ) {
        if root.index() >= self.jobs.len() {
            visit(root, Ahead::NOTHING);
            return;
        }
        self.enter(root.into(), stack);
        // The stack holds the path from the root, each node with the next edge to follow.
        while let Some(&(node, edge)) = stack.last() {
            let Some(&Edge { to, next }) = self.edges.get(edge as usize) else {
                stack.pop();
                let ahead = &mut self.links_mut(node).ahead;
                *ahead = node.job().map_or(*ahead, |job| visit(job, *ahead));
                continue;
            };
            if !self.enter(to, stack) {
                let (later, ahead) = (self.links(to).ahead, &mut self.links_mut(node).ahead);
                ahead.chain = ahead.chain.max(later.chain);
                ahead.latest = ahead.latest.min(later.latest);
                stack.pop();
                stack.push((node, next));
            }
        }
    }

    /// Puts `node` on the stack, unless this walk has reached it before.
    #[inline]
    fn enter(&mut self, node: Node, stack: &mut Vec<(Node, u32)>) -> bool {
        let (walk, links) = (self.walks, self.links_mut(node));
        let is_new = links.walk != walk;
        if is_new {
            (links.walk, links.ahead) = (walk, Ahead::NOTHING);
            stack.push((node, links.first_edge));
        }
        is_new
    }

    #[inline]
    fn links(&self, node: Node) -> &Links {
        let table = if node.job().is_some() { &self.jobs } else { &self.gates };
        table.get(node.index()).unwrap_or(&UNLINKED)
    }

    #[inline]
    fn links_mut(&mut self, node: Node) -> &mut Links {
        let table = if node.job().is_some() { &mut self.jobs } else { &mut self.gates };
        if node.index() >= table.len() {
            table.resize(node.index() + 1, UNLINKED);
        }
        &mut table[node.index()]
    }
}
