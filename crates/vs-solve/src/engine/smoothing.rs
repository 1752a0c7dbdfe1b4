//! Reorders a plan of large jobs so that the room beside them changes gently.
//!
//! Large jobs mostly run alone, so their plan falls into *runs* that can come in any order. A small
//! job that spans two runs must fit beside both, so room is lost wherever neighbours differ. Here
//! each run is followed by the one that is most like it.

use vs_core::Time;
use vs_pick::to_f64;

use super::attempt::Launch;
use super::workload::Workload;
use crate::tuning::layers::MOST_SMOOTHED_RUNS;

/// Launches that overlap no others.
struct Run<'a> {
    launches: &'a mut [Launch],
    start: Time,
    length: Time,
    /// The mean share of each resource that it takes.
    load: Vec<f64>,
}

/// `launches` are in order of time, and their jobs have no constraints.
pub(super) fn reorder(workload: &Workload<'_>, launches: &mut [Launch]) {
    let mut runs = runs(workload, launches);
    if runs.len() > MOST_SMOOTHED_RUNS {
        return;
    }
    let (mut now, mut next) = (Time::ZERO, 0);
    while !runs.is_empty() {
        let run = runs.swap_remove(next);
        run.launches.iter_mut().for_each(|launch| launch.time = now + (launch.time - run.start));
        now += run.length;
        let distance = |other: &Run<'_>| -> f64 {
            run.load.iter().zip(&other.load).map(|(own, other)| (own - other).abs()).sum()
        };
        let distances = runs.iter().map(distance).enumerate();
        next = distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0);
    }
}

fn runs<'a>(workload: &Workload<'_>, mut rest: &'a mut [Launch]) -> Vec<Run<'a>> {
    let (instance, mut runs) = (workload.instance, Vec::new());
    while let Some(first) = rest.first() {
        let (start, mut end, mut count) = (first.time, first.time, 0);
        let mut load = vec![0.0; instance.resource_count()];
        while let Some(launch) = rest.get(count)
            && (count == 0 || launch.time < end)
        {
            let group = launch.group(instance);
            let time = to_f64(instance.duration(group).0) * f64::from(launch.copies);
            for (resource, amount) in instance.demand(group).iter() {
                let share = to_f64(amount.0) * workload.shares_per_unit[resource.index()];
                load[resource.index()] += share * time;
            }
            (end, count) = (end.max(launch.time + instance.duration(group)), count + 1);
        }
        let (launches, length);
        ((launches, rest), length) = (rest.split_at_mut(count), end - start);
        load.iter_mut().for_each(|volume| *volume /= to_f64(length.0));
        runs.push(Run { launches, start, length, load });
    }
    runs
}
