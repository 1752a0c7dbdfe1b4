//! The paper's schedulers against the paper's own formulas.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};
use vs_online::{
    Area, Arrival, Auto, Deterministic, OnlineError, Options, Randomized, Rounding, Scheduler,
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

#[test]
fn a_theorem_applies_up_to_its_largest_share_and_no_further() {
    const FULL: u64 = 3_200_000;
    // With d = 4 and T = 16, log d · log T is 8.
    let largest = [FULL / 32_000, FULL / 800, FULL / 32_000, FULL / 32_000];
    let applies = |which: usize, d: usize, longest: u64, amount: u64| {
        let (capacity, demand) = (vec![Amount(FULL); d], vec![Amount(amount); d]);
        let mut scheduler: Box<dyn Scheduler> = match which {
            0 => Box::new(Auto::new(&capacity)),
            1 => Box::new(Randomized::new(&capacity, &Options::default())),
            2 => Box::new(Deterministic::new(&capacity, &Options::default())),
            _ => Box::new(Rounding::new(&capacity, Time(99), 2)),
        };
        for duration in [Time(1), Time(longest)] {
            scheduler
                .place(Arrival::new(duration, &demand).distribution(&[(Time(0), 1.0)]))
                .unwrap();
        }
        scheduler.theorem_applies()
    };
    for (which, largest) in largest.into_iter().enumerate() {
        assert!(applies(which, 4, 16, largest) && !applies(which, 4, 16, largest + 1), "{which}");
        assert!(!applies(which, 4, 17, largest) && !applies(which, 5, 16, largest), "{which}");
        assert!(!applies(which, 1, 16, 1) && !applies(which, 4, 1, 1), "{which}");
    }

    let (capacity, job) =
        ([Amount(FULL); 2], |duration| Arrival::new(Time(duration), &[Amount(1); 2]));
    let mut auto = Auto::new(&capacity);
    auto.place(job(1)).and(auto.place(job(2).release(Time(1)))).unwrap();
    assert!(!auto.theorem_applies());
    for (horizon, suffices) in [(8, true), (6, false)] {
        let mut scheduler = Randomized::new(&capacity, &Options::default().horizon(Time(horizon)));
        scheduler.place(job(1)).and(scheduler.place(job(4))).unwrap();
        assert_eq!(scheduler.theorem_applies(), suffices);
    }
}

#[test]
fn randomized_takes_every_multiple_below_its_horizon_equally_often() {
    let mut scheduler = Randomized::new(&[Amount(1 << 20)], &Options::default().horizon(Time(48)));
    let mut counts = [0; 12];
    for start in scheduler.place_copies(Arrival::new(Time(3), &[Amount(1)]), 12_000).unwrap() {
        assert_eq!(start.0 % 4, 0);
        counts[start.0 as usize / 4] += 1;
    }
    // Four standard deviations either way.
    assert!(counts.iter().all(|count| (880..1120).contains(count)), "{counts:?}");
}

#[test]
fn a_job_as_long_as_the_horizon_is_placed_and_a_longer_one_refused() {
    let [_, paper @ ..] = crate::schedulers(&[Amount(2)], &Options::default().horizon(Time(60)));
    for mut scheduler in paper {
        let job = |duration| Arrival::new(Time(duration), &[Amount(1)]);
        assert_eq!(scheduler.place_copies(job(60), 3), Ok([0, 0, 60].map(Time).to_vec()));
        let longer = scheduler.place(job(61));
        assert!(matches!(longer, Err(OnlineError::LongerThanHorizon { length: Time(61), .. })));
    }
}

#[test]
fn a_job_that_occupies_nothing_starts_within_its_distribution() {
    let starts = [(Time(0), 0.0), (Time(7), 0.5), (Time(5), 0.5)];
    let job = Arrival::new(Time(3), &[Amount(0)]).distribution(&starts);
    assert_eq!(Rounding::new(&[Amount(4)], Time(10), 2).place(job).unwrap().start(), Time(5));
}

/// A horizon is at least the longest job and twice the volume of its phase, and at least doubles.
#[test]
fn a_phase_ends_exactly_when_a_job_would_break_its_terms() {
    let mut rng = Pcg64::new(5, 0);
    for _ in 0..200 {
        let mut scheduler = Randomized::new(&[Amount(64); 2], &Options::default());
        let (mut phases, mut horizon, mut volumes) = (0, 0, [0; 2]);
        for _ in 0..30 {
            let length: u64 = 1 << rng.random_range(0..5);
            let demand = [(); 2].map(|()| Amount(rng.random_range(1..=8) * 8));
            let holds = |horizon: u64, volumes: [u64; 2]| {
                let is_half_free =
                    |k: usize| 2 * (volumes[k] + length * demand[k].0) <= 64 * horizon;
                length <= horizon && is_half_free(0) && is_half_free(1)
            };
            if !holds(horizon, volumes) {
                (phases, horizon, volumes) = (phases + 1, (2 * horizon).max(1), [0; 2]);
                while !holds(horizon, volumes) {
                    horizon *= 2;
                }
            }
            volumes = [0, 1].map(|k| volumes[k] + length * demand[k].0);
            let placed = scheduler.place(Arrival::new(Time(length), &demand)).unwrap();
            assert_eq!(placed.phase() + 1, phases);
        }
    }
}

/// The quick rule walks into the cheaper half, so like jobs fill every slot once before any twice.
#[test]
fn deterministic_spreads_like_jobs_over_a_horizon_that_is_no_power_of_two() {
    let options = Options::default().horizon(Time(24));
    let mut scheduler = Deterministic::new(&[Amount(40_000); 2], &options);
    for round in 0..3 {
        let mut starts =
            scheduler.place_copies(Arrival::new(Time(2), &[Amount(9); 2]), 12).unwrap();
        starts.sort_unstable();
        assert!(starts.into_iter().eq((0..24).step_by(2).map(Time)), "round {round}");
    }
}

#[test]
fn rounding_lifts_a_small_share_to_the_largest_over_the_square_of_the_resources() {
    let mut rounding = Rounding::new(&[Amount(90); 3], Time(10), 2);
    for demand in [[27, 0, 0], [0, 18, 0]] {
        let demand = demand.map(Amount);
        rounding.place(Arrival::new(Time(1), &demand).distribution(&[(Time(0), 1.0)])).unwrap();
    }
    assert!((rounding.fractional_peak() - (27.0 + 18.0 / 9.0) / 90.0).abs() < 1e-12);
}

#[test]
fn rounding_places_copies_and_tells_where_a_shelved_one_was_tried() {
    let mut rounding = Rounding::new(&[Amount(4)], Time(10), 2);
    let job = Arrival::new(Time(3), &[Amount(2)]).distribution(&[(Time(1), 1.0)]);
    assert_eq!(rounding.place_copies(job, 2), Ok(vec![Time(1); 2]));
    let placed = rounding.place(job).unwrap();
    assert_eq!((placed.start(), placed.tentative()), (Time(10), Time(1)));
}

#[test]
fn copies_that_would_pass_the_last_tick_are_all_refused() {
    let job = Arrival::new(Time(1 << 54), &[Amount(2)]);
    for mut scheduler in crate::schedulers(&[Amount(2)], &Options::default()) {
        assert!(scheduler.place_copies(job, 1000).is_err());
        assert_eq!(scheduler.makespan(), Time::ZERO);
    }
}
