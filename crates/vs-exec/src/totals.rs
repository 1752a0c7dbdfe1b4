//! Measures each child's processor time and peak memory, from the totals that the system keeps for
//! all collected children.

use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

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

    /// The processor time and the peak of the child that was just collected, which is what the totals
    /// have grown by. The peak catches a spike between censuses, and is zero if it is not known.
    pub(crate) fn take_growth(&mut self) -> (Duration, u64) {
        let before = std::mem::replace(self, Self::now());
        // A child inherits the peak of its parent, so only a larger figure is its own.
        let is_own_peak = self.largest_peak > before.largest_peak
            && self.largest_peak > Self::of(UsageWho::RUSAGE_SELF).largest_peak;
        (
            self.cpu_time.saturating_sub(before.cpu_time),
            if is_own_peak { self.largest_peak } else { 0 },
        )
    }
}
