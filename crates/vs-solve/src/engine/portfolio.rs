//! Runs round after round on one instance, counts what they cost, and keeps the best plan.

use rand_pcg::Pcg64;
use vs_core::{Instance, LateJob, Schedule, Time};

use super::attempt::Attempt;
use super::layers;
use super::round::{Round, varied_weights};
use super::rule::Conditions;
use super::series::Series;
use super::shape::Shape;
use super::sweep::Halt;
use super::tails::expected_end;
use super::workload::{Ranking, Workload};
use crate::dues::may_have_dues;
use crate::tuning::rounds::{
    FIRST_SCAN_BUDGET, ITEM_COST, JOBS_PER_REPAIR_ROUND, LOG_WINDOW_SPARSENESS, MAX_ROUNDS,
    NARROWEST_WINDOW, NARROWEST_WINDOW_FOR_LOGS, POLISH_BUDGET, REPAIR_BUDGET, TRIFLING_BUDGET,
    WIDENING, WIDEST_FIRST_WINDOW,
};
use crate::tuning::series::SEAM_WINDOW_PARTS;
use crate::tuning::sweep::PATIENT_FROM_JOBS;
use crate::tuning::{gap, skipping};

/// The rounds of one instance so far. Which rules run depends only on the instance, the seed and
/// earlier results, so the plan is the same on any number of threads.
pub(crate) struct Portfolio<'a> {
    instance: &'a Instance,
    jobs: Jobs<'a>,
    shape: Shape,
    /// Whether large jobs were planned first, with a gain. Later rounds then do so too.
    are_layers_best: bool,
    rounds: u32,
    /// In scanned numbers, on one of two cores.
    spent: usize,
    rng: Pcg64,
}

