//! Plans for a part of a batch, with a small and fixed effort.

use vs_core::{Instance, Schedule};

use crate::effort::Effort;
use crate::engine::{Portfolio, expected_end};

/// The best plan of so many rounds, unless some job is late in it.
pub(crate) fn swept(instance: &Instance, rounds: u32, effort: &Effort<'_>) -> Option<Schedule> {
    let mut portfolio = Portfolio::new(instance, effort.options.seed, expected_end(instance));
    for _ in 0..rounds {
        portfolio.run_default_round();
    }
    portfolio.into_schedule().ok()
}

/// `schedule` after a search of so many units of work.
pub(crate) fn searched(
    instance: &Instance,
    schedule: Schedule,
    units: u64,
    effort: &Effort<'_>,
) -> Schedule {
    let (bound, options) = (vs_bounds::lower_bound(instance), effort.search_of(units));
    let must_stop = || effort.is_interrupted();
    vs_search::improve(instance, schedule, bound, &options, &must_stop, &|_, _| ()).schedule
}
