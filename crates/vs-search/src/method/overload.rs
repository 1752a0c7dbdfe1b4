//! Local search on overload, for jobs with no precedences on a coarse time scale.
//!
//! All jobs are forced to end a tick before the best plan does. Each job that meets an overload
//! moves to where it adds the least weighted overload. Ticks that stay overloaded gain weight, which
//! drives jobs out of a local minimum. With no overload left, the plan is valid.

use super::context::{Context, Method};
use crate::meter::Flow;
use crate::model::Model;
use crate::tuning::overload::{DECAY, GROWTH, MOST_CELLS};

/// With these two, any load fits an `i32`.
const MOST_JOBS: usize = 1 << 14;
const MOST_CAPACITY: u64 = 1 << 16;
/// Weights stay between one and this, so that their sums keep some precision.
const HEAVIEST: f32 = 1e9;

#[derive(Default)]
pub(super) struct Overload {
    /// The makespan aimed for, and the length of each resource's row.
    ticks: usize,
    starts: Vec<usize>,
    /// Load less capacity.
    excess: Vec<i32>,
    weights: Vec<f32>,
    /// The jobs still to visit in this sweep.
    queue: Vec<usize>,
    /// Scratch space: what a job would add to the overload at each tick, and the running sums of that.
    costs: Vec<f32>,
    sums: Vec<f64>,
}

impl Overload {
    pub(super) fn new(model: &Model) -> Option<Self> {
        let capacities = &model.layout.capacities;
        let suits = !model.has_precedences()
            && model.len() <= MOST_JOBS
            && model.horizon <= MOST_CELLS / capacities.len().max(1) as u64
            && capacities.iter().all(|&capacity| capacity <= MOST_CAPACITY);
        suits.then(Self::default)
    }

    fn restart(&mut self, context: &mut Context) -> Flow {
        let model = context.model;
        self.ticks = context.best.makespan as usize - 1;
        if (0..model.len())
            .any(|job| model.releases[job] + model.durations[job] > self.ticks as u64)
        {
            context.prove_best();
            return Ok(());
        }
        self.excess = vec![0; self.ticks * model.layout.capacities.len()];
        self.weights = vec![1.0; self.excess.len()];
        for (start, end, room) in model.base.spans(self.ticks as u64) {
            for (row, room) in
                self.excess.chunks_exact_mut(self.ticks).zip(model.layout.amounts(room))
            {
                row[start as usize..end as usize].fill(-(room as i32));
            }
        }
        let start =
            |(&start, &duration): (&u64, &u64)| start.min(self.ticks as u64 - duration) as usize;
        self.starts = context.best.starts.iter().zip(&model.durations).map(start).collect();
        self.queue.clear();
        (0..model.len()).try_for_each(|job| {
            self.add(model, job, 1);
            context.meter.spend(20 + self.excess.len() / 32)
        })
    }

    /// The cells that `job` covers on each resource that it uses, and its demand there.
    fn cells<'a>(
        &self,
        model: &'a Model,
        job: usize,
    ) -> impl Iterator<Item = (std::ops::Range<usize>, i32)> + use<'a> {
        let (ticks, start, duration) =
            (self.ticks, self.starts[job], model.durations[job] as usize);
        let used = model.layout.amounts(model.demand(job)).enumerate().filter(|used| used.1 > 0);
        used.map(move |(row, amount)| {
            (row * ticks + start..row * ticks + start + duration, amount as i32)
        })
    }

    fn add(&mut self, model: &Model, job: usize, sign: i32) {
        for (cells, amount) in self.cells(model, job) {
            self.excess[cells].iter_mut().for_each(|excess| *excess += sign * amount);
        }
    }

    fn is_overloaded(&self, model: &Model, job: usize) -> bool {
        self.cells(model, job).any(|(cells, _)| {
            self.excess[cells].iter().fold(false, |over, &excess| over | (excess > 0))
        })
    }

    fn relocate(&mut self, job: usize, context: &mut Context) -> Flow {
        let (model, ticks) = (context.model, self.ticks);
        self.add(model, job, -1);
        self.costs.clear();
        self.costs.resize(ticks, 0.0);
        let rows = self.excess.chunks_exact(ticks).zip(self.weights.chunks_exact(ticks));
        let amounts = model.layout.amounts(model.demand(job)).zip(&model.layout.capacities);
        for ((excess, weights), (amount, &capacity)) in rows.zip(amounts) {
            let (amount, scale) = (amount as i32, 1.0 / capacity as f32);
            for ((cost, excess), weight) in self.costs.iter_mut().zip(excess).zip(weights) {
                *cost += weight * scale * (excess + amount).max(0).min(amount) as f32;
            }
        }
        self.sums.resize(ticks + 1, 0.0);
        let mut total = 0.0;
        for (sum, &cost) in self.sums[1..].iter_mut().zip(&self.costs) {
            total += f64::from(cost);
            *sum = total;
        }
        let duration = model.durations[job] as usize;
        let (first, end) = (
            model.releases[job] as usize,
            model.deadlines[job].min(ticks as u64) as usize + 1 - duration,
        );
        // The search begins at a random start, so that ties do not all go to the earliest.
        let (pivot, mut least) = (first + context.below(end - first), f64::INFINITY);
        for range in [pivot..end, first..pivot] {
            for start in range {
                let cost = self.sums[start + duration] - self.sums[start];
                if cost < least {
                    (least, self.starts[job]) = (cost, start);
                }
            }
        }
        self.add(model, job, 1);
        context.meter.spend(80 + 2 * ticks + self.excess.len() / 2)
    }
}

impl Method for Overload {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let model = context.model;
        if self.starts.is_empty() || self.ticks as u64 >= context.best.makespan {
            return self.restart(context);
        }
        if !self.queue.is_empty() {
            let job = self.queue.swap_remove(context.below(self.queue.len()));
            return if self.is_overloaded(model, job) {
                self.relocate(job, context)
            } else {
                context.meter.spend(20)
            };
        }
        self.queue = (0..model.len()).filter(|&job| self.is_overloaded(model, job)).collect();
        if self.queue.is_empty() {
            *context.best = model.plan(self.starts.iter().map(|&start| start as u64).collect());
        }
        for (weight, &excess) in self.weights.iter_mut().zip(&self.excess) {
            *weight = (*weight * if excess > 0 { GROWTH } else { DECAY }).clamp(1.0, HEAVIEST);
        }
        context.meter.spend(self.excess.len() + 12 * model.len() * model.layout.capacities.len())
    }
}
