//! The loop of the learning search: propagate, and then learn from a conflict or decide.

use super::analysis::{Analysis, Evidence};
use super::branching::Branching;
use super::fact::{Buckets, Fact, LATEST_TIME, Side};
use super::nogoods::Nogoods;
use super::timetable::Timetable;
use super::trail::{Conflict, Reason, Trail};
use crate::model::{Model, Plan};
use crate::tuning::learning::{
    BUCKETS, FIRST_NOGOOD_LIMIT, MOST_JOBS, MOST_NOGOODS, MOST_WORDS, NOGOOD_LIMIT_GROWTH,
    RESTART_CONFLICTS,
};

/// How a search for a plan that ends by the target turned out.
pub(crate) enum Answer {
    Found(Plan),
    /// There is no such plan.
    Refuted,
}

pub(crate) struct Solver {
    target: u64,
    /// For each side, the sides that are at least it plus a lag.
    links: Vec<Vec<(Side, i64)>>,
    trail: Trail,
    /// The entries of the trail that links and nogoods have been propagated for.
    seen: usize,
    timetable: Timetable,
    nogoods: Nogoods,
    analysis: Analysis,
    branching: Branching,
    is_refuted: bool,
    conflicts: u64,
    restarts: u64,
    next_restart: u64,
    nogood_limit: usize,
    /// The work done since [`Self::take_operations`].
    operations: usize,
}

impl Solver {
    /// Whether the model is small enough, for targets up to its horizon.
    pub(crate) fn suits(model: &Model) -> bool {
        model.len() <= MOST_JOBS
            && model.horizon < LATEST_TIME
            && model.base.len() <= MOST_JOBS
            && model.layout.words() <= MOST_WORDS
    }

    /// A search for a plan that ends by `target`, which is within the model's horizon.
    pub(crate) fn new(model: &Model, target: u64) -> Self {
        debug_assert!(Self::suits(model) && target <= model.horizon);
        let (jobs, buckets) = (model.len(), Buckets::new(model.horizon + 1, BUCKETS));
        let mut solver = Self {
            target,
            links: links(model),
            trail: Trail::new(jobs, target as i64),
            seen: 0,
            timetable: Timetable::new(model, target),
            nogoods: Nogoods::new(jobs, buckets),
            analysis: Analysis::default(),
            branching: Branching::new(jobs, buckets),
            is_refuted: false,
            conflicts: 0,
            restarts: 0,
            next_restart: RESTART_CONFLICTS,
            nogood_limit: FIRST_NOGOOD_LIMIT,
            operations: jobs * (500 + 20 * buckets.count),
        };
        for job in 0..jobs {
            solver.require(Fact::starts_from(job, model.releases[job].min(target + 1) as i64));
        }
        solver.lower_target(model, target);
        solver
    }

    /// Starts again with a higher target. The nogoods no longer hold, but the activities still
    /// point to the hard part of the model.
    pub(crate) fn raise_target(&mut self, model: &Model, target: u64) {
        let old = std::mem::replace(self, Self::new(model, target));
        self.branching = old.branching;
        self.operations += old.operations;
    }

    /// Goes on with a target that is no higher, for which all that was learned still holds.
    pub(crate) fn lower_target(&mut self, model: &Model, target: u64) {
        debug_assert!(target <= self.target);
        self.target = target;
        self.backtrack(model, 0);
        for job in (0..model.len()).rev() {
            let latest_end = model.deadlines[job].min(target);
            self.require(Fact::starts_by(job, latest_end as i64 - model.durations[job] as i64));
        }
    }

    pub(crate) fn target(&self) -> u64 {
        self.target
    }

    /// Has decisions lean towards the starts of `plan`.
    pub(crate) fn follow(&mut self, plan: &Plan) {
        self.branching.guide.clone_from(&plan.starts);
    }

    /// The work done since the last call.
    pub(crate) fn take_operations(&mut self) -> usize {
        std::mem::take(&mut self.operations) + std::mem::take(&mut self.analysis.operations)
    }

    /// Searches up to the next conflict. After an answer, only a new target gives another.
    pub(crate) fn advance(&mut self, model: &Model) -> Option<Answer> {
        while !self.is_refuted {
            if let Err(conflict) = self.propagate(model) {
                self.learn(model, conflict);
                break;
            }
            if self.conflicts >= self.next_restart {
                self.restart(model);
                continue;
            }
            if self.trail.level() == 0 && self.nogoods.len() > self.nogood_limit {
                self.operations += self.nogoods.forget_half(&self.trail);
                self.nogood_limit = MOST_NOGOODS.min(self.nogood_limit + NOGOOD_LIMIT_GROWTH);
            }
            let Some(decision) = self.branching.choose(&self.trail, &mut self.operations) else {
                debug_assert!(self.timetable.agrees_with(model, &self.trail));
                let starts = self.trail.ranges().map(|(start, _)| start as u64).collect();
                return Some(Answer::Found(model.plan(starts)));
            };
            self.trail.decide(decision);
        }
        self.is_refuted.then_some(Answer::Refuted)
    }

    fn require(&mut self, fact: Fact) {
        debug_assert_eq!(self.trail.level(), 0);
        self.is_refuted |= self.trail.infer(fact, Reason::Decision).is_err();
    }

