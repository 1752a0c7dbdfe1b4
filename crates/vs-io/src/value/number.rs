//! Exact decimal numbers, and their conversion to whole ticks and units.

use std::fmt;

/// Digits stay below this, which leaves room to multiply them by any unit.
const MAX_DIGITS: u128 = 10u128.pow(22);
/// No tick or unit is finer than this many decimals.
pub(crate) const MAX_DECIMALS: u32 = 36;
/// Exponents are held within this, far beyond anything that ticks or units can show.
const MAX_EXPONENT: i32 = 400;

/// The powers of ten that fit 64 bits.
pub(crate) const POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut exponent) = ([1; 20], 1);
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// `digits · 10^exponent`, or if digits had to be dropped, up to `slack · 10^exponent` more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Number {
    digits: u128,
    slack: u64,
    exponent: i32,
}

/// Which way a number goes that the resolution cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Down,
    Up,
}

impl Direction {
    pub(crate) fn opposite(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

impl From<u64> for Number {
    #[inline]
    fn from(whole: u64) -> Self {
        Self { digits: whole.into(), slack: 0, exponent: 0 }
    }
}

/// The value of up to 19 plain digits.
#[inline]
pub(crate) fn plain_integer(text: &str) -> Option<u64> {
    if text.is_empty() || text.len() > 19 {
        return None;
    }
    text.bytes().try_fold(0, |value, byte| {
        byte.is_ascii_digit().then(|| value * 10 + u64::from(byte - b'0'))
    })
}

/// The value of up to 19 digits with a point among them, and how many follow the point.
#[inline]
pub(crate) fn plain_decimal(text: &str) -> Option<(Number, usize)> {
    let point = text.bytes().position(|byte| byte == b'.').filter(|_| text.len() <= 20)?;
    let (whole, fraction) = (plain_integer(&text[..point])?, plain_integer(&text[point + 1..])?);
    let decimals = text.len() - point - 1;
    let digits = whole * 10u64.pow(decimals as u32) + fraction;
    Some((Number::tidy(digits.into(), 0, -(decimals as i32)), decimals))
}

impl Number {
    /// `digits · 10^exponent`, or up to `slack · 10^exponent` more.
    pub(crate) fn new(digits: u128, slack: u64, exponent: i32) -> Self {
        Self::tidy(
            digits.min(u128::MAX / 2),
            slack.into(),
            exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT),
        )
    }

    /// What [`Number::new`] takes.
    pub(crate) fn parts(self) -> (u128, u64, i32) {
        (self.digits, self.slack, self.exponent)
    }

    /// Reads a number with no sign from the front of `text`, and returns the rest too.
    pub(crate) fn parse_prefix(text: &str) -> Option<(Self, &str)> {
        let (mut number, mut in_fraction, mut length) = (Self::default(), false, 0);
        for byte in text.bytes() {
            match byte {
                b'.' if !in_fraction => in_fraction = true,
                b'0'..=b'9' if number.digits < MAX_DIGITS / 10 => {
                    number.digits = number.digits * 10 + u128::from(byte - b'0');
                    number.exponent -= i32::from(in_fraction);
                }
                b'0'..=b'9' => {
                    number.slack |= u64::from(byte != b'0');
                    number.exponent += i32::from(!in_fraction);
                }
                _ => break,
            }
            length += 1;
        }
        if length == usize::from(in_fraction) {
            return None;
        }
        let mut rest = &text[length..];
        if let Some(power) = rest.strip_prefix(['e', 'E']) {
            let sign = usize::from(power.starts_with(['+', '-']));
            let length = sign + power[sign..].bytes().take_while(u8::is_ascii_digit).count();
            if let Ok(exponent) = power[..length].parse::<i16>() {
                (number.exponent, rest) = (number.exponent + i32::from(exponent), &power[length..]);
            }
        }
        Some((number.times(1, 0), rest))
    }

    /// Times `factor · 10^exponent`, for a factor up to 2^50.
    pub(crate) fn times(self, factor: u64, exponent: i32) -> Self {
        Self::tidy(
            self.digits * u128::from(factor),
            u128::from(self.slack) * u128::from(factor),
            self.exponent + exponent,
        )
    }

    /// The sum, or `None` if the two are too far apart in size.
    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let aligned = |number: Self| {
            let factor = 10u128.checked_pow((number.exponent - exponent) as u32)?;
            Some((
                number.digits.checked_mul(factor)?,
                u128::from(number.slack).checked_mul(factor)?,
            ))
        };
        let (first, second) = (aligned(self)?, aligned(other)?);
        Some(Self::tidy(first.0.checked_add(second.0)?, first.1.checked_add(second.1)?, exponent))
    }

