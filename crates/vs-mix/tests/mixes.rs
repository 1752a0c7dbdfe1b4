//! The bound against brute force, and the plan through the verifier.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Schedule, Time};
use vs_mix::Mixes;

fn pool(capacity: &[u64]) -> impl Iterator<Item = Resource> {
    capacity.iter().enumerate().map(|(at, &all)| Resource::new(format!("r{at}"), Amount(all)))
}

/// Whether any choice of the starts that are still open ends by `end`.
fn has_plan(instance: &Instance, starts: &mut Vec<Time>, end: u64) -> bool {
    let Some((_, group)) = instance.jobs().nth(starts.len()) else {
        return vs_verify::verify(instance, &Schedule::new(starts.clone())).is_valid();
    };
    let duration = instance.duration(group).0;
    (duration..=end).any(|job_end| {
        starts.push(Time(job_end - duration));
        let found = has_plan(instance, starts, end);
        starts.pop();
        found
    })
}

fn tiny(rng: &mut Pcg64, is_constrained: bool) -> Option<Instance> {
    // A large unit makes some jobs fine enough to be filling, and tries the integers' range.
    let unit = [1, 100, 1 << 58][rng.random_range(0..3)];
    let capacity: Vec<u64> =
        (0..rng.random_range(1..=3)).map(|_| rng.random_range(3..10)).collect();
    let mut builder =
        Instance::builder(pool(&capacity.iter().map(|it| it * unit).collect::<Vec<_>>()));
    for group in 0..4 {
        let amount =
            |&all: &u64| Amount(rng.random_range(0..=all * 3 / 4) * unit + rng.random_range(0..2));
        let demand: Vec<Amount> = capacity.iter().map(amount).collect();
        let job = Job::new(Time(rng.random_range(0..=2)), &demand).count(1 + u64::from(group == 0));
        let time = Time(rng.random_range(0..4));
        builder.add(match rng.random_range(0..if is_constrained { 8 } else { 1 }) {
            1 => job.release(time),
            2 => job.fixed_start(time),
            3 => job.deadline(time + Time(2)),
            _ => job,
        });
        if is_constrained && group > 0 && rng.random_bool(0.1) {
            builder.precede(GroupId(group - 1), GroupId(group));
        }
    }
    if is_constrained && rng.random_bool(0.3) {
        builder.change_capacity(Time(2), ResourceId(0), Amount(rng.random_range(2..12) * unit));
    }
    builder.build().ok()
}

#[test]
fn no_plan_ends_before_the_bound() {
    let mut rng = Pcg64::new(1, 0);
    let mut beyond_volume_and_tight = 0;
    for round in 0..500 {
        let Some(instance) = tiny(&mut rng, round % 2 == 0) else { continue };
        let bound = Mixes::new(&instance).unwrap().lower_bound().value().0;
        assert!(bound == 0 || !has_plan(&instance, &mut Vec::new(), bound - 1), "{instance:?}");
        let is_beyond = bound > instance.lower_bound().value().0;
        beyond_volume_and_tight +=
            usize::from(is_beyond && has_plan(&instance, &mut Vec::new(), bound));
    }
    assert!(beyond_volume_and_tight > 50, "only {beyond_volume_and_tight} bounds were telling");
}

/// Jobs of many lengths, which draw their demand from `kinds` of them.
fn log(rng: &mut Pcg64, jobs: usize, kinds: usize, capacity: &[u64]) -> Instance {
    let kind = |_| capacity.iter().map(|all| Amount(rng.random_range(0..=all / 3 * 2))).collect();
    let kinds: Vec<Vec<Amount>> = (0..kinds).map(kind).collect();
    let mut builder = Instance::builder(pool(capacity));
    for _ in 0..jobs {
        let duration = Time(rng.random_range(0..16) << rng.random_range(0..10));
        let demand = &kinds[rng.random_range(0..kinds.len())];
        builder.add(Job::new(duration, demand).count(rng.random_range(1..3)));
    }
    builder.build().unwrap()
}

#[test]
fn every_plan_is_valid_and_no_shorter_than_the_bound() {
    let mut rng = Pcg64::new(2, 0);
    for round in 0..150 {
        let capacity = vec![[0, 7, 1000, 1 << 62][round % 4]; round % 5];
        // The last has more demands than there may be classes.
        let (jobs, kinds) = if round == 147 { (1500, 4000) } else { (round, 1 + round % 13) };
        let instance = log(&mut rng, jobs, kinds, &capacity);
        let mixes = Mixes::new(&instance).unwrap();
        let verdict = vs_verify::verify(&instance, &mixes.schedule(0).unwrap());
        assert_eq!(verdict.violations(), [], "round {round}");
        assert!(mixes.lower_bound().value() <= verdict.makespan(), "round {round}");
    }
}

#[test]
fn a_long_log_of_few_demands_is_planned_close_to_a_bound_far_above_its_volume() {
    let instance = log(&mut Pcg64::new(3, 0), 20_000, 12, &[96, 256]);
    let mixes = Mixes::new(&instance).unwrap();
    let makespan = mixes.schedule(0).unwrap().makespan(&instance);
    assert!(instance.volume_bound().gap(makespan) > 0.02);
    assert!(mixes.lower_bound().gap(makespan) < 0.001);
}

#[test]
fn a_constraint_leaves_the_bound_but_no_plan() {
    let mut builder = Instance::builder(pool(&[10]));
    builder.add(Job::new(Time(5), &[Amount(6)]).count(2).release(Time(1)));
    let instance = builder.build().unwrap();
    let mixes = Mixes::new(&instance).unwrap();
    assert_eq!((mixes.lower_bound().value(), mixes.schedule(0)), (Time(10), None));
}
