//! The lower bound that a plan is measured against.

use vs_core::{BoundReason, GroupId, Instance, LowerBound, Time};

/// The highest of the volume bound, the longest job and the critical path.
pub fn lower_bound(instance: &Instance) -> LowerBound {
    let simple = instance.lower_bound();
    if instance.constraints().next().is_some() {
        simple.max(critical_path(instance))
    } else {
        simple
    }
}

/// When the last job would end if each had the pool to itself.
fn critical_path(instance: &Instance) -> LowerBound {
    let mut ends = vec![Time::ZERO; instance.group_count()];
    for group in instance.topological_order() {
        let waits = instance.predecessors(group).iter().map(|earlier| ends[earlier.index()]);
        let ready =
            waits.fold(instance.fixed_start(group).unwrap_or(instance.release(group)), Time::max);
        let duration = instance.duration(group);
        ends[group.index()] = instance
            .capacity()
            .earliest_window(ready, duration, instance.demand(group))
            .unwrap_or(ready)
            + duration;
    }
    let end = |group: GroupId| ends[group.index()];
    let holds_up = |&group: &GroupId| {
        instance
            .predecessors(group)
            .iter()
            .copied()
            .find(|&earlier| end(earlier) + instance.duration(group) == end(group))
    };
    let last = instance.groups().max_by_key(|&group| end(group));
    let mut groups: Vec<GroupId> = std::iter::successors(last, holds_up).collect();
    groups.reverse();
    LowerBound::new(last.map(end).unwrap_or_default(), BoundReason::Chain { groups })
}
