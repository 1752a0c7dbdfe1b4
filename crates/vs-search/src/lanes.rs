//! Runs several searches of one model side by side.
//!
//! A *lane* is a search with its own methods and random numbers, which one thread runs at a time.
//! Lanes work in *rounds* of a fixed number of operations, and share their best plan and bound only
//! between rounds. So neither the number of threads nor their speed can sway the result.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::decoder::Decoder;
use crate::meter::{Flow, Meter};
use crate::method::choice::Rota;
use crate::method::context::Context;
use crate::model::{Model, Plan};
use crate::tuning::lanes::{LONGEST_ROUND, ROUND_GROWTH_DIVISOR, SHORTEST_ROUND};

struct Lane {
    rota: Rota,
    decoder: Decoder,
    rng: Pcg64Mcg,
    best: Plan,
    bound: u64,
}

pub(crate) struct Lanes {
    lanes: Vec<Lane>,
    /// The operations of each lane in the next round.
    round: u64,
    pub(crate) best: Plan,
    /// As [`Context::bound`]. Where it is above [`Model::good_enough`], a method has proved it.
    pub(crate) bound: u64,
}

impl Lanes {
    pub(crate) fn new(
        model: &Model,
        best: Plan,
        count: usize,
        meter: &Meter,
        rng: &mut Pcg64Mcg,
    ) -> Self {
        let bound = model.good_enough;
        let lane = |index| Lane {
            rota: Rota::for_lane(model, index, meter.part(count).left()),
            decoder: Decoder::new(model),
            rng: Pcg64Mcg::seed_from_u64(rng.random()),
            best: best.clone(),
            bound,
        };
        Self { lanes: (0..count).map(lane).collect(), round: SHORTEST_ROUND, best, bound }
    }

    pub(crate) fn count(&self) -> usize {
        self.lanes.len()
    }

    /// Runs one round. `best` and `bound` are up to date even after an error.
    pub(crate) fn run_round(&mut self, model: &Model, meter: &mut Meter) -> Flow {
        let (count, round, shared_meter) = (self.count(), self.round, &*meter);
        let run = |lane: &mut Lane| {
            if self.best.makespan < lane.best.makespan {
                lane.best.clone_from(&self.best);
            }
            lane.bound = self.bound;
            let Lane { rota, decoder, rng, best, bound } = lane;
            let meter = &mut shared_meter.part(count);
            let mut context = Context { model, decoder, rng, best, bound, meter };
            (rota.run(&mut context, round, |context| context.is_solved()), meter.spent())
        };
        let results: Vec<(Flow, u64)> = self.lanes.par_iter_mut().map(run).collect();
        for lane in &self.lanes {
            self.bound = self.bound.max(lane.bound);
            if lane.best.makespan < self.best.makespan {
                self.best.clone_from(&lane.best);
            }
        }
        debug_assert!(self.bound <= self.best.makespan.max(model.good_enough), "a proof is false");
        self.round = LONGEST_ROUND.min(round + round / ROUND_GROWTH_DIVISOR);
        results.into_iter().try_for_each(|(flow, spent)| flow.and(meter.spend(spent as usize)))
    }
}

#[cfg(test)]
mod tests {
    use vs_core::Schedule;

    use super::*;
    use crate::feasible::find_feasible;
    use crate::options::Options;
    use crate::testing;

    #[test]
    fn seven_lanes_end_alike_on_any_number_of_threads() {
        let options = Options::default().work_limit(30);
        let with_plan = |instance| Some((find_feasible(&instance, &options, &|| false)?, instance));
        let (first, instance): (Schedule, _) =
            (0..).filter_map(|seed| testing::instance(seed, 80, 9)).find_map(with_plan).unwrap();
        let excerpt = testing::whole(&instance).0;
        let run = || {
            let meter = &mut Meter::new(&options, &|| false);
            let plan = excerpt.read(first.starts(), meter).unwrap();
            let mut lanes =
                Lanes::new(&excerpt.model, plan, 7, meter, &mut Pcg64Mcg::seed_from_u64(1));
            while lanes.run_round(&excerpt.model, meter).is_ok() {
                assert!(lanes.bound < lanes.best.makespan, "the instance is too easy");
            }
            let own_plans: Vec<_> = lanes.lanes.into_iter().map(|lane| lane.best.starts).collect();
            (own_plans, lanes.best.starts, lanes.bound, meter.spent())
        };
        let on = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(run)
        };
        let alone = on(1);
        assert!([2, 3, 8].into_iter().all(|threads| on(threads) == alone));
    }
}