    /// How much more it is than `other`; `None` if it is less, or either has lost digits.
    pub(crate) fn minus(self, other: Self) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let aligned = |number: Self| {
            let factor = 10u128.checked_pow((number.exponent - exponent) as u32)?;
            number.digits.checked_mul(factor).filter(|_| number.slack == 0)
        };
        Some(Self::tidy(aligned(self)?.checked_sub(aligned(other)?)?, 0, exponent))
    }

    #[inline]
    fn tidy(mut digits: u128, mut slack: u128, mut exponent: i32) -> Self {
        if digits == 0 && slack == 0 {
            return Self::default();
        }
        // The usual case, spared the cost of 128-bit division.
        if let (Ok(mut digits), 0) = (u64::try_from(digits), slack) {
            while exponent < 0 && digits.is_multiple_of(10) {
                (digits, exponent) = (digits / 10, exponent + 1);
            }
            let exponent = exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT);
            return Self { digits: digits.into(), slack: 0, exponent };
        }
        while digits >= MAX_DIGITS
            || slack > u128::from(u32::MAX)
            || (exponent < 0 && slack == 0 && digits.is_multiple_of(10))
        {
            (digits, slack, exponent) =
                (digits / 10, (slack + digits % 10).div_ceil(10), exponent + 1);
        }
        Self { digits, slack: slack as u64, exponent: exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT) }
    }

    /// The value, if it is plainly a whole number that fits.
    #[inline]
    pub(crate) fn whole(self) -> Option<u64> {
        u64::try_from(self.digits).ok().filter(|_| self.exponent == 0 && self.slack == 0)
    }

    /// Its digits and how many of them follow the point, if both are small.
    pub(crate) fn short(self) -> Option<(u64, u8)> {
        let digits = u64::try_from(self.digits).ok().filter(|_| self.slack == 0)?;
        let factor = 10u64.checked_pow(self.exponent.max(0) as u32)?;
        Some((digits.checked_mul(factor)?, self.decimals().try_into().ok()?))
    }

    #[inline]
    pub(crate) fn is_zero(self) -> bool {
        self.digits == 0 && self.slack == 0
    }

    /// How many digits it has after the point.
    pub(crate) fn decimals(self) -> u32 {
        (-self.exponent).max(0) as u32
    }

    /// Its value as a float, for estimates such as the choice of a resolution.
    pub(crate) fn approximate(self) -> f64 {
        let digits =
            u64::try_from(self.digits).map_or_else(|_| self.digits as f64, |small| small as f64);
        (0..self.exponent.abs())
            .fold(digits, |value, _| if self.exponent < 0 { value / 10.0 } else { value * 10.0 })
    }

    /// In units of `10^-decimals`; `u64::MAX` if it is that many or more.
    pub(crate) fn scaled(self, decimals: u32, rounding: Direction) -> u64 {
        let digits = self.digits + if rounding == Direction::Up { self.slack.into() } else { 0 };
        let shift = self.exponent + decimals as i32;
        let factor = 10u128.saturating_pow(shift.unsigned_abs());
        let scaled = match rounding {
            _ if shift >= 0 => digits.saturating_mul(factor),
            Direction::Down => digits / factor,
            Direction::Up => digits.div_ceil(factor),
        };
        u64::try_from(scaled).unwrap_or(u64::MAX)
    }

    pub(crate) fn is_exact_at(self, decimals: u32) -> bool {
        self.scaled(decimals, Direction::Down) == self.scaled(decimals, Direction::Up)
    }
}

/// Writes the exact value. A number that has lost digits is written just below its upper limit, so
/// that it rounds up to the same ticks or units when it is read back.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scaled, exponent) = match self.slack {
            0 => (self.digits, self.exponent),
            slack => ((self.digits + u128::from(slack)) * 10 - 5, self.exponent - 1),
        };
        write!(out, "{}", Decimal { scaled, decimals: (-exponent).max(0) as u32 })?;
        (0..exponent).try_for_each(|_| out.write_str("0"))
    }
}

/// A whole number of ticks or units, shown in the unit of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    pub(crate) scaled: u128,
    pub(crate) decimals: u32,
}

impl Decimal {
    /// Its value as a float, which may be rounded.
    pub fn to_f64(self) -> f64 {
        self.scaled as f64 / 10u128.saturating_pow(self.decimals) as f64
    }

    #[inline]
    pub(crate) fn write_to(self, out: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let digits = match u64::try_from(self.scaled) {
            Ok(whole) if self.decimals == 0 => {
                return out.extend_from_slice(buffer.format(whole).as_bytes());
            }
            Ok(small) => buffer.format(small),
            Err(_) => buffer.format(self.scaled),
        };
        let digits = digits.as_bytes();
        let (whole, fraction) =
            digits.split_at(digits.len().saturating_sub(self.decimals as usize));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        let significant = &fraction
            [..fraction.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)];
        if !significant.is_empty() {
            out.push(b'.');
            out.resize(out.len() + self.decimals as usize - fraction.len(), b'0');
            out.extend_from_slice(significant);
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_to(&mut text);
        out.pad(&String::from_utf8_lossy(&text))
    }
}
