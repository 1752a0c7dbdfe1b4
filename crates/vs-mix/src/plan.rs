//! Turns blends into a plan, a few shelves at a time.
//!
//! A blend may cut a job into pieces, and a plan may not, so a shelf never uses its classes quite
//! as the blend intends. The error is largest for a *lumpy* class, whose whole time is only a few
//! times its longest job. So each round lays down only the mixes of the lumpiest classes, and the
//! programme is solved again for what is left. The long mixes of the common classes come last, and
//! make up for all the others.
//!
//! A class is *awkward* if it takes more of some resource than of the busiest one. It wastes the
//! busiest unless jobs of the opposite shape run beside it, so it goes early, while those remain.

use vs_core::{Instance, Schedule};

use crate::blend::{Blend, best_blend};
use crate::classes::{self, Class};
use crate::mix::Mix;
use crate::shelf::{Shelf, Shelves};
use crate::stock::{Stock, busiest};
use crate::tuning::{
    AWKWARD_FIRST, BLEND_CLASSES, MAX_ROUNDS, PLAN_CLASSES, RARE_BONUS, ROUND_PARTS,
};

/// A plan for an instance with no constraints. Jobs that are in no class start at zero.
pub(crate) fn schedule(instance: &Instance, classes: &[Class], seed: u64) -> Schedule {
    let capacity = classes::capacity(instance);
    let mut classes = classes::merged(classes, PLAN_CLASSES);
    classes.sort_by(|a, b| b.work(&capacity).total_cmp(&a.work(&capacity)));
    let stocks = classes.into_iter().map(|class| Stock::new(instance, class, &capacity)).collect();
    let shelves = Shelves::new(stocks, &capacity, instance.job_count(), seed);
    let mut plan = Plan { shelves, capacity, blend: Blend::default() };

    plan.lay_rare_awkward_classes();
    for _ in 0..MAX_ROUNDS {
        plan.lay_lumpiest_classes();
    }
    plan.shelves.add(&[Shelf { mix: Mix::new(), length: u64::MAX }], &plan.blend.prices);
    debug_assert!(plan.in_stock().is_empty());
    Schedule::new(plan.shelves.starts)
}

/// The plan under construction. Classes are numbered in falling order of their work.
struct Plan {
    shelves: Shelves,
    capacity: Vec<u64>,
    /// The latest blend that was found.
    blend: Blend,
}

impl Plan {
    /// Lays down the awkward classes that are too rare to be in the programme yet. They would enter
    /// it late, when the jobs that go well beside them are gone. Each shelf takes one job of the
    /// largest such class, and is filled around it by price.
    fn lay_rare_awkward_classes(&mut self) {
        let mut common = self.in_stock();
        let mut rare = common.split_off(common.len().min(BLEND_CLASSES));
        let awkwardness = self.awkwardness();
        rare.retain(|&class| awkwardness[class] > 0.0);
        if rare.is_empty() {
            return;
        }
        self.solve(&common);
        let (mut prices, stocks) = (self.blend.prices.clone(), &self.shelves.stocks);
        rare.iter().for_each(|&class| prices[class] += RARE_BONUS * stocks[class].size);
        rare.sort_by(|&a, &b| stocks[b].size.total_cmp(&stocks[a].size));
        for class in rare {
            while self.shelves.stocks[class].time > 0 {
                let length = self.shelves.stocks[class].longest();
                self.shelves.add(&[Shelf { mix: vec![(class, 1)], length }], &prices);
            }
        }
    }

    fn lay_lumpiest_classes(&mut self) {
        let mut classes = self.in_stock();
        if classes.is_empty() {
            return;
        }
        classes.truncate(BLEND_CLASSES);
        self.solve(&classes);
        let (stocks, mixes, awkwardness) =
            (&self.shelves.stocks, &self.blend.mixes, self.awkwardness());
        let smoothness = |class: usize| {
            let longest_jobs = stocks[class].time as f64 / stocks[class].longest() as f64;
            longest_jobs / (1.0 + AWKWARD_FIRST * awkwardness[class])
        };
        classes.sort_by(|&a, &b| smoothness(a).total_cmp(&smoothness(b)));

        // Each class is laid in the longest mix that has it, which grows to its longest job.
        let mut lengths = vec![0; mixes.len()];
        for &class in &classes[..classes.len().div_ceil(ROUND_PARTS)] {
            let has_class = |(mix, _): &(Mix, f64)| mix.iter().any(|entry| entry.0 == class);
            if let Some(at) = mixes.iter().rposition(has_class) {
                let time = mixes[at].1.round() as u64;
                lengths[at] = lengths[at].max(time).max(stocks[class].longest());
            }
        }
        let chosen = mixes.iter().zip(lengths).filter(|&(_, length)| length > 0);
        let mut shelves: Vec<Shelf> =
            chosen.map(|((mix, _), length)| Shelf { mix: mix.clone(), length }).collect();
        put_alike_together(&mut shelves, stocks);
        self.shelves.add(&shelves, &self.blend.prices);
    }

    fn in_stock(&self) -> Vec<usize> {
        (0..self.shelves.stocks.len()).filter(|&it| self.shelves.stocks[it].time > 0).collect()
    }

    /// For each class, its largest share of any resource less its share of the busiest one.
    fn awkwardness(&self) -> Vec<f64> {
        let (busiest, _) = busiest(self.shelves.stocks.iter());
        self.shelves.stocks.iter().map(|stock| stock.size - stock.shares[busiest]).collect()
    }

    fn solve(&mut self, classes: &[usize]) {
        let Shelves { stocks, rng, end, .. } = &mut self.shelves;
        self.blend = best_blend(stocks, classes, &self.capacity, &self.blend, rng);
        let blended: f64 = self.blend.mixes.iter().map(|(_, time)| time).sum();
        tracing::debug!(classes = classes.len(), laid = *end, blended, "found a blend");
    }
}

/// Follows each shelf by the one that shares the most room with it, so that many slots carry on.
fn put_alike_together(shelves: &mut [Shelf], stocks: &[Stock]) {
    for next in 1..shelves.len() {
        let mut slots = vec![0; stocks.len()];
        shelves[next - 1].mix.iter().for_each(|&(class, copies)| slots[class] = copies);
        let shared = |&at: &usize| -> f64 {
            let mix = shelves[at].mix.iter();
            mix.map(|&(class, copies)| copies.min(slots[class]) as f64 * stocks[class].size).sum()
        };
        let closest = (next..shelves.len()).max_by(|a, b| shared(a).total_cmp(&shared(b)));
        shelves.swap(next, closest.unwrap_or(next));
    }
}
