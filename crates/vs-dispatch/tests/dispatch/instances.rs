//! Whole instances, replayed and forecast.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, JobId, Resource, ResourceId, Schedule, Time};
use vs_dispatch::{DispatchError, Dispatcher, ForecastOptions, Policy, forecast, replay};
use vs_verify::verify;

const FULL: u64 = 20;

#[derive(Clone, Copy)]
struct Shape {
    resources: usize,
    /// Whether there are fixed starts and changes of capacity.
    has_calendar: bool,
    /// Whether each duration is drawn again, so that two instances differ in nothing else.
    is_redrawn: bool,
}

const PLAIN: Shape = Shape { resources: 3, has_calendar: false, is_redrawn: false };

fn instance(seed: u64, shape: Shape) -> Instance {
    let mut rng = Pcg64::seed_from_u64(seed);
    let resources = (0..shape.resources).map(|at| Resource::new(format!("r{at}"), Amount(FULL)));
    let mut builder = Instance::builder(resources);
    for group in 0..rng.random_range(1..60) {
        let durations = [(); 2].map(|()| Time(rng.random_range(0..40)));
        let mut demand = vec![Amount::ZERO; shape.resources];
        for _ in 0..3 {
            let largest = FULL / rng.random_range(1..5);
            demand[rng.random_range(0..shape.resources)] = Amount(rng.random_range(0..=largest));
        }
        let job = Job::new(durations[usize::from(shape.is_redrawn)], &demand)
            .count(rng.random_range(0..8u64).saturating_sub(4) + 1)
            .release(Time(rng.random_range(0..400u64).saturating_sub(300)));
        let later = builder.add(job);
        for _ in 0..rng.random_range(0..3).min(group) {
            builder.precede(GroupId(rng.random_range(0..group)), later);
        }
    }
    for period in (0..5).filter(|_| shape.has_calendar) {
        let (start, resource) = (period * 100, ResourceId(rng.random_range(0..3)));
        let demand = vec![Amount(rng.random_range(1..=FULL)); shape.resources];
        builder.add(Job::new(Time(15), &demand).fixed_start(Time(start + rng.random_range(0..20))));
        builder.change_capacity(Time(start + 50), resource, Amount(rng.random_range(0..FULL)));
        builder.change_capacity(Time(start + 80), resource, Amount(FULL));
    }
    builder.build().unwrap()
}

fn played(estimates: &Instance, truth: &Instance, policy: Policy) -> Schedule {
    let dispatcher = Dispatcher::from_instance(estimates).with_policy(policy);
    replay(dispatcher, |job| truth.duration(truth.group_of(job))).unwrap()
}

/// Whenever jobs end, starts each ready job that fits, in `order`.
fn first_fit(truth: &Instance, order: &[(JobId, GroupId)]) -> Schedule {
    let mut starts: Vec<Option<Time>> = vec![None; order.len()];
    let mut now = Time::ZERO;
    while starts.contains(&None) {
        let end = |starts: &[Option<Time>], job: usize| {
            Some(starts[job]? + truth.duration(truth.group_of(JobId(job as u32))))
        };
        let may_start = |&&(job, group): &&(JobId, GroupId)| {
            let running = order.iter().filter(|(other, _)| end(&starts, other.index()) > Some(now));
            let mut earlier = truth.predecessors(group).iter().flat_map(|&it| truth.job_range(it));
            let fits = |resource| {
                let load = running.clone().map(|&(_, other)| truth.demand(other).get(resource));
                load.sum::<Amount>() + truth.demand(group).get(resource) <= Amount(FULL)
            };
            starts[job.index()].is_none()
                && truth.release(group) <= now
                && earlier.all(|other| end(&starts, other).is_some_and(|end| end <= now))
                && truth.resources().all(fits)
        };
        match order.iter().find(may_start) {
            Some((job, _)) => starts[job.index()] = Some(now),
            None => now += Time(1),
        }
    }
    Schedule::new(starts.into_iter().flatten().collect())
}

