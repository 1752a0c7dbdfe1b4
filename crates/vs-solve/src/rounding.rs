//! Carries a proof about numbers that were rounded to the safe side over to the numbers as typed.
//!
//! Those lie between the *safe* instance, which was planned, and the *relaxed* one, in which every
//! number is rounded the other way. Any bound on the relaxed instance holds for them.

use std::time::Duration;

use vs_core::{BoundReason, Constraint, Instance, LowerBound, Time};
use vs_mix::Mixes;

use crate::auto::Bounded;
use crate::effort::{Effort, PartObserver};
use crate::options::{Observer, Options};
use crate::solution::Solution;

/// A bound on `relaxed` that keeps as much as it can of that of `solution`. That was found for
/// `safe` under `options`, and `took` so long.
pub fn bound_despite_rounding(
    safe: &Instance,
    relaxed: &Instance,
    solution: &Solution,
    options: &Options,
    observer: &dyn Observer,
    took: Duration,
) -> LowerBound {
    let (plain, proved) = (vs_bounds::lower_bound(relaxed), solution.lower_bound());
    if plain.value() >= proved.value() {
        return plain;
    }
    let shifted = time_added(safe, relaxed).map(|added| {
        LowerBound::new(proved.value().saturating_sub(added), proved.reason().clone())
    });
    let again = match proved.reason() {
        BoundReason::Mixes => Mixes::new(relaxed).map(|mixes| mixes.lower_bound()),
        BoundReason::Exhaustive if shifted.is_none() => {
            let time_limit = options.time_limit.map(|limit| limit.saturating_sub(took));
            let (options, observer) =
                (Options { time_limit, ..options.clone() }, PartObserver(observer));
            // A plan for the safe instance is valid for the relaxed one too.
            let start = Bounded { schedule: solution.schedule().clone(), bound: plain.clone() };
            Some(start.searched_as_asked(relaxed, &Effort::new(&options, &observer)).bound)
        }
        _ => None,
    };
    shifted.into_iter().chain(again).fold(plain, LowerBound::max)
}

/// The most by which rounding can have put off the optimum, where that is known.
///
/// To make one job of a plan a tick longer, start all that follow its end a tick later. So the
/// optimum grows by at most what was added to all durations. That fails where a job may not be
/// put off, and where anything but durations was rounded.
fn time_added(safe: &Instance, relaxed: &Instance) -> Option<Time> {
    let may_be_put_off =
        safe.constraints().all(|it| matches!(it, Constraint::Precedence | Constraint::Release));
    if !may_be_put_off || safe.capacity() != relaxed.capacity() {
        return None;
    }
    let mut added = Time::ZERO;
    for group in safe.groups() {
        let (long, short) = (safe.duration(group), relaxed.duration(group));
        // A job that takes no time holds nothing, so there may be no room to make it longer.
        let vanishes = short == Time::ZERO && long > Time::ZERO;
        if vanishes
            || safe.demand(group) != relaxed.demand(group)
            || safe.release(group) != relaxed.release(group)
        {
            return None;
        }
        added += Time(long.saturating_sub(short).0 * safe.count(group) as u64);
    }
    Some(added)
}
