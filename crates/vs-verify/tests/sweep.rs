//! The sweep beside a check of every tick: sparse and huge demands, and plans of many buckets.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, Instance, Job, Resource, ResourceId, Schedule, Time};
use vs_verify::{MAX_LISTED, MAX_LISTED_JOBS, Violation, verify};

/// The start, resource, end, first load and number of jobs of an overload.
type Stretch = (u64, u32, u64, u128, usize);

fn pool(width: usize, capacity: u64) -> vs_core::InstanceBuilder {
    Instance::builder((0..width).map(|at| Resource::new(format!("r{at}"), Amount(capacity))))
}

fn schedule(starts: impl IntoIterator<Item = u64>) -> Schedule {
    Schedule::new(starts.into_iter().map(Time).collect())
}

fn random_instance(rng: &mut Pcg64, groups: u32, span: u64, unit: u64) -> Option<Instance> {
    let width = [0, 1, 3, 24][rng.random_range(0..4)];
    let mut builder = pool(width, 8 * unit);
    for _ in 0..groups {
        let used = 1.5 / width.max(2) as f64;
        let amount = |_| Amount(u64::from(rng.random_bool(used)) * rng.random_range(0..5) * unit);
        let demand: Vec<Amount> = (0..width).map(amount).collect();
        let mut job = Job::new(Time(rng.random_range(0..6)), &demand);
        if rng.random_bool(0.3) {
            job = job.count(rng.random_range(1..4));
        }
        builder.add(job);
    }
    for _ in 0..rng.random_range(0..4) * width.min(1) {
        let resource = ResourceId(rng.random_range(0..width as u32));
        let from = rng.random_range(0..span);
        builder.change_capacity(Time(from), resource, Amount(rng.random_range(0..8) * unit));
        builder.change_capacity(Time(from + rng.random_range(1..9)), resource, Amount(8 * unit));
    }
    builder.build().ok()
}

fn stretches_by_tick(instance: &Instance, plan: &Schedule) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    for resource in instance.resources() {
        let mut ticks = vec![(0u128, 0); plan.makespan(instance).0 as usize + 1];
        for (job, group) in instance.jobs() {
            let (start, amount) = (plan.start(job).0, instance.demand(group).get(resource).0);
            for tick in start..start + instance.duration(group).0 {
                ticks[tick as usize].0 += u128::from(amount);
                ticks[tick as usize].1 += usize::from(amount > 0);
            }
        }
        let excess = |tick: usize| {
            let capacity = instance.capacity().at(Time(tick as u64))[resource.index()];
            ticks[tick].0.saturating_sub(capacity.0.into())
        };
        let over: Vec<usize> = (0..ticks.len()).filter(|&tick| excess(tick) > 0).collect();
        for run in over.chunk_by(|a, b| a + 1 == *b) {
            let (start, (load, jobs)) = (run[0] as u64, ticks[run[0]]);
            stretches.push((start, resource.0, start + run.len() as u64, load, jobs));
        }
    }
    stretches.sort_unstable();
    stretches
}

fn check_against_brute_force(instance: &Instance, plan: &Schedule) -> bool {
    let (verdict, expected) = (verify(instance, plan), stretches_by_tick(instance, plan));
    assert_eq!(verdict.violation_count(), expected.len());
    assert_eq!(verdict.violations().len(), expected.len().min(MAX_LISTED));
    for violation in verdict.violations() {
        let &Violation::Overload { resource, from, until, load, job_count, .. } = violation else {
            panic!("{violation:?}")
        };
        let found = (from.0, resource.0, until.0, load, job_count);
        assert!(expected.binary_search(&found).is_ok(), "{violation:?}");
    }
    verdict.is_valid()
}

fn random_plan(rng: &mut Pcg64, instance: &Instance, span: u64) -> Schedule {
    let mut start = 0;
    schedule((0..instance.job_count()).map(|_| {
        if rng.random_bool(0.8) {
            start = rng.random_range(0..span);
        }
        start
    }))
}

