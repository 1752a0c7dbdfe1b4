//! A ruler that measures time in steps of the load, which is what a search pays for.
//!
//! A minute may hold one step in one part of a plan, and ten thousand in another. The landmarks are
//! an even sample of the times at which jobs end, so any ten landmarks in a row span about the same
//! number of steps.

use vs_core::Time;

/// One time in this many is a landmark.
const SPACING: u64 = 32;

/// In ascending order, beginning with zero.
#[derive(Clone, Debug)]
pub(super) struct Landmarks(Vec<Time>);

impl Default for Landmarks {
    fn default() -> Self {
        Self(vec![Time::ZERO])
    }
}

impl Landmarks {
    /// Makes `end` a landmark if its hash is low enough. Sampling by the time, and not by the job,
    /// makes a thousand jobs that end together count as one step.
    pub(super) fn note_end(&mut self, end: Time) {
        let mixed = end.0.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if hash < u64::MAX / SPACING
            && let Err(at) = self.0.binary_search(&end)
        {
            self.0.insert(at, end);
        }
    }

    /// The last landmark up to `time`, and the one `count` further on, if there are that many.
    pub(super) fn span_from(&self, time: Time, count: usize) -> (Time, Option<Time>) {
        let at = self.last_up_to(time);
        (self.0[at], self.0.get(at + count).copied())
    }

    /// The landmark that is `count` before the last one up to `time`, or else zero.
    pub(super) fn back_from(&self, time: Time, count: usize) -> Time {
        self.0[self.last_up_to(time).saturating_sub(count)]
    }

    fn last_up_to(&self, time: Time) -> usize {
        self.0.partition_point(|&landmark| landmark <= time) - 1
    }
}
