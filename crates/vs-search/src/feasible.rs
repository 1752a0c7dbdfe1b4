//! A first schedule, for instances on which a greedy sweep can run into a dead end.
//!
//! Jobs are listed by how early they must start. Each job that still ends too late is given more
//! urgency for the next attempt, and so is all that it waits for. On small instances the exact
//! methods get as much work again, and they can prove that there is no schedule.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vs_core::{Instance, Schedule, Time};

use crate::decoder::Decoder;
use crate::excerpt::Excerpt;
use crate::meter::{Flow, Meter};
use crate::method::choice::Rota;
use crate::method::context::Context;
use crate::model::{Direction, Model, Plan};
use crate::options::Options;
use crate::tuning::feasible::ATTEMPTS;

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
    let excerpt = Excerpt::new(instance, &starts, 0, 0, instance.horizon().0, meter)?;
    let Some(plan) = search(&excerpt.model, seed, meter)? else {
        return Ok(Feasibility::Impossible);
    };
    excerpt.write(&plan, &mut starts);
    Ok(Feasibility::Found(Schedule::new(starts)))
}

/// A plan, or `None` once it is proved that there is none.
fn search(model: &Model, seed: u64, meter: &mut Meter) -> Flow<Option<Plan>> {
    let (decoder, rng) = (&mut Decoder::new(model), &mut Pcg64Mcg::seed_from_u64(seed));
    // Any plan beats this stand-in, and to prove it optimal is to prove that there is no plan.
    let (mut best, mut bound) = (Plan { starts: Vec::new(), makespan: model.horizon + 1 }, 0);
    let mut context = Context { model, decoder, rng, best: &mut best, bound: &mut bound, meter };
    let is_decided =
        |context: &Context| context.best.makespan <= model.horizon || context.is_solved();
    let (mut exact, mut urgency) =
        (Rota::exact(model), Urgency { boosts: vec![0; model.len()], attempts: 0 });
    let mut flow = Ok(());
    while flow.is_ok() && !is_decided(&context) {
        flow = urgency.attempt(&mut context).and_then(|cost| {
            let until = context.meter.spent() + cost;
            exact.run(&mut context, until, is_decided)
        });
    }
    // An answer that came with the last of the work still counts.
    if !is_decided(&context) {
        flow?;
    }
    Ok((best.makespan <= model.horizon).then_some(best))
}

struct Urgency {
    /// For each job, how much sooner than its deadline demands it is listed.
    boosts: Vec<u64>,
    attempts: usize,
}

impl Urgency {
    /// Offers one plan and boosts its late jobs. Returns the operations spent.
    fn attempt(&mut self, context: &mut Context) -> Flow<u64> {
        let Context { model, decoder, rng, meter, .. } = context;
        let due = |job: usize| model.deadlines[job].min(model.horizon);
        let before = meter.spent();
        for job in (0..model.len()).rev() {
            let own = (model.horizon - due(job)).saturating_add(self.boosts[job]);
            let urgency = model.successors.highest(job, &decoder.ends, own);
            decoder.ends[job] = urgency.saturating_add(model.durations[job]);
            meter.spend(5)?;
        }
        decoder.list(Direction::Forward, meter)?;
        let score = decoder.decode(model, Direction::Forward, 0, meter)?;
        self.attempts += 1;
        for (job, boost) in self.boosts.iter_mut().enumerate() {
            if self.attempts.is_multiple_of(ATTEMPTS) {
                *boost = rng.random_range(0..=model.horizon);
            } else if decoder.ends[job] > due(job) {
                *boost = boost.saturating_add(rng.random_range(1..=decoder.ends[job]));
            }
        }
        context.offer(Direction::Forward, score);
        Ok(context.meter.spent() - before)
    }
}
