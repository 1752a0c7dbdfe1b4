//! A first schedule, for instances on which a greedy sweep can run into a dead end.
//!
//! Jobs are listed by how early they must start. Each job that still ends too late is given more
//! urgency for the next attempt, and so is all that it waits for. Small instances are also searched
//! exhaustively.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vs_core::{Instance, Schedule, Time};

use crate::Options;
use crate::decoder::Decoder;
use crate::meter::{Flow, Meter};
use crate::method::{Context, Exhaustive, Method};
use crate::model::{Direction, Model, Plan};
use crate::window::Window;

/// Attempts after which the gathered urgency is forgotten, in case it leads in a circle.
const ATTEMPTS: usize = 64;

/// Looks for any valid schedule, where fixed jobs wait for others or capacity runs out for good.
///
/// `None` means that none was found before `stop` fired or the work limit was spent, and not that
/// none exists. With no work limit, only `stop` is sure to end a search that finds nothing.
pub fn find_feasible(
    instance: &Instance,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Schedule> {
    let mut meter = Meter::new(options, stop);
    let earliest = |(_, group)| instance.fixed_start(group).unwrap_or(instance.release(group));
    let mut starts: Vec<Time> = instance.jobs().map(earliest).collect();
    let window = Window::new(instance, &starts, 0, [0, instance.horizon().0], &mut meter).ok()?;
    let plan = search(&window.model, options.seed, &mut meter).ok()??;
    window.write(&plan, &mut starts);
    Some(Schedule::new(starts))
}

fn search(model: &Model, seed: u64, meter: &mut Meter) -> Flow<Option<Plan>> {
    let (decoder, rng) = (&mut Decoder::new(model), &mut Pcg64Mcg::seed_from_u64(seed));
    let best = &mut Plan { starts: Vec::new(), makespan: model.limit + 1 };
    let mut context = Context { model, decoder, rng, best, proved: &mut false, meter };
    let mut exhaustive = Exhaustive::new(model);
    let due = |job: usize| model.deadlines[job].min(model.limit);
    let mut boosts = vec![0u64; model.len()];
    let mut attempt = 0;
    while context.best.makespan > model.limit && !*context.proved {
        let Context { decoder, rng, meter, .. } = &mut context;
        let before = meter.spent();
        for job in (0..model.len()).rev() {
            let own = (model.limit - due(job)).saturating_add(boosts[job]);
            let urgency = model.successors.highest(job, &decoder.ends, own);
            decoder.ends[job] = urgency.saturating_add(model.durations[job]);
            meter.spend(5)?;
        }
        decoder.list(Direction::Forward, meter)?;
        let score = decoder.decode(model, Direction::Forward, 0, meter)?;
        attempt += 1;
        for (job, boost) in boosts.iter_mut().enumerate() {
            if attempt % ATTEMPTS == 0 {
                *boost = rng.random_range(0..=model.limit);
            } else if decoder.ends[job] > due(job) {
                *boost = boost.saturating_add(rng.random_range(1..=decoder.ends[job]));
            }
        }
        context.offer(Direction::Forward, score);
        let until = 2 * context.meter.spent() - before;
        while let Some(exhaustive) = &mut exhaustive
            && context.meter.spent() < until
            && !*context.proved
        {
            exhaustive.step(&mut context)?;
        }
    }
    Ok((best.makespan <= model.limit).then(|| best.clone()))
}
