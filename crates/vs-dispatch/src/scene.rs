//! The parts of a batch that the chooser and the promises need, borrowed together for one choice.

use vs_core::{JobId, Time};
use vs_pick::to_f64;

use crate::estimates::Estimates;
use crate::jobs::{JobPhase, Jobs};
use crate::pool::Pool;
use crate::ranking::Ranking;

pub(crate) struct Scene<'a> {
    pub jobs: &'a mut Jobs,
    pub pool: &'a mut Pool,
    pub ranking: &'a Ranking,
    pub estimates: &'a Estimates,
    pub now: Time,
}

impl Scene<'_> {
    /// Whether `job` could start now if the pool were empty.
    #[inline]
    pub(crate) fn lacks_only_room(&self, job: JobId) -> bool {
        self.jobs[job].phase == JobPhase::Ready
            && self.jobs.demand(job).fits(&self.pool.capacity)
            && self.pool.suits_plan(job, self.jobs, self.now)
    }

    #[inline]
    pub(crate) fn has_room_for(&self, job: JobId) -> bool {
        self.jobs.demand(job).fits(&self.pool.free)
    }

    /// How long emptying the pool could take: the longest that a running job may last in all.
    pub(crate) fn longest_run(&self) -> f64 {
        let lengths = self.pool.runs.iter().map(|run| {
            let given = self.jobs[run.job].given.get().unwrap_or_default();
            given.max(run.end.max(self.now) - run.start)
        });
        let longest = lengths.max().unwrap_or_default();
        let so_far = if self.estimates.are_trusted() { longest } else { self.estimates.longest };
        to_f64(longest.max(so_far).0)
    }
}
