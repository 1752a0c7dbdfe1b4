//! Resources, and their capacity over time.

use crate::{Amount, Demand, ResourceId, Time};

/// A named resource with its capacity at time zero.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Resource {
    pub(crate) name: String,
    pub(crate) capacity: Amount,
}

impl Resource {
    /// A resource called `name`, of which there is `capacity`.
    pub fn new(name: impl Into<String>, capacity: Amount) -> Self {
        Self { name: name.into(), capacity }
    }
}

/// The capacity of every resource as a step function of time.
///
/// Step 0 begins at time zero, the last step never ends, and neighbouring steps differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capacity {
    starts: Vec<Time>,
    /// One vector for each step.
    levels: Vec<Amount>,
    peak: Vec<Amount>,
}

impl Capacity {
    /// Of several changes to one resource at one time, the last given holds.
    pub(crate) fn new(
        mut level: Vec<Amount>,
        mut changes: Vec<(Time, ResourceId, Amount)>,
    ) -> Self {
        let mut capacity =
            Self { starts: Vec::new(), levels: Vec::new(), peak: vec![Amount::ZERO; level.len()] };
        changes.sort_by_key(|&(time, ..)| time);
        let mut since = Time::ZERO;
        for (time, resource, amount) in changes {
            if time > since {
                capacity.push_step(since, &level);
                since = time;
            }
            level[resource.index()] = amount;
        }
        capacity.push_step(since, &level);
        capacity
    }

    fn push_step(&mut self, start: Time, level: &[Amount]) {
        if self.starts.is_empty() || self.last() != level {
            self.starts.push(start);
            self.levels.extend_from_slice(level);
            for (peak, &amount) in self.peak.iter_mut().zip(level) {
                *peak = amount.max(*peak);
            }
        }
    }

    /// Whether the capacity never changes.
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.starts.len() == 1
    }

    /// The largest capacity that each resource ever has; with no changes, simply the capacity.
    #[inline]
    pub fn peak(&self) -> &[Amount] {
        &self.peak
    }

    /// The capacity from the last change on.
    pub fn last(&self) -> &[Amount] {
        self.level(self.starts.len() - 1)
    }

    /// The capacity at `time`.
    pub fn at(&self, time: Time) -> &[Amount] {
        self.level(self.step_at(time))
    }

    /// Each step's start with the capacity from then on.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = (Time, &[Amount])> + DoubleEndedIterator {
        self.starts.iter().enumerate().map(|(step, &start)| (start, self.level(step)))
    }

    /// The earliest start from `from` on at which a job fits if it runs alone.
    pub fn earliest_window(&self, from: Time, duration: Time, demand: Demand<'_>) -> Option<Time> {
        let mut start = from;
        for step in self.step_at(from)..self.starts.len() {
            if duration == Time::ZERO || self.starts[step].saturating_sub(start) >= duration {
                break;
            }
            if !demand.fits(self.level(step)) {
                start = *self.starts.get(step + 1)?;
            }
        }
        Some(start)
    }

    /// The earliest time by which `resource` has supplied `volume` (ticks times units) since
    /// `from`, or `None` if it never does within the range of [`Time`].
    pub fn time_to_supply(&self, resource: ResourceId, from: Time, volume: u128) -> Option<Time> {
        let (mut now, mut missing) = (from, volume);
        for step in self.step_at(from)..self.starts.len() {
            if missing == 0 {
                break;
            }
            let rate = u128::from(self.level(step)[resource.index()].0);
            let end = self.starts.get(step + 1).copied().unwrap_or(Time(u64::MAX));
            let supply = rate * u128::from((end - now).0);
            if supply >= missing {
                return Some(now + Time(missing.div_ceil(rate) as u64));
            }
            (now, missing) = (end, missing - supply);
        }
        (missing == 0).then_some(now)
    }

    /// The volume (ticks times units) that `resource` supplies from time zero to `until`.
    pub fn supply(&self, resource: ResourceId, until: Time) -> u128 {
        let ends = self.starts[1..].iter().copied().chain([until]);
        let supply_of = |((start, level), end): ((Time, &[Amount]), Time)| {
            u128::from(end.min(until).saturating_sub(start).0)
                * u128::from(level[resource.index()].0)
        };
        self.steps().zip(ends).map(supply_of).sum()
    }

    pub(crate) fn starts(&self) -> &[Time] {
        &self.starts
    }

    fn step_at(&self, time: Time) -> usize {
        self.starts.partition_point(|&start| start <= time) - 1
    }

    #[inline]
    fn level(&self, step: usize) -> &[Amount] {
        &self.levels[step * self.peak.len()..][..self.peak.len()]
    }
}
