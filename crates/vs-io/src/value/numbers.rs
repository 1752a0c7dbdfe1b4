//! Many exact numbers, in little more than eight bytes each.

use crate::value::number::{Direction, Number, POWERS_OF_TEN};

#[derive(Clone, Debug, Default)]
pub(crate) struct Numbers {
    /// Each number without its point; zero where it is among the `long` ones.
    pub digits: Vec<u64>,
    /// How many of the digits follow the point. It stops after the last number that has any.
    pub decimals: Vec<u8>,
    /// Those that do not fit, with their positions, ascending.
    pub long: Vec<(usize, Number)>,
}

impl Numbers {
    pub(crate) fn len(&self) -> usize {
        self.digits.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, number: Number) {
        match number.whole() {
            Some(whole) => self.digits.push(whole),
            None => self.push_any(number),
        }
    }

    fn push_any(&mut self, number: Number) {
        let Some((digits, decimals)) = number.short() else {
            self.long.push((self.len(), number));
            return self.digits.push(0);
        };
        if decimals > 0 {
            self.decimals.resize(self.len(), 0);
            self.decimals.push(decimals);
        }
        self.digits.push(digits);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let length = self.len();
        self.long.extend(other.long.iter().map(|&(at, number)| (at + length, number)));
        if !other.decimals.is_empty() {
            self.decimals.resize(length, 0);
            self.decimals.extend_from_slice(&other.decimals);
        }
        self.digits.extend_from_slice(&other.digits);
    }

    #[inline]
    pub(crate) fn get(&self, at: usize) -> Number {
        match (self.long.binary_search_by_key(&at, |long| long.0), self.decimals.get(at)) {
            (Ok(found), _) => self.long[found].1,
            (_, None | Some(0)) => self.digits[at].into(),
            (_, Some(&decimals)) => Number::new(self.digits[at].into(), 0, -i32::from(decimals)),
        }
    }

    /// The position and the decimals of every number that has decimals, and of some that have none.
    pub(crate) fn fractions(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        let short = self.decimals.iter().map(|&decimals| u32::from(decimals)).enumerate();
        short.chain(self.long.iter().map(|&(at, number)| (at, number.decimals())))
    }

    pub(crate) fn most_decimals(&self) -> u32 {
        self.fractions().map(|fraction| fraction.1).max().unwrap_or(0)
    }

    pub(crate) fn approximate(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|at| self.get(at).approximate())
    }

    /// Each number in units of `10^-wanted`, where `wanted` has an entry for each.
    pub(crate) fn into_scaled(
        self,
        wanted: impl Iterator<Item = u32>,
        rounding: Direction,
    ) -> Vec<u64> {
        let (mut scaled, mut long) = (self.digits, self.long.into_iter().peekable());
        for (at, (digits, wanted)) in scaled.iter_mut().zip(wanted).enumerate() {
            let decimals = self.decimals.get(at).map_or(0, |&decimals| u32::from(decimals));
            let factor = POWERS_OF_TEN.get(wanted.wrapping_sub(decimals) as usize);
            *digits = match (long.next_if(|long| long.0 == at), factor) {
                (Some((_, number)), _) => number.scaled(wanted, rounding),
                (None, Some(&factor)) => digits.saturating_mul(factor),
                (None, None) => {
                    Number::new((*digits).into(), 0, -(decimals as i32)).scaled(wanted, rounding)
                }
            };
        }
        scaled
    }

    /// Whether `digits` holds the numbers themselves.
    pub(crate) fn are_whole(&self) -> bool {
        self.decimals.is_empty() && self.long.is_empty()
    }
}

/// A column in which few rows may have a number.
#[derive(Clone, Debug, Default)]
pub(crate) struct SparseNumbers {
    /// Those that have one, ascending.
    pub rows: Vec<u32>,
    pub numbers: Numbers,
}

impl SparseNumbers {
    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// `row` must be past all earlier ones.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, number: Option<Number>) {
        if let Some(number) = number {
            self.rows.push(row as u32);
            self.numbers.push(number);
        }
    }

    /// Adds the numbers of a table that continues this one after `rows_above` rows.
    pub(crate) fn append(&mut self, other: &Self, rows_above: usize) {
        self.rows.extend(other.rows.iter().map(|row| row + rows_above as u32));
        self.numbers.append(&other.numbers);
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> Option<Number> {
        // Where every row has a number, no search is needed.
        let is_full = self.rows.get(row) == Some(&(row as u32));
        let at = if is_full { row } else { self.rows.binary_search(&(row as u32)).ok()? };
        Some(self.numbers.get(at))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, Number)> + Clone {
        self.rows.iter().enumerate().map(|(at, &row)| (row as usize, self.numbers.get(at)))
    }
}
