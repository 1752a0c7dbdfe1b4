//! The rounded lengths: the longest duration times the powers of 2^-ε, in fixed point.
//!
//! The powers are irrational. The witness lemma needs only that each length is one of 1/ε bases
//! times a power of two, which 32-bit bases keep exactly. Positions on the strip are whole units,
//! far finer than a tick, and are rounded down to ticks at the end. Durations are whole ticks, so
//! that never makes two jobs overlap that did not.

use vs_core::Time;

use crate::Epsilon;

const BASE_BITS: u32 = 32;

/// One rounded length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Length {
    pub units: u128,
    /// Rounded down.
    pub ticks: Time,
    /// The next power of two, with the longest duration as 1, rounded down to ticks.
    pub shelf: Time,
}

pub(crate) struct Lengths {
    /// Longest first.
    pub all: Vec<Length>,
    longest: Time,
    /// The longest duration is `2^unit_bits` units, at most 2^96.
    unit_bits: u32,
}

impl Lengths {
    pub(crate) fn new(epsilon: Epsilon, shortest: Time, longest: Time) -> Self {
        let octaves = (longest.0 / shortest.0).ilog2() + 1;
        let mut lengths = Self { all: Vec::new(), longest, unit_bits: BASE_BITS + octaves };
        let step = root_of_half(epsilon.inverse());
        for octave in 0..octaves {
            let mut base = (1u64 << BASE_BITS) as f64;
            for _ in 0..epsilon.inverse() {
                let units = (base.round() as u128) << (octaves - octave);
                let ticks = Time(lengths.ticks(units) as u64);
                lengths.all.push(Length { units, ticks, shelf: Time(longest.0 >> octave) });
                base *= step;
            }
        }
        lengths
    }

    /// The index of the shortest length that holds `duration`.
    pub(crate) fn round_up(&self, duration: Time) -> usize {
        self.all.partition_point(|length| length.ticks >= duration) - 1
    }

    /// `units · longest / 2^unit_bits`, rounded down, without forming the 190-bit product.
    pub(crate) fn ticks(&self, units: u128) -> u128 {
        let longest = u128::from(self.longest.0);
        let split = self.unit_bits.min(64);
        let (high, low) = (units >> split, units & ((1 << split) - 1));
        (high * longest + ((low * longest) >> split)) >> (self.unit_bits - split)
    }

    pub(crate) fn ticks_per_unit(&self) -> f64 {
        self.longest.0 as f64 / (1u128 << self.unit_bits) as f64
    }
}

/// `2^(-1/degree)` by bisection, since the platform's `exp2` may differ in the last digit.
fn root_of_half(degree: u32) -> f64 {
    let (mut low, mut high) = (0.5, 1.0);
    for _ in 0..60 {
        let middle: f64 = (low + high) / 2.0;
        if (0..degree).fold(1.0, |power, _| power * middle) < 0.5 {
            low = middle
        } else {
            high = middle
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_is_rounded_up_to_the_next_power_of_two_to_the_epsilon() {
        // The second needs more than 64 bits for a length.
        for (longest, inverse) in [(1_000_000, 5), (3 << 58, 8)] {
            let epsilon = Epsilon::new(1.0 / f64::from(inverse)).unwrap();
            let lengths = Lengths::new(epsilon, Time(1), Time(longest));
            let power =
                |steps: usize| longest as f64 * (-(steps as f64) / f64::from(inverse)).exp2();
            for (steps, length) in lengths.all.iter().enumerate() {
                let error = power(steps) - length.ticks.0 as f64;
                assert!(error.abs() <= 1.0 + power(steps) * 1e-9, "{steps} steps: {length:?}");
            }
            for steps in 0..10 * inverse as usize {
                let between = Time((power(steps) * 0.97) as u64);
                assert_eq!(lengths.round_up(between), steps);
            }
        }
    }
}