#[test]
fn small_plans_agree_with_brute_force() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut outcomes = [0; 2];
    for round in 0..5000 {
        let unit = if round % 4 == 0 { MAX_AMOUNT.0 / 8 } else { 1 };
        let Some(instance) = random_instance(&mut rng, round % 12, 14, unit) else { continue };
        let plan = random_plan(&mut rng, &instance, 14);
        outcomes[usize::from(check_against_brute_force(&instance, &plan))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}

#[test]
fn large_plans_agree_with_brute_force() {
    let mut rng = Pcg64::seed_from_u64(2);
    for span in [50, 3000, 40_000, 300_000].repeat(3) {
        let instance = random_instance(&mut rng, 20_000, span, 1).unwrap();
        let mut starts = random_plan(&mut rng, &instance, span).into_starts();
        // One far start crowds the others into a few buckets.
        starts[0] = Time(rng.random_range(0..500_000));
        check_against_brute_force(&instance, &Schedule::new(starts));
    }
}

#[test]
fn schedules_of_the_wrong_length_or_at_the_end_of_time_are_judged() {
    let mut builder = pool(1, MAX_AMOUNT.0);
    builder.add(Job::new(Time(5), &[MAX_AMOUNT]).count(3));
    let instance = builder.build().unwrap();
    let last = MAX_TIME.0 - 5;
    assert!(verify(&instance, &schedule([0, last, 5])).is_valid());
    let count =
        |starts: &[u64]| verify(&instance, &schedule(starts.iter().copied())).violation_count();
    assert_eq!(count(&[last; 3]), 1);
    assert_eq!(count(&[0, last + 1, u64::MAX]), 2);
    assert_eq!(count(&[0]), 2);
    assert_eq!(count(&[0, 5, 10, 15]), 1);
}

#[test]
fn a_lone_overload_is_found_at_either_end_of_a_large_plan() {
    const JOBS: u64 = 30_000;
    let mut builder = pool(1, 3);
    (0..JOBS).for_each(|_| _ = builder.add(Job::new(Time(1), &[Amount(2)])));
    let instance = builder.build().unwrap();
    // The room is never exactly zero, and the two that clash start before or after all the others.
    for clash in [0, 2 * JOBS] {
        let start = |job| if [7, 8].contains(&job) { clash } else { 10 + job };
        assert!(!check_against_brute_force(&instance, &schedule((0..JOBS).map(start))));
    }
}

#[test]
fn an_overload_names_as_many_of_its_jobs_as_are_listed() {
    let mut builder = pool(1, 3);
    (0..MAX_LISTED_JOBS).for_each(|_| _ = builder.add(Job::new(Time(1), &[Amount(2)]).count(3)));
    let verdict = verify(&builder.build().unwrap(), &schedule([0; 3 * MAX_LISTED_JOBS]));
    let [Violation::Overload { jobs, job_count, .. }] = verdict.violations() else { panic!() };
    assert_eq!((jobs.len(), *job_count), (MAX_LISTED_JOBS, 3 * MAX_LISTED_JOBS));
}

#[test]
fn a_load_past_63_bits_is_exact_though_the_capacity_is_far_below() {
    let mut builder = pool(1, 1 << 60);
    builder.add(Job::new(Time(1), &[Amount(1 << 60)]).count(17));
    assert!(!check_against_brute_force(&builder.build().unwrap(), &schedule([0; 17])));
}

#[test]
fn violations_past_those_listed_are_counted() {
    let mut builder = pool(0, 0);
    builder.add(Job::new(Time(1), &[]).count(MAX_LISTED as u64 + 5));
    let verdict = verify(&builder.build().unwrap(), &schedule([]));
    assert_eq!(
        (verdict.violations().len(), verdict.violation_count()),
        (MAX_LISTED, MAX_LISTED + 5)
    );
}
