//! Finds a plan in which no job is late, where the first sweeps did not, or says why there is none.
//!
//! Each way here is stricter than the last, and so costs more of the makespan or more time:
//!
//! 1. a round that is ranked for a later end, which makes the jobs that are due more urgent;
//! 2. the same with every job that is due before all that are not;
//! 3. the jobs with little slack on their own, and then the others around them. A sweep never
//!    leaves room idle, but this does, for a job that must start as soon as it is released;
//! 4. the same for all jobs that are due;
//! 5. further rounds, and then the search, which may also prove that there is no plan.

use vs_core::{Constraint, GroupId, Instance, LateJob, NoPlan, Schedule, Time};
use vs_search::{Feasibility, decide_feasibility};

use crate::dues::{Leeway, leeways};
use crate::effort::Effort;
use crate::engine::{DUE_JOBS_FIRST, Portfolio};
use crate::impossible;
use crate::part::{Part, Standing};
use crate::tuning::deadlines::{CAUTION_PARTS, FEW_JOBS, LAYER_ROUNDS, TIGHT_SLACK};
use crate::tuning::search::RESCUE_WORK;

/// The end for which the first sweeps rank the jobs. A deadline is often loose, and then should not
/// put its job first. A fixed start or a pool that closes is seldom so.
pub(crate) fn expected_end(instance: &Instance) -> Time {
    if instance.has(Constraint::Deadline) { instance.lower_bound().value() } else { DUE_JOBS_FIRST }
}

/// The two ways whose order depends on the size of the batch.
enum Way {
    Rounds,
    Layers,
}

/// Takes a portfolio whose first round left jobs late. Returns the best one that was tried, and a
/// plan from elsewhere if jobs are late in that one too.
pub(crate) fn find<'a>(
    instance: &'a Instance,
    mut portfolio: Portfolio<'a>,
    effort: &Effort<'_>,
) -> Result<(Portfolio<'a>, Option<Schedule>), NoPlan> {
    let leeways = leeways(instance);
    if let Some(proof) = impossible::proof(instance, &leeways, &late_jobs(&portfolio)) {
        return Err(proof);
    }
    portfolio = rank_more_strictly(instance, portfolio, effort);
    // A small batch can afford all its rounds first, which mostly give shorter plans than layers do.
    let is_small = instance.job_count() <= FEW_JOBS;
    let mut layered = None;
    for way in if is_small { [Way::Rounds, Way::Layers] } else { [Way::Layers, Way::Rounds] } {
        match way {
            Way::Rounds => run_until_in_time(&mut portfolio, u32::MAX, effort),
            Way::Layers if portfolio.makespan().is_some() => {}
            Way::Layers => layered = in_layers(instance, &leeways, effort),
        }
        if portfolio.makespan().is_some() || layered.is_some() {
            return Ok((portfolio, layered));
        }
    }
    match search(instance, effort) {
        Feasibility::Found(schedule) => Ok((portfolio, Some(schedule))),
        Feasibility::Impossible => Err(NoPlan::ruled_out(late_jobs(&portfolio))),
        _ => Err(NoPlan::not_found(late_jobs(&portfolio))),
    }
}

/// Ways 1 and 2. Returns the portfolio with the fewest late jobs.
fn rank_more_strictly<'a>(
    instance: &'a Instance,
    mut best: Portfolio<'a>,
    effort: &Effort<'_>,
) -> Portfolio<'a> {
    let first_end = best.cost().map_or(Time::ZERO, |(_, end)| end);
    for expected_end in [first_end + Time(first_end.0 / CAUTION_PARTS), DUE_JOBS_FIRST] {
        // Without deadlines, the first round was already ranked in the strictest way.
        if instance.has(Constraint::Deadline) && best.makespan().is_none() {
            let mut stricter = Portfolio::new(instance, effort.options.seed, expected_end);
            stricter.run_default_round();
            best = std::cmp::min_by_key(best, stricter, Portfolio::cost);
        }
    }
    best
}

