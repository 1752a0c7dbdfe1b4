//! Corrects estimates by the jobs that have ended.
//!
//! Jobs of a *class* are alike. Their estimates are scaled by the time that the ended ones took,
//! over the time that they were given. One more job, which behaves as the whole batch has, is
//! counted with them, so that a single odd end does not decide.
//!
//! If the batch has run to its estimates, and three jobs of a class that were given 10 took 50, the
//! rest of it are expected to take (50³ · 10)^¼ = 33. A job that was given no estimate takes
//! the mean of its class, or failing that of the batch.

use rustc_hash::FxHashMap;
use vs_core::Time;
use vs_core::limits::MAX_TIME;
use vs_pick::to_f64;

use crate::tuning::{
    BATCH_PRIOR_JOBS, CLASS_PRIOR_JOBS, ERROR_PRIOR_JOBS, MAX_ERROR, PRIOR_ERROR, TRUSTED_ERROR,
};

/// The estimate that the caller gave, if any: an `Option<Time>` in half the space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Given(u64);

impl Given {
    const MISSING: u64 = u64::MAX;

    pub(crate) fn new(estimate: Option<Time>) -> Self {
        Self(estimate.map_or(Self::MISSING, |estimate| estimate.0))
    }

    pub(crate) fn get(self) -> Option<Time> {
        (self.0 != Self::MISSING).then_some(Time(self.0))
    }
}

/// The position of a class among all, or [`Class::NONE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(u32);

impl Class {
    pub(crate) const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1.0;
    }

    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// What is known of a class, or of the batch.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    /// The estimates that its jobs were given.
    given: Mean,
    /// What its ended jobs took.
    took: Mean,
    /// Of the ended jobs that had an estimate: those estimates, and the time that they took.
    estimated: Mean,
    estimated_took: f64,
}

impl Record {
    fn learn(&mut self, given: Given, took: f64) {
        self.took.add(took);
        if let Some(given) = given.get().filter(|&given| given > Time::ZERO) {
            self.estimated.add(to_f64(given.0));
            self.estimated_took += took;
        }
    }

    /// Time taken over time given, as if `prior_jobs` more had ended with a ratio of `prior`.
    fn ratio(&self, prior: f64, prior_jobs: f64) -> f64 {
        let Mean { sum, count } = self.estimated;
        if count == 0.0 {
            return prior;
        }
        // A job that took no time is taken to have needed half a tick, so that work never vanishes.
        let seen = self.estimated_took.max(count / 2.0) / sum;
        // The mean is geometric, since estimates are off by factors. `libm` is the same everywhere.
        prior * libm::pow(seen / prior, count / (count + prior_jobs))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Estimates {
    batch: Record,
    /// The ratio of the batch, once a job has ended.
    batch_ratio: Option<f64>,
    classes: Vec<Record>,
    named: FxHashMap<u32, Class>,
    /// By how much the ended jobs missed what was expected of them, in all.
    missed: f64,
    /// The longest that a job has taken.
    pub longest: Time,
}

impl Estimates {
    /// A class for the identical jobs of a counted task.
    pub(crate) fn new_class(&mut self) -> Class {
        self.classes.push(Record::default());
        Class(self.classes.len() as u32 - 1)
    }

    /// The class that the caller knows by `name`.
    pub(crate) fn named_class(&mut self, name: u32) -> Class {
        *self.named.entry(name).or_insert_with(|| {
            self.classes.push(Record::default());
            Class(self.classes.len() as u32 - 1)
        })
    }

    /// Adds a job's estimate to the means that stand in for missing ones, or with a `weight` of −1
    /// takes it back.
    pub(crate) fn count_given(&mut self, class: Class, given: Given, weight: f64) {
        let Some(given) = given.get() else { return };
        for record in [&mut self.batch].into_iter().chain(self.classes.get_mut(class.0 as usize)) {
            record.given.sum += weight * to_f64(given.0);
            record.given.count += weight;
        }
    }

    pub(crate) fn learn(&mut self, class: Class, given: Given, took: Time) {
        self.missed += to_f64(self.expect(class, given).0.abs_diff(took.0));
        self.longest = self.longest.max(took);
        for record in [&mut self.batch].into_iter().chain(self.classes.get_mut(class.0 as usize)) {
            record.learn(given, to_f64(took.0));
        }
        self.batch_ratio = Some(self.batch.ratio(1.0, BATCH_PRIOR_JOBS));
    }

    /// How wrong the corrected estimates are: the time by which they missed, over the time taken.
    pub(crate) fn error(&self) -> f64 {
        let Mean { sum, count } = self.batch.took;
        let seen = (self.missed / sum.max(1.0)).min(MAX_ERROR);
        (seen * count + PRIOR_ERROR * ERROR_PRIOR_JOBS) / (count + ERROR_PRIOR_JOBS)
    }

    pub(crate) fn are_trusted(&self) -> bool {
        self.error() < TRUSTED_ERROR
    }

    /// How long a job is expected to take, by all that is known now.
    pub(crate) fn expect(&self, class: Class, given: Given) -> Time {
        let class = self.class(class);
        let batch_ratio = self.batch_ratio.unwrap_or(1.0);
        let ticks = match given.get() {
            Some(given) => {
                let ratio = class.map_or(batch_ratio, |it| it.ratio(batch_ratio, CLASS_PRIOR_JOBS));
                if ratio == 1.0 {
                    return given;
                }
                (to_f64(given.0) * ratio).max(to_f64(given.0.min(1)))
            }
            None => {
                let typical = |record: &Record| {
                    record.took.get().or_else(|| Some(record.given.get()? * batch_ratio))
                };
                // Any length will do while nothing is known, but it must count as work.
                class.and_then(typical).or_else(|| typical(&self.batch)).unwrap_or(1.0).max(1.0)
            }
        };
        Time((ticks + 0.5) as u64).min(MAX_TIME)
    }

    fn class(&self, class: Class) -> Option<&Record> {
        self.classes.get(class.0 as usize)
    }
}
