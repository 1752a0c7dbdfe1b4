//! Measures each child's processor time and peak memory, from the totals that the system keeps for
//! all collected children.

use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::task::Ended;

#[derive(Default)]
pub(crate) struct ChildTotals {
    cpu_time: Duration,
    largest_peak: u64,
}

impl ChildTotals {
    pub(crate) fn now() -> Self {
        Self::of(UsageWho::RUSAGE_CHILDREN)
    }

    fn of(who: UsageWho) -> Self {
        let Ok(usage) = getrusage(who) else { return Self::default() };
        let micros = (usage.user_time() + usage.system_time()).num_microseconds();
        let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
        let largest_peak = usage.max_rss() as u64 * unit;
        Self { cpu_time: Duration::from_micros(micros as u64), largest_peak }
    }

    /// What the totals have grown by belongs to the child that was just collected.
    pub(crate) fn credit_growth_to(&mut self, result: &mut Ended) {
        let after = Self::now();
        result.cpu_time = after.cpu_time.saturating_sub(self.cpu_time);
        // This catches a spike between censuses. A child inherits the peak of its parent, so only a
        // larger figure is its own.
        if after.largest_peak > self.largest_peak
            && after.largest_peak > Self::of(UsageWho::RUSAGE_SELF).largest_peak
        {
            result.peak_memory = result.peak_memory.max(after.largest_peak);
        }
        *self = after;
    }
}
