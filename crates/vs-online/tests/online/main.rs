//! The online schedulers, through the verifier and beside naive twins.

mod extremes;
mod options;
mod orders;
mod paper;
mod restoring;
mod timing;

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
use vs_online::{Arrival, Auto, Deterministic, OnlineError, Options, Randomized, Scheduler};

type Jobs = Vec<(Time, Vec<Amount>)>;

/// Places `jobs`, has the verifier accept the plan, and returns its makespan over the lower bound.
#[track_caller]
fn check(scheduler: &mut dyn Scheduler, capacity: &[Amount], jobs: &Jobs) -> f64 {
    let mut builder = Instance::builder(capacity.iter().map(|&all| Resource::new("r", all)));
    let mut starts = Vec::new();
    for (duration, demand) in jobs {
        builder.add(Job::new(*duration, demand));
        starts.push(scheduler.place(Arrival::new(*duration, demand)).unwrap().start());
    }
    let instance = builder.build().unwrap();
    let verdict = vs_verify::verify(&instance, &Schedule::new(starts));
    assert!(verdict.is_valid(), "{:?}", verdict.violations());
    1.0 + instance.lower_bound().gap(verdict.makespan())
}

fn schedulers(capacity: &[Amount], options: &Options) -> [Box<dyn Scheduler>; 4] {
    [
        Box::new(Auto::new(capacity)),
        Box::new(Randomized::new(capacity, options)),
        Box::new(Deterministic::new(capacity, options)),
        Box::new(Deterministic::new(capacity, &options.clone().exact(true))),
    ]
}

#[test]
fn every_plan_is_valid_at_any_scale() {
    let mut rng = Pcg64::new(1, 0);
    for seed in 0..200 {
        let (d, bits) = (rng.random_range(1..5), rng.random_range(1..48));
        let all = (i64::MAX as u64) >> rng.random_range(0..63);
        let largest = all >> rng.random_range(0..8);
        let job = |_| {
            let duration = rng.random_range(0..1u64 << bits) >> rng.random_range(0..bits);
            (Time(duration), (0..d).map(|_| Amount(rng.random_range(0..=largest))).collect())
        };
        let (jobs, capacity): (Jobs, _) = ((0..120).map(job).collect(), vec![Amount(all); d]);
        let mut options = Options::default().seed(seed).unit(Time(rng.random_range(1..1000)));
        if seed % 3 == 0 {
            options = options.horizon(Time((5 << bits) + 5000));
        }
        for mut scheduler in schedulers(&capacity, &options) {
            check(&mut *scheduler, &capacity, &jobs);
        }
    }
}

#[test]
fn a_refused_job_changes_no_later_answer() {
    let capacity = [Amount(10); 2];
    let pairs = schedulers(&capacity, &Options::default())
        .into_iter()
        .zip(schedulers(&capacity, &Options::default()));
    for (mut disturbed, mut calm) in pairs {
        for step in 1..200 {
            let demand = [Amount(step % 7), Amount(1)];
            let job = Arrival::new(Time(step), &demand);
            assert_eq!(disturbed.place(job), calm.place(job));
            let endless = Arrival::new(Time(i64::MAX as u64), &capacity);
            assert_eq!(disturbed.place(endless), Err(OnlineError::TooMuchTime));
            let oversized = disturbed.place(Arrival::new(Time(1), &[Amount(11); 2]));
            assert!(matches!(oversized, Err(OnlineError::Oversized { .. })));
        }
    }
}
