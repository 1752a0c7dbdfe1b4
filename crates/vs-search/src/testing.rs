//! Random models, and plain ways to work out what the clever structures should give.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Time};

use crate::decoder::Decoder;
use crate::excerpt::Excerpt;
use crate::meter::Meter;
use crate::method::context::{Context, Method};
use crate::method::exhaustive::Exhaustive;
use crate::model::{Model, Plan};
use crate::options::Options;

/// Jobs of up to `longest` ticks with every kind of constraint; `None` if the builder refuses them.
pub(crate) fn instance(seed: u64, groups: u32, longest: u64) -> Option<Instance> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut builder = Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(10))));
    let [released, fixed, due, changing] = [(); 4].map(|()| rng.random_ratio(1, 2));
    let span = longest * u64::from(groups) / 4;
    for group in 0..groups {
        let (demand, duration) =
            ([(); 2].map(|()| Amount(rng.random_range(0..8))), rng.random_range(0..=longest));
        let mut job = Job::new(Time(duration), &demand);
        let time = rng.random_range(0..=span);
        job = match rng.random_range(0..10) {
            0 | 1 if released => job.release(Time(time / 2)),
            2 if fixed => job.fixed_start(Time(time)),
            3..6 if due => job.deadline(Time(time + 2 * longest)),
            6 => job.count(2),
            _ => job,
        };
        builder.add(job);
        if group > 0 && rng.random() {
            builder.precede(GroupId(rng.random_range(0..group)), GroupId(group));
        }
        if changing && group % 4 == 0 {
            builder.change_capacity(
                Time(time),
                ResourceId(group / 4 % 2),
                Amount(rng.random_range(6..13)),
            );
        }
    }
    builder.build().ok()
}

/// The whole of `instance` up to its horizon, and starts to write a plan into.
pub(crate) fn whole(instance: &Instance) -> (Excerpt, Vec<Time>) {
    let earliest = |(_, group)| instance.fixed_start(group).unwrap_or(instance.release(group));
    let starts: Vec<Time> = instance.jobs().map(earliest).collect();
    let meter = &mut Meter::new(&Options::default(), &|| false);
    (Excerpt::new(instance, &starts, 0, 0, instance.horizon().0, meter).unwrap(), starts)
}

/// `None` if there is no plan. Branch and bound is itself tested against brute force.
pub(crate) fn optimum_by_branch_and_bound(model: &Model) -> Option<u64> {
    let mut context = Context {
        model,
        decoder: &mut Decoder::new(model),
        rng: &mut Pcg64Mcg::seed_from_u64(0),
        best: &mut Plan { starts: Vec::new(), makespan: model.horizon + 1 },
        bound: &mut 0,
        meter: &mut Meter::new(&Options::default(), &|| false),
    };
    let mut search = Exhaustive::new(model).unwrap();
    while !context.is_solved() {
        search.advance(&mut context).unwrap();
    }
    Some(context.best.makespan).filter(|&makespan| makespan <= model.horizon)
}

/// Checks `place_all` against a table of the room at each tick. It gets a model, a mirror, and jobs
/// with the time from which each may start. It gives their starts, or `None` to skip the model.
pub(crate) fn compare_with_naive_room(
    place_all: impl Fn(&Model, Option<u64>, &[(usize, u64)]) -> Option<Vec<u64>>,
) {
    let mut compared = 0;
    for seed in 0..300 {
        let Some(instance) = instance(seed, 30, [3, 12, 32][seed as usize % 3]) else { continue };
        let (mut model, mut rng) = (whole(&instance).0.model, Pcg64Mcg::seed_from_u64(seed));
        if model.base.len() == 1 {
            // With no changes to reach, a near horizon lets the longest jobs suit a table of ticks.
            model.horizon = model.horizon.min(200);
        }
        let jobs = (0..model.len()).filter(|&job| model.occupies(job));
        let requests: Vec<(usize, u64)> =
            jobs.map(|job| (job, rng.random_range(0..=model.horizon / 4))).collect();
        for mirror in [None, Some(rng.random_range(1..=model.horizon))] {
            let Some(starts) = place_all(&model, mirror, &requests) else { continue };
            assert_eq!(starts, naive_starts(&model, mirror, &requests), "seed {seed}, {mirror:?}");
            compared += 1;
        }
    }
    assert!(compared > 200, "only {compared} models were compared");
}

fn naive_starts(model: &Model, mirror: Option<u64>, requests: &[(usize, u64)]) -> Vec<u64> {
    let room_at = |tick: u64| -> Vec<u64> {
        // Before time zero, as after the horizon, the whole capacity is free.
        let tick = mirror
            .map_or(Some(tick), |mirror| mirror.checked_sub(tick + 1))
            .unwrap_or(model.horizon);
        model.layout.amounts(model.base.spans(tick + 1).last().unwrap().2).collect()
    };
    let mut rooms: Vec<Vec<u64>> =
        (0..=model.horizon + model.durations.iter().sum::<u64>()).map(room_at).collect();
    let place = |&(job, from): &(usize, u64)| {
        let (demand, duration) =
            (|| model.layout.amounts(model.demand(job)), model.durations[job] as usize);
        let fits = |room: &Vec<u64>| demand().zip(room).all(|(amount, &room)| amount <= room);
        let start =
            (from as usize..).find(|&start| rooms[start..][..duration].iter().all(fits)).unwrap();
        for room in &mut rooms[start..][..duration] {
            room.iter_mut().zip(demand()).for_each(|(room, amount)| *room -= amount);
        }
        start as u64
    };
    requests.iter().map(place).collect()
}
