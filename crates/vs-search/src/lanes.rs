//! Runs the methods side by side. Lanes meet only between rounds, so threads cannot sway the plan.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::decoder::Decoder;
use crate::meter::{Flow, Meter, UNIT};
use crate::method::{self, Context, FULL_SHARE, Method};
use crate::model::{Model, Plan};

/// Rounds start short, for easy instances, and grow until waiting for the slowest lane is cheap.
const SHORTEST_ROUND: u64 = UNIT / 2;
const LONGEST_ROUND: u64 = 24 * UNIT;

struct Lane {
    /// Each with the steps that it has used, plain and divided by its share at the time.
    methods: Vec<(Box<dyn Method>, u64, u64)>,
    decoder: Decoder,
    rng: Pcg64Mcg,
    best: Plan,
    proved: bool,
}

pub(crate) struct Lanes {
    lanes: Vec<Lane>,
    round: u64,
    pub(crate) best: Plan,
    /// Whether no plan of the model ends before `best`.
    pub(crate) proved: bool,
}

impl Lanes {
    pub(crate) fn new(model: &Model, best: Plan, count: usize, rng: &mut Pcg64Mcg) -> Self {
        let lane = |index| Lane {
            methods: method::suited(model, index)
                .into_iter()
                .map(|method| (method, 0, 0))
                .collect(),
            decoder: Decoder::new(model),
            rng: Pcg64Mcg::seed_from_u64(rng.random()),
            best: best.clone(),
            proved: false,
        };
        Self { lanes: (0..count).map(lane).collect(), round: SHORTEST_ROUND, best, proved: false }
    }

    /// Runs one round. `best` is up to date even after an error.
    pub(crate) fn advance(&mut self, model: &Model, meter: &mut Meter) -> Flow {
        let (ways, round, best, shared) = (self.lanes.len(), self.round, &self.best, &*meter);
        let run = |lane: &mut Lane| {
            let mut meter = shared.share(ways);
            if best.makespan < lane.best.makespan {
                lane.best.clone_from(best);
            }
            (lane.run(model, round, &mut meter), meter.spent())
        };
        let results: Vec<(Flow, u64)> = self.lanes.par_iter_mut().map(run).collect();
        for lane in &self.lanes {
            self.proved |= lane.proved;
            if lane.best.makespan < self.best.makespan {
                self.best.clone_from(&lane.best);
            }
        }
        self.round = LONGEST_ROUND.min(round + round / 4);
        results.into_iter().try_for_each(|(flow, spent)| flow.and(meter.spend(spent as usize)))
    }
}

impl Lane {
    fn run(&mut self, model: &Model, round: u64, meter: &mut Meter) -> Flow {
        let Self { methods, decoder, rng, best, proved } = self;
        let mut context = Context { model, decoder, rng, best, proved, meter };
        while context.meter.spent() < round
            && context.best.makespan > model.enough
            && !*context.proved
        {
            let next = methods.iter_mut().min_by_key(|entry| entry.2);
            let Some((method, used, weighted)) = next else { break };
            let before = context.meter.spent();
            method.step(&mut context)?;
            let steps = context.meter.spent() - before;
            *used += steps;
            *weighted += (steps * FULL_SHARE).div_ceil(method.share(*used));
        }
        Ok(())
    }
}