    /// Draws all conclusions, the cheap ones first.
    fn propagate(&mut self, model: &Model) -> Result<(), Conflict> {
        loop {
            while let Some(&entry) = self.trail.entries.get(self.seen) {
                self.seen += 1;
                let (from, limit) = (entry.fact.side(), entry.fact.value());
                // If the side has moved again, its newer entry will do this.
                if self.trail.limit(from) == limit {
                    for &(to, lag) in &self.links[from.index()] {
                        self.trail.infer(to.at_least(limit + lag), Reason::Link { from, lag })?;
                    }
                }
                self.operations += 40 + 3 * self.links[from.index()].len();
                self.nogoods.propagate(&entry, &mut self.trail, &mut self.operations)?;
            }
            self.timetable.propagate(model, &mut self.trail, &mut self.operations)?;
            if self.seen == self.trail.entries.len() {
                return Ok(());
            }
        }
    }

    fn learn(&mut self, model: &Model, conflict: Conflict) {
        self.conflicts += 1;
        let Self { trail, timetable, nogoods, .. } = self;
        let mut evidence = Evidence { model, trail, timetable, nogoods };
        let Some(lesson) =
            self.analysis.analyse(conflict, self.conflicts, &mut evidence, &mut self.branching)
        else {
            self.is_refuted = true;
            return;
        };
        self.analysis.nogood.iter().for_each(|&fact| self.branching.reward(fact));
        self.branching.fade();
        self.backtrack(model, lesson.level);
        let reason = match self.analysis.nogood[..] {
            [_] => Reason::Decision,
            ref facts => Reason::Nogood(self.nogoods.add(facts, lesson.levels, self.conflicts)),
        };
        let inferred = self.trail.infer(self.analysis.nogood[0].negated(), reason);
        debug_assert!(inferred.is_ok(), "the first fact held only above the lesson's level");
    }

    /// Takes back all decisions, so that the search starts from the facts that are most active now.
    fn restart(&mut self, model: &Model) {
        debug_assert!(self.timetable.agrees_with(model, &self.trail));
        self.restarts += 1;
        self.next_restart = self.conflicts + RESTART_CONFLICTS * luby(self.restarts);
        self.backtrack(model, 0);
    }

    fn backtrack(&mut self, model: &Model, level: u32) {
        if level < self.trail.level() {
            self.trail.backtrack(level);
            self.timetable.backtrack(model, &self.trail);
            self.seen = self.seen.min(self.trail.entries.len());
        }
    }
}

/// The precedences, in both directions. Twins start in order, since swapping them changes nothing.
fn links(model: &Model) -> Vec<Vec<(Side, i64)>> {
    let mut links = vec![Vec::new(); 2 * model.len()];
    for job in 0..model.len() {
        let waits = model
            .predecessors
            .of(job)
            .iter()
            .map(|&it| (it as usize, model.durations[it as usize] as i64));
        for (earlier, lag) in waits.chain(model.earlier_twin(job).map(|twin| (twin, 0))) {
            links[Side::early(earlier).index()].push((Side::early(job), lag));
            links[Side::late(job).index()].push((Side::late(earlier), lag));
        }
    }
    links
}

/// Luby's sequence 1, 1, 2, 1, 1, 2, 4, ... from index 1, which gives runs of each length equal time.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

#[cfg(test)]
mod tests {
    use vs_core::{Instance, Schedule};

    use super::*;
    use crate::testing::{self, optimum_by_branch_and_bound};

    /// The answer for `target`, with a found plan checked by the verifier, and the conflicts.
    fn has_plan(instance: &Instance, target: u64) -> (bool, u64) {
        let (excerpt, mut starts) = testing::whole(instance);
        let mut solver = Solver::new(&excerpt.model, target);
        // Small models must restart and forget too.
        (solver.nogood_limit, solver.next_restart) = (4, 10);
        let answer = std::iter::repeat_with(|| solver.advance(&excerpt.model)).flatten().next();
        let Some(Answer::Found(plan)) = answer else { return (false, solver.conflicts) };
        assert!(plan.makespan <= target);
        excerpt.write(&plan, &mut starts);
        let report = vs_verify::verify(instance, &Schedule::new(starts));
        assert!(report.is_valid(), "{report:?}");
        (true, solver.conflicts)
    }

    #[test]
    fn it_finds_the_optimum_and_refutes_a_tick_less() {
        let (mut conflicts, mut impossible) = (0, 0);
        for seed in 0..300 {
            // Short jobs have a step for each tick, and long ones split and merge steps.
            let Some(instance) = testing::instance(seed, 10, [4, 9, 200][seed as usize % 3]) else {
                continue;
            };
            let excerpt = testing::whole(&instance).0;
            let model = &excerpt.model;
            let optimum = optimum_by_branch_and_bound(model);
            if let Some(optimum) = optimum {
                assert!(has_plan(&instance, optimum).0, "seed {seed} has a plan");
                // These instances are too large for the brute force that the bounds are put to.
                let bound = vs_bounds::lower_bound(&instance);
                assert!(bound.value().0 <= excerpt.makespan(optimum), "seed {seed}: {bound:?}");
            }
            let (found, needed) = has_plan(&instance, optimum.map_or(model.horizon, |end| end - 1));
            assert!(!found, "seed {seed} has no shorter plan");
            conflicts += needed;
            impossible += u32::from(optimum.is_none());
        }
        assert!(conflicts > 2000 && impossible > 10, "too easy: {conflicts} {impossible}");
    }

    #[test]
    fn restarts_follow_lubys_sequence() {
        assert_eq!(
            (1..=15).map(luby).collect::<Vec<_>>(),
            [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
        );
    }
}
