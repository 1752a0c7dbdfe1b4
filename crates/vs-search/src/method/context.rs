//! What a method is, and what it has to work with.

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::decoder::{Decoder, Score};
use crate::meter::{Flow, Meter};
use crate::model::{Direction, Model, Plan};
use crate::tuning::FULL_SHARE;

pub(crate) trait Method: Send {
    /// Does a small piece of work, which it must charge to the meter. It is called only while the
    /// bound is below the best plan. It notes any result before it charges, since that may end it.
    fn advance(&mut self, context: &mut Context) -> Flow;

    /// Its part of a lane's work against the other methods, once it has `used` so many operations.
    fn share(&self, _used: u64) -> u64 {
        FULL_SHARE
    }
}

/// What the methods of one lane share.
pub(crate) struct Context<'a, 'stop> {
    pub(crate) model: &'a Model,
    pub(crate) decoder: &'a mut Decoder,
    pub(crate) rng: &'a mut Pcg64Mcg,
    pub(crate) best: &'a mut Plan,
    /// No plan ends before this, or none that does is of any more use than one that ends then.
    pub(crate) bound: &'a mut u64,
    pub(crate) meter: &'a mut Meter<'stop>,
}

impl Context<'_, '_> {
    /// Whether the best plan meets the bound.
    pub(crate) fn is_solved(&self) -> bool {
        self.best.makespan <= *self.bound
    }

    /// Notes a proof that no plan ends before the best one.
    pub(super) fn prove_best(&mut self) {
        *self.bound = self.best.makespan;
    }

    /// Keeps the decoder's last pass if it is valid and no worse than the best plan.
    pub(crate) fn offer(&mut self, direction: Direction, score: Score) {
        if score.lateness == 0 && score.makespan <= self.best.makespan.min(self.model.horizon) {
            *self.best = self.decoder.plan(self.model, direction, score);
        }
    }

    /// A random index, drawn the same way on every platform.
    pub(super) fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.rng.random::<u64>()) * count as u128) >> u64::BITS) as usize
    }

    /// A random number from 0 up to 1, drawn the same way on every platform.
    pub(super) fn fraction(&mut self) -> f64 {
        f64::from(self.rng.random::<u32>()) / (1u64 << u32::BITS) as f64
    }

    /// Moves a random job of the list for `direction` by up to `reach` places, as precedences allow.
    pub(super) fn shift_a_job(&mut self, direction: Direction, reach: usize) -> Flow {
        let (from, distance) = (self.below(self.model.len()), 1 + self.below(reach));
        let order = &mut self.decoder.order;
        let (job, sooner) = (order[from] as usize, self.rng.random());
        let walls =
            self.model.before(if sooner { direction } else { direction.opposite() }).of(job);
        let open = |other: &&u32| !walls.contains(other);
        if sooner {
            let places = order[..from].iter().rev().take(distance).take_while(open).count();
            order[from - places..=from].rotate_right(1);
        } else {
            let places = order[from + 1..].iter().take(distance).take_while(open).count();
            order[from..=from + places].rotate_left(1);
        }
        self.meter.spend(30 + distance * (1 + walls.len() / 16))
    }
}
