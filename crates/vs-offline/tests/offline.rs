//! The algorithm and its options, through the verifier.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Constraint, Instance, Job, Resource, Time};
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
fn constraints_are_refused() {
    let mut builder = Instance::builder([]);
    builder.add(Job::new(Time(1), &[]).release(Time(1)));
    let error = schedule(&builder.build().unwrap(), &Options::default()).unwrap_err();
    assert_eq!(error, OfflineError::Unsupported(Constraint::Release));
}
