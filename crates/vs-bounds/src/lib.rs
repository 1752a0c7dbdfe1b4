//! Lower bounds on the makespan, each with its reason, in near-linear time.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Time};
//!
//! let mut builder = Instance::builder([Resource::new("mem", Amount(10))]);
//! builder.add(Job::new(Time(7), &[Amount(3)]).count(1000));
//! // Only three fit side by side, so there are 334 rounds.
//! assert_eq!(vs_bounds::lower_bound(&builder.build()?).value(), Time(2338));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```

mod disjoint;
mod packing;
mod paths;

use vs_core::{Instance, LowerBound, Time};

/// The highest bound found. Of equal bounds, the one with the simplest reason is given.
pub fn lower_bound(instance: &Instance) -> LowerBound {
    let grain = grain(instance);
    let mut best = LowerBound::default();
    let mut offer = |bound: LowerBound| {
        let value = Time(bound.value().0.div_ceil(grain).saturating_mul(grain));
        if value > best.value() {
            best = LowerBound::new(value, bound.reason().clone());
        }
    };
    offer(instance.lower_bound());
    if instance.constraints().next().is_some() {
        let paths = paths::Paths::new(instance);
        offer(paths.chain(instance));
        offer(paths.windowed_volume(instance));
    }
    packing::bounds(instance).into_iter().for_each(&mut offer);
    offer(packing::by_common_divisor(instance));
    offer(disjoint::bound(instance));
    best
}

/// The greatest common divisor of all times given. Rounding every start down to a multiple of it
/// keeps a schedule valid, so the optimum is such a multiple.
fn grain(instance: &Instance) -> u64 {
    let times = instance.groups().flat_map(|group| {
        let fixed = instance.fixed_start(group).unwrap_or_default();
        [instance.duration(group), instance.release(group), fixed]
    });
    let mut grain = Time::ZERO;
    for time in times.chain(instance.capacity().steps().map(|step| step.0)) {
        grain = grain.gcd(time);
        if grain == Time(1) {
            break;
        }
    }
    grain.0.max(1)
}
