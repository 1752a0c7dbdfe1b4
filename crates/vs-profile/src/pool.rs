//! The capacity of each resource over time, as the profile's owner has set it.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::Range;

use vs_core::Amount;

use crate::tree::END;

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    /// The capacities from each time on. The first time is zero.
    levels: BTreeMap<u64, Vec<Amount>>,
    /// The highest capacity that each resource has been given.
    pub highest: Vec<Amount>,
}

impl Pool {
    pub(crate) fn new(capacity: &[Amount]) -> Self {
        Self { levels: BTreeMap::from([(0, capacity.to_vec())]), highest: capacity.to_vec() }
    }

    /// The capacities at `time`, and when they may next change.
    pub(crate) fn level_at(&self, time: u64) -> (&[Amount], u64) {
        let (_, level) = self.levels.range(..=time).next_back().expect("a level starts at zero");
        let next = self.levels.range((Excluded(time), Unbounded)).next();
        (level, next.map_or(END, |(&start, _)| start))
    }

    /// Cuts `span` into pieces in each of which the capacities stay the same.
    pub(crate) fn pieces(
        &self,
        mut span: Range<u64>,
    ) -> impl Iterator<Item = (Range<u64>, &[Amount])> {
        std::iter::from_fn(move || {
            let (level, end) = (!span.is_empty()).then(|| self.level_at(span.start))?;
            let piece = span.start..end.min(span.end);
            span.start = piece.end;
            Some((piece, level))
        })
    }

    /// `span` is not empty.
    pub(crate) fn set(&mut self, span: Range<u64>, resource: usize, capacity: Amount) {
        for time in [span.start, span.end].into_iter().filter(|&time| time < END) {
            self.levels.insert(time, self.level_at(time).0.to_vec());
        }
        self.levels.range_mut(span).for_each(|(_, level)| level[resource] = capacity);
        self.highest[resource] = self.highest[resource].max(capacity);
    }
}
