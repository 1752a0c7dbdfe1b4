//! When jobs are due, and the earliest and latest that each could run.

use vs_bounds::least_length;
use vs_core::{Constraint, GroupId, Instance, Time};

/// Whether any job can be late at all.
pub(crate) fn may_have_dues(instance: &Instance) -> bool {
    [Constraint::Deadline, Constraint::FixedStart, Constraint::CapacityChange]
        .into_iter()
        .any(|constraint| instance.has(constraint))
}

/// The time by which a group must have ended for reasons of its own: its deadline, its fixed
/// start, or a capacity that falls below its demand for good.
#[inline]
pub(crate) fn own_due(instance: &Instance, group: GroupId) -> Option<Time> {
    let fixed_end = instance.fixed_start(group).map(|start| start + instance.duration(group));
    let closing = || {
        let (last_change, for_good) = instance.capacity().steps().next_back()?;
        let is_shut_out = instance.occupies(group) && !instance.demand(group).fits(for_good);
        is_shut_out.then_some(last_change)
    };
    instance.deadline(group).into_iter().chain(fixed_end.or_else(closing)).min()
}

/// The stretch of time within which a group runs in every valid plan.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leeway {
    pub earliest_start: Time,
    /// The earliest that its last job could end, with the pool to itself.
    pub earliest_end: Time,
    /// The predecessor that decides the earliest start, if one does.
    pub behind: Option<GroupId>,
    /// Its own due time, or an earlier one that follows from those of its successors.
    pub due: Option<Time>,
}

/// The leeway of each group.
pub(crate) fn leeways(instance: &Instance) -> Vec<Leeway> {
    let mut leeways = vec![Leeway::default(); instance.group_count()];
    for group in instance.topological_order() {
        let waits = instance.predecessors(group).iter();
        let waits = waits.map(|&earlier| (leeways[earlier.index()].earliest_end, Some(earlier)));
        let own = instance.fixed_start(group).unwrap_or(instance.release(group));
        let (ready, behind) = waits.fold((own, None), Ord::max);
        let (duration, demand) = (instance.duration(group), instance.demand(group));
        // If the job finds no room from then on, it is late even if it starts at the last change.
        let last_change = instance.capacity().steps().next_back().map_or(ready, |step| step.0);
        let earliest_start = instance.capacity().earliest_window(ready, duration, demand);
        let earliest_start = earliest_start.unwrap_or(ready.max(last_change));
        let earliest_end = earliest_start + least_length(instance, group);
        leeways[group.index()] = Leeway { earliest_start, earliest_end, behind, due: None };
    }
    for group in instance.topological_order().rev() {
        let latest_start = |&later: &GroupId| {
            Some(leeways[later.index()].due?.saturating_sub(least_length(instance, later)))
        };
        let for_successors = instance.successors(group).iter().filter_map(latest_start);
        leeways[group.index()].due = for_successors.chain(own_due(instance, group)).min();
    }
    leeways
}
