//! Branch and bound, which proves the optimum of small models.
//!
//! Jobs are started in time order, each at its earliest from the last start on. A branch ends when
//! a path or a volume cannot finish before the best plan, when another job could have run wholly
//! before the one chosen, or when the same jobs were placed before with none ending later
//! (Demeulemeester and Herroelen's cutset rule).

use std::collections::HashMap;

use super::context::{Context, Method};
use crate::bits::ones;
use crate::meter::Flow;
use crate::model::Model;
use crate::steps::Steps;
use crate::tuning::FULL_SHARE;
use crate::tuning::exhaustive::{FEW_JOBS, HOPEFUL, LATE_SHARE, MOST_BASE, MOST_MEMORY};

/// A set of jobs is one word.
const MOST_JOBS: usize = 64;

#[derive(Default)]
struct Node {
    placed: u64,
    room: Steps,
    /// Starts and jobs still to try, the best last.
    children: Vec<(u64, usize)>,
}

pub(crate) struct Exhaustive {
    /// The path from the root, and beyond `depth` spare nodes.
    nodes: Vec<Node>,
    depth: usize,
    ends: Vec<u64>,
    /// The jobs that each must come after: its predecessors, and its twin if it has one.
    needs: Vec<u64>,
    /// The longest path from each job's start.
    tails: Vec<u64>,
    amounts: Vec<Vec<u64>>,
    /// For each set of jobs, where its newest state is in `states`.
    seen: HashMap<u64, usize>,
    /// Each is the place of the state before (or 0), a time, the running jobs, and their ends.
    states: Vec<u64>,
}

impl Exhaustive {
    pub(crate) fn new(model: &Model) -> Option<Self> {
        let jobs = model.len();
        if jobs > MOST_JOBS || model.base.len() * model.layout.capacities.len() > MOST_BASE {
            return None;
        }
        let mut tails = vec![0; jobs];
        for job in (0..jobs).rev() {
            tails[job] = model.successors.highest(job, &tails, 0) + model.durations[job];
        }
        let needs = |job: usize| {
            let earlier = model.predecessors.of(job).iter().map(|&other| other as usize);
            earlier.chain(model.earlier_twin(job)).fold(0, |set, other| set | 1 << other)
        };
        Some(Self {
            nodes: Vec::new(),
            depth: 0,
            ends: vec![0; jobs],
            needs: (0..jobs).map(needs).collect(),
            tails,
            amounts: (0..jobs)
                .map(|job| model.layout.amounts(model.demand(job)).collect())
                .collect(),
            seen: HashMap::new(),
            states: vec![0],
        })
    }

    /// Whether an earlier state was as good as this one, which is remembered otherwise.
    fn is_dominated(&mut self, placed: u64, now: u64, operations: &mut usize) -> bool {
        let newest = self.seen.get(&placed).copied().unwrap_or(0);
        let mut at = newest;
        while at != 0 {
            let (time, running) = (self.states[at + 1], self.states[at + 2]);
            let mut ends = ones(running).zip(&self.states[at + 3..]);
            if time <= now && ends.all(|(job, &end)| end <= now.max(self.ends[job])) {
                return true;
            }
            at = self.states[at] as usize;
            *operations += 15;
        }
        if self.states.len() < MOST_MEMORY {
            let running =
                ones(placed).filter(|&job| self.ends[job] > now).fold(0, |set, job| set | 1 << job);
            self.seen.insert(placed, self.states.len());
            self.states.extend([newest as u64, now, running]);
            self.states.extend(ones(running).map(|job| self.ends[job]));
        }
        false
    }

    /// Whether every resource supplies what is still needed between `now` and `target`.
    fn has_volume(&self, model: &Model, placed: u64, now: u64, target: u64) -> bool {
        let mut spare = vec![0i128; model.layout.capacities.len()];
        for (start, end, room) in model.base.spans(target) {
            for (spare, room) in spare.iter_mut().zip(model.layout.amounts(room)) {
                *spare += i128::from(end.saturating_sub(start.max(now))) * i128::from(room);
            }
        }
        for (job, amounts) in self.amounts.iter().enumerate() {
            let left = if placed >> job & 1 == 1 {
                self.ends[job].saturating_sub(now)
            } else {
                model.durations[job]
            };
            for (spare, &amount) in spare.iter_mut().zip(amounts) {
                *spare -= i128::from(left) * i128::from(amount);
            }
        }
        spare.iter().all(|&spare| spare >= 0)
    }

    /// Lists the children of the deepest node; none if it is a dead end.
    fn expand(&mut self, model: &Model, now: u64, target: u64) {
        let Node { placed, room, children } = &mut self.nodes[self.depth];
        let mut first_end = u64::MAX;
        for job in (0..model.len())
            .filter(|&job| *placed >> job & 1 == 0 && self.needs[job] & !*placed == 0)
        {
            let duration = model.durations[job];
            let from = model.predecessors.highest(job, &self.ends, now.max(model.releases[job]));
            let (start, _) = room.earliest(from, duration, model.demand(job), &model.layout.guards);
            if start + self.tails[job] > target || start + duration > model.deadlines[job] {
                return children.clear();
            }
            if duration == 0 && start == now {
                *children = vec![(start, job)];
                return;
            }
            first_end = first_end.min(start + duration.max(1));
            children.push((start, job));
        }
        children.retain(|&(start, _)| start < first_end);
        children.sort_by_key(|&(start, job)| (std::cmp::Reverse(start), self.tails[job]));
    }
}

impl Method for Exhaustive {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let (model, mut operations) = (context.model, 50);
        let target = context.best.makespan - 1;
        if self.nodes.is_empty() {
            self.nodes.resize_with(model.len() + 1, Node::default);
            self.nodes[0].room.reset(&model.base, None);
            self.expand(model, 0, target);
        }
        let Some((start, job)) = self.nodes[self.depth].children.pop() else {
            if self.depth == 0 {
                context.prove_best();
            }
            self.depth = self.depth.saturating_sub(1);
            return context.meter.spend(10);
        };
        let placed = self.nodes[self.depth].placed | 1 << job;
        self.ends[job] = start + model.durations[job];
        if self.depth + 1 == model.len() {
            let plan = model
                .plan(self.ends.iter().zip(&model.durations).map(|(end, d)| end - d).collect());
            if plan.makespan <= target {
                *context.best = plan;
            }
        } else if ones(placed)
            .all(|job| self.ends[job] - model.durations[job] + self.tails[job] <= target)
            && !self.is_dominated(placed, start, &mut operations)
        {
            operations +=
                200 + (model.len() + model.base.len()) * (8 + model.layout.capacities.len());
            if self.has_volume(model, placed, start, target) {
                self.depth += 1;
                let (above, below) = self.nodes.split_at_mut(self.depth);
                below[0].placed = placed;
                below[0].room.reset(&above[self.depth - 1].room, None);
                below[0].room.occupy(start, self.ends[job], model.demand(job));
                self.expand(model, start, target);
            }
        }
        context.meter.spend(operations + model.len())
    }

    fn share(&self, used: u64) -> u64 {
        if used < HOPEFUL || self.ends.len() <= FEW_JOBS { FULL_SHARE } else { LATE_SHARE }
    }
}
