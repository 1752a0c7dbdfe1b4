//! Quick conversions to and from floats, with the same results on every processor.

/// The bits of an `f32` below its exponent.
const MANTISSA_BITS: u32 = 23;
/// The stored exponent of 1.0.
const EXPONENT_OF_ONE: u32 = 127;

/// An amount or a time as a float. Both are at most `i64::MAX`, and processors convert a signed
/// number in one instruction, but an unsigned one in several.
#[inline]
pub fn to_f32(value: u64) -> f32 {
    value as i64 as f32
}

/// As [`to_f32`].
#[inline]
pub fn to_f64(value: u64) -> f64 {
    value as i64 as f64
}

/// The logarithm to base 2, within 0.09: a float's bits are its exponent, followed by a fraction.
#[inline]
pub(crate) fn rough_log2(value: f32) -> f32 {
    value.to_bits() as f32 / (1 << MANTISSA_BITS) as f32 - EXPONENT_OF_ONE as f32
}

/// How often 1 can be halved without falling below `share`.
#[inline]
pub(crate) fn halvings_down_to(share: f32) -> usize {
    // One bit less puts an exact power of two with the shares just below it.
    let exponent = share.to_bits().saturating_sub(1) >> MANTISSA_BITS;
    (EXPONENT_OF_ONE - 1).saturating_sub(exponent) as usize
}

/// A number from 0 up to 1 that looks random, by Fibonacci hashing.
#[inline]
pub(crate) fn scatter(number: u32) -> f32 {
    const TWO_TO_32_OVER_GOLDEN_RATIO: u32 = 0x9E37_79B9;
    const KEPT_BITS: u32 = f32::MANTISSA_DIGITS;
    let hash = number.wrapping_mul(TWO_TO_32_OVER_GOLDEN_RATIO);
    (hash >> (u32::BITS - KEPT_BITS)) as f32 / (1 << KEPT_BITS) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tricks_with_bits_agree_with_the_logarithm() {
        for step in 1..=4096 {
            let share = step as f32 / 4096.0;
            assert!((rough_log2(share) - share.log2()).abs() < 0.09, "{share}");
            assert_eq!(halvings_down_to(share), (4096u32 / step).ilog2() as usize, "{share}");
        }
    }
}
