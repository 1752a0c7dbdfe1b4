//! Equal durations are vector bin packing. One bin is emptied into the others, and tasks are moved
//! and swapped to lower a weighted overload; an overload that persists gains weight.

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::budget::Budget;
use crate::problem::Problem;

/// What any overload costs beside its size, as a share of the capacity: few large overloads are
/// easier to clear than many small ones.
const FLAT_COST: f32 = 0.05;
/// The share by which the weight of a stuck overload grows.
const WEIGHT_STEP: f32 = 0.3;
/// The share of added weight that is kept after as many moves as there are bins.
const WEIGHT_KEPT: f32 = 0.99;
/// Weights are scaled down to this mean, so that old trouble is forgotten.
const MAX_MEAN_WEIGHT: f32 = 10.0;
/// Keeps every cost finite.
const MAX_WEIGHT: f32 = 1e6;
/// Other bins are tried until this many pairs have been priced.
const PAIRS_PER_MOVE: usize = 3000;

/// Floats, as shares of the capacity, only rank moves; integers decide whether a bin fits.
#[derive(Clone)]
struct Bin {
    tasks: Vec<usize>,
    overloaded: bool,
    excess: Vec<f32>,
    weights: Vec<f32>,
}

impl Bin {
    fn refresh(&mut self, problem: &Problem) {
        self.overloaded = false;
        for (resource, &capacity) in problem.peak.as_flattened().iter().enumerate() {
            let demand = |&task: &usize| i128::from(problem.demand(task).as_flattened()[resource]);
            let excess = self.tasks.iter().map(demand).sum::<i128>() - i128::from(capacity);
            self.overloaded |= excess > 0;
            // Half a unit keeps rounding from making an exact fit look like an overload.
            self.excess[resource] = (excess as f32 - 0.5) / capacity.max(1) as f32;
        }
    }

    /// The cost with one size taken out and another put in.
    #[inline(always)]
    fn cost(&self, out: &[[f32; 4]], into: &[[f32; 4]]) -> f32 {
        let mut sums = [0.0; 4];
        let own = self.excess.as_chunks::<4>().0.iter().zip(self.weights.as_chunks::<4>().0);
        for ((excess, weights), (out, into)) in own.zip(out.iter().zip(into)) {
            for lane in 0..4 {
                let over = excess[lane] - out[lane] + into[lane];
                sums[lane] += weights[lane] * if over > 0.0 { over + FLAT_COST } else { 0.0 };
            }
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }
}

/// The best valid plan found that ends before `current`. Stops early at `goal`.
pub(crate) fn search(
    problem: &Problem,
    current: Vec<u64>,
    goal: u64,
    rng: &mut Pcg64Mcg,
    budget: &mut Budget,
    report: &dyn Fn(u64),
) -> Option<Vec<u64>> {
    let (duration, width, nothing) = (problem.tasks[0].duration, problem.peak.len(), current.len());
    let mut sizes = vec![[0.0; 4]; (nothing + 1) * width];
    for (task, row) in sizes.chunks_mut(width).take(nothing).enumerate() {
        let pairs = problem.demand(task).as_flattened().iter().zip(problem.peak.as_flattened());
        for (share, (&demand, &capacity)) in row.as_flattened_mut().iter_mut().zip(pairs) {
            *share = demand as f32 / capacity.max(1) as f32;
        }
    }
    let size = |task: usize| &sizes[task * width..][..width];
    let none = size(nothing);
    // Tasks that start within one duration's slot all run at its last tick, so they fit together.
    let mut order: Vec<usize> = (0..nothing).collect();
    order.sort_by_key(|&task| current[task]);
    let slots = order.chunk_by(|&a, &b| current[a] / duration == current[b] / duration);
    let new = |tasks: &[usize]| Bin {
        tasks: tasks.to_vec(),
        overloaded: false,
        excess: vec![0.0; 4 * width],
        weights: vec![1.0; 4 * width],
    };
    let mut bins: Vec<Bin> = slots.map(new).collect();
    bins.iter_mut().for_each(|bin| bin.refresh(problem));
    let (mut best, mut best_end, mut moves) = (None, problem.end(&current), 0usize);
    while budget.ended().is_none() {
        let overloaded: Vec<usize> = (0..bins.len()).filter(|&at| bins[at].overloaded).collect();
        if overloaded.is_empty() {
            let end = bins.len() as u64 * duration;
            if end < best_end {
                let mut starts = vec![0; nothing];
                for (at, bin) in bins.iter().enumerate() {
                    bin.tasks.iter().for_each(|&task| starts[task] = at as u64 * duration);
                }
                (best, best_end) = (Some(starts), end);
                report(end);
            }
            if end <= goal || bins.len() == 1 {
                break;
            }
            let fill = |at: &usize| bins[*at].excess.iter().sum::<f32>();
            let lightest = (0..bins.len()).min_by(|a, b| fill(a).total_cmp(&fill(b)))?;
            bins.iter_mut().for_each(|bin| bin.weights.fill(1.0));
            for task in bins.swap_remove(lightest).tasks {
                let rise = |bin: &Bin| bin.cost(none, size(task)) - bin.cost(none, none);
                let bin = bins.iter_mut().min_by(|a, b| rise(a).total_cmp(&rise(b)))?;
                bin.tasks.push(task);
                bin.refresh(problem);
            }
            continue;
        }
        let from = overloaded[rng.random_range(0..overloaded.len() as u32) as usize];
        let first = rng.random_range(0..bins.len() as u32) as usize;
        let (source, mut pairs, mut gain, mut choice) = (&bins[from], 0, 1e-6, None);
        let own = source.cost(none, none);
        for to in (first..bins.len()).chain(0..first).filter(|&to| to != from) {
            let target = &bins[to];
            let before = own + target.cost(none, none);
            for &back in target.tasks.iter().chain([&nothing]) {
                for &task in &source.tasks {
                    let saved = before - target.cost(size(back), size(task));
                    if saved > gain {
                        let saved = saved - source.cost(size(task), size(back));
                        if saved > gain {
                            (gain, choice) = (saved, Some((task, to, back)));
                        }
                    }
                }
            }
            pairs += (target.tasks.len() + 1) * source.tasks.len();
            if pairs > PAIRS_PER_MOVE {
                break;
            }
        }
        budget.spend((pairs * (width + 1) / 2 + bins.len()) as u64);
        if let Some((task, to, back)) = choice {
            for (at, out, into) in [(from, task, back), (to, back, task)] {
                bins[at].tasks.push(into);
                bins[at].tasks.retain(|&task| task != out && task != nothing);
                bins[at].refresh(problem);
            }
        } else {
            let Bin { weights, excess, .. } = &mut bins[from];
            weights
                .iter_mut()
                .zip(excess)
                .filter(|pair| *pair.1 > 0.0)
                .for_each(|pair| *pair.0 = (*pair.0 * (1.0 + WEIGHT_STEP)).min(MAX_WEIGHT));
        }
        moves += 1;
        if moves.is_multiple_of(bins.len()) {
            let weights = bins.iter().flat_map(|bin| &bin.weights);
            let mean = weights.sum::<f32>() / (4 * width * bins.len()) as f32;
            let kept = WEIGHT_KEPT.min(MAX_MEAN_WEIGHT / mean);
            bins.iter_mut()
                .flat_map(|bin| &mut bin.weights)
                .for_each(|weight| *weight = 1.0 + (*weight - 1.0) * kept);
        }
    }
    best
}
