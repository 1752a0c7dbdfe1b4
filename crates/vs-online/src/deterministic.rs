//! Algorithms 4 and 5: the uniform fractional schedule, rounded by a potential.

use vs_core::{Amount, Time};

use crate::phases::{Choice, Phases, Rule};
use crate::potential::{ALPHA, LN_ALPHA, Potential, lift};
use crate::scheduler::{Sealed, place_copies_on_trial};
use crate::tally::JobTotals;
use crate::wide::Wide;
use crate::{Arrival, History, OnlineError, Options, Placement, RestoreError, Scheduler, terms};

/// The paper's deterministic scheduler, at `O(d·log(T·q))` a job; a known horizon that is no power
/// of two costs up to `log q` times more.
///
/// With shares up to `1 / (4000·log d·log T)`, the makespan is at most `q + 2 + 4q/d` longest
/// durations for a known horizon `q` (Lemma 4.1), and `160·OPT` with doubling (Theorem 4.5).
#[derive(Clone, Debug)]
pub struct Deterministic {
    pub(crate) phases: Phases,
    rule: LeastPotential,
}

impl Deterministic {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount], options: &Options) -> Self {
        let rule = LeastPotential {
            resources: capacity.len(),
            potential: Potential::new(capacity.len(), 1),
            scale: terms::scale(terms::DETERMINISTIC, capacity.len(), options.duration_ratio),
            is_exact: options.exact,
        };
        Self { phases: Phases::new(capacity, options), rule }
    }
}

impl Sealed for Deterministic {
    fn tally(&self) -> &JobTotals {
        &self.phases.tally
    }
}

impl Scheduler for Deterministic {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        self.phases.place(&mut self.rule, job)
    }

    fn place_copies(&mut self, job: Arrival<'_>, count: usize) -> Result<Vec<Time>, OnlineError> {
        let end = self.phases.end();
        place_copies_on_trial(self, job, count, end)
    }

    fn restore(&mut self, history: &History) -> Result<(), RestoreError> {
        self.phases.restore(&mut self.rule, history)
    }

    fn theorem_applies(&self) -> bool {
        let JobTotals { extremes, capacity, .. } = &self.phases.tally;
        self.phases.horizon_suffices
            && extremes.are_within(terms::DETERMINISTIC, capacity.len())
            && extremes.are_below(self.rule.scale)
    }
}

#[derive(Clone, Debug)]
struct LeastPotential {
    resources: usize,
    potential: Potential,
    /// The paper's `Q`, by which shares are scaled.
    scale: f64,
    is_exact: bool,
}

impl LeastPotential {
    /// For each resource, `α^share − 1` in the paper's scaled shares.
    fn rises(&self, shares: &[f64]) -> Vec<Wide> {
        shares.iter().map(|share| Wide::exp_m1(self.scale * LN_ALPHA * share)).collect()
    }
}

impl Rule for LeastPotential {
    fn shares(job: Arrival<'_>, capacity: &[Amount]) -> Vec<f64> {
        lift(job.shares(capacity))
    }

    fn open_phase(&mut self, horizon: u64) {
        self.potential = Potential::new(self.resources, horizon);
    }

    fn choose(&mut self, Choice { horizon, length, shares, volumes }: Choice<'_>) -> u64 {
        let (rate, rises) = (self.scale * LN_ALPHA, self.rises(shares));
        // Algorithm 5's fractional load is the same at all times: volume over horizon.
        let weight = |(&rise, volume): (&Wide, &f64)| {
            rise * Wide::exp(-rate * ALPHA * volume / horizon.max(1) as f64)
        };
        let weights: Vec<Wide> = rises.iter().zip(volumes).map(weight).collect();
        let start = self.potential.choose(length, &weights, self.is_exact);
        self.potential.raise(start, length, &rises);
        start
    }

    /// A job on a shelf does not show its tentative start, which is therefore chosen again.
    fn recall(&mut self, choice: Choice<'_>, known: Option<u64>) -> bool {
        match known {
            Some(start) => self.potential.raise(start, choice.length, &self.rises(choice.shares)),
            None => _ = self.choose(choice),
        }
        true
    }
}
