//! The paper's schedulers against the paper's own formulas.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};
use vs_online::{
    Area, Arrival, Deterministic, OnlineError, Options, Randomized, Rounding, Scheduler,
};

/// Works out the potential at every tick for every start, and expects the least to be taken.
#[test]
fn the_exact_rule_and_the_general_rounding_minimise_the_potential() {
    const HORIZON: usize = 24;
    let (capacity, alpha) = ([Amount(40_000); 2], (1.0f64 / 16.0).exp());
    let options = Options::default().horizon(Time(HORIZON as u64)).exact(true);
    let schedulers: [Box<dyn Scheduler>; 2] = [
        Box::new(Deterministic::new(&capacity, &options)),
        Box::new(Rounding::new(&capacity, Time(HORIZON as u64), 2)),
    ];
    for mut scheduler in schedulers {
        let (mut rng, mut exponents) = (Pcg64::new(3, 0), [[0.0; 2]; HORIZON]);
        for _ in 0..1000 {
            let length = 1 << rng.random_range(0..4);
            let demand = [(); 2].map(|()| Amount(rng.random_range(3..=10)));
            let (scaled, chance) =
                (demand.map(|it| it.0 as f64 / 10.0), length as f64 / HORIZON as f64);
            let after = |start: usize| -> [[f64; 2]; HORIZON] {
                let covers = |t| f64::from((start..start + length).contains(&t));
                std::array::from_fn(|t| {
                    [0, 1].map(|k| exponents[t][k] + scaled[k] * (covers(t) - alpha * chance))
                })
            };
            let potential =
                |start| after(start).as_flattened().iter().map(|&it| alpha.powf(it)).sum::<f64>();
            let starts = (0..HORIZON).step_by(length);
            let uniform: Vec<_> = starts.clone().map(|at| (Time(at as u64), chance)).collect();
            let job = Arrival::new(Time(length as u64), &demand).distribution(&uniform);
            let chosen = scheduler.place(job).unwrap().tentative().0 as usize;
            assert!(
                starts
                    .into_iter()
                    .all(|other| potential(chosen) <= potential(other) * (1.0 + 1e-9))
            );
            exponents = after(chosen);
        }
    }
}

#[test]
fn rounding_checks_the_distribution_and_reports_missing_slack() {
    let mut rounding = Rounding::new(&[Amount(4)], Time(10), 2);
    let mut place = |distribution: &[(Time, f64)]| {
        let placed =
            rounding.place(Arrival::new(Time(3), &[Amount(3)]).distribution(distribution))?;
        Ok((placed.start(), placed.area()))
    };
    assert_eq!(place(&[(Time(0), 0.5)]), Err(OnlineError::NotADistribution(0.5)));
    let late = place(&[(Time(8), 1.0)]);
    assert!(matches!(
        late,
        Err(OnlineError::PastHorizon { start: Time(8), horizon: Time(10), .. })
    ));
    assert_eq!(place(&[(Time(1), 1.0)]), Ok((Time(1), Area::Strip)));
    assert_eq!(place(&[(Time(2), 1.0)]), Ok((Time(10), Area::Shelf)));
    assert!(!rounding.has_half_slack());
}

#[test]
fn a_longer_job_opens_a_phase_where_the_last_one_ends() {
    let mut scheduler = Randomized::new(&[Amount(100)], &Options::default());
    let placed =
        [3, 7].map(|duration| scheduler.place(Arrival::new(Time(duration), &[Amount(1)])).unwrap());
    assert_eq!(placed.map(|it| (it.start(), it.phase())), [(Time(0), 0), (Time(4), 1)]);
}
