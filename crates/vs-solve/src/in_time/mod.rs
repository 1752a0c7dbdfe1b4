//! Finds a plan in which no job is late, where the first sweeps did not, or says why there is none.
//!
//! [`WAYS`] lists what is tried, in order. The early ways are quick and cost little of the makespan.
//!
//! | file | holds |
//! | --- | --- |
//! | `layers` | the jobs that are due, or due first, on their own, and then the others around them |
//! | `lateness` | lateness as a makespan, which the engine and the search can then shorten |
//! | `lots` | one deadline after another |

mod lateness;
mod layers;
mod lots;

use vs_core::{Constraint, Instance, LateJob, NoPlan, Schedule, Time};
use vs_search::{Feasibility, decide_feasibility};

use self::lateness::lateness;
use self::lots::{Aim, Planner};
use crate::dues::{Leeway, leeways};
use crate::effort::Effort;
use crate::engine::{DUE_JOBS_FIRST, Portfolio};
use crate::impossible;
use crate::part::with_only;
use crate::tuning::deadlines::{CAUTION_PARTS, FEW_JOBS, SHORTENING_WORK};
use crate::tuning::search::RESCUE_WORK;

const WAYS: [Way; 14] = [
    Way::RankForLaterEnd,
    Way::RankDueJobsFirst,
    Way::MoreRoundsOfFewJobs,
    Way::TightJobsAlone,
    Way::DueJobsAlone,
    Way::MoreRounds,
    Way::IgnoreDeadlines,
    Way::ShortSearch,
    Way::Lots(Aim::InTime),
    Way::Lots(Aim::Earliest),
    Way::GrowingStretches,
    Way::Shorten,
    Way::ShortenUnderLimit,
    Way::SearchUnderLimit,
];

#[derive(Clone, Copy, Debug)]
enum Way {
    /// A round that is ranked for a later end, which makes the jobs that are due more urgent.
    RankForLaterEnd,
    /// A round with every job that is due before all that are not.
    RankDueJobsFirst,
    /// A small batch can afford all its rounds, which mostly give shorter plans than layers do.
    MoreRoundsOfFewJobs,
    /// The jobs with little slack on their own, and then the others around them.
    TightJobsAlone,
    /// The same for all jobs that are due.
    DueJobsAlone,
    /// The rest of default effort's rounds.
    MoreRounds,
    /// The plan that the batch gets without its deadlines.
    IgnoreDeadlines,
    /// The search for a first plan, which may also prove that there is none.
    ShortSearch,
    /// One deadline after another, each lot around those before it.
    Lots(Aim),
    /// The jobs that are due first on their own, and then ever longer stretches of the others.
    GrowingStretches,
    /// A search that makes the best late attempt less late.
    Shorten,
    /// The same for half of a time or work limit.
    ShortenUnderLimit,
    /// The search for a first plan, for the rest of that limit.
    SearchUnderLimit,
}

/// What the ways share.
struct Rescue<'a, 'b> {
    instance: &'a Instance,
    leeways: Vec<Leeway>,
    effort: &'b Effort<'b>,
    planner: Planner<'b>,
    /// The one with the fewest late jobs.
    portfolio: Portfolio<'a>,
    /// Of the other plans that break nothing but deadlines, the one that is least late.
    closest: Option<Schedule>,
    is_ruled_out: bool,
}

/// Takes a portfolio whose first round left jobs late. Returns the best one that was tried, and a
/// plan from elsewhere if jobs are late in that one too.
pub(crate) fn find<'a>(
    instance: &'a Instance,
    portfolio: Portfolio<'a>,
    planner: Planner<'_>,
    effort: &Effort<'_>,
) -> Result<(Portfolio<'a>, Option<Schedule>), NoPlan> {
    let leeways = leeways(instance);
    if let Some(proof) = impossible::proof(instance, &leeways, &portfolio.late_jobs()) {
        return Err(proof);
    }
    let mut rescue = Rescue {
        instance,
        leeways,
        effort,
        planner,
        portfolio,
        closest: None,
        is_ruled_out: false,
    };
    for way in WAYS {
        let plan = rescue.attempt(way);
        let late_by = plan.as_ref().map(|plan| lateness(instance, plan));
        tracing::debug!(?way, ?late_by, "tried to have every job in time");
        if rescue.portfolio.makespan().is_some() {
            return Ok((rescue.portfolio, None));
        } else if late_by.is_some_and(|ticks| ticks <= 0) {
            return Ok((rescue.portfolio, plan));
        } else if rescue.is_ruled_out {
            return Err(NoPlan::ruled_out(rescue.late_jobs()));
        }
        rescue.keep_if_closest(plan);
        if effort.is_interrupted() {
            break;
        }
    }
    Err(NoPlan::not_found(rescue.late_jobs()))
}

