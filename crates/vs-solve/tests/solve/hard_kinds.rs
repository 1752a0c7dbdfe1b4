//! Kinds of batch that a plain sweep plans poorly. Each limit is far below what that gives.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, InstanceBuilder, Job, Resource, ResourceId, Time};
use vs_solve::{Options, solve};

const FULL: u64 = 100_000;

/// `add` adds the job with the given number.
#[track_caller]
fn check(
    jobs: u32,
    resources: usize,
    most_gap: f64,
    add: impl Fn(&mut InstanceBuilder, u32, &mut Pcg64),
) {
    let pool = (0..resources).map(|at| Resource::new(format!("r{at}"), Amount(FULL)));
    let (mut builder, mut rng) = (Instance::builder(pool), Pcg64::new(1, 0));
    (0..jobs).for_each(|job| add(&mut builder, job, &mut rng));
    let instance = builder.build().unwrap();
    let solution = solve(&instance, &Options::default()).unwrap();
    assert_eq!(vs_verify::verify(&instance, solution.schedule()).violations(), []);
    let gap = solution.lower_bound().gap(solution.makespan());
    assert!(gap < most_gap, "the gap is {gap}");
}

fn add_tiny_or_huge(builder: &mut InstanceBuilder, job: u32, rng: &mut Pcg64) {
    let sizes = if job % 200 == 199 { FULL / 2..FULL * 6 / 10 } else { 1..FULL / 100 };
    let demand = [(); 2].map(|()| Amount(rng.random_range(sizes.clone())));
    builder.add(Job::new(Time(rng.random_range(10..1000)), &demand));
}

#[test]
fn tiny_jobs_do_not_starve_huge_ones() {
    check(10_000, 2, 0.04, add_tiny_or_huge);
}

#[test]
fn nor_do_they_where_they_wait_for_each_other() {
    check(10_000, 2, 0.04, |builder, job, rng| {
        add_tiny_or_huge(builder, job, rng);
        if let Some(earlier) = job.checked_sub(rng.random_range(500..3000)) {
            builder.precede(GroupId(earlier), GroupId(job));
        }
    });
}

#[test]
fn equal_durations_may_come_sorted_by_demand() {
    const JOBS: u32 = 40_000;
    check(JOBS, 3, 0.004, |builder, job, rng| {
        let rising = 1 + FULL / 100 * u64::from(job) / u64::from(JOBS);
        let demand = [rising, rng.random_range(1..FULL / 100), rng.random_range(1..FULL / 100)];
        builder.add(Job::new(Time(60 + u64::from(job % 2)), &demand.map(Amount)));
    });
}

#[test]
fn the_busiest_of_many_resources_is_kept_busy() {
    check(12_000, 150, 0.03, |builder, _, rng| {
        let used = [0, 50, 100].map(|first| {
            (ResourceId(first + rng.random_range(0..50)), Amount(rng.random_range(1..FULL / 10)))
        });
        builder.add(Job::sparse(Time(10 << rng.random_range(0..8)), &used));
    });
}
