//! The verifier against a check of every tick, and on plans spoiled on purpose.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Instance, Job, JobId, Resource, ResourceId, Schedule, Time};
use vs_verify::{Row, Violation, verify, verify_rows};

#[test]
fn overloads_match_a_check_of_every_tick() {
    let mut rng = Pcg64::new(8, 0);
    let mut valid = 0;
    for _ in 0..2000 {
        let mut builder = Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(6))));
        for _ in 0..rng.random_range(0..8) {
            let demand = [(); 2].map(|()| Amount(rng.random_range(0..4)));
            builder
                .add(Job::new(Time(rng.random_range(0..5)), &demand).count(rng.random_range(1..3)));
        }
        builder.change_capacity(
            Time(rng.random_range(1..12)),
            ResourceId(0),
            Amount(rng.random_range(3..9)),
        );
        let instance = builder.build().unwrap();
        let schedule = Schedule::new(
            (0..instance.job_count()).map(|_| Time(rng.random_range(0..9))).collect(),
        );

        let users = |k, now| {
            let runs = |job, group| {
                (schedule.start(job)..schedule.start(job) + instance.duration(group))
                    .contains(&Time(now))
            };
            let running = instance.jobs().filter(|&(job, group)| runs(job, group));
            running
                .map(|(job, group)| (job, instance.demand(group).get(k).0))
                .filter(|user| user.1 > 0)
                .unzip::<_, _, Vec<_>, Vec<_>>()
        };
        let load = |k, now| users(k, now).1.iter().sum::<u64>();
        let is_over =
            |k: ResourceId, now| load(k, now) > instance.capacity().at(Time(now))[k.index()].0;
        let mut expected = Vec::new();
        for (now, k) in (0..20).flat_map(|now| instance.resources().map(move |k| (now, k))) {
            if is_over(k, now) && (now == 0 || !is_over(k, now - 1)) {
                let until = (now..20).find(|&later| !is_over(k, later)).unwrap();
                expected.push((k, now, until, u128::from(load(k, now)), users(k, now).0));
            }
        }
        let found = |violation: &Violation| match violation {
            Violation::Overload { resource, from, until, load, jobs, .. } => {
                (*resource, from.0, until.0, *load, jobs.clone())
            }
            other => panic!("{other:?}"),
        };
        assert_eq!(
            verify(&instance, &schedule).violations().iter().map(found).collect::<Vec<_>>(),
            expected
        );
        valid += usize::from(expected.is_empty());
    }
    assert!((400..1600).contains(&valid), "{valid} plans were valid");
}

#[test]
fn one_tick_of_overlap_is_found_anywhere_in_a_large_plan() {
    let mut builder = Instance::builder([Resource::new("a", Amount(1))]);
    builder.add(Job::new(Time(2), &[Amount(1)]).count(60_000));
    let instance = builder.build().unwrap();
    for spoiled in [1, 29_999, 30_000, 30_001, 59_999, 60_000] {
        let starts = (0..60_000).map(|job| Time(2 * job - u64::from(job == spoiled))).collect();
        assert_eq!(
            verify(&instance, &Schedule::new(starts)).violation_count(),
            usize::from(spoiled < 60_000)
        );
    }
}

#[test]
fn each_spoiled_row_is_named() {
    let mut builder = Instance::builder([]);
    let first = builder.add(Job::new(Time(5), &[]).release(Time(2)));
    let second = builder.add(Job::new(Time(1), &[]).fixed_start(Time(7)));
    builder.precede(first, second);
    let instance = builder.build().unwrap();
    let (a, b) = (JobId(0), JobId(1));
    let check = |rows: &[(u32, u64, u64)]| {
        let rows = rows
            .iter()
            .map(|&(job, start, end)| Row::new(Some(JobId(job)), Time(start), Some(Time(end))));
        verify_rows(&instance, rows).violations().to_vec()
    };
    use Violation::*;
    assert_eq!(check(&[(1, 7, 8), (0, 2, 7)]), []);
    assert_eq!(check(&[(0, 2, 7)]), [Missing { job: b }]);
    assert_eq!(
        check(&[(0, 2, 7), (1, 7, 8), (0, 2, 7), (2, 0, 0)]),
        [Repeated { job: a, row: 2 }, Unknown { row: 3 }]
    );
    assert_eq!(
        check(&[(0, 2, 6), (1, 7, 8)]),
        [Misshapen { job: a, start: Time(2), end: Time(6), duration: Time(5) }]
    );
    assert_eq!(
        check(&[(0, 1, 6), (1, 7, 8)]),
        [BeforeRelease { job: a, start: Time(1), release: Time(2) }]
    );
    assert_eq!(
        check(&[(0, 2, 7), (1, 8, 9)]),
        [NotAtFixedStart { job: b, start: Time(8), fixed_start: Time(7) }]
    );
    assert_eq!(
        check(&[(0, 3, 8), (1, 7, 8)]),
        [BeforePredecessor { job: b, start: Time(7), predecessor: a, end: Time(8) }]
    );
}
