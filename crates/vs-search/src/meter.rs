//! Counts work in steps of about a nanosecond, and polls the stop rule as it goes.

use crate::{Options, Stop};

/// Steps in a unit of work, and between two polls of the stop rule.
pub(crate) const UNIT: u64 = 1_000_000;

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

    /// A meter for one of `ways` equal parts of the work that is left.
    pub(crate) fn share(&self, ways: usize) -> Self {
        let limit = self.limit.saturating_sub(self.spent) / ways as u64;
        Self { spent: 0, limit, next_poll: limit.min(UNIT), stop: self.stop }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Flow {
        self.spent += steps as u64;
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
