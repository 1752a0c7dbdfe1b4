//! Collects the jobs that a group waits for, directly or not, within a budget.
//!
//! All ancestors of all groups would cost the square of the graph's size, but any subset gives a
//! true bound. So a *walk* takes the nearest ancestors first, and ends when its allowance is spent.
//! All merges share one budget, which covers small graphs whole. *Barriers*, the merges of many
//! jobs, get more in proportion to their width, so that large graphs still cost linear time.

use vs_core::{GroupId, Instance, Time};

use crate::tuning::{BARRIER_DEPTH, BARRIER_JOBS, SHARED_WALK_BUDGET, SHORTEST_WALK};
use crate::work::{Direction, Piece};

/// The groups that must end before `group` starts, when time runs in `direction`.
#[inline]
pub(crate) fn waits_for(instance: &Instance, direction: Direction, group: GroupId) -> &[GroupId] {
    match direction {
        Direction::Forward => instance.predecessors(group),
        Direction::Backward => instance.successors(group),
    }
}

pub(crate) struct Walker<'a> {
    instance: &'a Instance,
    direction: Direction,
    /// What is left of the shared budget, and the merges that have yet to draw on it.
    budget: usize,
    merges_left: usize,
    /// Barriers with fewer predecessors than this get no more than other merges.
    least_width: usize,
    /// The groups that the present walk has reached, in order, and a mark on each.
    reached: Vec<GroupId>,
    is_reached: Vec<bool>,
}

impl<'a> Walker<'a> {
    /// Each ancestor will be measured against so many `bottlenecks`, which share the budget.
    pub(crate) fn new(instance: &'a Instance, direction: Direction, bottlenecks: usize) -> Self {
        let mut merges_left = 0;
        // The precedences into barriers, by the binary logarithm of the barrier's width.
        let mut into_barriers = [0; usize::BITS as usize];
        for group in instance.groups() {
            let earlier = waits_for(instance, direction, group);
            let jobs = jobs_in(instance, earlier);
            merges_left += usize::from(jobs > 1);
            if jobs >= BARRIER_JOBS {
                into_barriers[earlier.len().ilog2() as usize] += earlier.len();
            }
        }
        let budget = SHARED_WALK_BUDGET / bottlenecks.max(1);
        // In a dense graph every group is a barrier, and only the widest are affordable.
        let (mut total, affordable) = (0, budget / BARRIER_DEPTH + instance.group_count());
        let too_many = into_barriers.iter().rposition(|&precedences| {
            total += precedences;
            total > affordable
        });
        Self {
            instance,
            direction,
            budget: if budget / SHORTEST_WALK >= merges_left { budget } else { 0 },
            merges_left,
            least_width: too_many.map_or(0, |logarithm| 2 << logarithm),
            reached: Vec::new(),
            is_reached: vec![false; instance.group_count()],
        }
    }

    /// Ancestors of `group` that occupy something; none if a walk is not worth its cost.
    /// `heads` must be final for all of them.
    #[inline]
    pub(crate) fn ancestors(&mut self, group: GroupId, heads: &[Time]) -> Vec<Piece> {
        let earlier = waits_for(self.instance, self.direction, group);
        let jobs = jobs_in(self.instance, earlier);
        if jobs <= 1 {
            // The head of a lone predecessor already counts all the work before it.
            return Vec::new();
        }
        let share = if self.budget > 0 { self.budget / self.merges_left } else { 0 };
        self.merges_left -= 1;
        let is_barrier = jobs >= BARRIER_JOBS && earlier.len() >= self.least_width;
        let allowance = share + if is_barrier { BARRIER_DEPTH * earlier.len() } else { 0 };
        if allowance == 0 {
            return Vec::new();
        }
        self.budget -= self.walk(group, heads, allowance).min(share);
        self.take_reached(heads)
    }

    fn take_reached(&mut self, heads: &[Time]) -> Vec<Piece> {
        let (instance, mut pieces) = (self.instance, Vec::with_capacity(self.reached.len()));
        for group in self.reached.drain(..) {
            self.is_reached[group.index()] = false;
            if instance.occupies(group) {
                pieces.push(Piece {
                    group,
                    head: heads[group.index()],
                    duration: instance.duration(group),
                });
            }
        }
        pieces
    }

    /// Fills `reached` breadth first, and returns the number of precedences followed.
    fn walk(&mut self, mut from: GroupId, heads: &[Time], allowance: usize) -> usize {
        let (mut followed, mut visited, mut least_head) = (0, 0, Time(u64::MAX));
        loop {
            for &earlier in
                waits_for(self.instance, self.direction, from).iter().take(allowance - followed)
            {
                followed += 1;
                if !std::mem::replace(&mut self.is_reached[earlier.index()], true) {
                    self.reached.push(earlier);
                }
            }
            let Some(&next) = self.reached.get(visited) else { return followed };
            visited += 1;
            least_head = least_head.min(heads[next.index()]);
            // Where the walk narrows to one group that is no later than any other, that group's
            // head has counted all the work behind it.
            let has_narrowed = visited == self.reached.len() && heads[next.index()] == least_head;
            if has_narrowed || followed == allowance {
                return followed;
            }
            from = next;
        }
    }
}

/// The number of jobs in `groups`.
#[inline]
fn jobs_in(instance: &Instance, groups: &[GroupId]) -> usize {
    if instance.job_count() == instance.group_count() {
        return groups.len();
    }
    groups.iter().map(|&group| instance.count(group)).sum()
}
