//! Runs the chosen algorithm beside the lower bound.

use vs_core::{Instance, LowerBound, Schedule, Time};

use crate::engine::{self, Portfolio, Stuck};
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

fn auto(
    instance: &Instance,
    options: &Options,
    theorem_applies: bool,
    observer: &dyn Observer,
) -> Result<(Schedule, LowerBound, StopReason), SolveError> {
    let (mut portfolio, bound) =
        rayon::join(|| Portfolio::new(instance, options.seed), || lower_bound(instance));
    let stop_reason = loop {
        if let Some(makespan) = portfolio.makespan() {
            observer.progress(makespan, bound.value());
        }
        if !portfolio.wants_round(bound.value()) {
            break StopReason::Finished;
        } else if observer.should_stop() {
            break StopReason::Interrupted;
        }
        portfolio.run_round();
    };
    let makespan = portfolio.makespan().unwrap_or_default();
    let mut schedule = portfolio.into_schedule()?;

    // Zero in place of the longest duration only makes the test stricter.
    if theorem_applies
        && makespan.0 as f64 > options.epsilon.theorem_bound(bound.value(), Time::ZERO)
    {
        schedule = [schedule, offline(instance, options)?]
            .into_iter()
            .min_by_key(|plan| plan.makespan(instance))
            .unwrap_or_default();
    }
    Ok((schedule, bound, stop_reason))
}

fn offline(instance: &Instance, options: &Options) -> Result<Schedule, SolveError> {
    let options = vs_offline::Options::default().epsilon(options.epsilon).seed(options.seed);
    Ok(vs_offline::schedule(instance, &options)?.into_schedule())
}

impl From<Stuck> for SolveError {
    fn from(Stuck(group): Stuck) -> Self {
        Self::NoPlanFound { group }
    }
}
