//! Runs the chosen algorithm beside the lower bound.

use vs_bounds::lower_bound;
use vs_core::{Constraint, GroupId, Instance, LateJob, NoPlan, Schedule, Time};

use crate::algorithm::Algorithm;
use crate::auto::{Bounded, auto};
use crate::dues::leeways;
use crate::effort::Effort;
use crate::error::SolveError;
use crate::options::{Observer, Options};
use crate::solution::{Guarantee, Solution, StopReason};
use crate::{engine, impossible};

/// Plans `instance`.
///
/// # Errors
/// If the algorithm cannot honour a constraint, or finds no plan in which every job is in time.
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
    solve_or_explain(instance, options, observer)?.map_err(|why| {
        if instance.has(Constraint::Deadline) {
            return SolveError::Deadlines(why);
        }
        SolveError::NoPlanFound { group: why.groups().first().copied().unwrap_or(GroupId(0)) }
    })
}

/// As [`solve_with`], but with the full reason wherever jobs are late: because of a deadline, a
/// fixed start, or a pool that closes.
///
/// # Errors
/// The outer error is for an algorithm that cannot run at all.
pub fn solve_or_explain(
    instance: &Instance,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Result<Solution, NoPlan>, SolveError> {
    options.check()?;
    let Some(threads) = options.threads else { return run(instance, options, observer) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|_| SolveError::Threads { threads })?.install(|| run(instance, options, observer))
}

fn run(
    instance: &Instance,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Result<Solution, NoPlan>, SolveError> {
    let theorem_applies = matches!(options.algorithm, Algorithm::Auto | Algorithm::Offline)
        && options.epsilon.theorem_applies(instance);
    let guaranteed = |makespan: Time, bound| {
        // Zero in place of the longest duration only makes the test stricter.
        let is_within = makespan.0 as f64 <= options.epsilon.theorem_bound(bound, Time::ZERO);
        (theorem_applies && !is_within).then(|| offline(instance, options).ok())?
    };
    let bounded = |schedule| Bounded { schedule, bound: lower_bound(instance) };
    let explained = |late: Vec<LateJob>| {
        impossible::proof(instance, &leeways(instance), &late).unwrap_or(NoPlan::not_found(late))
    };

    let mut effort = Effort::new(options, observer);
    let outcome = match options.algorithm {
        Algorithm::Auto => auto(instance, &mut effort, guaranteed),
        Algorithm::Offline => Ok(bounded(offline(instance, options)?)),
        Algorithm::Shelf => Ok(bounded(vs_shelf::schedule(instance)?)),
        Algorithm::Lpt => engine::longest_first(instance).map(bounded).map_err(explained),
        Algorithm::Fifo => {
            engine::first_come_first_served(instance).map(bounded).map_err(explained)
        }
    };
    Ok(outcome.map(|Bounded { schedule, bound }| {
        let makespan = schedule.makespan(instance);
        let stop_reason = match options.algorithm {
            _ if makespan == bound.value() => StopReason::BoundMet,
            Algorithm::Auto => effort.stop_reason(),
            _ => StopReason::Finished,
        };
        let guarantee = theorem_applies.then_some(Guarantee::Offline(options.epsilon));
        Solution { schedule, makespan, lower_bound: bound, stop_reason, guarantee }
    }))
}

fn offline(instance: &Instance, options: &Options) -> Result<Schedule, SolveError> {
    let options = vs_offline::Options::default().epsilon(options.epsilon).seed(options.seed);
    Ok(vs_offline::schedule(instance, &options)?.into_schedule())
}