impl Rescue<'_, '_> {
    /// A plan that breaks nothing but deadlines, if the way gives one.
    fn attempt(&mut self, way: Way) -> Option<Schedule> {
        let (instance, effort) = (self.instance, self.effort);
        let interrupted = || effort.is_interrupted();
        match way {
            Way::MoreRoundsOfFewJobs if instance.job_count() > FEW_JOBS => None,
            Way::MoreRoundsOfFewJobs | Way::MoreRounds => {
                self.portfolio.run_while_late(u32::MAX, &interrupted);
                self.portfolio.schedule_despite_deadlines()
            }
            Way::TightJobsAlone => layers::tight_jobs_first(instance, &self.leeways, effort),
            Way::DueJobsAlone => layers::due_jobs_first(instance, &self.leeways, effort),
            Way::ShortSearch => self.search(&effort.search_of(RESCUE_WORK), &interrupted),
            Way::SearchUnderLimit => {
                self.search(&effort.limited_search()?, &|| effort.must_stop_search())
            }
            // The other ways are about deadlines. For a fixed start or a pool that closes, the
            // first round was already ranked in the strictest way.
            _ if !instance.has(Constraint::Deadline) => None,
            Way::RankForLaterEnd => {
                let end = self.portfolio.cost().map_or(Time::ZERO, |(_, end)| end);
                self.rank_for(end + Time(end.0 / CAUTION_PARTS))
            }
            Way::RankDueJobsFirst => self.rank_for(DUE_JOBS_FIRST),
            Way::IgnoreDeadlines => (self.planner)(&with_only(instance, |_| true)?),
            Way::Lots(aim) => lots::one_by_one(instance, aim, self.planner, effort),
            Way::GrowingStretches => layers::in_growing_stretches(instance, &self.leeways, effort),
            Way::Shorten => {
                let options = effort.search_of(SHORTENING_WORK);
                lateness::shorten(instance, self.closest.as_ref()?, &options, &interrupted)
            }
            Way::ShortenUnderLimit => {
                let (options, must_stop) = effort.half_of_limited_search()?;
                lateness::shorten(instance, self.closest.as_ref()?, &options, &must_stop)
            }
        }
    }

    fn rank_for(&mut self, expected_end: Time) -> Option<Schedule> {
        let mut stricter = Portfolio::new(self.instance, self.effort.options.seed, expected_end);
        stricter.run_default_round();
        let plan = stricter.schedule_despite_deadlines();
        if stricter.cost() < self.portfolio.cost() {
            self.portfolio = stricter;
        }
        plan
    }

    fn search(
        &mut self,
        options: &vs_search::Options,
        must_stop: &(dyn Fn() -> bool + Sync),
    ) -> Option<Schedule> {
        match decide_feasibility(self.instance, options, must_stop) {
            Feasibility::Found(schedule) => return Some(schedule),
            Feasibility::Impossible => self.is_ruled_out = true,
            _ => {}
        }
        None
    }

    fn keep_if_closest(&mut self, plan: Option<Schedule>) {
        let plans = self.closest.take().into_iter().chain(plan);
        self.closest = plans.min_by_key(|plan| lateness(self.instance, plan));
    }

    /// The late jobs of the best attempt.
    fn late_jobs(&self) -> Vec<LateJob> {
        match &self.closest {
            Some(plan) => lateness::late_jobs(self.instance, plan),
            None => self.portfolio.late_jobs(),
        }
    }
}