/// Ways 3 and 4.
fn in_layers(instance: &Instance, leeways: &[Leeway], effort: &Effort<'_>) -> Option<Schedule> {
    let due_groups = leeways.iter().map(|leeway| leeway.due.is_some()).collect();
    let mut layers = vec![tight_groups(instance, leeways), due_groups];
    layers.dedup();
    layers.retain(|is_first| is_first.contains(&true) && is_first.contains(&false));
    layers.iter().find_map(|is_first| first_and_rest(instance, is_first, effort))
}

fn late_jobs(portfolio: &Portfolio<'_>) -> Vec<LateJob> {
    portfolio.schedule().err().unwrap_or_default()
}

/// Runs the first round, and then more while jobs are late, up to `most` in all.
fn run_until_in_time(portfolio: &mut Portfolio<'_>, most: u32, effort: &Effort<'_>) {
    while portfolio.rounds() == 0
        || (portfolio.makespan().is_none()
            && portfolio.rounds() < most
            && portfolio.wants_round(f64::INFINITY)
            && !effort.is_interrupted())
    {
        portfolio.run_default_round();
    }
}

/// For each group, whether it has little slack, or some group that waits for it has.
fn tight_groups(instance: &Instance, leeways: &[Leeway]) -> Vec<bool> {
    let longest = instance.groups().map(|group| instance.duration(group)).max().unwrap_or_default();
    let mut is_tight = vec![false; leeways.len()];
    for group in instance.topological_order().rev() {
        let leeway = leeways[group.index()];
        let slack = leeway.due.map(|due| due.saturating_sub(leeway.earliest_end));
        is_tight[group.index()] = slack.is_some_and(|slack| slack.0 / TIGHT_SLACK < longest.0)
            || instance.successors(group).iter().any(|later| is_tight[later.index()]);
    }
    is_tight
}

/// Plans the groups that are `is_first` on their own, and then the others around them.
fn first_and_rest(instance: &Instance, is_first: &[bool], effort: &Effort<'_>) -> Option<Schedule> {
    let mut starts = vec![Time::ZERO; instance.job_count()];
    let is_first = |group: GroupId| is_first[group.index()];
    let first = Part::around(instance, Time::ZERO, |_, group| {
        if is_first(group) { Standing::Free } else { Standing::Absent }
    })?;
    first.copy_starts(any_plan(&first.instance, effort)?.starts(), Time::ZERO, &mut starts);
    let rest = Part::around(instance, Time::ZERO, |job, group| {
        if is_first(group) { Standing::Held(starts[job]) } else { Standing::Free }
    })?;
    rest.copy_starts(any_plan(&rest.instance, effort)?.starts(), Time::ZERO, &mut starts);
    Some(Schedule::new(starts))
}

/// A plan for one layer, by sweeps or else by a short search.
fn any_plan(instance: &Instance, effort: &Effort<'_>) -> Option<Schedule> {
    let mut portfolio = Portfolio::new(instance, effort.options.seed, DUE_JOBS_FIRST);
    run_until_in_time(&mut portfolio, LAYER_ROUNDS, effort);
    let (short, stop) = (effort.search_of(RESCUE_WORK), || effort.is_interrupted());
    portfolio.into_schedule().ok().or_else(|| vs_search::find_feasible(instance, &short, &stop))
}

/// A short search, and then one for as long as the limits allow.
fn search(instance: &Instance, effort: &Effort<'_>) -> Feasibility {
    let short = effort.search_of(RESCUE_WORK);
    match (
        decide_feasibility(instance, &short, &|| effort.is_interrupted()),
        effort.limited_search(),
    ) {
        (Feasibility::Unknown, Some(long)) => {
            decide_feasibility(instance, &long, &|| effort.must_stop_search())
        }
        (known, _) => known,
    }
}
