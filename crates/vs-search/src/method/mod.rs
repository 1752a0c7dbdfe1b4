//! The ways to improve a plan, and which of them suit a model.

mod bins;
mod climb;
mod evolution;
mod exhaustive;
mod overload;

use rand::Rng;
use rand_pcg::Pcg64Mcg;

pub(crate) use self::exhaustive::Exhaustive;
use crate::decoder::{Decoder, Score};
use crate::meter::{Flow, Meter};
use crate::model::{Direction, Model, Plan};

/// The share of a method that is as promising as any.
pub(crate) const FULL_SHARE: u64 = 32;

pub(crate) trait Method: Send {
    /// Does a small piece of work, which it must charge to the meter.
    fn step(&mut self, context: &mut Context) -> Flow;

    /// Its part of a lane's work against the other methods, once it has `used` so many steps.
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
    pub(crate) proved: &'a mut bool,
    pub(crate) meter: &'a mut Meter<'stop>,
}

impl Context<'_, '_> {
    /// Keeps the decoder's last pass if it is valid and no worse than the best plan.
    pub(crate) fn offer(&mut self, direction: Direction, score: Score) {
        if score.lateness == 0 && score.makespan <= self.best.makespan.min(self.model.limit) {
            *self.best = self.decoder.plan(self.model, direction, score);
        }
    }

    /// A random index, drawn the same way on every platform.
    fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.rng.random::<u64>()) * count as u128) >> u64::BITS) as usize
    }

    /// Moves a random job of the list for `direction` by up to `reach` places, as precedences allow.
    fn shift_a_job(&mut self, direction: Direction, reach: usize) -> Flow {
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

/// The methods for the lane with this index; at least one.
pub(crate) fn suited(model: &Model, lane: usize) -> Vec<Box<dyn Method>> {
    fn boxed(method: Option<impl Method + 'static>) -> Option<Box<dyn Method>> {
        method.map(|method| Box::new(method) as _)
    }
    let exhaustive = boxed(if lane == 0 { Exhaustive::new(model) } else { None });
    let mut methods = vec![exhaustive];
    if model.is_bin_packing() {
        methods.push(boxed(Some(bins::Bins::default())));
    } else {
        methods.push(boxed(Some(climb::Climb::new(model))));
        methods.push(boxed(evolution::Evolution::new(model, lane)));
        methods.push(boxed(overload::Overload::new(model)));
    }
    methods.into_iter().flatten().collect()
}
