//! Turns lateness into a makespan, which the engine and the search know how to shorten.
//!
//! Each deadline becomes a *trailer*: a job that demands nothing, waits for the jobs with that
//! deadline, and runs from the deadline to a common end. With deadlines at 30 and 100 and the end
//! at 100, the jobs that are due at 30 get a trailer of 70. A plan that then ends at 104 has some
//! job late by 4, and one that ends by 100 has none late.

use vs_core::{BoundReason, GroupId, Instance, Job, LateJob, LowerBound, Schedule, Time};

/// The most ticks by which a job ends after its deadline. It is below zero if all are early, and
/// the least that there is if none has a deadline.
pub(super) fn lateness(instance: &Instance, plan: &Schedule) -> i128 {
    let late_by = |group| {
        let deadline = instance.deadline(group)?;
        Some(i128::from(last_end(instance, plan, group).0) - i128::from(deadline.0))
    };
    instance.groups().filter_map(late_by).max().unwrap_or(i128::MIN)
}

/// The groups that miss their deadlines, the earliest deadline first.
pub(super) fn late_jobs(instance: &Instance, plan: &Schedule) -> Vec<LateJob> {
    let mut late = Vec::new();
    for group in instance.groups() {
        let end = last_end(instance, plan, group);
        if let Some(deadline) = instance.deadline(group)
            && end > deadline
        {
            late.push(LateJob::new(group, deadline, Some(end)));
        }
    }
    late.sort_by_key(|job| (job.due, job.group));
    late
}

/// When the last job of `group` ends.
pub(super) fn last_end(instance: &Instance, plan: &Schedule, group: GroupId) -> Time {
    let starts = &plan.starts()[instance.job_range(group)];
    starts.iter().copied().max().unwrap_or_default() + instance.duration(group)
}

/// What `planner` makes of the instance with trailers. Under one deadline for all, that is the
/// instance without it.
pub(super) fn least_late(
    instance: &Instance,
    planner: impl FnOnce(&Instance) -> Option<Schedule>,
) -> Option<Schedule> {
    let trailed = Trailed::new(instance, Time::ZERO)?;
    Some(trailed.without_trailers(planner(&trailed.instance)?))
}

/// Searches from `plan`, which breaks nothing but deadlines, until no job is late.
pub(super) fn shorten(
    instance: &Instance,
    plan: &Schedule,
    options: &vs_search::Options,
    must_stop: &(dyn Fn() -> bool + Sync),
) -> Option<Schedule> {
    // The common end must leave time for the jobs that are never due.
    let is_never_due =
        |group| instance.deadline(group).is_none() && instance.successors(group).is_empty();
    let beyond =
        if instance.groups().any(is_never_due) { plan.makespan(instance) } else { Time::ZERO };
    let trailed = Trailed::new(instance, beyond)?;
    // An earlier end is of no more use, so the search may take this one for the least.
    let enough = LowerBound::new(trailed.end, BoundReason::Exhaustive);
    let plan = trailed.with_trailers(plan);
    let found = vs_search::improve(&trailed.instance, plan, enough, options, must_stop, &|_, _| ());
    Some(trailed.without_trailers(found.schedule))
}

/// The jobs of an instance without their deadlines, and after them the trailers.
struct Trailed {
    instance: Instance,
    /// How many jobs are not trailers.
    jobs: usize,
    end: Time,
}

impl Trailed {
    /// The common end lies `beyond` the last deadline. `None` if times would pass their limit.
    fn new(source: &Instance, beyond: Time) -> Option<Self> {
        let mut derived = source.derive();
        let mut deadlines = Vec::new();
        for group in source.groups() {
            derived.add(group, source.job(group).without_deadline());
            deadlines.extend(source.deadline(group).map(|deadline| (deadline, group)));
        }
        deadlines.sort_unstable();
        let end = Time(deadlines.last().map_or(0, |last| last.0.0).checked_add(beyond.0)?);
        for alike in deadlines.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike[0].0 < end) {
            let trailer = derived.add_unrelated(Job::sparse(end - alike[0].0, &[]));
            for &(_, group) in alike {
                derived.precede(group, trailer);
            }
        }
        Some(Self { instance: derived.build().ok()?, jobs: source.job_count(), end })
    }

    fn with_trailers(&self, plan: &Schedule) -> Schedule {
        let instance = &self.instance;
        let trailers = instance.groups().filter(|&it| instance.job_range(it).start >= self.jobs);
        let start = |trailer| {
            let ends =
                instance.predecessors(trailer).iter().map(|&it| last_end(instance, plan, it));
            ends.max().unwrap_or_default()
        };
        Schedule::new(plan.starts().iter().copied().chain(trailers.map(start)).collect())
    }

    fn without_trailers(&self, plan: Schedule) -> Schedule {
        let mut starts = plan.into_starts();
        starts.truncate(self.jobs);
        Schedule::new(starts)
    }
}
