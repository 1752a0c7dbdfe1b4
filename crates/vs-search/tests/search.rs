//! Plans from the search against the verifier, on random instances with every kind of constraint.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Schedule, Time};
use vs_search::{Options, Outcome, Stop, find_feasible, improve};

/// An instance made around a valid plan that runs one job at a time.
fn queue(seed: u64, groups: u32, tick: u64) -> (Instance, Schedule) {
    let mut rng = Pcg64::seed_from_u64(seed);
    let width = rng.random_range(1..7);
    let mut builder =
        Instance::builder((0..width).map(|at| Resource::new(format!("r{at}"), Amount(10))));
    let plain = seed.is_multiple_of(3);
    let (mut starts, mut now) = (Vec::new(), 0);
    for _ in 0..groups {
        let demand: Vec<Amount> = (0..width).map(|_| Amount(rng.random_range(0..8))).collect();
        let duration = tick * if plain { 3 } else { rng.random_range(0..6) };
        let count = rng.random_range(1..4);
        let mut job = Job::new(Time(duration), &demand).count(count);
        if !plain && count == 1 && rng.random_ratio(1, 6) && now < 30 * tick {
            job = job.fixed_start(Time(now));
        } else if !plain && rng.random_ratio(1, 4) {
            job = job.release(Time(rng.random_range(0..=now / 2)));
        }
        let group = builder.add(job);
        if !plain && group.0 > 0 && rng.random() {
            builder.precede(GroupId(rng.random_range(0..group.0)), group);
        }
        starts.extend((0..count).map(|at| Time(now + at * duration)));
        now += count * duration;
    }
    if !plain {
        builder.change_capacity(Time(now / 3), ResourceId(0), Amount(7));
        builder.change_capacity(Time(now + 1), ResourceId(0), Amount(0));
    }
    (builder.build().unwrap(), Schedule::new(starts))
}

fn run(instance: &Instance, plan: &Schedule, work: u64) -> Outcome {
    let options = Options::default().work_limit(work);
    let outcome =
        improve(instance, plan.clone(), instance.lower_bound(), &options, &|| false, &|_, _| {});
    assert!(vs_verify::verify(instance, &outcome.schedule).is_valid());
    assert!(outcome.schedule.makespan(instance) <= plan.makespan(instance));
    outcome
}

#[test]
fn plans_are_valid_and_mostly_better() {
    let better = (0..200).filter(|&seed| {
        let (instance, plan) = queue(seed, 12, if seed % 2 == 0 { 1 } else { 1 << 54 });
        run(&instance, &plan, 1).schedule.makespan(&instance) < plan.makespan(&instance)
    });
    assert!(better.count() > 150);
}

#[test]
fn large_plans_improve_alike_on_any_number_of_threads() {
    for seed in 0..3 {
        let (instance, plan) = queue(seed, 1000, 1);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&instance, &plan, 50).schedule)
        });
        assert_eq!(one, three);
        assert!(one.makespan(&instance) < plan.makespan(&instance));
    }
}

#[test]
fn the_stop_rule_ends_the_search() {
    let (instance, plan) = queue(1, 12, 1);
    let outcome = improve(
        &instance,
        plan.clone(),
        instance.lower_bound(),
        &Options::default(),
        &|| true,
        &|_, _| {},
    );
    assert_eq!((outcome.stop, outcome.schedule), (Stop::Asked, plan));
}

#[test]
fn a_first_plan_is_found_around_fixed_jobs() {
    for seed in 0..100 {
        let (instance, _) = queue(seed, 8, 1);
        let plan = find_feasible(&instance, &Options::default().work_limit(50), &|| false);
        assert!(vs_verify::verify(&instance, &plan.unwrap()).is_valid(), "seed {seed}");
    }
}
