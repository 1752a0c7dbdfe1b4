//! How long a run of `auto` may go on: its limits, its observer, and the work that it has spent.

use std::time::{Duration, Instant};

use crate::options::{Observer, Options};
use crate::solution::StopReason;
use crate::tuning::SCANNED_PER_WORK_UNIT;
use crate::tuning::limit::SWEEP_SHARE;

pub(crate) struct Effort<'a> {
    pub options: &'a Options,
    pub observer: &'a dyn Observer,
    started: Instant,
    /// The units of a work limit that sweeps have used.
    swept: u64,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(options: &'a Options, observer: &'a dyn Observer) -> Self {
        Self { options, observer, started: Instant::now(), swept: 0 }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.observer.should_stop()
    }

    pub(crate) fn must_stop_search(&self) -> bool {
        self.is_interrupted() || self.has_used(1.0)
    }

    /// Sweeps beyond default effort leave some of a time limit to the search.
    pub(crate) fn must_stop_sweeps(&self) -> bool {
        self.is_interrupted() || self.has_used(SWEEP_SHARE)
    }

    /// Whether sweeps may spend this many scanned numbers on each of two cores, which are then
    /// counted against a work limit.
    pub(crate) fn pay_for_sweeps(&mut self, scanned: usize) -> bool {
        let may = self.has_work_for_sweeps(scanned) && !self.must_stop_sweeps();
        if may {
            self.swept += units_on_two_cores(scanned);
        }
        may
    }

    /// Whether sweeps of this many scanned numbers on each core are likely to end within the limits.
    pub(crate) fn has_room_for_sweeps(&self, scanned: usize) -> bool {
        let likely = Duration::from_millis((scanned / SCANNED_PER_WORK_UNIT) as u64);
        let ends_in_time = |limit: Duration| {
            (self.started.elapsed() + likely).as_secs_f64() <= limit.as_secs_f64() * SWEEP_SHARE
        };
        self.has_work_for_sweeps(scanned) && self.options.time_limit.is_none_or(ends_in_time)
    }

    fn has_work_for_sweeps(&self, scanned: usize) -> bool {
        let swept = self.swept + units_on_two_cores(scanned);
        self.options.work_limit.is_none_or(|limit| swept <= (limit as f64 * SWEEP_SHARE) as u64)
    }

    /// A search that is part of default effort.
    pub(crate) fn search_of(&self, units: u64) -> vs_search::Options {
        vs_search::Options::default().seed(self.options.seed).work_limit(units)
    }

    /// The search that the limits ask for, if there are any.
    pub(crate) fn limited_search(&self) -> Option<vs_search::Options> {
        let by_time = || vs_search::Options::default().seed(self.options.seed);
        let by_work = self.options.work_limit.map(|units| self.search_of(units - self.swept));
        by_work.or(self.options.time_limit.map(|_| by_time()))
    }

    /// A search for half of the limits, if there are any, and its stop rule.
    pub(crate) fn half_of_limited_search(
        &self,
    ) -> Option<(vs_search::Options, impl Fn() -> bool + Sync)> {
        let options = match self.options.work_limit {
            Some(units) => self.search_of(units / 2),
            None => self.limited_search()?,
        };
        Some((options, || self.is_interrupted() || self.has_used(0.5)))
    }

    /// Why a run that has not met its bound ended.
    pub(crate) fn stop_reason(&self) -> StopReason {
        if self.is_interrupted() {
            StopReason::Interrupted
        } else if !self.options.searches() {
            StopReason::Finished
        } else if self.options.work_limit.is_none() || self.has_used(1.0) {
            StopReason::TimeLimit
        } else {
            StopReason::WorkLimit
        }
    }

    fn has_used(&self, share: f64) -> bool {
        let used = || self.started.elapsed().as_secs_f64();
        self.options.time_limit.is_some_and(|limit| used() >= limit.as_secs_f64() * share)
    }
}

/// Follows the run of a part of the batch. That may be interrupted, but its makespans and bounds
/// say nothing about the whole.
pub(crate) struct PartObserver<'a>(pub &'a dyn Observer);

impl Observer for PartObserver<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

fn units_on_two_cores(scanned: usize) -> u64 {
    (2 * scanned / SCANNED_PER_WORK_UNIT) as u64
}
