//! Plans the large jobs first, on their own, and then the small ones around them.
//!
//! In one sweep, small jobs take each bit of room as it comes free, so a large job never finds
//! enough, and runs at the end with nothing beside it. Planned first, the large jobs are a capacity
//! that changes, whose drops the small ones can see coming.

use vs_core::Constraint;
use vs_pick::Weights;

use super::attempt::Attempt;
use super::item::Item;
use super::rule::{Conditions, Rule};
use super::smoothing;
use super::workload::Workload;
use crate::tuning::layers::{
    CONTRAST, FEW_ITEMS, LEAST_WORK, MEETINGS_PER_ITEM, SCAN_BUDGET, THRESHOLDS, WIDEST_WINDOW,
};

/// The work of some items, and that work times their size.
#[derive(Clone, Copy, Default)]
struct Band {
    work: f64,
    sized_work: f64,
}

impl Band {
    fn plus(self, other: &Self) -> Self {
        Self { work: self.work + other.work, sized_work: self.sized_work + other.sized_work }
    }

    fn mean_size(self) -> f64 {
        self.sized_work / self.work
    }
}

/// The size above which jobs are large, if the workload has two such layers.
pub(super) fn threshold(workload: &Workload<'_>) -> Option<f32> {
    *workload.layer_threshold.get_or_init(|| find_threshold(workload))
}

fn find_threshold(workload: &Workload<'_>) -> Option<f32> {
    if workload.shape.is_sparse {
        return None;
    }
    let mut bands = [Band::default(); THRESHOLDS.len() + 1];
    for item in &workload.items {
        let band = &mut bands[THRESHOLDS.iter().filter(|&&size| item.size > size).count()];
        *band =
            band.plus(&Band { work: item.work(), sized_work: item.work() * f64::from(item.size) });
    }
    let contrast = |at: usize| {
        let (small, large) = bands.split_at(at + 1);
        let [small, large] = [small, large].map(|it| it.iter().fold(Band::default(), Band::plus));
        let is_worthwhile = small.work.min(large.work) > LEAST_WORK * (small.work + large.work);
        is_worthwhile.then(|| (large.mean_size() / small.mean_size(), THRESHOLDS[at]))
    };
    let contrasts = (0..THRESHOLDS.len()).filter_map(contrast);
    let (contrast, threshold) = contrasts.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (contrast >= CONTRAST && is_affordable(workload, threshold)).then_some(threshold)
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
    let meetings = large * small_time / workload.volume();
    meetings <= MEETINGS_PER_ITEM * workload.items.len().max(FEW_ITEMS) as f64
}

/// `None` if a sweep was told to stop.
pub(super) fn run(
    workload: &Workload<'_>,
    threshold: f32,
    window: usize,
    conditions: Conditions<'_>,
) -> Option<Attempt> {
    let instance = workload.instance;
    if instance.has(Constraint::Precedence) {
        // The layers wait for each other, so the large jobs can only be planned a little ahead.
        let workload = workload.priced_for(|item| item.size <= threshold);
        return Rule::Reserving { window, above: threshold }.run(&workload, conditions);
    }
    // A fixed job holds its room in both sweeps, so it must not be placed as well.
    let is_large =
        |item: &Item| item.size > threshold && instance.fixed_start(item.group).is_none();
    let large = workload.only(is_large);
    let affordable = SCAN_BUDGET / (large.items.len() * large.shape.scanned_numbers).max(1);
    let wide = affordable.clamp(window, WIDEST_WINDOW.max(window));
    let [by_size, by_fit] = [Weights::LARGEST_FIRST, Weights::CLOSEST_FIT]
        .map(|weights| Rule::Priced { window: wide, weights }.run(&large, conditions));
    // Of equal plans the one by size is better, since the room that it leaves seldom drops.
    let mut first = std::cmp::min_by_key(by_size?, by_fit?, Attempt::cost);
    if instance.constraints().next().is_none() {
        smoothing::reorder(workload, &mut first.launches);
    }

    let placed = first.launches.iter().map(|launch| launch.holding(instance)).collect();
    let rest = Workload { placed, ..workload.only(|item| !is_large(item)) };
    let mut attempt =
        Rule::Priced { window, weights: Weights::CLOSEST_FIT }.run(&rest, conditions)?;
    attempt.launches.extend(first.launches);
    attempt.late.extend(first.late);
    attempt.makespan = attempt.makespan.max(first.makespan);
    Some(attempt)
}
