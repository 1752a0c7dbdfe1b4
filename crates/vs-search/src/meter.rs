//! Counts work, and polls the stop rule as it goes.
//!
//! Work is counted in *operations* of about a nanosecond. Each loop charges an estimate of its own
//! cost, such as `20 * jobs`. The estimates need only be fair to the methods that share a lane. What
//! matters is that they depend on no clock, so that a work limit always ends a search at one point.

use crate::options::{Options, Stop};
use crate::tuning::UNIT;

/// An `Err` unwinds the whole search, which keeps the best plan so far.
pub(crate) type Flow<T = ()> = Result<T, Stop>;

pub(crate) struct Meter<'a> {
    spent: u64,
    limit: u64,
    next_poll: u64,
    stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Meter<'a> {
    pub(crate) fn new(options: &Options, stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        let limit = options.work_limit.map_or(u64::MAX, |units| units.saturating_mul(UNIT));
        Self { spent: 0, limit, next_poll: 0, stop }
    }

    /// A meter for one of `parts` equal parts of the work that is left.
    pub(crate) fn part(&self, parts: usize) -> Self {
        let limit = self.limit.saturating_sub(self.spent) / parts as u64;
        Self { spent: 0, limit, next_poll: limit.min(UNIT), stop: self.stop }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    /// The operations until the work limit, which are next to endless if there is none.
    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    #[inline]
    pub(crate) fn spend(&mut self, operations: usize) -> Flow {
        self.spent += operations as u64;
        if self.spent < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Flow {
        if self.spent >= self.limit {
            return Err(Stop::WorkLimit);
        }
        self.next_poll = self.limit.min(self.spent + UNIT);
        if (self.stop)() { Err(Stop::Asked) } else { Ok(()) }
    }
}
