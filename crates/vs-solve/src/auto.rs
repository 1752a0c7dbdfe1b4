//! The algorithm `auto`: the sweeps, the paper's algorithm as a safety net, then the search.

use std::time::Instant;

use vs_core::{Instance, LowerBound, Schedule, Time};

use crate::engine::Portfolio;
use crate::solve::offline;
use crate::{Observer, Options, SolveError, StopReason, lower_bound};

/// Default effort includes a short search for up to this many jobs, where it gains the most.
const POLISH_JOBS: usize = 2000;
/// That search has a unit of work for every two jobs, and this many at the most.
const POLISH_WORK: usize = 100;
/// From this many jobs, wider sweeps gain more than the search, and get this share of a limit.
const WIDEN_FROM: usize = 10_000;
const SWEEP_SHARE: f64 = 0.8;
/// The work spent on finding any plan at all, where every sweep missed a deadline.
const RESCUE_WORK: u64 = 300;

pub(crate) fn auto(
    instance: &Instance,
    options: &Options,
    theorem_applies: bool,
    observer: &dyn Observer,
) -> Result<(Schedule, LowerBound, StopReason), SolveError> {
    let started = Instant::now();
    let is_late = || options.time_limit.is_some_and(|limit| started.elapsed() >= limit);
    let (is_interrupted, must_stop) =
        (|| observer.should_stop(), || observer.should_stop() || is_late());
    let progress = |makespan, bound| observer.progress(makespan, bound);
    let unlimited = vs_search::Options::default().seed(options.seed);
    let limited = |units| unlimited.clone().work_limit(units);
    let search = |spent| {
        options
            .work_limit
            .map(|units| limited(units - spent))
            .or(options.time_limit.map(|_| unlimited.clone()))
    };
    let must_stop_sweeps = || {
        is_interrupted()
            || options
                .time_limit
                .is_some_and(|limit| started.elapsed() >= limit.mul_f64(SWEEP_SHARE))
    };

    let (mut portfolio, mut bound) =
        rayon::join(|| Portfolio::new(instance, options.seed), || lower_bound(instance));
    loop {
        if let Some(makespan) = portfolio.makespan() {
            progress(makespan, bound.value());
        }
        if !portfolio.wants_round(bound.value()) || is_interrupted() {
            break;
        }
        portfolio.run_round();
    }
    let mut spent = 0;
    if options.searches()
        && instance.job_count() >= WIDEN_FROM
        && portfolio.makespan() > Some(bound.value())
    {
        let work = options.work_limit.map_or(u64::MAX, |units| (units as f64 * SWEEP_SHARE) as u64);
        spent =
            portfolio.widen(work, &must_stop_sweeps, |makespan| progress(makespan, bound.value()));
    }
    let search = search(spent);
    let mut schedule = portfolio.into_schedule().or_else(|stuck| {
        let rescued = vs_search::find_feasible(instance, &limited(RESCUE_WORK), &is_interrupted);
        rescued
            .or_else(|| vs_search::find_feasible(instance, search.as_ref()?, &must_stop))
            .ok_or(stuck)
    })?;

    // Zero in place of the longest duration only makes the test stricter.
    if theorem_applies
        && schedule.makespan(instance).0 as f64
            > options.epsilon.theorem_bound(bound.value(), Time::ZERO)
    {
        schedule = std::cmp::min_by_key(schedule, offline(instance, options)?, |plan| {
            plan.makespan(instance)
        });
    }
    if instance.job_count() <= POLISH_JOBS {
        let work = instance.job_count().div_ceil(2).min(POLISH_WORK) as u64;
        let polished = vs_search::improve(
            instance,
            schedule,
            bound,
            &limited(work),
            &is_interrupted,
            &progress,
        );
        (schedule, bound) = (polished.schedule, polished.bound);
    }
    let mut reason = StopReason::Finished;
    if let Some(search) = &search {
        let searched = vs_search::improve(instance, schedule, bound, search, &must_stop, &progress);
        (schedule, bound) = (searched.schedule, searched.bound);
        reason = if is_late() || options.work_limit.is_none() {
            StopReason::TimeLimit
        } else {
            StopReason::WorkLimit
        };
    }
    Ok((schedule, bound, if is_interrupted() { StopReason::Interrupted } else { reason }))
}
