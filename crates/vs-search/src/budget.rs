//! Counts work, so that a limit on it ends every run at the same point.

use crate::Stop;

/// Inner-loop steps in a unit of work: roughly a millisecond's worth.
const STEPS_PER_UNIT: u64 = 300_000;

pub(crate) struct Budget<'a> {
    spent: u64,
    limit: u64,
    /// Where the present part of the search must end.
    loan: u64,
    pub(crate) stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Budget<'a> {
    pub(crate) fn new(units: Option<u64>, stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { spent: 0, limit: steps(units), loan: u64::MAX, stop }
    }

    pub(crate) fn spend(&mut self, steps: u64) {
        self.spent += steps;
    }

    /// Gives the next part of the search `units` at most, or all that is left.
    pub(crate) fn lend(&mut self, units: Option<u64>) {
        self.loan = self.spent.saturating_add(steps(units));
    }

    pub(crate) fn ended(&self) -> Option<Stop> {
        if self.spent >= self.limit.min(self.loan) {
            return Some(Stop::WorkLimit);
        }
        (self.stop)().then_some(Stop::Asked)
    }
}

fn steps(units: Option<u64>) -> u64 {
    units.map_or(u64::MAX, |units| units.saturating_mul(STEPS_PER_UNIT))
}
