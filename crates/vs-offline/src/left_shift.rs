//! Closes the gaps that rounding and chance leave in a plan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::{Instance, Schedule, Time};

/// Takes the jobs in order of their starts, and starts each as soon as it fits.
///
/// None starts later than before: at its old start, only jobs that were running then still can be.
pub(crate) fn left_shift(instance: &Instance, schedule: &Schedule) -> Schedule {
    let mut jobs: Vec<_> = instance.jobs().filter(|&(_, group)| instance.occupies(group)).collect();
    jobs.sort_by_key(|&(job, _)| schedule.start(job));

    let mut starts = vec![Time::ZERO; instance.job_count()];
    let (mut now, mut free, mut running) =
        (Time::ZERO, instance.capacity().peak().to_vec(), BinaryHeap::new());
    for (job, group) in jobs {
        while !instance.demand(group).fits(&free)
            && let Some(Reverse((end, ended))) = running.pop()
        {
            now = now.max(end);
            instance
                .demand(ended)
                .iter()
                .for_each(|(resource, amount)| free[resource.index()] += amount);
        }
        instance
            .demand(group)
            .iter()
            .for_each(|(resource, amount)| free[resource.index()] -= amount);
        running.push(Reverse((now + instance.duration(group), group)));
        starts[job.index()] = now;
    }
    Schedule::new(starts)
}
