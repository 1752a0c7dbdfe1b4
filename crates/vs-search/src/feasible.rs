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

/// What is known about whether an instance has any valid schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feasibility {
    /// It has this one.
    Found(Schedule),
    /// The search proved that it has none.
    Impossible,
    /// The search ended before it found a schedule or a proof.
    Unknown,
}

/// Looks for any valid schedule, or for a proof that there is none.
///
/// That is in doubt where jobs have deadlines, fixed jobs wait for others, or capacity runs out for
/// good. With no work limit, only `stop` is sure to end the search.
pub fn decide_feasibility(
    instance: &Instance,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
) -> Feasibility {
    if is_late_even_alone(instance) {
        return Feasibility::Impossible;
    }
    decide(instance, options.seed, &mut Meter::new(options, stop)).unwrap_or(Feasibility::Unknown)
}

/// As [`decide_feasibility`], for a caller who needs only the schedule.
///
/// `None` means that none was found, and does not tell whether one exists.
pub fn find_feasible(
    instance: &Instance,
    options: &Options,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Schedule> {
    match decide_feasibility(instance, options, stop) {
        Feasibility::Found(schedule) => Some(schedule),
        Feasibility::Impossible | Feasibility::Unknown => None,
    }
}

/// Whether some job misses its deadline even if no job ever waits for room.
///
/// This is also the only check of the deadlines of jobs that the search does not move.
fn is_late_even_alone(instance: &Instance) -> bool {
    let mut ends = vec![Time::ZERO; instance.group_count()];
    instance.topological_order().any(|group| {
        let waits = instance.predecessors(group).iter().map(|earlier| ends[earlier.index()]);
        let ready = waits.fold(instance.release(group), Time::max);
        let end = instance.fixed_start(group).unwrap_or(ready) + instance.duration(group);
        ends[group.index()] = end;
        instance.deadline(group).is_some_and(|deadline| end > deadline)
    })
}

fn decide(instance: &Instance, seed: u64, meter: &mut Meter) -> Flow<Feasibility> {
    let earliest = |(_, group)| instance.fixed_start(group).unwrap_or(instance.release(group));
    let mut starts: Vec<Time> = instance.jobs().map(earliest).collect();
    let window = Window::new(instance, &starts, 0, [0, instance.horizon().0], meter)?;
    let Some(plan) = search(&window.model, seed, meter)? else {
        return Ok(Feasibility::Impossible);
    };
    window.write(&plan, &mut starts);
    Ok(Feasibility::Found(Schedule::new(starts)))
}

/// A plan, or `None` once it is proved that there is none.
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
