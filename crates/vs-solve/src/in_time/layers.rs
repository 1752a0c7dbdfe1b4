//! Plans the jobs that are due on their own, and then the others around them.
//!
//! A sweep never leaves room idle. This does, for a job that must start as soon as it is released.

use vs_core::{GroupId, Instance, Schedule, Time};

use crate::dues::Leeway;
use crate::effort::Effort;
use crate::engine::{DUE_JOBS_FIRST, Portfolio};
use crate::part::{Part, Standing, fixed_starts};
use crate::tuning::deadlines::{FIRST_STRETCH, LAYER_ROUNDS, TIGHT_SLACK};
use crate::tuning::search::RESCUE_WORK;

/// The first layer is the jobs with little slack, and those that they wait for.
pub(super) fn tight_jobs_first(
    instance: &Instance,
    leeways: &[Leeway],
    effort: &Effort<'_>,
) -> Option<Schedule> {
    first_and_rest(instance, &tight_groups(instance, leeways), effort)
}

/// The first layer is all jobs that are due. `None` if those are just the tight ones.
pub(super) fn due_jobs_first(
    instance: &Instance,
    leeways: &[Leeway],
    effort: &Effort<'_>,
) -> Option<Schedule> {
    let is_due: Vec<bool> = leeways.iter().map(|leeway| leeway.due.is_some()).collect();
    if is_due == tight_groups(instance, leeways) {
        return None;
    }
    first_and_rest(instance, &is_due, effort)
}

/// Plans the rows that are due first, keeps the earlier half of them, and goes on with more rows.
/// Early deadlines leave the least slack, and on few jobs the search can try every order.
pub(super) fn in_growing_stretches(
    instance: &Instance,
    leeways: &[Leeway],
    effort: &Effort<'_>,
) -> Option<Schedule> {
    // A job is due no later than those that wait for it, and the sort keeps them in order.
    let mut order: Vec<GroupId> = instance.topological_order().collect();
    order.sort_by_key(|group| leeways[group.index()].due.unwrap_or(Time(u64::MAX)));
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, group)| places[group.index()] = place);

    let mut starts = fixed_starts(instance);
    let (mut kept, mut planned) = (0, 0);
    while planned < order.len() {
        planned = 2 * kept + FIRST_STRETCH;
        let part = Part::around(instance, Time::ZERO, |job, group| match places[group.index()] {
            place if place < kept || instance.fixed_start(group).is_some() => {
                Standing::Held(starts[job])
            }
            place if place < planned => Standing::Free,
            _ => Standing::Absent,
        })?;
        part.copy_starts(any_plan(&part.instance, effort)?.starts(), Time::ZERO, &mut starts);
        kept += (planned - kept) / 2;
    }
    Some(Schedule::new(starts))
}

/// For each group, whether it has little slack, or some group that waits for it has.
fn tight_groups(instance: &Instance, leeways: &[Leeway]) -> Vec<bool> {
    let longest = instance.groups().map(|group| instance.duration(group)).max().unwrap_or_default();
    let mut is_tight = vec![false; leeways.len()];
    for group in instance.topological_order().rev() {
        let leeway = leeways[group.index()];
        let slack = leeway.due.map(|due| due.saturating_sub(leeway.earliest_end));
        is_tight[group.index()] = slack.is_some_and(|slack| slack.0 / TIGHT_SLACK < longest.0)
            || instance.successors(group).iter().any(|later| is_tight[later.index()]);
    }
    is_tight
}

/// Plans the groups that are `is_first` on their own, and then the others around them. `None` also
/// if either layer would be empty.
fn first_and_rest(instance: &Instance, is_first: &[bool], effort: &Effort<'_>) -> Option<Schedule> {
    if !(is_first.contains(&true) && is_first.contains(&false)) {
        return None;
    }
    let mut starts = vec![Time::ZERO; instance.job_count()];
    let is_first = |group: GroupId| is_first[group.index()];
    let first = Part::around(instance, Time::ZERO, |_, group| {
        if is_first(group) { Standing::Free } else { Standing::Absent }
    })?;
    first.copy_starts(any_plan(&first.instance, effort)?.starts(), Time::ZERO, &mut starts);
    let rest = Part::around(instance, Time::ZERO, |job, group| {
        if is_first(group) { Standing::Held(starts[job]) } else { Standing::Free }
    })?;
    rest.copy_starts(any_plan(&rest.instance, effort)?.starts(), Time::ZERO, &mut starts);
    Some(Schedule::new(starts))
}

/// A plan for one layer, by sweeps or else by a short search.
fn any_plan(instance: &Instance, effort: &Effort<'_>) -> Option<Schedule> {
    let (short, stop) = (effort.search_of(RESCUE_WORK), || effort.is_interrupted());
    let mut portfolio = Portfolio::new(instance, effort.options.seed, DUE_JOBS_FIRST);
    portfolio.run_default_round();
    portfolio.run_while_late(LAYER_ROUNDS, &stop);
    portfolio.into_schedule().ok().or_else(|| vs_search::find_feasible(instance, &short, &stop))
}
