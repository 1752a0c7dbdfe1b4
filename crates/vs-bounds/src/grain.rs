//! The greatest common divisor of an instance's times.
//!
//! Rounding every start down to a multiple of it keeps a schedule valid, deadlines included. So
//! some best schedule has all its starts and ends on such multiples, and a bound on any of them
//! may be rounded up: jobs of whole minutes that cannot end before 130 s cannot end before 180 s.

use vs_core::{Instance, Time};

#[derive(Clone, Copy)]
pub(crate) struct Grain(u64);

impl Grain {
    pub(crate) fn of(instance: &Instance) -> Self {
        let times = instance.groups().flat_map(|group| {
            let fixed = instance.fixed_start(group).unwrap_or_default();
            [instance.duration(group), instance.release(group), fixed]
        });
        let mut grain = Time::ZERO;
        for time in times.chain(instance.capacity().steps().map(|(start, _)| start)) {
            grain = grain.gcd(time);
            if grain == Time(1) {
                break;
            }
        }
        Self(grain.0.max(1))
    }

    pub(crate) fn round_up(self, time: Time) -> Time {
        Time(time.0.div_ceil(self.0).saturating_mul(self.0))
    }
}
