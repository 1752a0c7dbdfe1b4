//! Where a job went.

use vs_core::Time;

/// The part of the plan that holds a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Area {
    /// It fitted at its tentative start.
    Strip,
    /// It overflowed to a shelf.
    Shelf,
    /// [`Auto`](crate::Auto) found room for it by its own search.
    Gap,
    /// It takes no time or no resource, and starts as early as it may.
    Nowhere,
}

/// A scheduler's answer for one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Placement {
    pub(crate) start: Time,
    pub(crate) tentative: Time,
    pub(crate) area: Area,
    pub(crate) phase: u32,
}

impl Placement {
    pub(crate) fn at(start: Time, area: Area) -> Self {
        Self { start, tentative: start, area, phase: 0 }
    }

    /// When the job starts.
    pub fn start(self) -> Time {
        self.start
    }

    /// The start first chosen, `f′(v)`; it differs from [`start`](Self::start) only on a shelf.
    pub fn tentative(self) -> Time {
        self.tentative
    }

    /// The part of the plan that holds the job.
    pub fn area(self) -> Area {
        self.area
    }

    /// The phase of doubling, from 0; always 0 off the strip and the shelves.
    pub fn phase(self) -> u32 {
        self.phase
    }
}
