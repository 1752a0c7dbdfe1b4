//! Which job goes first, on small cases with one resource.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, JobId, ResourceId, Time};
use vs_dispatch::{Answer, DispatchError, Dispatcher, Policy, State, Task, replay};

const ONE: &[Amount] = &[Amount(1)];
const FOUR: &[Amount] = &[Amount(4)];

fn small(estimate: u64) -> Task<'static> {
    Task::new(ONE).estimate(Time(estimate))
}

/// The start of each task's jobs, where each takes its estimate.
fn starts(capacity: &[Amount], tasks: &[Task<'_>]) -> Vec<u64> {
    let mut dispatcher = Dispatcher::new(capacity).unwrap();
    tasks.iter().for_each(|&task| _ = dispatcher.add(task).unwrap());
    let schedule = replay(dispatcher.clone(), |job| dispatcher.estimate(job).unwrap()).unwrap();
    schedule.starts().iter().map(|start| start.0).collect()
}

#[test]
fn the_longest_chain_goes_first_and_equal_jobs_in_order() {
    assert_eq!(starts(ONE, &[small(5), small(1), small(9).after(&[JobId(1)])]), [10, 0, 1]);
    assert_eq!(starts(ONE, &[small(2), small(2), small(2).count(2)]), [0, 2, 4, 6]);
}

#[test]
fn a_deadline_makes_a_job_and_its_predecessors_urgent() {
    let due = small(1).after(&[JobId(1)]).deadline(Time(5));
    assert_eq!(starts(ONE, &[small(50), small(1), due]), [2, 0, 1]);
    assert_eq!(starts(ONE, &[small(50), small(1).deadline(Time(1000))]), [0, 50]);
}

#[test]
fn room_is_kept_for_a_higher_priority_and_short_jobs_use_it_meanwhile() {
    let important = Task::new(FOUR).estimate(Time(1)).release(Time(1)).priority(1);
    let later = |estimate| small(estimate).release(Time(2));
    assert_eq!(starts(FOUR, &[small(10), important, later(8), later(9)]), [0, 10, 2, 11]);
}

#[test]
fn a_large_job_does_not_starve_behind_an_endless_stream() {
    let estimates = [None, Some(0), Some(1), Some(4), Some(1_000_000)];
    for (&policy, estimate) in Policy::ALL.iter().flat_map(|it| estimates.map(|given| (it, given)))
    {
        let mut dispatcher = Dispatcher::new(FOUR).unwrap().with_policy(policy);
        let task = estimate.map_or(Task::new(ONE), small);
        let (mut large, mut ends) = (None, Vec::new());
        let has_started = (0..200).map(Time).any(|now| {
            for (_, job) in ends.extract_if(.., |&mut (end, _)| end == now) {
                dispatcher.finish(job, now).unwrap();
            }
            // One small job comes and one ends at each tick, so the pool is never empty by itself.
            dispatcher.add(task).unwrap();
            if now == Time(10) {
                large = dispatcher.add(Task::new(FOUR).estimate(Time(1))).ok();
            }
            let started = dispatcher.start(now).unwrap();
            ends.extend(started.iter().map(|&job| (now + Time(4), job)));
            large.is_some_and(|large| started.contains(&large))
        });
        assert!(has_started, "{policy:?} with estimates of {estimate:?}");
    }
}

#[test]
fn a_large_job_does_not_wait_for_the_end_of_a_long_batch() {
    let mut tasks = vec![Task::new(FOUR).estimate(Time(1)).release(Time(1))];
    tasks.extend((0..5000).map(|job| small(4).release(Time(job))));
    let start = starts(FOUR, &tasks)[0];
    assert!(start < 50, "it started at {start}");
}

#[test]
fn ended_jobs_correct_and_supply_the_estimates_of_their_class() {
    let mut dispatcher = Dispatcher::new(&[Amount(2)]).unwrap();
    let mut add = |task| dispatcher.add(task).unwrap();
    let [quick, slow] = [add(small(20).class(1)), add(small(10).class(2))];
    let [quick_too, slow_too, unknown] =
        [small(20).class(1), small(10).class(2), Task::new(ONE).class(1)].map(add);
    assert_eq!(dispatcher.estimate(unknown), Some(Time(20)));
    [quick, slow].into_iter().for_each(|job| dispatcher.force_start(job, Time(0)).unwrap());
    assert_eq!(dispatcher.start(Time(0)), Ok(vec![]));
    dispatcher.finish_after(quick, Time(100), Time(2)).unwrap();
    dispatcher.finish(slow, Time(100)).unwrap();
    assert_eq!(dispatcher.estimate(unknown), Some(Time(2)));
    assert_eq!(dispatcher.start(Time(100)), Ok(vec![slow_too, quick_too]));
}

#[test]
fn passing_reaches_jobs_far_beyond_the_window() {
    let mut dispatcher = Dispatcher::new(&[Amount(10_000)]).unwrap();
    for amount in 1..=5000 {
        dispatcher.add(Task::new(&[Amount(amount)]).estimate(Time(amount))).unwrap();
    }
    let only = |job| if job == JobId(2600) { Answer::Start } else { Answer::Pass };
    assert_eq!(dispatcher.start_if(Time(0), only), Ok(vec![JobId(2600)]));
}

#[test]
fn a_small_job_is_found_behind_many_that_a_lower_capacity_cannot_hold() {
    for &policy in Policy::ALL {
        let mut dispatcher = Dispatcher::new(&[Amount(20_000)]).unwrap().with_policy(policy);
        for amount in (11_000..20_000).rev() {
            dispatcher.add(Task::new(&[Amount(amount)]).estimate(Time(amount))).unwrap();
        }
        dispatcher.set_capacity(&[Amount(11_000)]).unwrap();
        assert_eq!(dispatcher.start(Time(0)), Ok(vec![JobId(8999)]));
        dispatcher.finish(JobId(8999), Time(1)).unwrap();
        assert_eq!(dispatcher.start(Time(1)), Ok(vec![]));
        dispatcher.set_capacity(&[Amount(20_000)]).unwrap();
        assert_eq!(dispatcher.start(Time(1)).unwrap().len(), 1);
    }
}

#[test]
fn numbers_at_the_limits_work_and_those_past_them_are_refused() {
    let most = [Amount(i64::MAX as u64)];
    let mut dispatcher = Dispatcher::new(&most).unwrap();
    let first = dispatcher.add(Task::new(&most).estimate(MAX_TIME).count(3)).unwrap();
    assert_eq!(dispatcher.start(MAX_TIME), Ok(vec![first]));
    assert_eq!(dispatcher.expected_end(Time(u64::MAX)), Some(MAX_TIME));
    let refusals = [
        dispatcher.force_start(JobId(1), MAX_TIME).err(),
        dispatcher.start(Time(u64::MAX)).err(),
        dispatcher.add(small(u64::MAX)).err(),
        dispatcher.add(small(1).count(0)).err(),
        dispatcher.add(small(1).count(u32::MAX)).err(),
        dispatcher.set_capacity(&[Amount(u64::MAX)]).err(),
    ];
    for refusal in refusals {
        assert!(matches!(refusal, Some(DispatchError::OutOfRange { .. })), "{refusal:?}");
    }
    assert_eq!((dispatcher.job_count(), dispatcher.state(JobId(1))), (3, Some(State::Ready)));

    let mut dispatcher = Dispatcher::new(ONE).unwrap();
    let too_large =
        DispatchError::TooLarge { resource: ResourceId(0), demand: FOUR[0], capacity: ONE[0] };
    assert_eq!(dispatcher.add(Task::new(FOUR)), Err(too_large));
    assert_eq!(
        dispatcher.add(Task::new(&[])),
        Err(DispatchError::WrongLength { given: 0, expected: 1 })
    );
}

#[test]
fn a_job_for_which_the_caller_finds_no_place_does_not_starve() {
    let mut dispatcher = Dispatcher::new(&[Amount(8)]).unwrap();
    let large = dispatcher.add(Task::new(FOUR).estimate(Time(1)).release(Time(1))).unwrap();
    (0..500).for_each(|job| _ = dispatcher.add(small(3).release(Time(job))).unwrap());
    let mut ends: Vec<(Time, JobId)> = Vec::new();
    let has_started = (0..50).map(Time).any(|now| {
        for (_, job) in ends.extract_if(.., |&mut (end, _)| end == now) {
            dispatcher.finish(job, now).unwrap();
        }
        // The amounts always fit, but the caller can place the large job only in an empty pool.
        let ask =
            |job| if job == large && !ends.is_empty() { Answer::PassAlike } else { Answer::Start };
        let started = dispatcher.start_if(now, ask).unwrap();
        ends.extend(started.iter().map(|&job| (now + Time(3), job)));
        started.contains(&large)
    });
    assert!(has_started);
}
