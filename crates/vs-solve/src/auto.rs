//! The algorithm `auto`. [`auto`] lists its phases, each of which keeps the shorter plan.

use std::borrow::Cow;

use vs_core::{Constraint, Instance, LowerBound, NoPlan, Schedule, Time};
use vs_mix::Mixes;

use crate::effort::{Effort, PartObserver};
use crate::engine::{self, Halt, Portfolio};
use crate::options::Options;
use crate::tuning::{self, gap, limit, lpt, mixes, search};
use crate::{ending, heavy, in_time};

/// A valid plan, and the time before which none can end.
pub(crate) struct Bounded {
    pub schedule: Schedule,
    pub bound: LowerBound,
}

/// `guaranteed` is asked for the paper's plan, if a plan with this makespan and bound might be
/// outside the paper's guarantee.
pub(crate) fn auto(
    instance: &Instance,
    effort: &mut Effort<'_>,
    guaranteed: impl FnOnce(Time, Time) -> Option<Schedule>,
) -> Result<Bounded, NoPlan> {
    let mut plans = Plans::first(instance, effort)?;
    plans.try_mixes(effort);
    plans.run_default_rounds(effort);
    plans.plan_heavy_jobs_first(effort);
    plans.match_lpt(effort);
    plans.offer(guaranteed(plans.makespan(), plans.bound.value()), effort);
    if effort.options.searches() && instance.job_count() >= limit::WIDEN_FROM_JOBS {
        plans.rejoin_long_jobs(effort);
        plans.replan_ending(effort);
        plans.run_wider_rounds(effort);
    }
    Ok(plans.into_best().searched_as_asked(instance, effort))
}

/// The plan that `part` would get at default effort if it were a batch of its own.
fn plan_part(part: &Instance, effort: &Effort<'_>) -> Option<Schedule> {
    let options = Options::default().seed(effort.options.seed);
    let observer = PartObserver(effort.observer);
    Some(auto(part, &mut Effort::new(&options, &observer), |_, _| None).ok()?.schedule)
}

impl Bounded {
    /// After the search that is part of default effort, and then the one that the limits ask for.
    pub(crate) fn searched_as_asked(mut self, instance: &Instance, effort: &Effort<'_>) -> Self {
        if self.wants_polish(instance) {
            self = self.polished(instance, effort);
        }
        if let Some(search) = effort.limited_search() {
            self = self.searched(instance, &search, &|| effort.must_stop_search(), effort);
        }
        self
    }

    /// A short search, and longer ones for as long as the plan is poor and the last one paid.
    fn polished(mut self, instance: &Instance, effort: &Effort<'_>) -> Self {
        let units = instance.job_count().div_ceil(search::JOBS_PER_POLISH_UNIT);
        let mut searches = vec![units.min(search::MAX_POLISH_WORK) as u64, search::SECOND_WORK];
        if instance.has(Constraint::CapacityChange) && instance.job_count() <= search::THIRD_JOBS {
            searches.push(search::THIRD_WORK);
        }
        for units in searches {
            let (before, options) = (self.schedule.makespan(instance), effort.search_of(units));
            self = self.searched(instance, &options, &|| effort.is_interrupted(), effort);
            let after = self.schedule.makespan(instance);
            let has_paid = (before - after).0 as f64 >= search::PAYING_GAIN * before.0 as f64;
            if !has_paid || self.bound.gap(after) <= gap::POOR {
                break;
            }
        }
        self
    }

    fn wants_polish(&self, instance: &Instance) -> bool {
        let is_poor_workflow = || {
            let gap = self.bound.gap(self.schedule.makespan(instance));
            instance.has(Constraint::Precedence) && gap > gap::LARGE
        };
        let jobs = instance.job_count();
        jobs <= search::POLISH_JOBS || (jobs <= search::WORKFLOW_JOBS && is_poor_workflow())
    }

    fn searched(
        self,
        instance: &Instance,
        options: &vs_search::Options,
        must_stop: &(dyn Fn() -> bool + Sync),
        effort: &Effort<'_>,
    ) -> Self {
        let progress = |makespan, bound| effort.observer.progress(makespan, bound);
        let found =
            vs_search::improve(instance, self.schedule, self.bound, options, must_stop, &progress);
        Self { schedule: found.schedule, bound: found.bound }
    }
}

