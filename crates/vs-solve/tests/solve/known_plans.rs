//! Deadlines that are cut from a known plan, and so can be met.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, Schedule, Time};
use vs_solve::{Options, solve};

/// Rows of up to half the pool, some counted, released late, or waiting for a row of their lot.
/// Row `n` is in lot `n % lots`.
fn batch(rows: u32, lots: u32, seed: u64) -> Instance {
    let pool = [("cpu", 32), ("mem", 128)].map(|(name, all)| Resource::new(name, Amount(all)));
    let (mut builder, mut rng) = (Instance::builder(pool), Pcg64::new(seed.into(), 0));
    for row in 0..rows {
        let demand = [1 << rng.random_range(0..5), 2 << rng.random_range(0..6)].map(Amount);
        let job = Job::new(Time(rng.random_range(10..20) << rng.random_range(0..5)), &demand);
        let group = builder.add(match rng.random_range(0..10) {
            0 => job.count(3),
            1 => job.release(Time(rng.random_range(0..3 * u64::from(rows)))),
            _ => job,
        });
        if let Some(earlier) = row.checked_sub(lots * rng.random_range(1..10))
            && rng.random_bool(0.2)
        {
            builder.precede(GroupId(earlier), group);
        }
    }
    builder.build().unwrap()
}

fn plan(instance: &Instance, seed: u64) -> Schedule {
    solve(instance, &Options::default().seed(seed)).unwrap().into_schedule()
}

#[track_caller]
fn check_is_met(batch: &Instance, deadline: impl Fn(GroupId) -> Time) {
    let mut due = batch.derive();
    for group in batch.groups() {
        due.add(group, batch.job(group).deadline(deadline(group)));
    }
    let due = due.build().unwrap();
    assert_eq!(vs_verify::verify(&due, &plan(&due, 0)).violations(), []);
}

/// When each lot ends, if each is planned alone from when the last has ended.
fn ends_of_lots(batch: &Instance, lots: u32, seed: u64) -> Vec<Time> {
    let mut now = Time::ZERO;
    let end_of = |lot| {
        let mut part = batch.derive();
        for group in batch.groups().filter(|group| group.0 % lots == lot) {
            part.add(group, batch.job(group).with_moments(|time| time.saturating_sub(now)));
        }
        let part = part.build().unwrap();
        now += plan(&part, seed).makespan(&part);
        now
    };
    (0..lots).map(end_of).collect()
}

#[test]
fn a_deadline_that_the_plan_without_it_meets_is_met() {
    for seed in 0..4 {
        let batch = batch(50, 1, seed);
        let makespan = plan(&batch, 0).makespan(&batch);
        check_is_met(&batch, |_| makespan);
    }
}

#[test]
fn lots_are_in_time_if_their_own_plans_are_when_put_end_to_end() {
    for (rows, lots, percent_to_spare) in [(120, 3, 0), (240, 4, 2), (20_000, 5, 2)] {
        let batch = batch(rows, lots, 1);
        let ends = ends_of_lots(&batch, lots, 0);
        let deadline = |group: GroupId| ends[(group.0 % lots) as usize].0;
        check_is_met(&batch, |group| Time(deadline(group) * (100 + percent_to_spare) / 100));
    }
}

#[test]
fn a_late_attempt_is_shortened_until_it_is_in_time() {
    let batch = batch(80, 1, 2);
    let searched = solve(&batch, &Options::default().work_limit(200)).unwrap().makespan();
    assert!(searched < plan(&batch, 0).makespan(&batch), "default effort needs no shortening");
    check_is_met(&batch, |_| searched);
}

#[test]
fn a_lot_ends_before_the_fixed_job_that_waits_for_it() {
    let (lots, mut has_plan) = (2, Vec::new());
    let batch = batch(100, lots, 3);
    let ends = ends_of_lots(&batch, lots, 0);
    for fixed_start in [ends[0], ends[0] - Time(ends[0].0 / 40)] {
        let mut due = batch.derive();
        for group in batch.groups() {
            due.add(group, batch.job(group).deadline(ends[1] + Time(ends[1].0 / 50)));
        }
        let demo = due.add_unrelated(Job::new(Time(5), &[Amount(1); 2]).fixed_start(fixed_start));
        batch.groups().step_by(2).for_each(|group| due.precede(group, demo));
        let due = due.build().unwrap();
        let solution = solve(&due, &Options::default());
        if let Ok(solution) = &solution {
            assert_eq!(vs_verify::verify(&due, solution.schedule()).violations(), []);
        }
        has_plan.push(solution.is_ok());
    }
    assert!(has_plan[0]);
}
