//! Plans one deadline after another. A *lot* is the jobs that are due at about one time, with those
//! that they wait for.
//!
//! In one sweep, the small jobs of a later lot take the room that the large jobs of an earlier one
//! wait for. Here a lot never sees a later one. It is swept around the earlier lots, or else planned
//! alone with all of default effort, to start when they have ended. So deadlines that the lots' own
//! plans meet, put end to end, are met.

use vs_core::{GroupId, Instance, Schedule, Time};

use super::lateness::{last_end, lateness, least_late, shorten};
use crate::brief;
use crate::dues::own_due;
use crate::effort::Effort;
use crate::part::{Part, Standing, fixed_starts};
use crate::tuning::lots::{BUDGET, CLOSE_PARTS, MOST_FOR_EARLIEST, OVERLAPPED_JOBS, ROUNDS, WORK};

/// Plans an instance at default effort.
pub(crate) type Planner<'a> = &'a (dyn Fn(&Instance) -> Option<Schedule> + Sync);

/// When the plan of a lot is good enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aim {
    /// Once it is in time. That is quick, but may use up slack that a later lot needs.
    InTime,
    /// Only as the best of all that are tried.
    Earliest,
}

/// A plan that breaks nothing but deadlines. `None` if there are too few or too many lots, or if
/// one is late under [`Aim::InTime`].
pub(super) fn one_by_one(
    instance: &Instance,
    aim: Aim,
    planner: Planner<'_>,
    effort: &Effort<'_>,
) -> Option<Schedule> {
    let dues = inherited_dues(instance);
    let lots = last_dues_of_lots(&dues);
    if lots.len() < 2 || (aim == Aim::Earliest && lots.len() > MOST_FOR_EARLIEST) {
        return None;
    }
    let lot_of: Vec<usize> = dues.iter().map(|due| lots.partition_point(|it| it < due)).collect();
    let mut starts = fixed_starts(instance);
    // The last ends of the lots so far, in ascending order.
    let mut ends: Vec<Time> = Vec::new();
    let mut is_any_late = false;
    for lot in 0..lots.len() {
        let standing = |job: usize, group: GroupId| {
            if instance.fixed_start(group).is_some() || lot_of[group.index()] < lot {
                Standing::Held(starts[job])
            } else if lot_of[group.index()] == lot {
                Standing::Free
            } else {
                Standing::Absent
            }
        };
        let from = if ends.len() < OVERLAPPED_JOBS { Time::ZERO } else { ends[0] };
        let part = Part::around(instance, from, standing)?;
        let cost =
            |plan: &Schedule| (lateness(&part.instance, plan), plan.makespan(&part.instance));
        let is_late = |plan: &Schedule| cost(plan).0 > 0;

        let mut plan = least_late(&part.instance, |it| brief::swept(it, ROUNDS, effort))?;
        // Once a lot is late, the others only have to complete an attempt that can be shortened.
        if !is_any_late && (aim == Aim::Earliest || is_late(&plan)) {
            let after = ends.last().copied().unwrap_or_default();
            if let Some(alone) = Part::around(instance, after, standing)
                && let Some(own) = least_late(&alone.instance, planner)
            {
                let moved = own.starts().iter().map(|&start| start + (after - from)).collect();
                plan = std::cmp::min_by_key(plan, Schedule::new(moved), cost);
            }
            if is_late(&plan) {
                let must_stop = || effort.is_interrupted();
                plan = shorten(&part.instance, &plan, &effort.search_of(WORK), &must_stop)?;
            }
        }
        is_any_late |= is_late(&plan);
        if (is_any_late && aim == Aim::InTime) || effort.is_interrupted() {
            return None;
        }
        part.copy_starts(plan.starts(), from, &mut starts);
        let end = |(job, group)| from + plan.start(job) + part.instance.duration(group);
        ends.extend(part.instance.jobs().map(end));
        ends.sort_unstable();
        ends.drain(..ends.len().saturating_sub(OVERLAPPED_JOBS));
    }
    let plan = Schedule::new(starts);
    if holds_up_a_fixed_job(instance, &plan) { None } else { Some(plan) }
}

/// A lot takes the start of a fixed job for a deadline, but to miss that breaks a precedence.
fn holds_up_a_fixed_job(instance: &Instance, plan: &Schedule) -> bool {
    instance.groups().any(|group| {
        let Some(start) = instance.fixed_start(group) else { return false };
        instance.predecessors(group).iter().any(|&it| last_end(instance, plan, it) > start)
    })
}

/// For each group, the earliest time at which it or a job that waits for it is due.
fn inherited_dues(instance: &Instance) -> Vec<Time> {
    let mut dues = vec![Time(u64::MAX); instance.group_count()];
    for group in instance.topological_order().rev() {
        let later = instance.successors(group).iter().map(|later| dues[later.index()]);
        dues[group.index()] = later.chain(own_due(instance, group)).fold(Time(u64::MAX), Time::min);
    }
    dues
}

/// The last due time of each lot, in ascending order. Times that lie close together share a lot,
/// and the more so, the fewer lots the batch can afford.
fn last_dues_of_lots(dues: &[Time]) -> Vec<Time> {
    let mut distinct = dues.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let mut parts = CLOSE_PARTS;
    loop {
        let (mut lots, mut rest) = (Vec::new(), distinct.as_slice());
        while let Some(&first) = rest.first() {
            let lot;
            (lot, rest) =
                rest.split_at(rest.partition_point(|&it| (it - first).0 <= first.0 / parts));
            lots.extend(lot.last());
        }
        if lots.len() * dues.len() <= BUDGET || parts == 1 {
            return lots;
        }
        parts /= 2;
    }
}
