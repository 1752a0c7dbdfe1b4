//! Sweeps the end of a plan anew with a wider window, and keeps its beginning.
//!
//! A round over a million jobs takes seconds, and gains nothing if a limit stops it. The last part
//! of the plan takes a fraction of that, and holds the ragged end, where the most is to be gained.

use vs_core::{Instance, Schedule, Time};

use crate::engine::{Halt, Portfolio, expected_end};
use crate::part::{Part, Standing};
use crate::tuning::limit::ENDING_ROUNDS;

/// `schedule` with the jobs that start at `from` or later planned again, unless that fails.
pub(crate) fn replan(
    instance: &Instance,
    schedule: &Schedule,
    from: Time,
    window: usize,
    seed: u64,
    halt: Halt<'_>,
) -> Option<Schedule> {
    let standing = |job: usize, _| match schedule.starts()[job] {
        start if start < from => Standing::Held(start),
        _ => Standing::Free,
    };
    let part = Part::around(instance, from, standing)?;
    let mut portfolio = Portfolio::whole(&part.instance, seed, expected_end(&part.instance));
    while portfolio.rounds() < ENDING_ROUNDS {
        portfolio.run_round(window, halt);
    }
    let mut starts = schedule.starts().to_vec();
    part.copy_starts(portfolio.into_schedule().ok()?.starts(), from, &mut starts);
    Some(Schedule::new(starts))
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Amount, GroupId, Job, Resource, ResourceId};

    use super::*;
    use crate::engine::first_come_first_served;

    #[test]
    fn the_beginning_stays_and_the_whole_is_valid_and_mostly_shorter() {
        let (mut rng, mut shorter) = (Pcg64::new(1, 0), 0);
        for _ in 0..200 {
            let mut builder = Instance::builder([Resource::new("a", Amount(10))]);
            builder.change_capacity(Time(rng.random_range(20..60)), ResourceId(0), Amount(8));
            builder.add(Job::new(Time(3), &[Amount(2)]).fixed_start(Time(rng.random_range(0..60))));
            for group in 1..40 {
                let demand = [Amount(rng.random_range(0..6))];
                let job =
                    Job::new(Time(rng.random_range(0..9)), &demand).count(rng.random_range(1..4));
                builder.add(job.release(Time(rng.random_range(0..30))));
                builder.precede(GroupId(rng.random_range(0..group) / 4), GroupId(group));
            }
            let instance = builder.build().unwrap();
            let plain = first_come_first_served(&instance).unwrap();
            let from = Time(rng.random_range(0..plain.makespan(&instance).0 / 2));

            let mended = replan(&instance, &plain, from, 64, 0, Halt::NEVER).unwrap();
            assert_eq!(vs_verify::verify(&instance, &mended).violations(), []);
            for (old, new) in plain.starts().iter().zip(mended.starts()) {
                assert!(if *old < from { new == old } else { *new >= from });
            }
            shorter += usize::from(mended.makespan(&instance) < plain.makespan(&instance));
        }
        assert!(shorter > 100, "only {shorter} plans got shorter");
    }
}
