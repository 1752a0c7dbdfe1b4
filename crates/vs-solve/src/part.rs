//! Some jobs of an instance as an instance of their own, which any planner can then take.

use vs_core::{
    Amount, Constraint, Demand, GroupId, Instance, InstanceBuilder, Job, Resource, ResourceId, Time,
};
use vs_pick::prefetch_all;

use crate::leftover::{Holding, for_each_level};
use crate::tuning::series::GROUPS_AHEAD;

/// Some jobs of a whole instance.
pub(crate) struct Part {
    pub instance: Instance,
    /// The index in the whole of each job of the part.
    jobs: Vec<u32>,
}

impl Part {
    /// These groups, in ascending order, with the precedences among them, on the whole pool.
    /// `whole` has no constraint but precedences.
    pub(crate) fn of_groups(whole: &Instance, groups: &[GroupId]) -> Self {
        debug_assert!(groups.is_sorted());
        debug_assert!(whole.constraints().all(|constraint| constraint == Constraint::Precedence));
        let mut builder = builder_on(whole, Time::ZERO);
        builder.reserve(groups.len());
        let (mut jobs, mut listed) = (Vec::with_capacity(groups.len()), Vec::new());
        // The groups of a slice lie far apart. In a loop of their own, the cache misses overlap.
        let durations: Vec<Time> = groups.iter().map(|&group| whole.duration(group)).collect();
        for (at, (&group, duration)) in groups.iter().zip(durations).enumerate() {
            if let Some(&upcoming) = groups.get(at + GROUPS_AHEAD) {
                prefetch_all(whole.demand(upcoming).amounts());
            }
            let job = job_like(whole, duration, whole.demand(group), &mut listed);
            let own = builder.add(job.count(whole.count(group) as u64));
            jobs.extend(whole.job_range(group).map(|job| job as u32));
            for earlier in whole.predecessors(group) {
                if let Ok(earlier) = groups.binary_search(earlier) {
                    builder.precede(GroupId(earlier as u32), own);
                }
            }
        }
        let instance = builder.build().expect("fewer jobs pass every check that the whole passed");
        Self { instance, jobs }
    }

    /// The jobs that are `Free`, with time counted from `from`, in the room that the `Held` ones
    /// leave. No held job may wait for a free one, and no free one may be fixed or due before
    /// `from`. `None` if some free job then has no room at all.
    pub(crate) fn around(
        whole: &Instance,
        from: Time,
        standing: impl Fn(usize, GroupId) -> Standing,
    ) -> Option<Self> {
        let mut builder = builder_on(whole, from);
        let (mut jobs, mut listed, mut held) = (Vec::new(), Vec::new(), Vec::new());
        // For each group of the whole: its number in the part, and when its held jobs end.
        let mut known: Vec<(Option<GroupId>, Time)> = vec![(None, from); whole.group_count()];
        for group in whole.topological_order() {
            let (duration, jobs_before) = (whole.duration(group), jobs.len());
            for job in whole.job_range(group) {
                match standing(job, group) {
                    Standing::Free => jobs.push(job as u32),
                    Standing::Held(start) if start + duration > from => {
                        held.push(Holding { group, copies: 1, start });
                        known[group.index()].1 = known[group.index()].1.max(start + duration);
                    }
                    Standing::Held(_) | Standing::Absent => {}
                }
            }
            if jobs.len() == jobs_before {
                continue;
            }
            let earlier = whole.predecessors(group).iter().map(|earlier| known[earlier.index()]);
            let release = earlier.clone().map(|it| it.1).fold(whole.release(group), Time::max);
            let job = job_like(whole, duration, whole.demand(group), &mut listed);
            let job = job.count((jobs.len() - jobs_before) as u64);
            let job = with_times_of(job, whole, group, from).release(release.saturating_sub(from));
            let own = builder.add(job);
            earlier.filter_map(|it| it.0).for_each(|earlier| builder.precede(earlier, own));
            known[group.index()].0 = Some(own);
        }
        change_capacity(&mut builder, whole, from, &held);
        Some(Self { instance: builder.build().ok()?, jobs })
    }

    /// Copies the starts of the part's jobs, made later by `offset`, into those of the whole.
    pub(crate) fn copy_starts(&self, own: &[Time], offset: Time, whole: &mut [Time]) {
        for (&job, &start) in self.jobs.iter().zip(own) {
            whole[job as usize] = offset + start;
        }
    }
}

/// What becomes of a job of the whole.
#[derive(Clone, Copy)]
pub(crate) enum Standing {
    /// It belongs to the part.
    Free,
    /// It keeps this start, and takes its room from the part's pool.
    Held(Time),
    /// It is left out. No free job may wait for it.
    Absent,
}

/// `whole` with the same numbers for its groups, of which those that are not kept take no time and
/// have no constraints. Deadlines are left out. Every predecessor of a kept group must be kept.
pub(crate) fn with_only(whole: &Instance, is_kept: impl Fn(GroupId) -> bool) -> Option<Instance> {
    let (mut builder, mut listed) = (builder_on(whole, Time::ZERO), Vec::new());
    for group in whole.groups() {
        if !is_kept(group) {
            builder.add(Job::sparse(Time::ZERO, &[]));
            continue;
        }
        let job = job_like(whole, whole.duration(group), whole.demand(group), &mut listed);
        let job = job.count(whole.count(group) as u64).release(whole.release(group));
        builder.add(whole.fixed_start(group).into_iter().fold(job, Job::fixed_start));
        whole.predecessors(group).iter().for_each(|&earlier| builder.precede(earlier, group));
    }
    change_capacity(&mut builder, whole, Time::ZERO, &[]);
    builder.build().ok()
}

/// A builder on the pool that `whole` has at time `from`.
fn builder_on(whole: &Instance, from: Time) -> InstanceBuilder {
    let level = whole.capacity().at(from);
    Instance::builder(
        whole.resources().map(|k| Resource::new(whole.resource_name(k), level[k.index()])),
    )
}

/// `listed` is room for a demand that does not list every resource.
#[inline]
fn job_like<'a>(
    whole: &Instance,
    duration: Time,
    demand: Demand<'a>,
    listed: &'a mut Vec<(ResourceId, Amount)>,
) -> Job<'a> {
    if demand.amounts().len() == whole.resource_count() {
        return Job::new(duration, demand.amounts());
    }
    listed.clear();
    listed.extend(demand.iter());
    Job::sparse(duration, listed)
}

/// Gives `job` the fixed start and the deadline of `group`, counted from `from`.
fn with_times_of<'a>(job: Job<'a>, whole: &Instance, group: GroupId, from: Time) -> Job<'a> {
    let job = whole.fixed_start(group).map_or(job, |start| job.fixed_start(start - from));
    whole.deadline(group).map_or(job, |deadline| job.deadline(deadline.saturating_sub(from)))
}

/// Gives `builder` the capacity that the `held` jobs leave in `whole`, with time counted from `from`.
fn change_capacity(builder: &mut InstanceBuilder, whole: &Instance, from: Time, held: &[Holding]) {
    // Of several levels at or before `from`, the last given holds.
    for_each_level(whole, held.iter().copied(), |time, level| {
        for (resource, &amount) in whole.resources().zip(level) {
            builder.change_capacity(time.saturating_sub(from), resource, amount);
        }
    });
}
