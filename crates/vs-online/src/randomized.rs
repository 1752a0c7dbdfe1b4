//! Algorithm 3: a uniform start among the multiples of the rounded duration.

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};

use crate::phases::{Choice, Phases};
use crate::{Area, Arrival, OnlineError, Options, Placement, Scheduler, terms};

/// The paper's randomized scheduler, at `O(d·log(T·M̄))` a job.
///
/// With shares up to `1 / (100·log d·log T)`, the expected makespan is at most `4·M̄` for a known
/// horizon (Lemma 3.2), and `96·OPT` with doubling (Theorem 3.3).
#[derive(Clone, Debug)]
pub struct Randomized {
    phases: Phases,
    rng: Pcg64,
}

impl Randomized {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount], options: &Options) -> Self {
        Self { phases: Phases::new(capacity, options), rng: Pcg64::new(options.seed.into(), 0) }
    }
}

impl Scheduler for Randomized {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        if !job.check_unreleased(&self.phases.capacity)? {
            return Ok(Placement::at(Time::ZERO, Area::Nowhere));
        }
        let shares = job.shares(&self.phases.capacity);
        // By rejection from the raw stream, which unlike `rand`'s distributions never changes.
        self.phases.place(job, &shares, |Choice { horizon, length, .. }| {
            let slots = horizon / length;
            loop {
                let slot = self.rng.next_u64() & (slots.next_power_of_two() - 1);
                if slot < slots {
                    return slot * length;
                }
            }
        })
    }

    fn theorem_applies(&self) -> bool {
        let Phases { extremes, capacity, horizon_suffices, .. } = &self.phases;
        *horizon_suffices && extremes.are_within(terms::RANDOMIZED, capacity.len())
    }
}
