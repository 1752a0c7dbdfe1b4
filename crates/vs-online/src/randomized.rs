//! Algorithm 3: a uniform start among the multiples of the rounded duration.

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};

use crate::phases::{Choice, Phases, Rule};
use crate::scheduler::{Sealed, place_copies_on_trial};
use crate::tally::JobTotals;
use crate::{Arrival, History, OnlineError, Options, Placement, RestoreError, Scheduler, terms};

/// The paper's randomized scheduler, at `O(d·log n)` a job.
///
/// With shares up to `1 / (100·log d·log T)`, the expected makespan is at most `4·M̄` for a known
/// horizon (Lemma 3.2), and `96·OPT` with doubling (Theorem 3.3).
#[derive(Clone, Debug)]
pub struct Randomized {
    pub(crate) phases: Phases,
    rule: Uniform,
}

impl Randomized {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount], options: &Options) -> Self {
        let rule = Uniform(Pcg64::new(options.seed.into(), 0));
        Self { phases: Phases::new(capacity, options), rule }
    }
}

impl Sealed for Randomized {
    fn tally(&self) -> &JobTotals {
        &self.phases.tally
    }
}

impl Scheduler for Randomized {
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
        self.phases.horizon_suffices && extremes.are_within(terms::RANDOMIZED, capacity.len())
    }
}

#[derive(Clone, Debug)]
struct Uniform(Pcg64);

impl Rule for Uniform {
    fn shares(job: Arrival<'_>, capacity: &[Amount]) -> Vec<f64> {
        job.shares(capacity)
    }

    fn open_phase(&mut self, _horizon: u64) {}

    /// Draws by rejection from the raw stream, which unlike `rand`'s distributions never changes.
    fn choose(&mut self, Choice { horizon, length, .. }: Choice<'_>) -> u64 {
        let slots = (horizon / length).max(1);
        loop {
            let slot = self.0.next_u64() & (slots.next_power_of_two() - 1);
            if slot < slots {
                return slot * length;
            }
        }
    }

    fn recall(&mut self, choice: Choice<'_>, known: Option<u64>) -> bool {
        let drawn = self.choose(choice);
        known.is_none_or(|known| known == drawn)
    }
}
