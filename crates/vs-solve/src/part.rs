//! Some jobs of an instance as an instance of their own, which any planner can then take.

use vs_core::{Constraint, GroupId, Instance, Job, Time};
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
        let (mut part, mut jobs) = (whole.derive(), Vec::with_capacity(groups.len()));
        part.reserve(groups.len());
        // The groups of a slice lie far apart. In a loop of their own, the cache misses overlap.
        let durations: Vec<Time> = groups.iter().map(|&group| whole.duration(group)).collect();
        for (at, (&group, duration)) in groups.iter().zip(durations).enumerate() {
            if let Some(&upcoming) = groups.get(at + GROUPS_AHEAD) {
                prefetch_all(whole.demand(upcoming).amounts());
            }
            part.add(group, whole.job(group).with_duration(duration));
            jobs.extend(whole.job_range(group).map(|job| job as u32));
        }
        let instance = part.build().expect("fewer jobs pass every check that the whole passed");
        Self { instance, jobs }
    }

    /// The jobs that are `Free`, with time counted from `from`, in the room that the `Held` ones
    /// leave. A held job may wait for a free one only if it is fixed, which gives that one a
    /// deadline. No free job may be fixed before `from`. `None` if one has no room at all.
    pub(crate) fn around(
        whole: &Instance,
        from: Time,
        standing: impl Fn(usize, GroupId) -> Standing,
    ) -> Option<Self> {
        let since = |time: Time| time.saturating_sub(from);
        let mut part = whole.derive_on(since, |_, all| all);
        let (mut jobs, mut held) = (Vec::new(), Vec::new());
        // For each group of the whole, when its held jobs end.
        let mut held_until = vec![from; whole.group_count()];
        for group in whole.topological_order() {
            let (duration, jobs_before) = (whole.duration(group), jobs.len());
            for job in whole.job_range(group) {
                match standing(job, group) {
                    Standing::Free => jobs.push(job as u32),
                    Standing::Held(start) if start + duration > from => {
                        held.push(Holding { group, copies: 1, start });
                        held_until[group.index()] = held_until[group.index()].max(start + duration);
                    }
                    Standing::Held(_) | Standing::Absent => {}
                }
            }
            if jobs.len() == jobs_before {
                continue;
            }
            let awaited = whole.predecessors(group).iter().map(|it| held_until[it.index()]);
            let mut job = whole.job(group).release(awaited.fold(whole.release(group), Time::max));
            let is_held = |&&later: &&GroupId| {
                matches!(standing(whole.job_range(later).start, later), Standing::Held(_))
            };
            let held_successors = whole.successors(group).iter().filter(is_held);
            let due_times = held_successors.filter_map(|&later| whole.fixed_start(later));
            if let Some(deadline) = due_times.chain(whole.deadline(group)).min() {
                job = job.deadline(deadline);
            }
            part.add(group, job.count((jobs.len() - jobs_before) as u64).with_moments(since));
        }
        // Of several levels at or before `from`, the last given holds.
        for_each_level(whole, held.into_iter(), |time, level| part.set_level(since(time), level));
        Some(Self { instance: part.build().ok()?, jobs })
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

/// The starts to which a plan is added part by part: those of the fixed jobs, and zero for the others.
pub(crate) fn fixed_starts(whole: &Instance) -> Vec<Time> {
    whole.jobs().map(|(_, group)| whole.fixed_start(group).unwrap_or_default()).collect()
}

/// `whole` with the same numbers for its groups, of which those that are not kept take no time and
/// have no constraints. Deadlines are left out. Every predecessor of a kept group must be kept.
pub(crate) fn with_only(whole: &Instance, is_kept: impl Fn(GroupId) -> bool) -> Option<Instance> {
    let mut part = whole.derive();
    for group in whole.groups() {
        if is_kept(group) {
            part.add(group, whole.job(group).without_deadline());
        } else {
            part.add_unrelated(Job::sparse(Time::ZERO, &[]));
        }
    }
    part.build().ok()
}
