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
//!
//! | file | argument |
//! | --- | --- |
//! | `paths` | each job's head and tail, and the longest chain |
//! | `ancestors`, `due` | the jobs whose work raises a head: those waited for, and those due earlier |
//! | `windows` | the work between a head and a tail |
//! | `work`, `waves`, `bottleneck` | the least time for a set of jobs, which all of the above use |
//! | `packing` | room that large jobs must leave unused |
//! | `disjoint` | jobs of which no two overlap |
//! | `grain` | rounding up to the common divisor of all times |
//! | `tuning` | every budget and limit |

mod ancestors;
mod bottleneck;
mod disjoint;
mod due;
mod grain;
mod packing;
mod paths;
mod tuning;
mod waves;
mod windows;
mod work;

use vs_core::{Instance, LowerBound};

use crate::bottleneck::Bottleneck;
use crate::grain::Grain;
use crate::paths::Paths;
// For the proofs in `vs-solve` that there is no plan. They are not part of the stable API.
#[doc(hidden)]
pub use crate::{bottleneck::supply_until, paths::least_length};

/// The highest bound found. Of equal bounds, the one with the simplest reason is given.
///
/// If the instance has no schedule at all, as when its deadlines cannot be met, any value is true.
pub fn lower_bound(instance: &Instance) -> LowerBound {
    let grain = Grain::of(instance);
    let higher = |best: LowerBound, next: LowerBound| {
        best.max(LowerBound::new(grain.round_up(next.value()), next.reason().clone()))
    };
    let is_constrained = instance.constraints().next().is_some();
    let counts_parts = windows::affordable_tails(instance) > 0;
    let bottlenecks =
        if is_constrained || counts_parts { Bottleneck::busiest(instance) } else { Vec::new() };
    let paths = (is_constrained || counts_parts).then(|| Paths::new(instance, &bottlenecks, grain));

    let mut bounds = vec![instance.lower_bound()];
    if let Some(paths) = paths.as_ref().filter(|_| is_constrained) {
        bounds.extend([paths.chain(instance), windows::of_whole_jobs(instance, paths)]);
    }
    bounds.extend(packing::bounds(instance));
    bounds.extend([packing::by_common_divisor(instance), disjoint::bound(instance)]);
    let mut best = bounds.into_iter().fold(LowerBound::default(), higher);
    // This comes last, since it skips every window that cannot beat the best so far.
    if let Some(paths) = paths.as_ref().filter(|_| counts_parts) {
        let of_parts = windows::of_parts(instance, paths, &bottlenecks, best.value());
        best = higher(best, of_parts);
    }
    best
}
