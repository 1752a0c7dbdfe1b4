//! Positive numbers of any size, since α^load overflows an `f64`.

use std::f64::consts::LN_2;
use std::ops::{Add, Mul};

/// `mantissa · 2^exponent` with a mantissa in `[1, 2)`, so that the derived order is right.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Wide {
    exponent: i64,
    mantissa: f64,
}

impl Wide {
    #[inline]
    fn new(value: f64, exponent: i64) -> Self {
        let bits = value.to_bits();
        Self {
            exponent: exponent + (bits >> 52) as i64 - 1023,
            mantissa: f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits()),
        }
    }

    /// `e^power`, by `libm` because the platform's last digit may differ.
    pub(crate) fn exp(power: f64) -> Self {
        let exponent = (power / LN_2) as i64;
        Self::new(libm::exp(power - exponent as f64 * LN_2), exponent)
    }

    /// `e^power − 1` for a power of 0 or more.
    pub(crate) fn exp_m1(power: f64) -> Self {
        match power {
            0.0 => Self::ZERO,
            ..40.0 => Self::new(libm::expm1(power), 0),
            _ => Self::exp(power),
        }
    }

    pub(crate) fn exponent(self) -> i64 {
        self.exponent
    }

    /// The mantissa that this number has at an `exponent` no smaller than its own.
    #[inline]
    fn aligned_to(self, exponent: i64) -> f64 {
        let shift = (exponent - self.exponent).min(1000) as u64;
        self.mantissa * f64::from_bits((1023 - shift) << 52)
    }

    pub(crate) fn times(self, count: u64) -> Self {
        self * Self::new(count as f64, 0)
    }
}

/// A positive number. While nothing leaves the range of an `f64`, both kinds give the same bits.
pub(crate) trait Positive:
    Copy + PartialOrd + Add<Output = Self> + Mul<Output = Self>
{
    const ONE: Self;
    /// Too small to change any sum.
    const ZERO: Self;

    fn half(self) -> Self;
    fn from_wide(wide: Wide) -> Self;
    fn to_wide(self) -> Wide;
}

impl Positive for Wide {
    const ONE: Self = Self { exponent: 0, mantissa: 1.0 };
    const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 1.0 };

    #[inline]
    fn half(self) -> Self {
        Self { exponent: self.exponent - 1, ..self }
    }

    fn from_wide(wide: Wide) -> Self {
        wide
    }

    fn to_wide(self) -> Wide {
        self
    }
}

impl Positive for f64 {
    const ONE: Self = 1.0;
    const ZERO: Self = 0.0;

    #[inline]
    fn half(self) -> Self {
        self * 0.5
    }

    fn from_wide(wide: Wide) -> Self {
        debug_assert!(wide.exponent.abs() < 1023);
        wide.mantissa * Self::from_bits(((wide.exponent + 1023) as u64) << 52)
    }

    fn to_wide(self) -> Wide {
        Wide::new(self, 0)
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.aligned_to(exponent) + other.aligned_to(exponent), exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logarithm(wide: Wide) -> f64 {
        wide.mantissa.ln() + wide.exponent as f64 * LN_2
    }

    #[test]
    fn sums_and_products_have_the_right_logarithms_far_beyond_a_float() {
        let is_near = |wide: Wide, expected: f64| (logarithm(wide) - expected).abs() < 1e-9;
        for (a, b) in [(0.3f64, 2.0f64), (-5000.0, -5001.5), (9000.0, 8990.0), (4000.0, -4000.0)] {
            let (x, y) = (Wide::exp(a), Wide::exp(b));
            assert!(is_near(x * y, a + b) && is_near(x.half(), a - LN_2), "{a} {b}");
            assert!(is_near(x + y, a.max(b) + (-(a - b).abs()).exp().ln_1p()), "{a} {b}");
            assert!(is_near(x.times(7), a + 7f64.ln()) && (x < y) == (a < b), "{a} {b}");
            assert_eq!(x + Wide::ZERO, x);
        }
        for power in [1e-12f64, 0.5, 39.0, 41.0, 700.0] {
            assert!(is_near(Wide::exp_m1(power), power.exp_m1().ln()), "{power}");
        }
        assert_eq!(Wide::exp_m1(0.0), Wide::ZERO);
        assert_eq!((f64::from_wide(5.5f64.to_wide()), 5.5f64.to_wide().exponent()), (5.5, 2));
    }
}
