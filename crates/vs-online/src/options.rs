//! The settings of the paper's schedulers.

use vs_core::Time;

/// How to run the paper's schedulers. By default they double, and are told nothing in advance.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[must_use]
pub struct Options {
    pub(crate) unit: Time,
    pub(crate) horizon: Option<Time>,
    pub(crate) seed: u64,
    pub(crate) duration_ratio: u64,
    pub(crate) exact: bool,
}

impl Options {
    /// Rounds durations up to `unit` times a power of two, negative ones too. The default is a tick.
    pub fn unit(self, unit: Time) -> Self {
        Self { unit, ..self }
    }

    /// The known-horizon form: one strip of length `M̄`, with shelves from there. The guarantee
    /// needs a multiple of every rounded duration that is at least twice the rounded volume. For
    /// [`Deterministic`](crate::Deterministic) that is the lifted volume, up to `1 + 1/d` times as much.
    /// A job that is no longer than the horizon is never rounded up past it.
    pub fn horizon(self, horizon: Time) -> Self {
        Self { horizon: Some(horizon), ..self }
    }

    /// The seed of [`Randomized`](crate::Randomized).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// `T`, the longest duration over the shortest, which sets `Q = 4000·log d·log T`. The default
    /// of 2 keeps the guarantee for every `T` that 64-bit times allow.
    pub fn duration_ratio(self, duration_ratio: u64) -> Self {
        Self { duration_ratio, ..self }
    }

    /// Makes [`Deterministic`](crate::Deterministic) minimise the potential over all starts, as the
    /// paper does, at a cost that grows with the jobs placed.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }
}
