//! The search and the bounds against brute force on tiny instances, and against the verifier on larger ones.

#[path = "../../../vs-bounds/tests/bounds/tiny.rs"]
mod tiny;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, LowerBound, Resource, ResourceId, Schedule, Time};
use vs_search::{Feasibility, Options, Outcome, Stop, decide_feasibility, find_feasible, improve};

fn search(instance: &Instance, start: &Schedule, units: u64) -> Outcome {
    let options = Options::default().work_limit(units);
    let outcome =
        improve(instance, start.clone(), LowerBound::default(), &options, &|| false, &|_, _| ());
    assert_valid(instance, &outcome.schedule);
    outcome
}

#[track_caller]
fn assert_valid(instance: &Instance, schedule: &Schedule) {
    let report = vs_verify::verify(instance, schedule);
    assert!(report.is_valid(), "{report:?}");
}

/// Random jobs, with a schedule that runs them one at a time.
fn batch(jobs: u32, longest: u64, capacity: u64, constrained: bool) -> (Instance, Schedule) {
    let mut rng = Pcg64::seed_from_u64(jobs.into());
    let mut builder =
        Instance::builder(["a", "b", "c"].map(|name| Resource::new(name, Amount(capacity))));
    let (mut starts, mut now) = (Vec::new(), 0);
    for index in 0..jobs {
        let demand = [(); 3].map(|()| Amount(rng.random_range(0..=capacity / 2)));
        let (duration, count) = (rng.random_range(1..=longest), 1 + u64::from(index % 7 == 1));
        let mut job = Job::new(Time(duration), &demand).count(count);
        if constrained && index > 0 {
            builder.precede(GroupId(rng.random_range(0..index)), GroupId(index));
            job = if index == 9 { job.fixed_start(Time(now)) } else { job.release(Time(now / 9)) };
            if index % 5 == 2 {
                job = job.deadline(Time(now + count * duration));
            }
            let level = Amount(rng.random_range(capacity / 2..=capacity));
            builder.change_capacity(Time(now / 4), ResourceId(index % 3), level);
        }
        builder.add(job);
        starts.extend((0..count).map(|at| Time(now + at * duration)));
        now += count * duration;
    }
    (builder.build().unwrap(), Schedule::new(starts))
}

#[test]
fn tiny_instances_reach_and_prove_the_optimum() {
    for seed in 0..600 {
        let Some(optimum) = tiny::instance(seed, 1, 1).as_ref().map(tiny::optimum) else {
            continue;
        };
        for (tick, unit) in [(1, 1), (1 << 57, 1 << 59)] {
            let instance = tiny::instance(seed, tick, unit).unwrap();
            let first =
                decide_feasibility(&instance, &Options::default().work_limit(100), &|| false);
            let (first, optimum) = match (first, optimum) {
                (Feasibility::Found(first), Some(optimum)) => (first, optimum),
                (Feasibility::Impossible, None) => continue,
                disagreement => panic!("seed {seed}: {disagreement:?}"),
            };
            assert_valid(&instance, &first);
            let Outcome { schedule, bound, stop, .. } = search(&instance, &first, 100);
            let found = (schedule.makespan(&instance).0, bound.value().0, stop);
            assert_eq!(found, (optimum * tick, optimum * tick, Stop::BoundMet), "seed {seed}");
        }
    }
}

#[test]
fn a_proof_is_kept_when_another_lane_runs_out_of_work() {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(0))]);
    builder.change_capacity(Time(11), ResourceId(0), Amount(5));
    builder.add(Job::new(Time(3), &[Amount(5)]));
    builder.add(Job::new(Time(3), &[Amount(3)]));
    let instance = builder.build().unwrap();
    let first = find_feasible(&instance, &Options::default().work_limit(1), &|| false).unwrap();
    let outcome = search(&instance, &first, 1);
    assert_eq!((outcome.bound.value(), outcome.stop), (Time(17), Stop::BoundMet));
}

#[test]
fn every_kind_of_batch_improves_and_stays_valid() {
    for jobs in [30, 150, 3000] {
        for (longest, capacity) in [(1, 100), (9, 20), (1 << 48, 1 << 62)] {
            for constrained in [false, true] {
                let (instance, start) = batch(jobs, longest, capacity, constrained);
                let schedule = search(&instance, &start, 60).schedule;
                assert!(
                    schedule.makespan(&instance) < start.makespan(&instance),
                    "{jobs} {longest}"
                );
            }
        }
    }
}

#[test]
fn a_work_limit_gives_one_plan_on_any_number_of_threads() {
    let (instance, start) = batch(100, 9, 20, false);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| search(&instance, &start, 20))
    };
    assert_eq!((on(1).schedule, on(1).stop), (on(5).schedule, Stop::WorkLimit));
}

#[test]
fn the_stop_rule_sees_progress_and_keeps_the_best_plan() {
    let (instance, start) = batch(100, 9, 20, true);
    let last = std::sync::Mutex::new(None);
    let stop = || last.lock().unwrap().is_some();
    let progress = |makespan, _| *last.lock().unwrap() = Some(makespan);
    let outcome =
        improve(&instance, start, LowerBound::default(), &Options::default(), &stop, &progress);
    assert_eq!(outcome.stop, Stop::Asked);
    assert_eq!(Some(outcome.schedule.makespan(&instance)), *last.lock().unwrap());
}
