//! `Auto` on ordinary and on bad orders.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{Amount, Time};
use vs_online::{Area, Arrival, Auto, Scheduler};
use vs_profile::Profile;

use crate::{Jobs, check};

pub(crate) const FULL: u64 = 1_000_000;
/// The resources of the jobs that are handed over.
const D: usize = 16;

#[test]
fn a_small_plan_is_exact_earliest_fit() {
    let (mut rng, capacity) = (Pcg64::new(2, 0), [Amount(10); 2]);
    for _ in 0..300 {
        let (mut auto, mut profile) = (Auto::new(&capacity), Profile::new(&capacity));
        for _ in 0..8 {
            let (duration, release) = (Time(rng.random_range(1..20)), Time(rng.random_range(0..9)));
            let demand = [(); 2].map(|()| Amount(rng.random_range(1..=10)));
            let start =
                auto.place(Arrival::new(duration, &demand).release(release)).unwrap().start();
            assert_eq!(Some(start), profile.first_fit(release, duration, &demand));
            profile.add(start..start + duration, &demand);
        }
    }
}

#[test]
fn convoys_of_any_width_and_crumb_stay_within_eight_times_the_bound() {
    for d in [2, 8, 32, 64] {
        for (main, crumb) in [(10_000, 1), (10_000, 50), (10_000, 100), (10_000, 400), (2_000, 20)]
        {
            // The widest convoys are slow, so only the one with the most awkward crumb is run.
            if d == 64 && crumb != 100 {
                continue;
            }
            let job = |at: usize| {
                let amount = |k| Amount(if k == at / 2000 { main } else { crumb });
                (Time(100), (0..d).map(amount).collect())
            };
            let (jobs, capacity): (Jobs, _) =
                ((0..2000 * d).map(job).collect(), vec![Amount(FULL); d]);
            let ratio = check(&mut Auto::new(&capacity), &capacity, &jobs);
            assert!(ratio <= 8.0, "{ratio} with {d} resources and crumbs of {crumb}");
        }
    }
}

/// A convoy of large jobs blocks every early start, so the small jobs after it are handed over.
pub(crate) fn handed_over() -> Jobs {
    let mut rng = Pcg64::new(6, 0);
    let large = |at| (Time(100), (0..D).map(|k| Amount(if k == at { FULL } else { 1 })).collect());
    let mut jobs: Jobs = (0..D).map(large).collect();
    for _ in 0..3000 {
        let demand = (0..D).map(|_| Amount(rng.random_range(1..FULL / 50))).collect();
        jobs.push((Time(rng.random_range(1..100)), demand));
    }
    jobs
}

#[test]
fn a_handover_is_valid_and_ends_when_the_bound_has_doubled() {
    let (jobs, capacity) = (handed_over(), [Amount(FULL); D]);
    check(&mut Auto::new(&capacity), &capacity, &jobs);

    let mut auto = Auto::new(&capacity);
    let place = |job: &(Time, Vec<Amount>)| auto.place(Arrival::new(job.0, &job.1)).unwrap().area();
    let areas: Vec<Area> = jobs.iter().map(place).collect();
    assert_eq!(areas[D], Area::Strip);
    assert!(!areas[2000..].contains(&Area::Strip));
}

#[test]
fn a_large_plan_has_whole_starts_and_is_nearly_as_short_as_exact_earliest_fit() {
    const UNIT: u64 = 1_000_000;
    let (mut rng, capacity) = (Pcg64::new(4, 0), [Amount(FULL); 2]);
    let (mut auto, mut profile) = (Auto::new(&capacity).unit(Time(UNIT)), Profile::new(&capacity));
    let (mut exact_makespan, mut differing) = (Time::ZERO, 0);
    for _ in 0..20_000 {
        let duration = Time(UNIT * (rng.random_range(64..4096) >> rng.random_range(0..7)));
        let demand = [(); 2].map(|()| Amount(rng.random_range(1..FULL / 50)));
        let start = auto.place(Arrival::new(duration, &demand)).unwrap().start();
        assert!(start.0.is_multiple_of(UNIT), "{start}");
        let exact = profile.first_fit(Time::ZERO, duration, &demand).unwrap();
        profile.add(exact..exact + duration, &demand);
        exact_makespan = exact_makespan.max(exact + duration);
        differing += usize::from(start != exact);
    }
    assert!(differing > 0, "the plan is too small for the cursors to move");
    assert!(auto.makespan().0 <= exact_makespan.0 / 100 * 101);
}

#[test]
fn a_handover_keeps_starts_whole_in_the_unit() {
    const UNIT: u64 = 1000;
    let (mut auto, mut handed) = (Auto::new(&[Amount(FULL); D]).unit(Time(UNIT)), 0);
    for (duration, demand) in handed_over() {
        let placed = auto.place(Arrival::new(Time(duration.0 * UNIT), &demand)).unwrap();
        assert!(placed.start().0.is_multiple_of(UNIT), "{placed:?}");
        handed += usize::from(placed.area() == Area::Strip);
    }
    assert!(handed > 0);
}
