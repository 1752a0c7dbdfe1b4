//! Every constructor and method with the smallest and the largest numbers that its types allow.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};
use vs_online::{Arrival, Auto, Deterministic, History, Options, Randomized, Rounding, Scheduler};

fn extreme(rng: &mut Pcg64) -> u64 {
    let near = [0, 8, 1 << 32, 1 << 62, 1 << 63, u64::MAX][rng.random_range(0..6)];
    near.saturating_add_signed(rng.random_range(-2..=2))
}

#[test]
fn a_capacity_past_63_bits_is_no_obstacle() {
    let mut auto = Auto::new(&[Amount(8), Amount(u64::MAX)]);
    let job = Arrival::new(Time(3), &[Amount(1), Amount(u64::MAX / 2)]);
    assert_eq!(auto.place_copies(job, 3), Ok(vec![Time(0), Time(0), Time(3)]));
}

/// The verifier cannot hold such numbers, so the load is summed here at each start.
#[test]
fn nothing_panics_and_every_answer_is_valid_and_can_be_restored() {
    let (rng, mut placed_in_all) = (&mut Pcg64::new(9, 0), 0);
    for round in 0..4000 {
        let capacity: Vec<Amount> =
            (0..rng.random_range(0..3)).map(|_| Amount(extreme(rng))).collect();
        let [unit, horizon, ratio, seed] = [(); 4].map(|()| extreme(rng));
        let mut options = Options::default()
            .unit(Time(unit))
            .seed(seed)
            .duration_ratio(ratio)
            .exact(rng.random());
        if rng.random() {
            options = options.horizon(Time(horizon));
        }
        let new = || -> Box<dyn Scheduler> {
            match round % 4 {
                0 => Box::new(Auto::new(&capacity).unit(Time(unit))),
                1 => Box::new(Randomized::new(&capacity, &options)),
                2 => Box::new(Deterministic::new(&capacity, &options)),
                _ => Box::new(Rounding::new(&capacity, Time(horizon), ratio)),
            }
        };
        let (mut scheduler, mut history, mut placed) = (new(), History::default(), Vec::new());
        for _ in 0..8 {
            let amount = |all: &Amount| {
                Amount([extreme(rng), all.0, all.0 / 2, all.0 / 99][rng.random_range(0..4)])
            };
            let demand: Vec<Amount> = capacity.iter().map(amount).collect();
            let [duration, time, first] =
                [(); 3].map(|()| Time(extreme(rng) >> rng.random_range(0..3)));
            let distribution = [(first, [1.0, 1.0, 0.5, f64::NAN][rng.random_range(0..4)])];
            let job = Arrival::new(duration, &demand).distribution(&distribution);
            let timed =
                [job.release(time), job.after(time), job.fixed_start(time), job.deadline(time)];
            let job = timed.get(rng.random_range(0..12)).copied().unwrap_or(job);
            for start in scheduler.place_copies(job, rng.random_range(0..4)).unwrap_or_default() {
                assert!(start + duration <= MAX_TIME);
                history.push(job, start);
                placed.push((start..start + duration, demand.clone()));
            }
        }
        for (now, k) in placed.iter().flat_map(|it| (0..capacity.len()).map(|k| (it.0.start, k))) {
            let running = placed.iter().filter(|it| it.0.contains(&now));
            assert!(
                running.map(|it| u128::from(it.1[k].0)).sum::<u128>() <= capacity[k].0.into(),
                "round {round}"
            );
        }
        assert_eq!(
            scheduler.makespan(),
            placed.iter().map(|it| it.0.end).max().unwrap_or_default()
        );
        assert!(scheduler.lower_bound() <= scheduler.makespan());
        let mut restored = new();
        assert_eq!(restored.restore(&history), Ok(()), "round {round}");
        assert_eq!(restored.theorem_applies(), scheduler.theorem_applies());
        placed_in_all += placed.len();
    }
    assert!(placed_in_all > 5000, "{placed_in_all}");
}