#[test]
fn replays_are_valid_however_wrong_the_estimates_are() {
    for seed in 0..150 {
        // With 200 resources, the window leaves the demands to the dispatcher.
        let shape = Shape { resources: if seed % 10 == 0 { 200 } else { 3 }, ..PLAIN };
        let truth = instance(seed, Shape { is_redrawn: true, ..shape });
        for &policy in Policy::ALL {
            let schedule = played(&instance(seed, shape), &truth, policy);
            assert_eq!(verify(&truth, &schedule).violations(), [], "seed {seed}, {policy:?}");
        }
    }
}

#[test]
fn true_estimates_keep_fixed_starts_and_changes_of_capacity() {
    for seed in 0..150 {
        let instance = instance(seed, Shape { has_calendar: true, ..PLAIN });
        for &policy in Policy::ALL {
            let verdict = verify(&instance, &played(&instance, &instance, policy));
            assert_eq!(verdict.violations(), [], "seed {seed}, {policy:?}");
        }
    }
}

#[test]
fn the_simple_policies_agree_with_a_naive_first_fit() {
    let mut compared = 0;
    for seed in 0..60 {
        let [estimates, truth] =
            [false, true].map(|it| instance(seed, Shape { is_redrawn: it, ..PLAIN }));
        // To the naive twin, a job that takes no time never holds its demand.
        if truth.groups().any(|group| truth.duration(group) == Time::ZERO) {
            continue;
        }
        let mut tails = vec![Time::ZERO; truth.group_count()];
        for group in truth.groups().rev() {
            let after = truth.successors(group).iter().map(|later| tails[later.index()]).max();
            tails[group.index()] = estimates.duration(group) + after.unwrap_or_default();
        }
        let mut order: Vec<_> = truth.jobs().collect();
        assert_eq!(played(&estimates, &truth, Policy::InputOrder), first_fit(&truth, &order));
        order.sort_by_key(|(_, group)| std::cmp::Reverse(tails[group.index()]));
        assert_eq!(played(&estimates, &truth, Policy::CriticalPath), first_fit(&truth, &order));
        compared += 1;
    }
    assert!(compared > 15, "only {compared} instances were compared");
}

#[test]
fn the_expected_end_is_close_to_that_of_exact_estimates_at_any_size() {
    // Only one of these jobs fits at a time, so their volume is far from their end.
    for count in [100, 20_000] {
        let mut builder = Instance::builder([Resource::new("cpu", Amount(10))]);
        builder.add(Job::new(Time(7), &[Amount(6)]).count(count));
        let mut dispatcher = Dispatcher::from_instance(&builder.build().unwrap());
        for _ in 0..2 {
            let end = dispatcher.expected_end(Time::ZERO).unwrap();
            assert!(end.0.abs_diff(7 * count) <= 7 * count / 100, "{end} for {count} jobs");
            dispatcher.start(Time::ZERO).unwrap();
        }
        dispatcher.set_capacity(&[Amount(5)]).unwrap();
        assert_eq!(dispatcher.expected_end(Time::ZERO), None);
    }
}

#[test]
fn a_forecast_of_a_chain_has_the_mean_of_its_durations() {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(1))]);
    builder.add(Job::new(Time(3), &[Amount(1)]).count(500));
    let dispatcher = Dispatcher::from_instance(&builder.build().unwrap());
    let mut options = ForecastOptions::default();
    options.runs = 41;
    let forecast = forecast(&dispatcher, &options).unwrap();
    let mean = 1500.0 * (0.5f64 * 0.5 / 2.0).exp();
    assert!((forecast.percentile(50).0 as f64 / mean - 1.0).abs() < 0.015, "{forecast:?}");
    assert!(forecast.percentile(10) < forecast.percentile(90));
    assert_eq!(
        [0, 50, 100].map(|it| forecast.percentile(it)),
        [0, 20, 40].map(|it| forecast.ends()[it])
    );

    options.spread = f64::NAN;
    let refused = vs_dispatch::forecast(&dispatcher, &options);
    assert!(matches!(refused, Err(DispatchError::BadSpread { .. })));
}
