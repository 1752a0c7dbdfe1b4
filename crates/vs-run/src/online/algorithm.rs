//! The online algorithms by name.

use vs_core::limits::MAX_RESOURCES;
use vs_core::{Capacity, Constraint};
use vs_io::RowScale;
use vs_online::{Auto, Deterministic, OnlineError, Options, Randomized, Scheduler};

use super::JobError;

/// An online algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Earliest fit with a guard.
    #[default]
    Auto,
    /// The paper's Algorithm 3, with doubling.
    Randomized,
    /// The paper's Algorithms 4 and 5, with doubling.
    Deterministic,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[Self::Auto, Self::Randomized, Self::Deterministic];

    /// What users call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Randomized => "randomized",
            Self::Deterministic => "deterministic",
        }
    }

    /// The algorithm of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name() == name)
    }

    pub(super) fn guarantee(self) -> &'static str {
        match self {
            Self::Auto => "at most 368 times the optimum, by the guard and Theorem 4.5",
            Self::Randomized => "at most 96 times the optimum in expectation, by Theorem 3.3",
            Self::Deterministic => "at most 160 times the optimum, by Theorem 4.5",
        }
    }

    /// Checks the pool before any job has come.
    ///
    /// # Errors
    /// If its capacity changes, and this is one of the paper's algorithms or it has too many
    /// resources. A session would then refuse every row.
    pub fn check_pool(self, scale: &RowScale) -> Result<(), JobError> {
        if scale.changes().is_empty() {
            return Ok(());
        }
        if scale.names().len() > MAX_RESOURCES {
            return Err(JobError::TooManyResources);
        }
        if self != Self::Auto {
            return Err(JobError::Scheduler(OnlineError::Unsupported(Constraint::CapacityChange)));
        }
        Ok(())
    }

    pub(super) fn start(
        self,
        scale: &RowScale,
        changing: Option<&Capacity>,
        seed: u64,
    ) -> Box<dyn Scheduler + Send + Sync> {
        let (capacity, options) =
            (scale.capacity(), Options::default().unit(scale.unit()).seed(seed));
        match self {
            Self::Auto => {
                let auto = changing.map_or_else(|| Auto::new(capacity), Auto::from_capacity);
                Box::new(auto.unit(scale.unit()))
            }
            Self::Randomized => Box::new(Randomized::new(capacity, &options)),
            Self::Deterministic => Box::new(Deterministic::new(capacity, &options)),
        }
    }
}
