//! Runs the chosen algorithm beside the lower bound.

use vs_core::{Instance, Schedule};

use crate::auto::auto;
use crate::engine::{self, Stuck};
use crate::{
    Algorithm, Guarantee, Observer, Options, Solution, SolveError, StopReason, lower_bound,
};

/// Plans `instance`.
///
/// # Errors
/// If the algorithm cannot honour a constraint, or finds no plan that meets every deadline.
pub fn solve(instance: &Instance, options: &Options) -> Result<Solution, SolveError> {
    solve_with(instance, options, &())
}

/// As [`solve`], with an observer that follows the run and may end it early.
///
/// # Errors
/// As [`solve`].
pub fn solve_with(
    instance: &Instance,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    options.check()?;
    let Some(threads) = options.threads else { return run(instance, options, observer) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|_| SolveError::Threads { threads })?.install(|| run(instance, options, observer))
}

fn run(
    instance: &Instance,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let applies = matches!(options.algorithm, Algorithm::Auto | Algorithm::Offline)
        && options.epsilon.theorem_applies(instance);
    let with_bound = |schedule| (schedule, lower_bound(instance), StopReason::Finished);
    let (schedule, lower_bound, stop_reason) = match options.algorithm {
        Algorithm::Auto => auto(instance, options, applies, observer)?,
        Algorithm::Offline => with_bound(offline(instance, options)?),
        Algorithm::Shelf => with_bound(vs_shelf::schedule(instance)?),
        Algorithm::Lpt => with_bound(engine::longest_first(instance)?),
        Algorithm::Fifo => with_bound(engine::first_come_first_served(instance)?),
    };
    let makespan = schedule.makespan(instance);
    let stop_reason =
        if makespan == lower_bound.value() { StopReason::BoundMet } else { stop_reason };
    let guarantee = applies.then_some(Guarantee::Offline(options.epsilon));
    Ok(Solution { schedule, makespan, lower_bound, stop_reason, guarantee })
}

pub(crate) fn offline(instance: &Instance, options: &Options) -> Result<Schedule, SolveError> {
    let options = vs_offline::Options::default().epsilon(options.epsilon).seed(options.seed);
    Ok(vs_offline::schedule(instance, &options)?.into_schedule())
}

impl From<Stuck> for SolveError {
    fn from(Stuck(group): Stuck) -> Self {
        Self::NoPlanFound { group }
    }
}
