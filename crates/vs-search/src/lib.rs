//! Improves a schedule until a stop rule fires, a work limit is spent or the bound is met.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
//! use vs_search::{Options, improve};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(2))]);
//! builder.add(Job::new(Time(5), &[Amount(1)]).count(2));
//! let instance = builder.build()?;
//! let queue = Schedule::new(vec![Time(0), Time(5)]);
//!
//! let options = Options::default().work_limit(10);
//! let outcome = improve(&instance, queue, instance.lower_bound(), &options, &|| false, &|_, _| {});
//! assert_eq!(outcome.schedule.makespan(&instance), Time(5));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```

mod bins;
mod budget;
mod decode;
mod evolve;
mod problem;
mod profile;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use vs_core::{Instance, LowerBound, Schedule, Time};

use budget::Budget;
use problem::Problem;

/// Instances of up to this many jobs are searched whole.
const WHOLE_JOBS: usize = 1500;
/// Of larger ones, the last jobs to end are planned again: this many, in turn.
const TAIL_JOBS: [usize; 5] = [100, 400, 1600, 6400, 25_600];
/// Work for each tail at first. It doubles after a round of tails that gains nothing.
const TAIL_WORK: u64 = 20;
/// The most jobs times resources planned at once, which limits memory.
const MAX_AMOUNTS: usize = 1 << 22;

/// How to search.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    seed: u64,
    work_limit: Option<u64>,
}

impl Options {
    /// Seeds the random choices. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after `units` of work, with the same plan on any processor and thread count. A unit
    /// is a fixed number of inner-loop steps, roughly a millisecond of one core.
    pub fn work_limit(self, units: u64) -> Self {
        Self { work_limit: Some(units), ..self }
    }
}

/// Why the search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The plan meets the bound, and so is optimal.
    BoundMet,
    /// The work limit was spent.
    WorkLimit,
    /// The stop rule fired.
    Asked,
}

/// What [`improve`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The best plan, never worse than the one given.
    pub schedule: Schedule,
    /// The best bound known.
    pub bound: LowerBound,
    /// Why the search ended.
    pub stop: Stop,
}

/// Improves `schedule`, which must be valid for `instance`, on the current `rayon` pool.
/// `progress` is told the makespan and the bound after each gain.
pub fn improve(
    instance: &Instance,
    schedule: Schedule,
    bound: LowerBound,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
    progress: &(dyn Fn(Time, Time) + Sync),
) -> Outcome {
    let mut rng = Pcg64Mcg::seed_from_u64(options.seed);
    let mut budget = Budget::new(options.work_limit, stop);
    let mut makespan = schedule.makespan(instance);
    let mut starts = schedule.into_starts();
    let most = MAX_AMOUNTS / instance.resource_count().max(1);
    let whole = instance.job_count() <= WHOLE_JOBS.min(most);
    let (mut round, mut tail_work, mut before) = (0, TAIL_WORK, makespan);
    let stop = loop {
        if makespan <= bound.value() {
            break Stop::BoundMet;
        }
        if let Some(reason) = budget.ended() {
            break reason;
        }
        let size = if whole { WHOLE_JOBS } else { TAIL_JOBS[round % TAIL_JOBS.len()].min(most) };
        let Some(problem) = Problem::tail(instance, &starts, size, &mut budget) else { continue };
        let current = problem.gather(&starts);
        let goal = bound.value().0.max(problem.floor);
        let report = |end: u64| progress(Time(end.max(problem.floor)), bound.value());
        budget.lend((!whole).then_some(tail_work));
        let found = if problem.is_bin_packing() {
            bins::search(&problem, current, goal, &mut rng, &mut budget, &report)
        } else {
            evolve::search(&problem, Some(current), goal, &mut rng, &mut budget, &report)
        };
        budget.lend(None);
        if let Some(found) = found {
            makespan = Time(problem.end(&found).max(problem.floor));
            problem.scatter(&found, &mut starts);
        }
        round += 1;
        if round % TAIL_JOBS.len() == 0 {
            tail_work = if makespan == before { tail_work.saturating_mul(2) } else { tail_work };
            before = makespan;
        }
    };
    Outcome { schedule: Schedule::new(starts), bound, stop }
}

/// Looks for any valid plan, where fixed jobs wait for others or the capacity runs out for good.
///
/// `None` means that none was found, not that none exists. Without a work limit or a stop rule
/// that fires, the search of an impossible instance never ends.
pub fn find_feasible(
    instance: &Instance,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Schedule> {
    if instance.job_count().saturating_mul(instance.resource_count()) > MAX_AMOUNTS {
        return None;
    }
    let mut rng = Pcg64Mcg::seed_from_u64(options.seed);
    let mut budget = Budget::new(options.work_limit, stop);
    let given = instance.jobs().map(|(_, group)| instance.fixed_start(group).unwrap_or_default());
    let mut starts: Vec<Time> = given.collect();
    let problem = Problem::tail(instance, &starts, starts.len(), &mut budget)?;
    let found = evolve::search(&problem, None, u64::MAX, &mut rng, &mut budget, &|_| {})?;
    problem.scatter(&found, &mut starts);
    Some(Schedule::new(starts))
}
