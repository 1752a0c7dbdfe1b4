//! The terms of the online theorems: every share at most `1 / (constant · log d · log T)`.

use vs_core::Time;

/// The constant of Theorem 3.3.
pub(crate) const RANDOMIZED: f64 = 100.0;
/// The constant of Theorem 4.5.
pub(crate) const DETERMINISTIC: f64 = 4000.0;

/// `constant · log d · log T`, with `T` rounded up to a power of two and both at least 2.
pub(crate) fn scale(constant: f64, resources: usize, duration_ratio: u64) -> f64 {
    let log_ratio = (duration_ratio.max(2) - 1).ilog2() + 1;
    constant * libm::log2(resources.max(2) as f64) * f64::from(log_ratio)
}

/// The extremes among the jobs so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extremes {
    shortest: Option<Time>,
    pub longest: Time,
    largest_share: f64,
}

impl Extremes {
    pub(crate) fn note(&mut self, duration: Time, share: f64) {
        self.shortest = Some(self.shortest.map_or(duration, |other| other.min(duration)));
        self.longest = self.longest.max(duration);
        self.largest_share = self.largest_share.max(share);
    }

    /// The paper's `T`: the longest duration over the shortest, rounded up.
    pub(crate) fn duration_ratio(&self) -> u64 {
        self.shortest.map_or(1, |shortest| self.longest.0.div_ceil(shortest.0))
    }

    /// Whether no share is above `1 / scale`.
    pub(crate) fn are_below(&self, scale: f64) -> bool {
        self.largest_share * scale <= 1.0
    }

    pub(crate) fn are_within(&self, constant: f64, resources: usize) -> bool {
        let ratio = self.duration_ratio();
        resources >= 2 && ratio >= 2 && self.are_below(scale(constant, resources, ratio))
    }
}