/// The plans so far, of which at least one is valid.
struct Plans<'a> {
    instance: &'a Instance,
    portfolio: Portfolio<'a>,
    /// The shortest plan that did not come from the portfolio, with its makespan.
    other: Option<(Time, Schedule)>,
    bound: LowerBound,
}

impl<'a> Plans<'a> {
    /// The first round beside the lower bound, and then whatever it takes to have no job late.
    fn first(instance: &'a Instance, effort: &Effort<'_>) -> Result<Self, NoPlan> {
        let first_round = || {
            let expected_end = engine::expected_end(instance);
            let mut portfolio = Portfolio::new(instance, effort.options.seed, expected_end);
            portfolio.skip_hopeless_round();
            portfolio.run_default_round();
            portfolio
        };
        let (portfolio, bound) = rayon::join(first_round, || vs_bounds::lower_bound(instance));
        let (portfolio, other) = match portfolio.makespan() {
            Some(_) => (portfolio, None),
            None => in_time::find(instance, portfolio, &|part| plan_part(part, effort), effort)?,
        };
        let mut plans = Self { instance, portfolio, other: None, bound };
        plans.offer(other, effort);
        Ok(plans)
    }

    /// Where demands repeat, the linear programme over mixes may raise the bound, and give a plan.
    fn try_mixes(&mut self, effort: &Effort<'_>) {
        let instance = self.instance;
        let is_counted = instance.job_count() >= mixes::JOBS_PER_GROUP * instance.group_count();
        let repeats = is_counted || self.portfolio.repeats_demands();
        let is_round_cheaper =
            self.portfolio.round_cost(self.portfolio.default_window()) <= mixes::CHEAPER_ROUND;
        if repeats && is_round_cheaper {
            self.run_default_round_if_wanted(effort);
        }
        if !repeats || self.gap() <= mixes::FROM_GAP || effort.is_interrupted() {
            return;
        }
        let Some(mixes) = Mixes::new(instance) else { return };
        self.bound = std::mem::take(&mut self.bound).max(mixes.lower_bound());
        let shallowest = Time(self.bound.value().0 / mixes::LEAST_DEPTH);
        if instance.groups().any(|group| instance.duration(group) > shallowest) {
            return self.report(effort);
        }
        for pair in 0..mixes::MAX_PAIRS {
            let before = self.makespan();
            if self.gap() <= mixes::FROM_GAP || effort.is_interrupted() {
                return;
            }
            let plan = |number| mixes.schedule(effort.options.seed.wrapping_add(2 * pair + number));
            let (one, other) = rayon::join(|| plan(0), || plan(1));
            self.offer(one, effort);
            self.offer(other, effort);
            if self.makespan() == before {
                return;
            }
        }
    }

    fn run_default_rounds(&mut self, effort: &Effort<'_>) {
        while self.run_default_round_if_wanted(effort) {}
    }

    /// Says whether it ran.
    fn run_default_round_if_wanted(&mut self, effort: &Effort<'_>) -> bool {
        let is_wanted = self.portfolio.wants_round(self.gap()) && !effort.is_interrupted();
        if is_wanted {
            self.portfolio.run_default_round();
            self.report(effort);
        }
        is_wanted
    }

    /// Spends more on the heaviest jobs, if the gap is still large. A small batch is searched whole.
    fn plan_heavy_jobs_first(&mut self, effort: &Effort<'_>) {
        let is_quick = self.instance.group_count() <= tuning::heavy::QUICK_GROUPS;
        let is_worthwhile = self.gap() > if is_quick { gap::LARGE } else { gap::POOR };
        let is_small = self.instance.job_count() <= search::POLISH_JOBS;
        if is_worthwhile && !is_small && !effort.is_interrupted() {
            self.offer(heavy::first(self.instance, &self.bound, self.makespan(), effort), effort);
        }
    }

    /// Runs the baseline `lpt` too, unless the batch is large and that is next to sure to lose.
    fn match_lpt(&mut self, effort: &Effort<'_>) {
        let (instance, groups) = (self.instance, self.instance.group_count());
        let schedule = if self.gap() == 0.0 || effort.is_interrupted() {
            None
        } else if groups <= lpt::ALWAYS_UP_TO_GROUPS {
            engine::longest_first(instance).ok()
        } else if self.portfolio.sets_jobs_apart()
            || self.portfolio.makespan().is_none()
            || self.portfolio.is_sparse()
            || (groups >= lpt::SELDOM_FROM_GROUPS && self.gap() <= gap::FAIR)
        {
            // As a single sweep, it loses where jobs gain by being set apart or are late in one.
            // On a sparse batch it would scan every resource, for ten times the time of a round.
            None
        } else {
            engine::longest_first_if_promising(instance, &self.schedule(), self.gap() <= gap::GOOD)
        };
        self.offer(schedule, effort);
    }

