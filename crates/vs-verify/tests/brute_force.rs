//! The verifier against a check of every tick, and on plans spoiled on purpose.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, JobId, Resource, ResourceId, Schedule, Time};
use vs_verify::{Row, Verdict, Violation, verify, verify_rows};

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

/// Everything but overloads that is wrong with `plan`, found a job at a time.
fn broken_constraints(instance: &Instance, plan: &Schedule) -> Vec<Violation> {
    let end_of = |job| plan.start(job) + instance.duration(instance.group_of(job));
    let mut broken = Vec::new();
    for (job, group) in instance.jobs() {
        let (start, end, release) = (plan.start(job), end_of(job), instance.release(group));
        if start < release {
            broken.push(Violation::BeforeRelease { job, start, release });
        }
        if let Some(fixed_start) = instance.fixed_start(group)
            && start != fixed_start
        {
            broken.push(Violation::NotAtFixedStart { job, start, fixed_start });
        }
        // A job is late if the tick before its end is not before the deadline.
        if let Some(deadline) = instance.deadline(group)
            && (0..end.0).any(|tick| tick >= deadline.0)
        {
            broken.push(Violation::AfterDeadline { job, end, deadline });
        }
        let earlier = instance.jobs().filter(|it| instance.predecessors(group).contains(&it.1));
        if let Some((end, predecessor)) = earlier.map(|(it, _)| (end_of(it), it)).max()
            && start < end
        {
            broken.push(Violation::BeforePredecessor { job, start, predecessor, end });
        }
    }
    broken
}

#[test]
fn every_constraint_mixed_matches_a_check_of_each_job_and_tick() {
    let mut rng = Pcg64::new(9, 0);
    let (mut valid, mut only_late, mut just_in_time) = (0, 0, 0);
    for _ in 0..6000 {
        let mut builder = Instance::builder([Resource::new("a", Amount(6))]);
        for at in 0..rng.random_range(1..5) {
            let demand = [Amount(rng.random_range(0..4))];
            let mut job = Job::new(Time(rng.random_range(0..5)), &demand);
            job = job.count(rng.random_range(1..3));
            if rng.random_bool(0.2) {
                job = job.release(Time(rng.random_range(0..5)));
            }
            if rng.random_bool(0.1) {
                job = job.fixed_start(Time(rng.random_range(0..9)));
            }
            if rng.random_bool(0.5) {
                job = job.deadline(Time(rng.random_range(0..14)));
            }
            let group = builder.add(job);
            if at > 0 && rng.random_bool(0.2) {
                builder.precede(GroupId(rng.random_range(0..at)), group);
            }
        }
        builder.change_capacity(Time(rng.random_range(1..12)), ResourceId(0), Amount(4));
        let Ok(instance) = builder.build() else { continue };
        let starts = (0..instance.job_count()).map(|_| Time(rng.random_range(0..9)));
        let plan = Schedule::new(starts.collect());
        let span = |job, group| plan.start(job)..plan.start(job) + instance.duration(group);
        let is_overloaded = (0..20).map(Time).any(|now| {
            let running = instance.jobs().filter(|&(job, group)| span(job, group).contains(&now));
            let load: Amount = running.map(|it| instance.demand(it.1).get(ResourceId(0))).sum();
            load > instance.capacity().at(now)[0]
        });
        let expected = broken_constraints(&instance, &plan);

        let verdict = verify(&instance, &plan);
        let (overloads, others): (Vec<_>, Vec<_>) =
            verdict.violations().iter().partition(|it| matches!(it, Violation::Overload { .. }));
        assert_eq!(!overloads.is_empty(), is_overloaded);
        assert_eq!(others.len(), expected.len(), "{others:?} {expected:?}");
        assert!(expected.iter().all(|it| others.contains(&it)), "{others:?} {expected:?}");
        assert_eq!(verdict.is_valid(), !is_overloaded && expected.is_empty());
        assert_eq!(verdict.makespan(), plan.makespan(&instance));
        let rows = instance
            .jobs()
            .map(|(job, group)| Row::new(Some(job), plan.start(job), Some(span(job, group).end)));
        assert_eq!(verify_rows(&instance, rows), verdict);

        valid += usize::from(verdict.is_valid());
        only_late += usize::from(matches!(verdict.violations(), [Violation::AfterDeadline { .. }]));
        let ends_at_deadline =
            |(job, group)| instance.deadline(group) == Some(span(job, group).end);
        just_in_time += usize::from(instance.jobs().any(ends_at_deadline));
    }
    assert!(valid.min(only_late).min(just_in_time) > 300, "{valid} {only_late} {just_in_time}");
}

#[test]
fn each_violation_reads_as_a_sentence_and_survives_json() {
    let mut builder = Instance::builder([Resource::new("a", Amount(4))]);
    let first = builder.add(Job::new(Time(5), &[Amount(1)]).release(Time(2)).deadline(Time(5)));
    let second = builder.add(Job::new(Time(1), &[Amount(0)]).fixed_start(Time(7)));
    builder.add(Job::new(Time(1), &[Amount(1)]).count(23));
    builder.precede(first, second);
    let row = |job, start, end: Option<u64>| Row::new(Some(JobId(job)), Time(start), end.map(Time));
    let rows = [row(0, 1, Some(9)), row(1, 3, None), row(1, 3, None), row(99, 0, None)];
    assert_eq!((rows[1].job(), rows[1].start()), (Some(JobId(1)), Time(3)));
    let crowd = (2..24).map(|job| row(job, 30, None));
    let verdict = verify_rows(&builder.build().unwrap(), rows.into_iter().chain(crowd));
    assert_eq!(
        verdict.violations().iter().map(Violation::to_string).collect::<Vec<_>>(),
        [
            "job 0 runs from 1 to 9, but its duration is 5",
            "row 2 places job 1 a second time",
            "row 3 is for no job of the instance",
            "job 0 starts at 1, before its release at 2",
            "job 0 ends at 6, after its deadline at 5",
            "job 1 starts at 3, but is fixed at 7",
            "job 24 has no start",
            "job 1 starts at 3, but waits for job 0, which ends at 6",
            "resource 0 is overloaded from 30 to 31: at 30 its capacity is 4, and 22 is held by \
             jobs 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21 and 2 more",
        ]
    );
    let json = serde_json::to_string(&verdict).unwrap();
    assert_eq!(serde_json::from_str::<Verdict>(&json).unwrap(), verdict);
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