enum Jobs<'a> {
    Whole { workload: Box<Workload<'a>>, best: Option<Attempt> },
    Series(Series<'a>),
}

impl<'a> Portfolio<'a> {
    /// Ranks the jobs for a plan that will end at `expected_end`, which matters only to those that
    /// are due. No round has run yet.
    pub(crate) fn new(instance: &'a Instance, seed: u64, expected_end: Time) -> Self {
        match Series::new(instance) {
            Some(series) => Self::of(instance, seed, series.shape(), Jobs::Series(series)),
            None => Self::whole(instance, seed, expected_end),
        }
    }

    /// As [`Self::new`], but never as a series, so that even the first round may be halted.
    pub(crate) fn whole(instance: &'a Instance, seed: u64, expected_end: Time) -> Self {
        let workload = Box::new(Workload::new(instance, Ranking::Dealt { expected_end }));
        Self::of(instance, seed, workload.shape, Jobs::Whole { workload, best: None })
    }

    fn of(instance: &'a Instance, seed: u64, shape: Shape, jobs: Jobs<'a>) -> Self {
        let rng = Pcg64::new(seed.into(), 0);
        Self { instance, jobs, shape, are_layers_best: false, rounds: 0, spent: 0, rng }
    }

    /// The end of the best plan, if there is one in which no job is late.
    pub(crate) fn makespan(&self) -> Option<Time> {
        let (late, makespan) = self.cost()?;
        (late == 0).then_some(makespan)
    }

    /// How many groups are late in the best attempt, and when it ends. Less is better.
    pub(crate) fn cost(&self) -> Option<(usize, Time)> {
        match &self.jobs {
            Jobs::Whole { best, .. } => best.as_ref().map(Attempt::cost),
            Jobs::Series(series) => (self.rounds > 0).then(|| (0, series.makespan())),
        }
    }

    pub(crate) fn rounds(&self) -> u32 {
        self.rounds
    }

    pub(crate) fn repeats_demands(&self) -> bool {
        self.shape.repeats_demands
    }

    pub(crate) fn is_sparse(&self) -> bool {
        self.shape.is_sparse
    }

    /// Whether the best plan has the large or the longest jobs planned on their own.
    pub(crate) fn sets_jobs_apart(&self) -> bool {
        self.are_layers_best || self.sets_long_jobs_apart()
    }

    pub(crate) fn sets_long_jobs_apart(&self) -> bool {
        matches!(&self.jobs, Jobs::Series(series) if series.sets_long_jobs_apart)
    }

    /// Goes on with the batch as a whole, from its second round. The plans so far are forgotten.
    pub(crate) fn restart_as_whole(&mut self, seed: u64) {
        *self = Self::whole(self.instance, seed, expected_end(self.instance));
        self.rounds = 1;
    }

    /// Whether a round that is stopped keeps what it has gained so far.
    pub(crate) fn gains_as_it_goes(&self) -> bool {
        matches!(self.jobs, Jobs::Series(_))
    }

    /// Counts the first round as run, if the second would follow it anyway and is sure to beat it.
    pub(crate) fn skip_hopeless_round(&mut self) {
        debug_assert_eq!(self.rounds, 0);
        let Jobs::Whole { workload, .. } = &self.jobs else { return };
        let (window, volume) = (self.default_window(), workload.volume());
        let scarce = workload.volumes.iter().filter(|&&it| it >= skipping::SCARCE_SHARE * volume);
        let leaves_much_idle = window <= skipping::NARROW_WINDOW
            && scarce.count() >= skipping::SCARCE_RESOURCES
            && workload.typical_size > gap::FAIR;
        let is_plain = !(self.shape.is_sparse || may_have_dues(self.instance))
            && volume >= skipping::LEAST_DEPTH * workload.critical_path.0 as f64;
        if leaves_much_idle && is_plain && !self.has_layers() {
            (self.rounds, self.spent) = (1, self.round_cost(window));
        }
    }

    /// Whether another round is part of default effort, while the best known plan has this gap.
    pub(crate) fn wants_round(&self, gap: f64) -> bool {
        if self.rounds == 1 && (gap > gap::POOR || (gap > gap::FAIR && self.has_layers())) {
            return true;
        }
        let budget = if gap > gap::FAIR { REPAIR_BUDGET } else { POLISH_BUDGET };
        let is_affordable = self.spent + self.round_cost(self.default_window()) <= budget;
        let is_worthwhile = gap > gap::GOOD || (gap > 0.0 && self.spent < TRIFLING_BUDGET);
        let repair_rounds =
            if gap > gap::FAIR { self.instance.group_count() / JOBS_PER_REPAIR_ROUND } else { 0 };
        is_affordable && is_worthwhile && self.rounds < MAX_ROUNDS.max(repair_rounds as u32)
    }

    /// The window of the next round of default effort.
    pub(crate) fn default_window(&self) -> usize {
        let items = match &self.jobs {
            Jobs::Whole { workload, .. } => workload.items.len(),
            Jobs::Series(_) => self.instance.group_count(),
        };
        let affordable = FIRST_SCAN_BUDGET / (items * self.shape.scanned_numbers).max(1);
        let least =
            if self.shape.repeats_demands { NARROWEST_WINDOW_FOR_LOGS } else { NARROWEST_WINDOW };
        let first = affordable.clamp(least, WIDEST_FIRST_WINDOW);
        let is_sliced = matches!(&self.jobs, Jobs::Series(series) if series.is_sliced);
        let for_seams = if is_sliced { first / SEAM_WINDOW_PARTS } else { 0 };
        (first + for_seams) * if self.rounds == 0 { 1 } else { WIDENING }
    }

    /// What a round with this window is likely to cost one of two cores, in scanned numbers.
    pub(crate) fn round_cost(&self, window: usize) -> usize {
        let items = match &self.jobs {
            Jobs::Whole { workload, .. } => workload.items.len(),
            Jobs::Series(series) => series.items_per_core(),
        };
        let in_view =
            if self.shape.repeats_demands { window / LOG_WINDOW_SPARSENESS } else { window };
        items * (ITEM_COST + in_view.min(items) * self.shape.scanned_numbers)
    }

    /// Runs the next round of default effort, to its end.
    pub(crate) fn run_default_round(&mut self) {
        self.run_round(self.default_window(), Halt::NEVER);
    }

    /// Runs rounds of default effort while some job is late, up to `most` in all.
    pub(crate) fn run_while_late(&mut self, most: u32, must_stop: &dyn Fn() -> bool) {
        while self.makespan().is_none()
            && self.rounds < most
            && self.wants_round(f64::INFINITY)
            && !must_stop()
        {
            self.run_default_round();
        }
    }

    /// Runs the next round. The first round of a series must not be halted.
    pub(crate) fn run_round(&mut self, window: usize, halt: Halt<'_>) {
        let is_patient = self.instance.job_count() > PATIENT_FROM_JOBS;
        let round = Round {
            number: self.rounds,
            window,
            conditions: Conditions { halt, is_patient },
            varied: varied_weights(self.rounds, &mut self.rng),
            tries_layers: (self.rounds == 1 || self.are_layers_best) && self.has_layers(),
            is_late: self.cost().is_some_and(|(late, _)| late > 0),
        };
        let (before, mut cost) = (self.cost(), self.round_cost(window));
        let first_rule_gained = match &mut self.jobs {
            Jobs::Whole { workload, best } => {
                let [first, second] = round.run_both(workload);
                // An item of many jobs is picked many times, which the estimate does not see.
                cost = cost.max(first.as_ref().map_or(0, |it| it.launches.len() * ITEM_COST));
                let gained = first.as_ref().is_some_and(|it| Some(it.cost()) < before);
                *best =
                    [best.take(), first, second].into_iter().flatten().min_by_key(Attempt::cost);
                gained
            }
            Jobs::Series(series) => {
                series.run(&round);
                Some((0, series.makespan())) < before
            }
        };
        self.are_layers_best |= round.tries_layers && first_rule_gained;
        self.spent += cost;
        self.rounds += 1;
        tracing::debug!(round = round.number, window, best = ?self.cost(), "swept");
    }

    /// The best plan, or the jobs that are late in it. At least one round must have ended.
    pub(crate) fn schedule(&self) -> Result<Schedule, Vec<LateJob>> {
        match &self.jobs {
            Jobs::Whole { best, .. } => best.as_ref().ok_or(Vec::new())?.schedule(self.instance),
            Jobs::Series(series) => Ok(series.schedule()),
        }
    }

    /// The jobs that are late in the best attempt.
    pub(crate) fn late_jobs(&self) -> Vec<LateJob> {
        self.schedule().err().unwrap_or_default()
    }

    /// The best attempt, if it breaks nothing but deadlines.
    pub(crate) fn schedule_despite_deadlines(&self) -> Option<Schedule> {
        match &self.jobs {
            Jobs::Whole { best, .. } => best.as_ref()?.schedule_despite_deadlines(self.instance),
            Jobs::Series(series) => Some(series.schedule()),
        }
    }

    /// As [`Self::schedule`], with less memory.
    pub(crate) fn into_schedule(self) -> Result<Schedule, Vec<LateJob>> {
        match self.jobs {
            Jobs::Whole { workload, best } => {
                drop(workload);
                best.ok_or(Vec::new())?.schedule(self.instance)
            }
            Jobs::Series(series) => Ok(series.into_schedule()),
        }
    }

    fn has_layers(&self) -> bool {
        match &self.jobs {
            Jobs::Whole { workload, .. } => layers::threshold(workload).is_some(),
            Jobs::Series(series) => series.has_layers(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use vs_core::{Amount, Job, Resource};

    use super::*;

    #[test]
    fn the_first_round_is_skipped_only_where_many_resources_are_scarce() {
        let rounds_counted = |scarce: usize| {
            let capacity = |k| Amount(if k < scarce { 100_000 } else { 200_000 });
            let mut builder = Instance::builder((0..64).map(|k| Resource::new("r", capacity(k))));
            let mut rng = Pcg64::new(1, 0);
            for _ in 0..60_000 {
                let demand = [(); 64].map(|()| Amount(rng.random_range(1..1000)));
                builder.add(Job::new(Time(rng.random_range(1..100)), &demand));
            }
            let instance = builder.build().unwrap();
            let mut portfolio = Portfolio::new(&instance, 0, Time(u64::MAX));
            portfolio.skip_hopeless_round();
            portfolio.rounds()
        };
        assert_eq!([rounds_counted(64), rounds_counted(4)], [1, 0]);
    }
}
