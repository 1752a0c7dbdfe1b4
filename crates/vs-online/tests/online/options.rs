//! Each option of the paper's schedulers has its effect, whichever is set first.

use vs_core::{Amount, Time};
use vs_online::{Arrival, Deterministic, Options, Randomized, Scheduler};

const POOL: [Amount; 2] = [Amount(1_000_000); 2];

fn starts(options: &Options) -> Vec<Time> {
    let job = Arrival::new(Time(5), &[Amount(1); 2]);
    Randomized::new(&POOL, options).place_copies(job, 50).unwrap()
}

#[test]
fn starts_are_multiples_of_a_duration_that_is_rounded_by_the_unit() {
    let options = || Options::default().horizon(Time(960));
    for (options, rounded) in [(options(), 8), (options().unit(Time(3)), 6)] {
        let starts = starts(&options);
        assert_eq!(starts.into_iter().fold(Time::ZERO, Time::gcd), Time(rounded));
    }
}

#[test]
fn the_seed_decides_the_draws() {
    let with_seed = |seed| starts(&Options::default().horizon(Time(960)).seed(seed));
    assert!(with_seed(1) == with_seed(1) && with_seed(1) != with_seed(2));
}

#[test]
fn a_larger_duration_ratio_asks_for_smaller_shares() {
    let applies = |ratio| {
        let mut scheduler = Deterministic::new(&POOL, &Options::default().duration_ratio(ratio));
        for duration in [Time(1), Time(2)] {
            scheduler.place(Arrival::new(duration, &[Amount(125); 2])).unwrap();
        }
        scheduler.theorem_applies()
    };
    // The share is 1/8000, and Q is 4000 times the logarithm of the ratio.
    assert_eq!([2, 4, 5].map(applies), [true, true, false]);
}
