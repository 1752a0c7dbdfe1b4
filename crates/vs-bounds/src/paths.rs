//! Each group's *head*, before which it cannot start, and *tail*, the time that must follow it.
//!
//! A head is at least the end of each predecessor. It is also at least the time that the group's
//! ancestors need together: a merge of 100 jobs of one minute on 8 cores waits 13 minutes, not one.
//! Groups are taken in order, so each head builds on earlier ones. Tails are heads in reversed time.

use rustc_hash::FxHashMap;
use vs_core::{BoundReason, GroupId, Instance, LowerBound, ResourceId, Time};

use crate::ancestors::{Walker, waits_for};
use crate::bottleneck::Bottleneck;
use crate::due::DueWork;
use crate::grain::Grain;
use crate::work::{Direction, set_end};

pub(crate) struct Paths {
    pub(crate) heads: Vec<Time>,
    pub(crate) tails: Vec<Time>,
    /// The groups whose heads are set by the work of other jobs.
    delays: FxHashMap<GroupId, Delay>,
}

/// Whose work on which resource keeps a group waiting.
#[derive(Clone, Copy)]
enum Delay {
    Ancestors(ResourceId),
    DueWork(ResourceId),
}

impl Paths {
    pub(crate) fn new(instance: &Instance, bottlenecks: &[Bottleneck], grain: Grain) -> Self {
        let mut delays = FxHashMap::default();
        let due_work = DueWork::new(instance, bottlenecks);
        let mut forward = Pass::new(instance, bottlenecks, grain, Direction::Forward);
        for group in instance.topological_order() {
            let (mut head, resource) = forward.ready(group, instance.release(group));
            let mut delay = resource.map(Delay::Ancestors);
            if let Some((later, resource)) =
                due_work.as_ref().and_then(|due| due.raise(group, head))
            {
                (head, delay) = (grain.round_up(later), Some(Delay::DueWork(resource)));
            }
            let start =
                instance.fixed_start(group).unwrap_or_else(|| first_fit(instance, group, head));
            if let Some(delay) = delay.filter(|_| start == head) {
                delays.insert(group, delay);
            }
            forward.set(group, start);
        }
        let mut backward = Pass::new(instance, bottlenecks, grain, Direction::Backward);
        for group in instance.topological_order().rev() {
            let (tail, _) = backward.ready(group, Time::ZERO);
            backward.set(group, tail);
        }
        Self { heads: forward.heads, tails: backward.heads, delays }
    }

    /// The latest end of any group, and the chain of predecessors that leads to it.
    pub(crate) fn chain(&self, instance: &Instance) -> LowerBound {
        let end = |group: GroupId| self.heads[group.index()] + least_length(instance, group);
        let Some(last) = instance.groups().max_by_key(|&group| end(group)) else {
            return LowerBound::default();
        };
        let before = |&group: &GroupId| {
            let mut earlier = instance.predecessors(group).iter().copied();
            earlier.find(|&earlier| end(earlier) == self.heads[group.index()])
        };
        let mut groups: Vec<GroupId> = std::iter::successors(Some(last), before).collect();
        groups.reverse();
        let head = self.heads[groups[0].index()];
        let reason = match self.delays.get(&groups[0]) {
            None => BoundReason::Chain { groups },
            Some(&Delay::Ancestors(resource)) => {
                BoundReason::ChainAfterWork { resource, head, groups }
            }
            Some(&Delay::DueWork(resource)) => {
                BoundReason::ChainAfterDueWork { resource, head, groups }
            }
        };
        LowerBound::new(end(last), reason)
    }
}

/// The heads in one direction of time, as far as they are known.
struct Pass<'a> {
    instance: &'a Instance,
    bottlenecks: &'a [Bottleneck],
    grain: Grain,
    direction: Direction,
    walker: Walker<'a>,
    heads: Vec<Time>,
}

impl<'a> Pass<'a> {
    fn new(
        instance: &'a Instance,
        bottlenecks: &'a [Bottleneck],
        grain: Grain,
        direction: Direction,
    ) -> Self {
        let heads = vec![Time::ZERO; instance.group_count()];
        Self {
            instance,
            bottlenecks,
            grain,
            direction,
            walker: Walker::new(instance, direction, bottlenecks.len()),
            heads,
        }
    }

    /// When all that `group` waits for can have ended, and at least `release`. With it comes the
    /// resource that is short, if their work decides that and no single predecessor does.
    #[inline]
    fn ready(&mut self, group: GroupId, release: Time) -> (Time, Option<ResourceId>) {
        let Self { instance, bottlenecks, direction, .. } = *self;
        let earlier = waits_for(instance, direction, group).iter();
        let ready = earlier
            .map(|&it| self.heads[it.index()] + least_length(instance, it))
            .fold(release, Time::max);
        let ancestors = self.walker.ancestors(group, &self.heads);
        if ancestors.is_empty() {
            return (ready, None);
        }
        let end = set_end(instance, bottlenecks, &ancestors, direction, ready);
        end.map_or((ready, None), |end| (self.grain.round_up(end.time), Some(end.resource)))
    }

    #[inline]
    fn set(&mut self, group: GroupId, head: Time) {
        // Only an instance with no schedule can pass the horizon. This keeps its sums in range.
        self.heads[group.index()] =
            head.min(self.instance.horizon() - least_length(self.instance, group));
    }
}

/// The first start from `head` on at which the capacity admits a job of `group`.
#[inline]
fn first_fit(instance: &Instance, group: GroupId, head: Time) -> Time {
    if instance.capacity().is_constant() {
        return head;
    }
    let (duration, demand) = (instance.duration(group), instance.demand(group));
    instance.capacity().earliest_window(head, duration, demand).unwrap_or(head)
}

/// The least time from the first start to the last end of `group`, whose jobs may need waves.
#[inline]
pub fn least_length(instance: &Instance, group: GroupId) -> Time {
    let count = instance.count(group) as u64;
    if count == 1 {
        return instance.duration(group);
    }
    let peak = instance.capacity().peak();
    let limits = instance
        .demand(group)
        .iter()
        .filter_map(|(at, amount)| peak[at.index()].0.checked_div(amount.0));
    Time(instance.duration(group).0 * count.div_ceil(limits.fold(count, u64::min).max(1)))
}
