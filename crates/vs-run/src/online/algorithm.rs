//! The online algorithms by name.

use vs_io::RowScale;
use vs_online::{Auto, Deterministic, Options, Randomized, Scheduler};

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

    pub(super) fn start(self, scale: &RowScale, seed: u64) -> Box<dyn Forkable> {
        let (capacity, options) =
            (scale.capacity(), Options::default().unit(scale.unit()).seed(seed));
        match self {
            Self::Auto => Box::new(Auto::new(capacity).unit(scale.unit())),
            Self::Randomized => Box::new(Randomized::new(capacity, &options)),
            Self::Deterministic => Box::new(Deterministic::new(capacity, &options)),
        }
    }
}

/// A scheduler that can be copied, to try something on.
pub(super) trait Forkable: Scheduler + Send + Sync {
    fn fork(&self) -> Box<dyn Forkable>;
}

impl<S: Scheduler + Clone + Send + Sync + 'static> Forkable for S {
    fn fork(&self) -> Box<dyn Forkable> {
        Box::new(self.clone())
    }
}
