//! What one sweep made of a workload.

use vs_core::{GroupId, Instance, JobId, LateJob, Schedule, Time};

use crate::dues::own_due;
use crate::leftover::Holding;

/// Jobs with consecutive ids and one demand that start together.
#[derive(Clone, Copy)]
pub(super) struct Launch {
    pub time: Time,
    pub first_job: u32,
    pub copies: u32,
}

impl Launch {
    pub(super) fn group(&self, instance: &Instance) -> GroupId {
        instance.group_of(JobId(self.first_job))
    }

    pub(super) fn holding(&self, instance: &Instance) -> Holding {
        Holding { group: self.group(instance), copies: self.copies.into(), start: self.time }
    }
}

/// A plan, which is valid if no job is late.
#[derive(Default)]
pub(super) struct Attempt {
    pub launches: Vec<Launch>,
    pub makespan: Time,
    pub late: Vec<LateJob>,
}

impl Attempt {
    /// Of two attempts, the better has fewer late jobs, or else ends sooner.
    pub(super) fn cost(&self) -> (usize, Time) {
        (self.late.len(), self.makespan)
    }

    /// Lists the groups that end after they are due, and those of `unstarted` that are due at all.
    pub(super) fn list_late(
        &mut self,
        instance: &Instance,
        unstarted: impl Iterator<Item = GroupId>,
    ) {
        let ends = self.launches.iter().map(|launch| {
            let group = launch.group(instance);
            (group, Some(launch.time + instance.duration(group)))
        });
        let if_late = |(group, end): (GroupId, Option<Time>)| {
            let due = own_due(instance, group)?;
            end.is_none_or(|end| end > due).then(|| LateJob::new(group, due, end))
        };
        self.late = ends.chain(unstarted.map(|group| (group, None))).filter_map(if_late).collect();
        // The worst case of each group comes first, and is the one that stays.
        self.late.sort_by_key(|job| (job.due, job.group, job.end.map(std::cmp::Reverse)));
        self.late.dedup_by_key(|job| job.group);
    }

    /// The start of each job of `instance`, or the late jobs in order of their due times.
    pub(super) fn schedule(&self, instance: &Instance) -> Result<Schedule, Vec<LateJob>> {
        if !self.late.is_empty() {
            return Err(self.late.clone());
        }
        Ok(self.starts(instance))
    }

    /// The start of each job, if nothing but deadlines is broken: all have started, and the fixed
    /// ones on time.
    pub(super) fn schedule_despite_deadlines(&self, instance: &Instance) -> Option<Schedule> {
        let is_worse =
            |job: &LateJob| job.end.is_none() || instance.fixed_start(job.group).is_some();
        if self.late.iter().any(is_worse) { None } else { Some(self.starts(instance)) }
    }

    fn starts(&self, instance: &Instance) -> Schedule {
        let mut starts = vec![Time::ZERO; instance.job_count()];
        for &Launch { time, first_job, copies } in &self.launches {
            starts[first_job as usize..][..copies as usize].fill(time);
        }
        Schedule::new(starts)
    }
}
