//! The demands of many rows as typed.

use std::ops::Range;

use crate::model::record::Use;
use crate::value::numbers::Numbers;

/// With more resources than this, only the demands that are not zero are stored.
const MAX_FULL_WIDTH: usize = 128;

/// The demands of all rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demands {
    pub width: usize,
    pub amounts: Numbers,
    /// `None` if each row has an amount for every resource.
    pub listed: Option<Listed>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Listed {
    /// One for each amount.
    pub resources: Vec<u16>,
    /// Where each row's amounts end.
    pub ends: Vec<usize>,
}

impl Demands {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            width,
            listed: (width > MAX_FULL_WIDTH).then(Listed::default),
            amounts: Numbers::default(),
        }
    }

    /// How many amounts a row is expected to store.
    pub(crate) fn amounts_per_row(&self) -> usize {
        if self.listed.is_some() { 1 } else { self.width }
    }

    #[inline]
    pub(crate) fn push(&mut self, demand: &[Use]) {
        if let Some(Listed { resources, ends }) = &mut self.listed {
            resources.extend(demand.iter().map(|used| used.0 as u16));
            ends.push(resources.len());
        } else if demand.len() < self.width {
            let first = self.amounts.len();
            for &(resource, amount) in demand {
                self.amounts.digits.resize(first + resource, 0);
                self.amounts.push(amount);
            }
            return self.amounts.digits.resize(first + self.width, 0);
        }
        demand.iter().for_each(|used| self.amounts.push(used.1));
    }

    /// Adds a row with a whole amount for each resource.
    #[inline]
    pub(crate) fn push_wholes(&mut self, amounts: &[u64]) {
        let digits = &mut self.amounts.digits;
        let Some(Listed { resources, ends }) = &mut self.listed else {
            return digits.extend(amounts.iter().copied());
        };
        for (&amount, resource) in amounts.iter().zip(0..).filter(|used| *used.0 > 0) {
            digits.push(amount);
            resources.push(resource);
        }
        ends.push(resources.len());
    }

    pub(crate) fn append(&mut self, other: &Self) {
        if let (Some(own), Some(other)) = (&mut self.listed, &other.listed) {
            own.ends.extend(other.ends.iter().map(|end| end + own.resources.len()));
            own.resources.extend_from_slice(&other.resources);
        }
        self.amounts.append(&other.amounts);
    }

    /// The positions of the amounts of `row`.
    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        match &self.listed {
            Some(listed) => {
                row.checked_sub(1).map_or(0, |above| listed.ends[above])..listed.ends[row]
            }
            None => row * self.width..(row + 1) * self.width,
        }
    }

    /// The resource of the amount at a position.
    #[inline]
    pub(crate) fn resource(&self, at: usize) -> usize {
        self.listed.as_ref().map_or_else(|| at % self.width, |listed| listed.resources[at].into())
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = Use> {
        self.span(row).enumerate().map(|(nth, at)| {
            let resource = self.listed.as_ref().map_or(nth, |listed| listed.resources[at].into());
            (resource, self.amounts.get(at))
        })
    }
}
