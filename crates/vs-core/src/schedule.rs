//! Start times for the jobs of an instance.

use crate::{Instance, JobId, Time};

/// A start time for each job, in job order. Nothing about it is checked; `vs-verify` does that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Schedule {
    starts: Vec<Time>,
}

impl Schedule {
    /// The schedule that starts job `i` at `starts[i]`.
    pub fn new(starts: Vec<Time>) -> Self {
        Self { starts }
    }

    /// The start of `job`.
    ///
    /// # Panics
    /// If the schedule has no such job.
    #[inline]
    pub fn start(&self, job: JobId) -> Time {
        self.starts[job.index()]
    }

    /// Every job's start.
    #[inline]
    pub fn starts(&self) -> &[Time] {
        &self.starts
    }

    /// Every job's start, without copying.
    pub fn into_starts(self) -> Vec<Time> {
        self.starts
    }

    /// When the last job ends; zero if there are none.
    pub fn makespan(&self, instance: &Instance) -> Time {
        let end = |group| {
            let last = self.starts.get(instance.job_range(group))?.iter().max()?;
            Some(Time(last.0.saturating_add(instance.duration(group).0)))
        };
        instance.groups().filter_map(end).max().unwrap_or_default()
    }
}
