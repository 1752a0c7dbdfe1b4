//! The algorithm and its options, through the verifier.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Constraint, Instance, InstanceBuilder, Job, JobId, Resource, Time};
use vs_offline::{Epsilon, OfflineError, Options, schedule};

#[test]
fn plans_are_valid_and_the_options_only_help() {
    let mut rng = Pcg64::new(4, 0);
    for seed in 0..300 {
        let (d, bits) = (rng.random_range(1..4), rng.random_range(1..54));
        let mut builder =
            Instance::builder((0..d).map(|k| Resource::new(k.to_string(), Amount(10))));
        for _ in 0..rng.random_range(0..40) {
            let demand: Vec<_> = (0..d).map(|_| Amount(rng.random_range(0..=10))).collect();
            let duration = rng.random_range(0..1u64 << bits) >> rng.random_range(0..bits);
            builder.add(Job::new(Time(duration), &demand).count(rng.random_range(1..4)));
        }
        let instance = builder.build().unwrap();
        let options = Options::default()
            .seed(seed)
            .epsilon(Epsilon::new(rng.random_range(0.05..0.5)).unwrap());
        let [plain, shifted, best] =
            [options.clone(), options.clone().left_shift(true), options.best_of(4)]
                .map(|options| schedule(&instance, &options).unwrap());
        for outcome in [&plain, &shifted, &best] {
            let verdict = vs_verify::verify(&instance, outcome.schedule());
            assert_eq!(
                (verdict.violations(), verdict.makespan()),
                (&[][..], outcome.makespan()),
                "seed {seed}"
            );
        }
        assert!(
            shifted
                .schedule()
                .starts()
                .iter()
                .zip(plain.schedule().starts())
                .all(|(new, old)| new <= old)
        );
        assert!(best.makespan() <= plain.makespan());
    }
}

#[test]
fn epsilon_is_lowered_until_its_inverse_is_whole() {
    assert_eq!(
        [0.2, 0.21, 0.15, 1.0 / 49.0].map(|value| Epsilon::new(value).unwrap().inverse()),
        [5, 5, 7, 49]
    );
    assert_eq!(Epsilon::new(0.0), Err(OfflineError::Epsilon(0.0)));
}

#[test]
fn constraints_are_refused_by_name() {
    let job = Job::new(Time(1), &[]);
    for (job, constraint) in
        [(job.release(Time(1)), Constraint::Release), (job.deadline(Time(9)), Constraint::Deadline)]
    {
        let mut builder = Instance::builder([]);
        builder.add(job);
        let error = schedule(&builder.build().unwrap(), &Options::default()).unwrap_err();
        assert_eq!(error, OfflineError::Unsupported(constraint));
    }
}

/// `count` jobs of 10 ticks that take `demand` in a million of each of `resources`.
fn alike(resources: usize, demand: u64, count: u64) -> InstanceBuilder {
    let mut builder =
        Instance::builder((0..resources).map(|_| Resource::new("r", Amount(1_000_000))));
    builder.add(Job::new(Time(10), &vec![Amount(demand); resources]).count(count));
    builder
}

#[test]
fn the_theorem_applies_within_its_terms_and_nowhere_else() {
    let applies = |builder: InstanceBuilder, epsilon| {
        let options = Options::default().epsilon(Epsilon::new(epsilon).unwrap());
        schedule(&builder.build().unwrap(), &options).unwrap().theorem_applies()
    };
    // A million times ε² / (24·log₂(d/ε)) is 501.7 for two resources, and 385.6 for four.
    assert!(applies(alike(2, 501, 1), 0.2) && !applies(alike(2, 502, 1), 0.2));
    assert!(applies(alike(4, 385, 1), 0.2) && !applies(alike(4, 386, 1), 0.2));
    assert!(!applies(alike(1, 1, 1), 0.2) && !applies(alike(2, 1, 1), 0.25));
    let mut builder = alike(2, 1, 1);
    builder.add(Job::new(Time(0), &[Amount(1_000_000); 2]));
    assert!(applies(builder.clone(), 0.2));
    builder.add(Job::new(Time(1), &[Amount(1); 2]).release(Time(1)));
    assert!(!Epsilon::default().theorem_applies(&builder.build().unwrap()));
    assert!((Epsilon::default().theorem_bound(Time(100), Time(10)) - 250.0).abs() < 1e-9);
}

#[test]
fn starts_are_spread_evenly_over_a_strip_of_the_volume_over_one_less_epsilon() {
    let instance = alike(2, 500, 31_000).build().unwrap();
    let outcome = schedule(&instance, &Options::default()).unwrap();
    // V is 155, so the multiples of 10 below 193.75 are drawn.
    assert_eq!(
        (outcome.volume(), outcome.strip_end(), outcome.overflowed()),
        (155.0, Time(200), &[][..])
    );
    for slot in 0..20 {
        let count = outcome.schedule().starts().iter().filter(|start| start.0 == 10 * slot).count();
        // Four standard deviations either way.
        assert!((1395..1705).contains(&count), "{count} jobs start in slot {slot}");
    }
}

#[test]
fn a_left_shift_closes_every_gap_and_best_of_keeps_the_best_seed() {
    let instance = alike(2, 250_000, 200).build().unwrap();
    let run = |options: Options| schedule(&instance, &options).unwrap();
    assert_eq!(run(Options::default().left_shift(true)).makespan(), Time(500));

    let each: Vec<_> = (3..11).map(|seed| run(Options::default().seed(seed))).collect();
    assert!(each.iter().map(|outcome| outcome.seed()).eq(3..11));
    let shortest = each.iter().min_by_key(|outcome| outcome.makespan()).unwrap();
    assert!(Time(500) < shortest.makespan() && shortest.makespan() < each[0].makespan());
    let best = run(Options::default().seed(3).best_of(8));
    assert_eq!((best.seed(), &best.into_schedule()), (shortest.seed(), shortest.schedule()));

    let all_equal =
        schedule(&alike(2, 1, 1).build().unwrap(), &Options::default().seed(3).best_of(8));
    assert_eq!(all_equal.unwrap().seed(), 3, "of equal plans, the first seed's is kept");

    for outcome in each {
        let is_shelved = |job: &JobId| outcome.schedule().start(*job) >= outcome.strip_end();
        assert_eq!(
            (0..200).map(JobId).filter(is_shelved).collect::<Vec<_>>(),
            outcome.overflowed()
        );
        assert!(!outcome.overflowed().is_empty());
    }
}
