//! The sweep over starts, ends and capacity changes that finds overloads.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::{Amount, GroupId, Instance, JobId, ResourceId, Time};

use crate::{MAX_LISTED, MAX_LISTED_JOBS, Run, Verdict, Violation};

/// Plans with more runs than this are swept in two halves of their time.
const SPLIT_FROM: usize = 50_000;
/// The demands of this many runs are read at once, so that the cache misses overlap.
const READ_AHEAD: usize = 32;

/// A stretch of time in which one resource is overloaded, with its state at the beginning.
struct Overload {
    resource: ResourceId,
    from: Time,
    until: Time,
    load: u128,
    capacity: Amount,
}

#[derive(Default)]
struct Findings {
    listed: Vec<Overload>,
    count: usize,
}

pub(crate) fn check(
    instance: &Instance,
    mut runs: Vec<Run>,
    start_of: impl Fn(usize) -> Option<Time>,
    verdict: &mut Verdict,
) {
    if u32::try_from(verdict.makespan.0).is_ok() {
        radsort::sort_by_key(&mut runs, |run| run.start.0 as u32);
    } else {
        radsort::sort_by_key(&mut runs, |run| run.start.0);
    }
    if runs.len() > SPLIT_FROM && halves_are_clean(instance, &runs) {
        return;
    }
    let Findings { listed, count } = sweep(instance, &runs, Time(u64::MAX));
    verdict.add_unlisted(count - listed.len());

    // Overloads are in order of time, so each job finds those during its run by bisection.
    let mut jobs = vec![(Vec::new(), 0); listed.len()];
    for (job, group) in instance.jobs().take_while(|_| count > 0) {
        let Some(start) = start_of(job.index()) else { continue };
        let Some(end) = start.0.checked_add(instance.duration(group).0) else { continue };
        let first = listed.partition_point(|overload| overload.from < start);
        for (overload, (jobs, job_count)) in
            listed[first..].iter().take_while(|o| o.from.0 < end).zip(&mut jobs[first..])
        {
            if instance.demand(group).get(overload.resource) > Amount::ZERO {
                *job_count += 1;
                jobs.extend::<Option<JobId>>((*job_count <= MAX_LISTED_JOBS).then_some(job));
            }
        }
    }
    for (Overload { resource, from, until, load, capacity }, (jobs, job_count)) in
        listed.into_iter().zip(jobs)
    {
        verdict.add(Violation::Overload { resource, from, until, load, capacity, jobs, job_count });
    }
}

/// The usual outcome, reached on two cores. A plan that fails is swept again as a whole.
#[cfg(feature = "rayon")]
fn halves_are_clean(instance: &Instance, runs: &[Run]) -> bool {
    let middle = runs[runs.len() / 2].start;
    let (early, late) = runs.split_at(runs.partition_point(|run| run.start < middle));
    let longest = instance.groups().map(|group| instance.duration(group)).max().unwrap_or_default();
    let sweep_late = || {
        let recent =
            &early[early.partition_point(|run| run.start < middle.saturating_sub(longest))..];
        let still_running =
            recent.iter().filter(|run| run.start + instance.duration(run.group) > middle);
        sweep(instance, still_running.chain(late), Time(u64::MAX))
    };
    let (early, late) = rayon::join(|| sweep(instance, early, middle), sweep_late);
    early.count + late.count == 0
}

#[cfg(not(feature = "rayon"))]
fn halves_are_clean(_: &Instance, _: &[Run]) -> bool {
    false
}

/// Finds the overloads that begin before `until`, among runs in order of their starts.
fn sweep<'a>(
    instance: &Instance,
    runs: impl IntoIterator<Item = &'a Run, IntoIter: Clone>,
    until: Time,
) -> Findings {
    let mut runs = runs.into_iter().peekable();
    let mut steps = instance.capacity().steps().peekable();
    let mut running: BinaryHeap<Reverse<u128>> = BinaryHeap::new();
    let (mut loads, mut capacity) =
        (vec![0u128; instance.resource_count()], instance.capacity().peak());
    // For each resource that is overloaded, the number of that overload.
    let mut open: Vec<Option<usize>> = vec![None; loads.len()];
    let (mut findings, mut started, mut any_open) = (Findings::default(), 0, false);
    loop {
        let next_end = running.peek().map(|end| Time((end.0 >> 64) as u64));
        let next = [runs.peek().map(|run| run.start), next_end, steps.peek().map(|step| step.0)];
        let Some(now) = next.into_iter().flatten().min().filter(|&now| now < until || any_open)
        else {
            return findings;
        };

        while let Some(&Reverse(end)) = running.peek().filter(|end| (end.0 >> 64) as u64 == now.0) {
            running.pop();
            for (resource, amount) in instance.demand(GroupId((end >> 32) as u32)).iter() {
                loads[resource.index()] -= u128::from(amount.0) * u128::from(end as u32);
            }
        }
        let mut needs_look = any_open;
        if let Some((_, level)) = steps.next_if(|step| step.0 == now) {
            (capacity, needs_look) = (level, true);
        }
        while let Some(run) = runs.next_if(|run| run.start == now) {
            if started % READ_AHEAD == 0 {
                let first_amount =
                    |group| instance.demand(group).amounts().first().map_or(0, |amount| amount.0);
                let ahead = runs.clone().take(READ_AHEAD);
                std::hint::black_box(ahead.fold(0, |all, run| {
                    all ^ instance.duration(run.group).0 ^ first_amount(run.group)
                }));
            }
            started += 1;
            let end = now + instance.duration(run.group);
            running.push(Reverse(
                u128::from(end.0) << 64 | u128::from(run.group.0) << 32 | u128::from(run.jobs),
            ));
            for (resource, amount) in instance.demand(run.group).iter() {
                loads[resource.index()] += u128::from(amount.0) * u128::from(run.jobs);
                needs_look |= loads[resource.index()] > u128::from(capacity[resource.index()].0);
            }
        }
        if needs_look {
            for resource in instance.resources() {
                let (load, capacity) = (loads[resource.index()], capacity[resource.index()]);
                let open = &mut open[resource.index()];
                if load <= u128::from(capacity.0) {
                    if let Some(overload) =
                        open.take().and_then(|number| findings.listed.get_mut(number))
                    {
                        overload.until = now;
                    }
                } else if open.is_none() {
                    *open = Some(findings.count);
                    findings.count += 1;
                    if findings.listed.len() < MAX_LISTED {
                        findings.listed.push(Overload {
                            resource,
                            from: now,
                            until: now,
                            load,
                            capacity,
                        });
                    }
                }
            }
            any_open = open.iter().any(Option::is_some);
        }
    }
}