    /// A limit buys all jobs a wide window, so the longest ones no longer gain by being apart.
    fn rejoin_long_jobs(&mut self, effort: &Effort<'_>) {
        if self.portfolio.sets_long_jobs_apart() {
            self.other = Some((self.makespan(), self.schedule().into_owned()));
            self.portfolio.restart_as_whole(effort.options.seed);
        }
    }

    /// Secures a gain before a round that may be too long for the limit.
    fn replan_ending(&mut self, effort: &mut Effort<'_>) {
        let window = self.portfolio.default_window();
        let cost = self.portfolio.round_cost(window);
        let is_sure_to_end =
            cost <= limit::LONG_ROUND || effort.has_room_for_sweeps(limit::COST_MARGIN * cost);
        if is_sure_to_end || self.portfolio.gains_as_it_goes() {
            return;
        }
        for parts in limit::ENDING_PARTS {
            let share = cost / parts as usize * limit::ENDING_ROUNDS as usize;
            if self.gap() == 0.0 || !effort.pay_for_sweeps(share) {
                return;
            }
            let from = self.makespan() - Time(self.makespan().0 / parts);
            let halt = Halt { must_stop: &|| effort.must_stop_sweeps(), at: None };
            let seed = effort.options.seed;
            self.offer(
                ending::replan(self.instance, &self.schedule(), from, window, seed, halt),
                effort,
            );
        }
    }

    /// Goes on with ever wider windows, until they gain nothing or the limit's share is spent.
    fn run_wider_rounds(&mut self, effort: &mut Effort<'_>) {
        let (mut window, mut fruitless) = (self.portfolio.default_window(), 0);
        while self.gap() > 0.0
            && fruitless < limit::MAX_FRUITLESS_ROUNDS
            && effort.pay_for_sweeps(self.portfolio.round_cost(window))
        {
            let before = self.makespan();
            self.portfolio
                .run_round(window, Halt { must_stop: &|| effort.must_stop_sweeps(), at: None });
            self.report(effort);
            fruitless = if self.makespan() < before { 0 } else { fruitless + 1 };
            window = (window * limit::GROWTH).min(limit::WIDEST_WINDOW.max(window));
        }
    }

    /// Keeps a valid plan if it is the shortest so far.
    fn offer(&mut self, schedule: Option<Schedule>, effort: &Effort<'_>) {
        let offered = schedule.map(|schedule| (schedule.makespan(self.instance), schedule));
        if let Some(offered) = offered.filter(|offered| offered.0 < self.makespan()) {
            tracing::debug!(makespan = offered.0.0, "found a shorter plan than the sweeps");
            self.other = Some(offered);
        }
        self.report(effort);
    }

    fn report(&self, effort: &Effort<'_>) {
        effort.observer.progress(self.makespan(), self.bound.value());
    }

    fn makespan(&self) -> Time {
        let makespans =
            self.portfolio.makespan().into_iter().chain(self.other.as_ref().map(|it| it.0));
        makespans.min().unwrap_or(Time(u64::MAX))
    }

    fn gap(&self) -> f64 {
        self.bound.gap(self.makespan())
    }

    fn schedule(&self) -> Cow<'_, Schedule> {
        match &self.other {
            Some((makespan, schedule)) if *makespan == self.makespan() => Cow::Borrowed(schedule),
            _ => Cow::Owned(self.portfolio.schedule().expect(HAS_A_PLAN)),
        }
    }

    fn into_best(self) -> Bounded {
        let shortest = self.makespan();
        let schedule = match self.other {
            Some((makespan, schedule)) if makespan == shortest => schedule,
            _ => self.portfolio.into_schedule().expect(HAS_A_PLAN),
        };
        Bounded { schedule, bound: self.bound }
    }
}

const HAS_A_PLAN: &str = "the portfolio has a valid plan unless there is another";
