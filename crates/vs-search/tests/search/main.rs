//! The search and the bounds against brute force on tiny instances, and against the verifier on larger ones.

#[path = "../../../vs-bounds/tests/bounds/tiny.rs"]
mod tiny;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{
    Amount, BoundReason, GroupId, Instance, Job, LowerBound, Resource, ResourceId, Schedule, Time,
};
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

/// The schedule of a queue: each job in turn starts as early as it can. The groups must be in order.
fn queued(instance: &Instance) -> Schedule {
    let mut placed: Vec<(GroupId, Time, Time)> = Vec::new();
    let is_fixed = |group: &GroupId| instance.fixed_start(*group).is_some();
    let booked: Vec<_> = instance
        .groups()
        .filter(is_fixed)
        .map(|group| {
            let start = instance.fixed_start(group).unwrap();
            (group, start, start + instance.duration(group))
        })
        .collect();
    for (_, group) in instance.jobs() {
        let (duration, waits) = (instance.duration(group), instance.predecessors(group));
        let ends = placed.iter().filter(|job| waits.contains(&job.0)).map(|job| job.2);
        let ready = ends
            .chain(placed.last().filter(|job| !is_fixed(&job.0)).map(|job| job.1))
            .fold(instance.release(group), Time::max);
        let others: Vec<_> = placed
            .iter()
            .filter(|job| !is_fixed(&job.0))
            .chain(&booked)
            .filter(|job| job.2 > ready)
            .collect();
        let changes = instance.capacity().steps().map(|step| step.0);
        let mut moments: Vec<Time> = others
            .iter()
            .flat_map(|job| [job.1, job.2])
            .chain(changes)
            .chain([ready])
            .filter(|&time| time >= ready)
            .collect();
        moments.sort_unstable();
        let fits_at = |time: Time| {
            instance.resources().all(|resource| {
                let running =
                    others.iter().filter(|job| (job.1..job.2).contains(&time)).map(|job| job.0);
                let load: Amount =
                    running.chain([group]).map(|it| instance.demand(it).get(resource)).sum();
                load <= instance.capacity().at(time)[resource.index()]
            })
        };
        let fits_from = |&start: &Time| {
            moments
                .iter()
                .filter(|time| (start..start + duration).contains(time))
                .all(|&time| fits_at(time))
        };
        let start = instance
            .fixed_start(group)
            .or_else(|| moments.iter().copied().find(fits_from))
            .unwrap();
        placed.push((group, start, start + duration));
    }
    Schedule::new(placed.iter().map(|job| job.1).collect())
}

