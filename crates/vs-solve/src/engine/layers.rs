//! Plans the large jobs first, on their own, and then the small ones around them.
//!
//! In one sweep, small jobs take each bit of room as it comes free, so a large job never finds
//! enough, and runs at the end with nothing beside it. Planned first, the large jobs are a capacity
//! that changes, whose drops the small ones can see coming.

use vs_core::Constraint;
use vs_pick::Weights;

use super::rule::Rule;

use super::sweep::{Draft, Stuck};
use super::workload::{Item, Workload};

/// The sizes at which jobs may be divided, as shares of the pool.
const THRESHOLDS: [f32; 5] = [1.0 / 64.0, 1.0 / 32.0, 1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0];
/// The large jobs must be this many times the size of the small ones, which then fill their gaps.
const CONTRAST: f64 = 5.0;
/// Each layer must have this share of the work to be worth a run.
const LEAST_WORK: f64 = 0.002;

/// How often a large job may meet a running small one, for each item, so that the cost stays linear.
const MEETINGS_AN_ITEM: f64 = 50.0;
const FEW_ITEMS: usize = 100_000;
/// The large jobs are few, so their window may be as wide as this many scanned numbers allow.
const LARGE_SCAN_BUDGET: usize = 500_000_000;
const MAX_WINDOW: usize = 8192;

/// The size above which jobs are large, if the workload has two such layers.
pub(super) fn threshold(workload: &Workload<'_>) -> Option<f32> {
    // For each class of sizes, its work and its work times size.
    let mut classes = [(0.0, 0.0); THRESHOLDS.len() + 1];
    for item in &workload.items {
        let class = &mut classes[THRESHOLDS.iter().filter(|&&size| item.size > size).count()];
        *class = (class.0 + item.work(), class.1 + item.work() * f64::from(item.size));
    }
    let sum = |classes: &[(f64, f64)]| {
        classes.iter().fold((0.0, 0.0), |sum, class| (sum.0 + class.0, sum.1 + class.1))
    };
    let contrast = |at: usize| {
        let (small, large) = (sum(&classes[..=at]), sum(&classes[at + 1..]));
        let is_worthwhile = small.0.min(large.0) > LEAST_WORK * (small.0 + large.0);
        is_worthwhile.then(|| (large.1 / large.0) / (small.1 / small.0))
    };
    let contrasts = (0..THRESHOLDS.len()).filter_map(|at| Some((contrast(at)?, THRESHOLDS[at])));
    let best = contrasts.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (best.0 >= CONTRAST && is_affordable(workload, best.1)).then_some(best.1)
}

/// Each large job costs as much as there are small ones running beside it.
fn is_affordable(workload: &Workload<'_>, threshold: f32) -> bool {
    let (mut large, mut small_time) = (0.0, 0.0);
    for item in &workload.items {
        if item.size > threshold {
            large += f64::from(item.count);
        } else {
            small_time += item.duration.0 as f64 * f64::from(item.count);
        }
    }
    large * small_time / workload.volume()
        <= MEETINGS_AN_ITEM * workload.items.len().max(FEW_ITEMS) as f64
}

pub(super) fn run(workload: &Workload<'_>, threshold: f32, window: usize) -> Result<Draft, Stuck> {
    if workload.instance.has(Constraint::Precedence) {
        // The layers wait for each other, so the large jobs can only be planned a little ahead.
        let small = workload.only(|item| item.size <= threshold);
        let workload = Workload { items: workload.items.clone(), ..small };
        return Rule::Reserving { window, above: threshold }.run(&workload);
    }
    // A fixed job holds its room in both sweeps, so it must not be placed as well.
    let is_large =
        |item: &Item| item.size > threshold && workload.instance.fixed_start(item.group).is_none();
    let large = workload.only(is_large);
    let wide = (LARGE_SCAN_BUDGET / (large.items.len() * large.scanned_numbers()).max(1))
        .clamp(window, MAX_WINDOW.max(window));
    let [by_size, by_fit] = [Weights::LARGEST_FIRST, Weights::CLOSEST_FIT]
        .map(|weights| Rule::Priced { window: wide, weights }.run(&large));
    // Of equal plans the one by size is better, since the room that it leaves seldom drops.
    let first = std::cmp::min_by_key(by_size?, by_fit?, |draft| draft.makespan);
    let rest = Workload { placed: first.starts, ..workload.only(|item| !is_large(item)) };
    let mut draft = Rule::Priced { window, weights: Weights::CLOSEST_FIT }.run(&rest)?;
    draft.starts.extend(rest.placed);
    draft.makespan = draft.makespan.max(first.makespan);
    Ok(draft)
}
