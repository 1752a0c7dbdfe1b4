//! The accuracy parameter, and the terms of the theorem.

use vs_core::{Instance, Time};

use crate::OfflineError;

/// The paper's ε, always one over a whole number. The default is 1/5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Epsilon {
    inverse: u32,
}

impl Default for Epsilon {
    fn default() -> Self {
        Self { inverse: 5 }
    }
}

impl Epsilon {
    /// The largest ε up to `value` whose inverse is whole.
    ///
    /// # Errors
    /// Unless `value` is from 0.001 to 0.5.
    pub fn new(value: f64) -> Result<Self, OfflineError> {
        if !(0.001..=0.5).contains(&value) {
            return Err(OfflineError::Epsilon(value));
        }
        // The allowance keeps the float nearest to 1/49 from becoming 1/50.
        Ok(Self { inverse: (1.0 / value - 1e-9).ceil() as u32 })
    }

    /// ε.
    pub fn value(self) -> f64 {
        1.0 / f64::from(self.inverse)
    }

    /// 1/ε, `g` in the paper.
    pub fn inverse(self) -> u32 {
        self.inverse
    }

    /// `ε² / (24·log₂(d/ε))`: the largest share of a resource that the theorem allows a job.
    pub fn largest_share(self, resources: usize) -> f64 {
        self.value().powi(2) / (24.0 * (resources as f64 / self.value()).log2())
    }

    /// Whether Theorem 2.1 covers `instance`: ε < ¼, two or more resources, no constraints, and no
    /// demand above [`largest_share`](Self::largest_share).
    pub fn theorem_applies(self, instance: &Instance) -> bool {
        if self.inverse < 5
            || instance.resource_count() < 2
            || instance.constraints().next().is_some()
        {
            return false;
        }
        let share = self.largest_share(instance.resource_count());
        let peak = instance.capacity().peak();
        let limits: Vec<_> =
            peak.iter().map(|all| vs_core::Amount((all.0 as f64 * share) as u64)).collect();
        instance.groups().all(|group| {
            instance.duration(group) == Time::ZERO || instance.demand(group).fits(&limits)
        })
    }

    /// `(1 + 6ε)·OPT + 3` in ticks, where the paper's unit is the `longest` duration.
    pub fn theorem_bound(self, optimum: Time, longest: Time) -> f64 {
        (1.0 + 6.0 * self.value()) * optimum.0 as f64 + 3.0 * longest.0 as f64
    }
}
