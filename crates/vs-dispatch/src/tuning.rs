//! The numbers that could be otherwise, each with its reason.

use vs_pick::Weights;

use crate::task::Policy;

/// The batch's estimates count as right until more than about this many jobs have said otherwise.
/// The first jobs to end are those that ran short, so a few of them say little.
pub(crate) const BATCH_PRIOR_JOBS: f64 = 4.0;
/// A class is taken to behave as the batch does, with the weight of this many jobs.
pub(crate) const CLASS_PRIOR_JOBS: f64 = 1.0;
/// A job is compared with about this many before it, in search of one that is the same. In a
/// cluster's log, equal requests that lie far apart are seldom the same work.
pub(crate) const RECENT_JOBS: usize = 1024;

/// An estimate that has moved by more than this share calls for a new ranking.
pub(crate) const NOTABLE_CORRECTION: f64 = 0.25;
/// Each event pays for ranking this many jobs anew, which keeps the mean cost of an event at a few
/// microseconds however many jobs wait.
pub(crate) const RANKED_JOBS_PER_EVENT: usize = 16;
/// The first corrections are the largest, so a few milliseconds of ranking are paid for in advance.
pub(crate) const RANKED_JOBS_IN_ADVANCE: usize = 50_000;
/// A ranking's fixed cost, in jobs ranked.
pub(crate) const RANKING_OVERHEAD: usize = 128;
/// A deadline presses only if it lies within this many times the time that the batch still needs.
pub(crate) const DEADLINE_HORIZON: f64 = 2.0;

/// The window is as wide as this many scanned numbers for the whole batch allow, about 0.2 s.
pub(crate) const SCAN_BUDGET: usize = 500_000_000;
/// A narrower window packs badly, and a wider one takes more than microseconds to scan.
pub(crate) const WINDOW_SIZES: std::ops::RangeInclusive<usize> = 64..=1024;
/// The simple rules look past this many distinct demands that do not fit.
pub(crate) const SIMPLE_WINDOW_SIZE: usize = 4096;
/// Each start pays for looking at this many running and waiting jobs in a review.
pub(crate) const REVIEWED_JOBS_PER_START: usize = 32;
/// While jobs run, a call sets aside at most this many that would run into a planned checkpoint,
/// to bring shorter ones into view.
pub(crate) const SET_ASIDE_PER_CALL: usize = 64;

/// A ready job is overdue once this many times as many jobs have started as were then pending, ...
pub(crate) const OVERDUE_FACTOR: u64 = 2;
/// ... and this many more. Without new jobs, none is ever overdue.
pub(crate) const OVERDUE_SLACK: u64 = 16;

/// The expected end is found by playing the rest of the batch, up to this many jobs: some
/// milliseconds. Above that, a sample of this size is played.
pub(crate) const PLAYED_JOBS: usize = 4096;
/// Playing begins with a copy of the dispatcher, which is quick up to this many jobs, ended or not.
pub(crate) const COPIED_JOBS: usize = 100_000;
/// A job that is late by some time is expected to need this share of that time again.
pub(crate) const LATE_AGAIN: f64 = 0.5;

/// How [`Policy::Auto`] scores jobs and keeps room for them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub weights: Weights,
    /// A job that does not fit is promised room once its tail is this share of the time left.
    pub critical_share: f32,
    /// The largest job is promised room once it has waited this many times as long as the longest
    /// run lasts. Emptying the pool for it wastes part of one such run.
    pub patience: f64,
}

impl Rule {
    pub(crate) const DEFAULT: Self =
        Self { weights: Weights::LONG_JOBS_EARLY, critical_share: 0.8, patience: 4.0 };

    pub(crate) fn of(policy: Policy) -> Option<Self> {
        (policy == Policy::Auto).then_some(Self::DEFAULT)
    }
}
