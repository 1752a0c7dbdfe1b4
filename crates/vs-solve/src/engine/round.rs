//! One round: the two rules that suit a workload at this stage, run side by side.

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::Constraint;
use vs_pick::Weights;

use super::attempt::Attempt;
use super::layers;
use super::rule::{Conditions, Rule};
use super::workload::Workload;
use crate::tuning::rounds::{LEAST_VARIATION, WIDENING};
use crate::tuning::sparse;

#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    /// From zero.
    pub number: u32,
    pub window: usize,
    pub conditions: Conditions<'a>,
    /// The weights of the two rules, from the third round on.
    pub varied: [Weights; 2],
    /// Whether the first rule plans large jobs first, where a workload has them.
    pub tries_layers: bool,
    /// Whether some job was late in every round so far.
    pub is_late: bool,
}

impl Round<'_> {
    /// The attempt of the first rule, or `None` if it was told to stop.
    pub(super) fn run_first(&self, workload: &Workload<'_>) -> Option<Attempt> {
        match self.tries_layers.then(|| layers::threshold(workload)).flatten() {
            Some(size) => layers::run(workload, size, self.window / WIDENING, self.conditions),
            None => self.rules(workload)[0].run(workload, self.conditions),
        }
    }

    /// The attempts of both rules.
    pub(super) fn run_both(&self, workload: &Workload<'_>) -> [Option<Attempt>; 2] {
        let second = || self.rules(workload)[1].run(workload, self.conditions);
        rayon::join(|| self.run_first(workload), second).into()
    }

    fn rules(&self, workload: &Workload<'_>) -> [Rule; 2] {
        let (number, window) = (self.number as usize, self.window);
        if workload.shape.is_sparse {
            let depth = sparse::DEPTH * (1 + number);
            let factor = sparse::MARGIN_FACTORS[number % sparse::MARGIN_FACTORS.len()];
            return sparse::MARGINS.map(|margin| Rule::Sparse { depth, margin: margin * factor });
        }
        let priced = |weights| Rule::Priced { window, weights };
        let [closest, long, largest] =
            [Weights::CLOSEST_FIT, Weights::LONG_JOBS_EARLY, Weights::LARGEST_FIRST].map(priced);
        // Strict order is the best chance of meeting a deadline, and of following a critical path.
        let by_rank = Rule::Backfill { window };
        let order_matters = self.is_late || workload.instance.has(Constraint::Precedence);
        match number {
            0 if workload.shape.repeats_demands => [closest, largest],
            0 => [closest, long],
            1 if order_matters => [closest, by_rank],
            1 if workload.shape.repeats_demands => [long, by_rank],
            1 => [closest, largest],
            _ => self.varied.map(priced),
        }
    }
}

/// Seeded variations of two of the good weights. The first two rounds use none, and draw nothing.
pub(super) fn varied_weights(round: u32, rng: &mut Pcg64) -> [Weights; 2] {
    let other =
        if round.is_multiple_of(2) { Weights::LONG_JOBS_EARLY } else { Weights::LARGEST_FIRST };
    [Weights::CLOSEST_FIT, other].map(|weights| {
        if round < 2 {
            return weights;
        }
        weights.varied(rng.next_u32(), || {
            let root = LEAST_VARIATION + fraction(rng.next_u32());
            root * root
        })
    })
}

/// A number from 0 up to 1, made of as many of the bits as a float holds exactly.
fn fraction(bits: u32) -> f32 {
    (bits >> (u32::BITS - f32::MANTISSA_DIGITS)) as f32 / (1 << f32::MANTISSA_DIGITS) as f32
}
