//! The dispatcher's tuning constants, each with the reason for its value, and its scoring rules.

use std::ops::RangeInclusive;

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_pick::Weights;

// Learning

/// The batch's estimates count as right until more than about this many jobs have said otherwise.
/// The first jobs to end are those that ran short, so a few of them say little.
pub(crate) const BATCH_PRIOR_JOBS: f64 = 4.0;
/// A class is taken to behave as the batch does, with the weight of this many jobs.
pub(crate) const CLASS_PRIOR_JOBS: f64 = 1.0;
/// The error of the estimates until ends tell otherwise: that of durations with a spread of 0.5.
pub(crate) const PRIOR_ERROR: f64 = 0.4;
/// It has the weight of this many jobs, so that seven exact ends earn trust.
pub(crate) const ERROR_PRIOR_JOBS: f64 = 2.0;
/// Time limits that users ask of a cluster are off by about 1. More than twice that says nothing new.
pub(crate) const MAX_ERROR: f64 = 2.0;
/// Below this error, a job ends about when it should, and so it pays to plan by the estimates.
pub(crate) const TRUSTED_ERROR: f64 = 0.1;

// Ranking

/// An estimate that has moved by more than this share calls for a new ranking.
pub(crate) const NOTABLE_CORRECTION: f64 = 0.25;
/// Each event pays for ranking this many jobs anew, which keeps the mean cost of an event at a few
/// microseconds however many jobs wait.
pub(crate) const RANKED_JOBS_PER_EVENT: usize = 8;
/// The first corrections are the largest, so a few milliseconds of ranking are paid for in advance.
pub(crate) const RANKED_JOBS_IN_ADVANCE: usize = 50_000;
/// A ranking's fixed cost, in jobs ranked.
pub(crate) const RANKING_OVERHEAD: usize = 128;
/// A deadline presses only if it lies within this many times the time that the batch still needs.
pub(crate) const DEADLINE_HORIZON: f64 = 2.0;

// Choosing

/// Jobs count as more urgent by this many times the error of the estimates. A long job that starts
/// too early costs little, and one that starts too late ends the batch alone.
pub(crate) const CAUTION: f64 = 3.0;
/// Above this error, which a spread of 0.5 stays below, most jobs that are said to be long are not.
/// The narrow ones then go first: many fit at once, so one that is long is less likely to start late.
pub(crate) const HEDGED_ERROR: f64 = 0.5;
/// They earn up to this, times the error beyond that. With none, stretches of the log RICC end a
/// percent later on average, and twice as much gains no more.
pub(crate) const HEDGE: f64 = 10.0;
/// A job earns all of it once its tail is this share of the time left. If short jobs earned it too,
/// the wide ones would be left to end the batch alone.
pub(crate) const HEDGED_TAIL: f64 = 1.0 / 3.0;
/// In judging urgency, the chain after a job counts as longer by this share, since each job in it
/// must also wait for room.
pub(crate) const CHAIN_DELAY: f32 = 0.5;
/// The window has this many slots, divided by the pending jobs and by the numbers that a scan reads
/// for each slot. All scans together then take some tenths of a second.
pub(crate) const SCAN_BUDGET: usize = 500_000_000;
/// A narrower window packs badly, and a wider one takes more than microseconds to scan.
pub(crate) const WINDOW_SIZES: RangeInclusive<usize> = 64..=1024;
/// The simple rules look past this many distinct demands that do not fit.
pub(crate) const SIMPLE_WINDOW_SIZE: usize = 4096;
/// The classes of duration that a window tells apart, which span 4⁸ = 65,536 to one.
pub(crate) const DURATION_CLASSES: u32 = 8;
/// With more resources than this, a job uses few of them. Checking those is then quicker than
/// scanning all, and the score does without their prices.
pub(crate) const MAX_SCANNED_RESOURCES: usize = 128;
/// Each start pays for looking at this many running and waiting jobs in a review.
pub(crate) const REVIEWED_JOBS_PER_START: usize = 32;
/// The prices of a large batch move slowly, so about this many reviews in all are enough for it.
pub(crate) const LARGE_BATCH_REVIEWS: usize = 8192;
/// Each start pays for setting this many jobs aside, in search of shorter ones that end before a
/// checkpoint. Without a limit, each checkpoint would go through all jobs.
pub(crate) const SET_ASIDE_PER_START: usize = 8;
/// That credit is saved up to a window's worth.
pub(crate) const MAX_SET_ASIDE_CREDIT: usize = 1024;
/// So many jobs are read at once, so that their cache misses overlap.
pub(crate) const PREFETCHED_JOBS: usize = 64;

// Promising room

