//! A genetic search over task orders, in epochs that each start afresh with a larger population.
//!
//! A child has its own seed and a generation is merged in order, so threads change nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{Rng, RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::budget::Budget;
use crate::decode::{Decoder, Plan};
use crate::problem::Problem;

/// The first population is small, so that the first milliseconds count.
const FIRST_POPULATION: usize = 16;
/// Populations stop growing here.
const MAX_POPULATION: usize = 512;
/// Population times tasks stays below this, which limits memory and a generation's time.
const MAX_GENES: usize = 100_000;
/// An epoch ends after this many generations without a better plan.
const PATIENCE: u32 = 25;
/// The most tasks moved in a child.
const MAX_SHIFTS: u32 = 6;
/// Plans that start fewer than one task in this many differently count as the same.
const LIKENESS: usize = 5;

/// A valid plan that ends no later than `current`, if one is found. Stops early at `goal`.
pub(crate) fn search(
    problem: &Problem,
    current: Option<Vec<u64>>,
    goal: u64,
    rng: &mut Pcg64Mcg,
    budget: &mut Budget,
    report: &dyn Fn(u64),
) -> Option<Vec<u64>> {
    let (tasks, stop) = (problem.tasks.len(), budget.stop);
    let mut best_end = current.as_ref().map(|starts| problem.end(starts));
    let horizon = best_end.unwrap_or(problem.room.times[problem.room.times.len() - 2]);
    let mirror = problem.room.mirrored(horizon, &problem.peak);
    let mut given = current.map(|starts| by_priority(problem, &starts));
    let (latest, mut best) = (latest_starts(problem), None);
    let most = (MAX_GENES / tasks.max(1)).clamp(2, MAX_POPULATION);
    let (mut size, mut stale) = (FIRST_POPULATION.min(most), 0);
    let mut population: Vec<Plan> = Vec::new();
    while best_end.is_none_or(|end| end > goal) && budget.ended().is_none() {
        let seed = rng.next_u64();
        let breed = |child: usize| {
            let rng = &mut Pcg64Mcg::seed_from_u64(seed.wrapping_add(child as u64));
            let order = match &given {
                Some(order) if child == 0 => order.clone(),
                _ if population.is_empty() => sample(problem, &latest, rng),
                _ => offspring(problem, &population, rng),
            };
            let mut decoder = Decoder::new(problem, &mirror, horizon, stop);
            (decoder.justified(order, child % 2 == 1), decoder.steps)
        };
        let children: Vec<_> = (0..size).into_par_iter().map(breed).collect();
        given = None;
        budget.spend(children.iter().map(|child| child.1).sum());
        let record = population.first().map(|plan| plan.cost);
        // Children come first, so that they replace equally good parents.
        let mut all: Vec<Plan> = children.into_iter().filter_map(|child| child.0).collect();
        all.append(&mut population);
        all.sort_by_key(|plan| plan.cost);
        for plan in all {
            if population.len() < size && !population.iter().any(|kept| alike(kept, &plan)) {
                population.push(plan);
            }
        }
        budget.spend((size * size * tasks / 32) as u64);
        let Some(leader) = population.first() else { break };
        if leader.cost.0 == 0 && best_end.is_none_or(|end| leader.cost.1 <= end) {
            if best_end != Some(leader.cost.1) {
                report(leader.cost.1);
            }
            (best_end, best) = (Some(leader.cost.1), Some(leader.starts.clone()));
        }
        stale = if record == Some(leader.cost) { stale + 1 } else { 0 };
        if stale > PATIENCE + tasks as u32 / 3 {
            population.clear();
            size = (size * 3).min(most);
        }
    }
    best
}

fn alike(a: &Plan, b: &Plan) -> bool {
    let mut differing = a.starts.iter().zip(&b.starts).filter(|(a, b)| a != b);
    a.cost == b.cost && differing.nth(a.starts.len() / LIKENESS).is_none()
}

/// Each task's latest start if resources were no limit, from a common end.
fn latest_starts(problem: &Problem) -> Vec<u64> {
    let total: u64 = problem.tasks.iter().map(|task| task.duration).sum();
    let end = total + problem.tasks.iter().map(|task| task.release).max().unwrap_or(0);
    let mut latest = vec![0; problem.tasks.len()];
    for (at, task) in problem.tasks.iter().enumerate().rev() {
        let due = task
            .after
            .iter()
            .map(|&next| latest[next as usize])
            .fold(task.deadline.min(end), u64::min);
        latest[at] = due.saturating_sub(task.duration);
    }
    latest
}

/// The most urgent first, blurred by a random degree of noise.
fn sample(problem: &Problem, latest: &[u64], rng: &mut Pcg64Mcg) -> Vec<u32> {
    let spread = latest.iter().max().unwrap_or(&0) - latest.iter().min().unwrap_or(&0);
    let noise = (spread >> rng.random_range(0..3u32)) + 1;
    let keys: Vec<u64> =
        latest.iter().map(|at| at.saturating_add(rng.random_range(0..=noise))).collect();
    by_priority(problem, &keys)
}

/// The order that always takes the least key among the tasks that wait for nothing.
fn by_priority(problem: &Problem, keys: &[u64]) -> Vec<u32> {
    let mut waiting: Vec<usize> = problem.tasks.iter().map(|task| task.before.len()).collect();
    let entry = |at: usize| Reverse((keys[at], at));
    let mut ready: BinaryHeap<_> =
        (0..keys.len()).filter(|&at| waiting[at] == 0).map(entry).collect();
    let mut order = Vec::with_capacity(keys.len());
    while let Some(Reverse((_, at))) = ready.pop() {
        order.push(at as u32);
        for next in problem.tasks[at].after.iter().map(|&next| next as usize) {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.push(entry(next));
            }
        }
    }
    order
}

/// Two-point crossover, then a few tasks moved as far as their precedences allow.
fn offspring(problem: &Problem, population: &[Plan], rng: &mut Pcg64Mcg) -> Vec<u32> {
    let tasks = problem.tasks.len();
    let mut below = |limit: usize| rng.random_range(0..limit as u32) as usize;
    let mother = &population[below(population.len()).min(below(population.len()))].order;
    let father = &population[below(population.len())].order;
    let (a, b) = (below(tasks + 1), below(tasks + 1));
    let (mut order, mut taken) = (Vec::with_capacity(tasks), vec![false; tasks]);
    for (parent, until) in [(mother, a.min(b)), (father, a.max(b)), (mother, tasks)] {
        let fresh = parent.iter().filter(|&&at| !std::mem::replace(&mut taken[at as usize], true));
        order.extend(fresh.take(until - order.len()));
    }
    for _ in 0..below(MAX_SHIFTS as usize + 1).min(tasks) {
        let from = below(tasks);
        let moved = order.remove(from);
        let task = &problem.tasks[moved as usize];
        let low =
            order[..from].iter().rposition(|at| task.before.contains(at)).map_or(0, |at| at + 1);
        let high = order[from..]
            .iter()
            .position(|at| task.after.contains(at))
            .map_or(order.len(), |at| from + at);
        order.insert(low + below(high - low + 1), moved);
    }
    order
}
