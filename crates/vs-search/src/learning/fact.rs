//! Statements about when a job starts.
//!
//! "Starts by 7" is written as "the negated start is at least −7". So every fact is a lower limit
//! on one *side* of a job, and one piece of code serves both directions of time.

/// A job's start, or its negated start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Side(u16);

impl Side {
    /// The side whose limit is the earliest start.
    pub(super) fn early(job: usize) -> Self {
        Self(2 * job as u16)
    }

    /// The side whose limit is the negated latest start.
    pub(super) fn late(job: usize) -> Self {
        Self::early(job).opposite()
    }

    pub(super) fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub(super) fn is_early(self) -> bool {
        self.0 & 1 == 0
    }

    pub(super) fn job(self) -> usize {
        self.index() / 2
    }

    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(super) fn at_least(self, value: i64) -> Fact {
        debug_assert!(value.unsigned_abs() < 2 * LATEST_TIME);
        Fact(value << u16::BITS | i64::from(self.0))
    }
}

/// Facts have room for the sum of two times up to this.
pub(super) const LATEST_TIME: u64 = 1 << 45;

/// A side is at least some value. Both share a word, since nogoods are mostly read from memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fact(i64);

impl Fact {
    pub(super) fn starts_from(job: usize, time: i64) -> Self {
        Side::early(job).at_least(time)
    }

    pub(super) fn starts_by(job: usize, time: i64) -> Self {
        Side::late(job).at_least(-time)
    }

    pub(super) fn side(self) -> Side {
        Side(self.0 as u16)
    }

    pub(super) fn value(self) -> i64 {
        self.0 >> u16::BITS
    }

    pub(super) fn negated(self) -> Self {
        self.side().opposite().at_least(1 - self.value())
    }

    /// The time `t` for which this fact or its negation is "starts at `t` or later".
    pub(super) fn threshold(self) -> i64 {
        if self.side().is_early() { self.value() } else { 1 - self.value() }
    }
}

/// Sorts thresholds into a fixed number of buckets, so that tables need no entry for each tick.
#[derive(Clone, Copy)]
pub(super) struct Buckets {
    shift: u32,
    pub(super) count: usize,
}

impl Buckets {
    /// At most `most` buckets, for thresholds from zero to `latest`.
    pub(super) fn new(latest: u64, most: usize) -> Self {
        let shift = u64::BITS - (latest / most as u64).leading_zeros();
        Self { shift, count: (latest >> shift) as usize + 1 }
    }

    pub(super) fn of(self, threshold: i64) -> usize {
        (threshold >> self.shift) as usize
    }
}