/// A ready job is overdue once the starts since it became ready reach this many times the jobs that
/// were pending then, plus `OVERDUE_SLACK`.
pub(crate) const OVERDUE_FACTOR: u64 = 2;
/// The starts that are added to that. In a batch that gets no new jobs, none is ever overdue.
pub(crate) const OVERDUE_SLACK: u64 = 16;
/// The largest job is promised room once it has waited this many times the longest run. Emptying
/// the pool for it wastes part of one such run; at half this patience, cluster logs end later.
pub(crate) const PATIENCE: f64 = 8.0;
/// Only a job this many times as large takes over that wait, or a stream of slightly larger jobs
/// would restart it for ever.
pub(crate) const MUCH_LARGER: f32 = 2.0;
/// A job is promised room this many longest runs before its latest start: one for the pool to
/// empty, and one to spare.
pub(crate) const DEADLINE_NOTICE: f64 = 2.0;

// Playing ahead

/// The rest of a batch is played up to this many pending jobs, which takes some milliseconds. Above
/// that, the expected end comes from a sample of this size.
pub(crate) const PLAYED_JOBS: usize = 4096;
/// Playing begins with a copy of the dispatcher, which is quick up to this many jobs, ended or not.
pub(crate) const COPIED_JOBS: usize = 100_000;
/// The rules are compared again once the pending jobs have shrunk by this factor, so that all later
/// comparisons together cost a third of the first.
pub(crate) const RECOMPARE_FACTOR: usize = 4;
/// A comparison plays about this many jobs in all, so a smaller batch tries more rules, ...
pub(crate) const COMPARED_JOBS: usize = 6 * PLAYED_JOBS;
/// ... up to this many, past which little more is found.
pub(crate) const MAX_RULES: usize = 32;
/// The factors by which those further rules vary each weight. Small changes alter few choices.
const VARIATIONS: [f32; 5] = [0.25, 0.5, 1.0, 2.0, 4.0];
/// A job that is late by some time is expected to need this share of that time again.
pub(crate) const LATE_AGAIN: f64 = 0.5;

/// How [`Policy::Auto`](crate::Policy::Auto) scores jobs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rule {
    pub weights: Weights,
    /// Earned for the square of a job's share of the pool. Wide jobs that are left to the end run
    /// with no narrow ones beside them.
    pub width: f32,
    /// A job that does not fit is promised room once its tail is this share of the time left.
    pub critical_share: f64,
}

impl Rule {
    /// The rule for estimates that may be wrong. Among the rules compared, it has the best mean in
    /// `cargo xtask bench` and on cluster logs.
    pub(crate) const CAUTIOUS: Self = Self {
        weights: Weights {
            bulk: 0.3,
            urgency: 9.0,
            urgency_floor: 0.3,
            ..Weights::LONG_JOBS_EARLY
        },
        width: 5.0,
        critical_share: 0.8,
    };

    /// The rule for trusted estimates, while the batch is too large to compare rules on.
    pub(crate) const PACKING: Self =
        Self { weights: Weights::CLOSEST_FIT, width: 0.0, ..Self::CAUTIOUS };

    /// The same where a few demands recur, as in a cluster's log: there the wide jobs must run back
    /// to back while narrow ones remain to go beside them.
    pub(crate) const WIDE_FIRST: Self =
        Self { weights: Weights::LARGEST_FIRST, width: 0.0, ..Self::CAUTIOUS };

    /// The rules that are compared once the estimates are trusted. No single one is always best.
    const MAIN: [Self; 6] = [
        Self::CAUTIOUS,
        Self {
            weights: Weights { urgency_floor: 0.6, ..Self::CAUTIOUS.weights },
            width: 30.0,
            critical_share: 0.6,
        },
        Self::PACKING,
        Self::WIDE_FIRST,
        // These two keep room for long jobs well before they are critical.
        Self { critical_share: 0.3, ..Self::CAUTIOUS },
        Self { critical_share: 0.3, ..Self::WIDE_FIRST },
    ];

    /// The main rules, and then variations of them without end, always the same.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let mut rng = Pcg64::new(0, 0);
        let variations = Self::MAIN.into_iter().cycle().map(move |rule| {
            let seed = rng.next_u32();
            let mut factor = || VARIATIONS[rng.next_u32() as usize % VARIATIONS.len()];
            let critical_share = rule.critical_share * f64::from(factor());
            let urgency_floor = rule.weights.urgency_floor * factor().min(1.0);
            let weights = Weights { urgency_floor, ..rule.weights.varied(seed, &mut factor) };
            Self { weights, width: rule.width * factor(), critical_share }
        });
        Self::MAIN.into_iter().chain(variations)
    }
}
