//! The profile against a plain array of loads.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};
use vs_profile::{Grid, Profile};

#[test]
fn every_answer_matches_a_plain_array() {
    let mut rng = Pcg64::seed_from_u64(1);
    for _ in 0..300 {
        let d = rng.random_range(1..4);
        let mut profile = Profile::new(&vec![Amount(20); d]);
        let mut loads = vec![vec![0; d]; 300];
        for _ in 0..40 {
            let (start, length) = (rng.random_range(0..90), rng.random_range(0..40));
            let demand: Vec<_> = (0..d).map(|_| Amount(rng.random_range(0..9))).collect();
            let span = Time(start as u64)..Time((start + length) as u64);
            let peak = |from: usize, k: usize| {
                loads[from..from + length].iter().map(|l| l[k]).max().unwrap_or(0)
            };
            let fits = |&from: &usize| (0..d).all(|k| peak(from, k) + demand[k].0 <= 20);

            assert_eq!(
                profile.peak(span.clone()),
                (0..d).map(|k| Amount(peak(start, k))).collect::<Vec<_>>()
            );
            assert_eq!(profile.fits(span.clone(), &demand), fits(&start));
            let first = (start..200).find(fits).map(|at| Time(at as u64));
            assert_eq!(profile.first_fit(span.start, Time(length as u64), &demand), first);

            profile.add(span, &demand);
            for load in &mut loads[start..start + length] {
                (0..d).for_each(|k| load[k] += demand[k].0);
            }
        }
    }
}

#[test]
fn memory_follows_the_jobs_and_not_the_horizon() {
    let mut profile = Profile::new(&[Amount(1)]);
    profile.add(Time(3)..Time((1 << 40) - 5), &[Amount(1)]);
    assert!(profile.node_count() <= 4 * 40, "{} nodes", profile.node_count());
    assert_eq!(profile.first_fit(Time(0), Time(4), &[Amount(1)]), Some(Time((1 << 40) - 5)));
}

#[test]
fn nothing_fits_above_the_capacity_or_past_the_last_tick() {
    let mut profile = Profile::new(&[Amount(1)]);
    assert_eq!(profile.first_fit(Time(0), Time(1), &[Amount(2)]), None);
    profile.add(Time(0)..Time(u64::MAX), &[Amount(1)]);
    assert_eq!(profile.first_fit(Time(0), Time(2), &[Amount(1)]), None);
}

#[test]
fn a_grid_numbers_the_points_within_a_span() {
    assert_eq!(Grid::new(vec![70, 10, 10, 45]).cover(11..71), Time(1)..Time(3));
}
