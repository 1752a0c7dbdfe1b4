//! Which jobs with a fixed start are due, and which have missed it.
//!
//! Such a job is *due* at the first time, from its start on, at which the caller asks what starts.
//! A real clock is never there to the tick. Its room has been kept, so it goes before all others.
//! If it cannot start then, it is *late*: it gives up its room, and is only a very urgent job.

use std::collections::VecDeque;

use vs_core::{JobId, Time};

/// The priority of a fixed job until it is late. Every other job of an instance has a lower one.
pub(crate) const FIXED_PRIORITY: i32 = i32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    start: Time,
    /// The jobs that take time are sure to fit together, so they go before those that do not.
    takes_no_time: bool,
    job: JobId,
}

/// The fixed jobs that are due or will be, the earliest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct FixedStarts {
    entries: VecDeque<Entry>,
    /// How many of them are due, and at what time.
    due: usize,
    due_at: Time,
}

impl FixedStarts {
    /// Call [`Self::sort`] after the last.
    pub(crate) fn push(&mut self, job: JobId, start: Time, estimate: Time) {
        self.entries.push_back(Entry { start, takes_no_time: estimate == Time::ZERO, job });
    }

    pub(crate) fn sort(&mut self) {
        self.entries.make_contiguous().sort_unstable();
    }

    /// Begins a round of choices. Returns the jobs that were due at an earlier time.
    #[inline]
    pub(crate) fn begin_call(&mut self, now: Time) -> Vec<JobId> {
        if self.entries.is_empty() {
            return Vec::new();
        }
        let past = if now > self.due_at { self.due } else { 0 };
        let jobs = self.entries.drain(..past).map(|entry| entry.job).collect();
        (self.due, self.due_at) = (self.entries.partition_point(|it| it.start <= now), now);
        jobs
    }

    /// The jobs that are due in this round.
    #[inline]
    pub(crate) fn due(&self) -> Vec<JobId> {
        self.entries.range(..self.due).map(|entry| entry.job).collect()
    }
}
