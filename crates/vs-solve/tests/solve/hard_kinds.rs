//! Kinds of batch that a plain sweep plans poorly. Each limit is below what that gives.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, InstanceBuilder, Job, Resource, ResourceId, Time};
use vs_solve::{Options, solve};

const FULL: u64 = 100_000;

/// `add` adds the job with the given number.
fn build(
    jobs: u32,
    resources: usize,
    add: impl Fn(&mut InstanceBuilder, u32, &mut Pcg64),
) -> Instance {
    let pool = (0..resources).map(|at| Resource::new(format!("r{at}"), Amount(FULL)));
    let (mut builder, mut rng) = (Instance::builder(pool), Pcg64::new(1, 0));
    (0..jobs).for_each(|job| add(&mut builder, job, &mut rng));
    builder.build().unwrap()
}

#[track_caller]
fn check(
    jobs: u32,
    resources: usize,
    most_gap: f64,
    add: impl Fn(&mut InstanceBuilder, u32, &mut Pcg64),
) {
    let instance = build(jobs, resources, add);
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
    const JOBS: u32 = 220_000;
    check(JOBS, 3, 0.0025, |builder, job, rng| {
        let rising = 1 + FULL / 100 * u64::from(job) / u64::from(JOBS);
        let demand = [rising, rng.random_range(1..FULL / 100), rng.random_range(1..FULL / 100)];
        builder.add(Job::new(Time(60 + u64::from(job % 2)), &demand.map(Amount)));
    });
}

#[test]
fn jobs_that_spare_a_resource_run_while_it_dips() {
    check(200_000, 4, 0.25, |builder, job, rng| {
        let demand = [(); 4].map(|()| Amount(rng.random_range(1..FULL / 100)));
        builder.add(Job::new(Time(rng.random_range(10..100)), &demand));
        if job < 100 {
            for resource in 0..4 {
                let level = if job % 4 == resource { FULL * 3 / 10 } else { FULL };
                builder.change_capacity(
                    Time(u64::from(job) * 2000),
                    ResourceId(resource),
                    Amount(level),
                );
            }
        }
    });
}

#[test]
fn a_limit_buys_wider_sweeps_for_a_large_batch() {
    let instance = build(10_000, 16, |builder, _, rng| {
        let demand = [(); 16].map(|()| Amount(rng.random_range(1..FULL / 20)));
        builder.add(Job::new(Time(rng.random_range(10..100)), &demand));
    });
    let [plain, wider] = [Options::default(), Options::default().work_limit(1000)]
        .map(|options| solve(&instance, &options).unwrap());
    assert!(wider.makespan() < plain.makespan());
    assert_eq!(vs_verify::verify(&instance, wider.schedule()).violations(), []);
}

#[test]
fn a_limit_of_any_size_keeps_what_was_gained_by_setting_the_longest_jobs_apart() {
    let instance = build(200_000, 2, |builder, _, rng| {
        let demand = [FULL / 10, FULL / 20].map(|most| Amount(rng.random_range(1..most)));
        builder.add(Job::new(Time(100_000 / rng.random_range(1..20_000)), &demand));
    });
    let plain = solve(&instance, &Options::default()).unwrap().makespan();
    for units in [1, 300] {
        let limited = solve(&instance, &Options::default().work_limit(units)).unwrap();
        assert!(limited.makespan() <= plain, "{units} units");
        assert_eq!(vs_verify::verify(&instance, limited.schedule()).violations(), []);
    }
}

#[test]
fn the_busiest_of_many_resources_is_kept_busy() {
    check(40_000, 201, 0.03, |builder, _, rng| {
        let used = [0, 67, 134].map(|first| {
            (ResourceId(first + rng.random_range(0..67)), Amount(rng.random_range(1..FULL / 20)))
        });
        builder.add(Job::sparse(Time(rng.random_range(10..20) << rng.random_range(0..10)), &used));
    });
}

#[test]
fn a_log_of_few_demands_gets_the_bound_and_the_plan_of_its_mixes() {
    check(20_000, 2, 0.002, |builder, _, rng| {
        let demands = [[60, 20], [45, 45], [30, 65], [25, 10], [15, 40], [35, 30]];
        let demand = demands[rng.random_range(0..demands.len())].map(|it| Amount(FULL / 100 * it));
        builder.add(Job::new(Time(rng.random_range(1..16) << rng.random_range(0..8)), &demand));
    });
}

#[test]
fn a_few_jobs_that_hog_the_memory_are_planned_first() {
    check(20_000, 2, 0.05, |builder, job, rng| {
        let mut demand =
            [(FULL / 256) << rng.random_range(0..5), (FULL / 4096) << rng.random_range(0..3)];
        let mut duration = rng.random_range(10..20) << rng.random_range(0..10);
        if job % 100 == 0 {
            demand[1] = rng.random_range(FULL / 20..FULL * 9 / 10);
            duration = rng.random_range(500..1000) << rng.random_range(0..6);
        } else if job % 200 == 1 {
            (demand[0], duration) = (FULL / 256, rng.random_range(40_000..90_000));
        }
        builder.add(Job::new(Time(duration), &demand.map(Amount)));
    });
}

/// Jobs that fan out from every 1,500th, which waits for all before it.
fn add_to_stage(builder: &mut InstanceBuilder, job: u32, rng: &mut Pcg64) {
    const STAGE: u32 = 1500;
    let demand = [(); 2].map(|()| Amount(rng.random_range(1..FULL / 20)));
    builder.add(
        Job::new(Time(rng.random_range(10..100)), &demand)
            .count(1 + u64::from(job.is_multiple_of(7))),
    );
    let barrier = job / STAGE * STAGE;
    let earlier = if job > barrier { barrier..barrier + 1 } else { job.saturating_sub(STAGE)..job };
    earlier.for_each(|earlier| builder.precede(GroupId(earlier), GroupId(job)));
}

#[test]
fn stages_between_barriers_are_planned_apart() {
    check(12_000, 2, 0.01, add_to_stage);
}

#[test]
fn jobs_that_nearly_fit_before_the_pool_shrinks_get_a_longer_search() {
    const NIGHT: u64 = 1150;
    check(60, 2, 0.04, |builder, job, rng| {
        let demand = [(FULL / 32) << rng.random_range(0..5), (FULL / 48) << rng.random_range(0..6)];
        builder.add(Job::new(
            Time(rng.random_range(10..20) << rng.random_range(0..5)),
            &demand.map(Amount),
        ));
        if job == 0 {
            for (resource, at_night) in [(ResourceId(0), FULL / 4), (ResourceId(1), FULL / 2)] {
                builder.change_capacity(Time(NIGHT), resource, Amount(at_night));
                builder.change_capacity(Time(2 * NIGHT), resource, Amount(FULL));
            }
        }
    });
}
