//! Algorithms 4 and 5: the uniform fractional schedule, rounded by a potential.

use vs_core::{Amount, Time};

use crate::phases::Phases;
use crate::potential::{ALPHA, LN_ALPHA, Potential, lift};
use crate::wide::Wide;
use crate::{Area, Arrival, OnlineError, Options, Placement, Scheduler, terms};

/// The paper's deterministic scheduler, at `O(d·log(T·q))` a job; a known horizon that is no power
/// of two costs up to `log q` times more.
///
/// With shares up to `1 / (4000·log d·log T)`, the makespan is at most `q + 2 + 4q/d` longest
/// durations for a known horizon `q` (Lemma 4.1), and `160·OPT` with doubling (Theorem 4.5).
#[derive(Clone, Debug)]
pub struct Deterministic {
    phases: Phases,
    potential: Potential,
    /// `Q`.
    scale: f64,
    exact: bool,
}

impl Deterministic {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount], options: &Options) -> Self {
        Self {
            phases: Phases::new(capacity, options),
            potential: Potential::new(capacity.len(), 1),
            scale: terms::scale(terms::DETERMINISTIC, capacity.len(), options.duration_ratio),
            exact: options.exact,
        }
    }
}

impl Scheduler for Deterministic {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        if !job.check_unreleased(&self.phases.capacity)? {
            return Ok(Placement::at(Time::ZERO, Area::Nowhere));
        }
        let shares = lift(job.shares(&self.phases.capacity));
        let rate = self.scale * LN_ALPHA;
        self.phases.place(job, &shares, |choice| {
            if choice.opens_phase {
                self.potential = Potential::new(shares.len(), choice.horizon);
            }
            let rises: Vec<Wide> = shares.iter().map(|share| Wide::exp_m1(rate * share)).collect();
            // Algorithm 5's fractional load is the same at all times: volume over horizon.
            let weight = |(&rise, volume): (&Wide, &f64)| {
                rise * Wide::exp(-rate * ALPHA * volume / choice.horizon as f64)
            };
            let weights = rises.iter().zip(choice.volumes).map(weight).collect();
            let start = self.potential.choose(choice.length, weights, self.exact);
            self.potential.raise(start, choice.length, &rises);
            start
        })
    }

    fn theorem_applies(&self) -> bool {
        let Phases { extremes, capacity, horizon_suffices, .. } = &self.phases;
        *horizon_suffices
            && extremes.are_within(terms::DETERMINISTIC, capacity.len())
            && extremes.are_below(self.scale)
    }
}