/// Random jobs, with the schedule of a queue. With constraints, that just meets its deadlines.
fn batch(jobs: u32, longest: u64, capacity: u64, shape: Shape) -> (Instance, Schedule) {
    let build = |deadlines: &dyn Fn(GroupId) -> Option<Time>| {
        let mut rng = Pcg64::seed_from_u64(jobs.into());
        let mut builder =
            Instance::builder(["a", "b", "c"].map(|name| Resource::new(name, Amount(capacity))));
        for index in 0..jobs {
            let mut demand = [(); 3].map(|()| Amount(rng.random_range(0..=capacity / 2)));
            if shape == Shape::Machines {
                demand = [Amount(capacity / 5); 3];
            }
            let (duration, count) = (rng.random_range(1..=longest), 1 + u64::from(index % 7 == 1));
            let mut job = Job::new(Time(duration), &demand).count(count);
            let time = Time(u64::from(index) * longest / 20);
            if shape != Shape::Free && index > 0 {
                builder.precede(GroupId(rng.random_range(0..index)), GroupId(index));
                job = job.release(time);
            }
            if shape == Shape::Constrained && index == 0 {
                job = job.fixed_start(Time(1));
            } else if shape == Shape::Constrained && index < 40 {
                let level = Amount(rng.random_range(capacity / 2..=capacity));
                builder.change_capacity(
                    time,
                    ResourceId(index % 3),
                    if index > 20 { Amount(capacity) } else { level },
                );
            }
            builder.add(deadlines(GroupId(index)).map_or(job, |deadline| job.deadline(deadline)));
        }
        builder.build().unwrap()
    };
    let loose = build(&|_| None);
    let schedule = queued(&loose);
    let end = |group| schedule.starts()[loose.job_range(group).end - 1] + loose.duration(group);
    let instance = build(&|group| (shape != Shape::Free && group.0 % 11 == 2).then(|| end(group)));
    assert_valid(&instance, &schedule);
    (instance, schedule)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Free,
    /// With every kind of constraint.
    Constrained,
    /// With equal demands, precedences, releases and deadlines.
    Machines,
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
fn every_kind_of_batch_gains_on_a_queue_and_stays_valid() {
    for jobs in [30, 150, 1000] {
        for (longest, capacity) in [(1, 100), (9, 20), (1 << 20, 1000), (1 << 48, 1 << 61)] {
            for shape in [Shape::Free, Shape::Constrained, Shape::Machines] {
                let (instance, start) = batch(jobs, longest, capacity, shape);
                let bound = vs_bounds::lower_bound(&instance).value();
                let outcome = search(&instance, &start, 30);
                let (before, after) =
                    (start.makespan(&instance), outcome.schedule.makespan(&instance));
                let case =
                    format!("{jobs} {longest} {shape:?}: {before} to {after}, bound {bound}");
                assert!(bound.max(outcome.bound.value()) <= after, "{case}");
                assert!(after < before || after == bound.max(outcome.bound.value()), "{case}");
            }
        }
    }
}

#[test]
fn jobs_change_machines_until_the_short_ones_share() {
    // On 40 machines the best plan has 30 pairs of long jobs and 10 triples of short ones.
    let mut builder = Instance::builder([Resource::new("cpu", Amount(40))]);
    let long = (0..30).flat_map(|at| [1500 + 3 * at, 1500 - 3 * at]);
    let short = (0..10).flat_map(|at| [1000 + 5 * at, 1000, 1000 - 5 * at]);
    let mut durations: Vec<u64> = long.chain(short).collect();
    durations.sort_unstable_by(|a, b| b.cmp(a));
    for duration in durations {
        builder.add(Job::new(Time(duration), &[Amount(1)]));
    }
    let instance = builder.build().unwrap();
    let longest_first = queued(&instance);
    assert!(longest_first.makespan(&instance) > Time(3400));
    assert!(search(&instance, &longest_first, 10).schedule.makespan(&instance) <= Time(3010));
}

#[test]
fn the_bound_rises_where_the_optimum_is_out_of_reach() {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(10))]);
    for at in 0..100 {
        builder.add(Job::new(Time(3 + at % 7), &[Amount(1 + at % 5)]));
    }
    // No two of these fit together.
    for duration in [40, 50, 60] {
        builder.add(Job::new(Time(duration), &[Amount(6)]));
    }
    let instance = builder.build().unwrap();
    let outcome = search(&instance, &queued(&instance), 60);
    assert_eq!(outcome.stop, Stop::WorkLimit);
    assert!(outcome.bound.value() >= Time(150), "{:?}", outcome.bound);
    assert_eq!(*outcome.bound.reason(), BoundReason::Exhaustive);
}

#[test]
fn deadlines_that_clash_among_many_jobs_are_proved_impossible() {
    let with_deadline = |deadline| {
        let mut builder = Instance::builder([Resource::new("cpu", Amount(10))]);
        for at in 0..100 {
            builder.add(Job::new(Time(3 + at % 7), &[Amount(1 + at % 5)]));
        }
        for duration in [4, 5, 6] {
            builder.add(Job::new(Time(duration), &[Amount(6)]).deadline(Time(deadline)));
        }
        decide_feasibility(&builder.build().unwrap(), &Options::default().work_limit(50), &|| false)
    };
    assert_eq!(with_deadline(14), Feasibility::Impossible);
    assert!(matches!(with_deadline(15), Feasibility::Found(_)));
}

#[test]
fn a_work_limit_gives_one_result_on_any_number_of_threads() {
    // The first limit makes two lanes and ends the search. The second makes five, and a proof ends it.
    for (jobs, units, stop) in [(100, 20, Stop::WorkLimit), (18, 25_000, Stop::BoundMet)] {
        let (instance, start) = batch(jobs, 9, 20, Shape::Constrained);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let outcome = pool.install(|| search(&instance, &start, units));
            (outcome.schedule, outcome.bound, outcome.stop)
        };
        let alone = on(1);
        assert_eq!(alone.2, stop);
        assert!([2, 3, 7].into_iter().all(|threads| on(threads) == alone), "{units} units");
    }
}

#[test]
fn the_stop_rule_sees_progress_and_keeps_the_best_plan() {
    let (instance, start) = batch(100, 9, 20, Shape::Constrained);
    let last = std::sync::Mutex::new(None);
    let stop = || last.lock().unwrap().is_some();
    let progress = |makespan, _| *last.lock().unwrap() = Some(makespan);
    let outcome =
        improve(&instance, start, LowerBound::default(), &Options::default(), &stop, &progress);
    assert_eq!(outcome.stop, Stop::Asked);
    assert_eq!(Some(outcome.schedule.makespan(&instance)), *last.lock().unwrap());
}
