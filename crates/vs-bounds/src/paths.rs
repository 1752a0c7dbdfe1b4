//! Bounds from each group's head (its earliest start) and tail (the time that must follow it).

use vs_core::{BoundReason, GroupId, Instance, LowerBound, Time};

/// The most thresholds tried for heads, and for tails.
const MAX_CUTS: usize = 24;
/// Limits thresholds squared times resources times capacity steps, the cost of trying them all.
const MAX_CELLS: usize = 1 << 18;

pub(crate) struct Paths {
    heads: Vec<Time>,
    tails: Vec<Time>,
}

impl Paths {
    pub(crate) fn new(instance: &Instance) -> Self {
        let mut heads = vec![Time::ZERO; instance.group_count()];
        let mut tails = heads.clone();
        let longest = |times: &[Time], groups: &[GroupId]| {
            groups.iter().map(|&g| times[g.index()] + span(instance, g)).max().unwrap_or_default()
        };
        for group in instance.topological_order() {
            let mut head =
                longest(&heads, instance.predecessors(group)).max(instance.release(group));
            if !instance.capacity().is_constant() {
                let (duration, demand) = (instance.duration(group), instance.demand(group));
                head = instance.capacity().earliest_window(head, duration, demand).unwrap_or(head);
            }
            heads[group.index()] = instance.fixed_start(group).unwrap_or(head);
        }
        for group in instance.topological_order().rev() {
            tails[group.index()] = longest(&tails, instance.successors(group));
        }
        Self { heads, tails }
    }

    /// The critical path.
    pub(crate) fn chain(&self, instance: &Instance) -> LowerBound {
        let end = |group: GroupId| self.heads[group.index()] + span(instance, group);
        let Some(last) = instance.groups().max_by_key(|&group| end(group)) else {
            return LowerBound::default();
        };
        let before = |&group: &GroupId| {
            let mut earlier = instance.predecessors(group).iter().copied();
            earlier.find(|&earlier| end(earlier) == self.heads[group.index()])
        };
        let mut groups: Vec<GroupId> = std::iter::successors(Some(last), before).collect();
        groups.reverse();
        LowerBound::new(end(last), BoundReason::Chain { groups })
    }

    /// The volume of the jobs whose head and tail reach a pair of thresholds must fit between them.
    pub(crate) fn windowed_volume(&self, instance: &Instance) -> LowerBound {
        let (width, capacity) = (instance.resource_count(), instance.capacity());
        let count =
            (MAX_CELLS / (width * capacity.steps().len()).max(1)).isqrt().clamp(2, MAX_CUTS);
        let (heads, tails) =
            (cuts(instance, &self.heads, count), cuts(instance, &self.tails, count));
        let cell = |head: usize, tail: usize| (head * tails.len() + tail) * width;
        let mut volumes = vec![0u128; cell(heads.len(), 0)];
        for group in instance.groups() {
            let rank = |cuts: &[Time], times: &[Time]| {
                cuts.partition_point(|&cut| cut <= times[group.index()]) - 1
            };
            let row = &mut volumes[cell(rank(&heads, &self.heads), rank(&tails, &self.tails))..];
            let length = u128::from(instance.duration(group).0 * instance.count(group) as u64);
            for (resource, amount) in instance.demand(group).iter() {
                row[resource.index()] += length * u128::from(amount.0);
            }
        }
        let mut best = LowerBound::default();
        for resource in instance.resources() {
            let mut columns = vec![0; tails.len()];
            for (row, &head) in heads.iter().enumerate().rev() {
                let mut volume = 0;
                for (column, &tail) in tails.iter().enumerate().rev() {
                    columns[column] += volumes[cell(row, column) + resource.index()];
                    volume += columns[column];
                    if volume > 0
                        && let Some(end) = capacity.time_to_supply(resource, head, volume)
                    {
                        let reason = BoundReason::WindowedVolume { resource, head, tail };
                        best =
                            best.max(LowerBound::new(Time(end.0.saturating_add(tail.0)), reason));
                    }
                }
            }
        }
        best
    }
}

/// Ascending thresholds: zero, the least of `times` among occupying jobs, and a spread of others.
fn cuts(instance: &Instance, times: &[Time], count: usize) -> Vec<Time> {
    let all = instance.groups().filter(|&g| instance.occupies(g)).map(|g| times[g.index()]);
    let stride = times.len() / (count * count) + 1;
    let mut sample: Vec<Time> = all.clone().step_by(stride).chain(all.min()).collect();
    sample.sort_unstable();
    sample.dedup();
    let stride = sample.len() / count + 1;
    let mut cuts: Vec<Time> =
        [Time::ZERO].into_iter().chain(sample.into_iter().step_by(stride)).collect();
    cuts.dedup();
    cuts
}

/// The least time from the first start to the last end of `group`, whose jobs may need waves.
#[inline]
fn span(instance: &Instance, group: GroupId) -> Time {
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
