//! The jobs that a plan places, as the sweep sees them.

use vs_core::limits::MAX_TIME;
use vs_core::{GroupId, Instance, JobId, Time};

/// Gives the start of the job with an index, if the plan has one.
pub(crate) trait Starts: Fn(usize) -> Option<Time> + Copy + Sync {}

impl<F: Fn(usize) -> Option<Time> + Copy + Sync> Starts for F {}

#[derive(Clone, Copy)]
pub(crate) struct Placement<'a, S> {
    pub(crate) instance: &'a Instance,
    pub(crate) start_of: S,
}

/// Consecutive jobs of one group with one start.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) group: GroupId,
    pub(crate) first: JobId,
    pub(crate) count: u32,
    pub(crate) start: Time,
    pub(crate) end: Time,
}

impl Run {
    pub(crate) fn jobs(self) -> impl Iterator<Item = JobId> {
        (self.first.0..self.first.0 + self.count).map(JobId)
    }
}

/// When a job ends, unless that is past the last tick.
#[inline]
pub(crate) fn end_of(start: Time, duration: Time) -> Option<Time> {
    start.0.checked_add(duration.0).map(Time).filter(|&end| end <= MAX_TIME)
}

impl<S: Starts> Placement<'_, S> {
    /// Visits every run that takes time and has an end, in job order.
    #[inline(always)]
    pub(crate) fn lasting_runs(self, mut visit: impl FnMut(Run)) {
        for group in self.instance.groups() {
            let (mut jobs, duration) =
                (self.instance.job_range(group), self.instance.duration(group));
            while let Some(first) = jobs.next() {
                let Some(start) = (self.start_of)(first) else { continue };
                while !jobs.is_empty() && (self.start_of)(jobs.start) == Some(start) {
                    jobs.start += 1;
                }
                if let Some(end) = end_of(start, duration).filter(|&end| end > start) {
                    let count = (jobs.start - first) as u32;
                    visit(Run { group, first: JobId(first as u32), count, start, end });
                }
            }
        }
    }
}
