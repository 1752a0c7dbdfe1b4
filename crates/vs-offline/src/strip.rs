//! Random aligned starts on the strip, and the overflow pool after it.
//!
//! The starts are independent, so all are drawn first. Only a start that is overloaded with every
//! job present can ever turn a job away, so the profile covers just those points.

use std::ops::Range;

use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, JobId, Schedule, Time};
use vs_profile::{Grid, Profile};
use vs_shelf::Shelves;

use crate::lengths::{Length, Lengths};
use crate::{Epsilon, OfflineError, Outcome};

/// What does not depend on the seed.
pub(crate) struct Strip<'a> {
    instance: &'a Instance,
    epsilon: Epsilon,
    lengths: Lengths,
    /// The groups that occupy something with the index of their length, longest first.
    groups: Vec<(usize, GroupId)>,
    /// `V` in units.
    volume: f64,
}

/// A job at its tentative start.
struct Drawn {
    job: JobId,
    group: GroupId,
    span: Range<u128>,
}

impl<'a> Strip<'a> {
    pub(crate) fn new(instance: &'a Instance, epsilon: Epsilon) -> Self {
        let occupying = instance.groups().filter(|&group| instance.occupies(group));
        let durations = occupying.clone().map(|group| instance.duration(group));
        let (shortest, longest) = (durations.clone().min(), durations.max());
        let lengths =
            Lengths::new(epsilon, shortest.unwrap_or(Time(1)), longest.unwrap_or(Time(1)));
        let mut groups: Vec<_> =
            occupying.map(|group| (lengths.round_up(instance.duration(group)), group)).collect();

        let mut volumes = vec![0.0; instance.resource_count()];
        for &(length, group) in &groups {
            let time = lengths.all[length].units as f64 * instance.count(group) as f64;
            for (resource, amount) in instance.demand(group).iter() {
                volumes[resource.index()] += time * amount.0 as f64;
            }
        }
        let shares = volumes
            .iter()
            .zip(instance.capacity().peak())
            .map(|(volume, all)| volume / all.0.max(1) as f64);
        groups.sort_unstable();
        Self { instance, epsilon, lengths, groups, volume: shares.fold(0.0, f64::max) }
    }

    pub(crate) fn run(&self, seed: u64) -> Result<Outcome, OfflineError> {
        let instance = self.instance;
        let drawn = self.draw(seed);
        let mut starts = vec![Time::ZERO; instance.job_count()];
        let (mut strip_end, mut overflow_pool) = (Time::ZERO, Vec::new());
        for (job, fits) in drawn.iter().zip(self.which_fit(&drawn)) {
            if fits {
                let start = self.lengths.ticks(job.span.start);
                let end = u64::try_from(start + u128::from(instance.duration(job.group).0));
                strip_end = strip_end.max(Time(end.map_err(|_| OfflineError::TooMuchTime)?));
                starts[job.job.index()] = Time(start as u64);
            } else {
                overflow_pool.push(job);
            }
        }

        let mut shelves = Shelves::new(instance.capacity().peak(), strip_end);
        let mut demand = vec![Amount::ZERO; instance.resource_count()];
        for job in &overflow_pool {
            instance.demand(job.group).write_to(&mut demand);
            let Length { shelf, .. } =
                self.lengths.all[self.lengths.round_up(instance.duration(job.group))];
            starts[job.job.index()] =
                shelves.place_rounded(shelf, &demand).map_err(|_| OfflineError::TooMuchTime)?;
        }
        tracing::debug!(seed, %strip_end, overflowed = overflow_pool.len(), "ran the offline algorithm");

        let schedule = Schedule::new(starts);
        Ok(Outcome {
            makespan: schedule.makespan(instance),
            schedule,
            seed,
            volume: self.volume * self.lengths.ticks_per_unit(),
            strip_end,
            overflowed: overflow_pool.iter().map(|job| job.job).collect(),
            theorem_applies: self.epsilon.theorem_applies(instance),
        })
    }

    fn draw(&self, seed: u64) -> Vec<Drawn> {
        let mut rng = Pcg64::new(seed.into(), 0);
        let mut drawn = Vec::with_capacity(self.instance.job_count());
        let inverse = f64::from(self.epsilon.inverse());
        let strip = self.volume * inverse / (inverse - 1.0);
        for &(length, group) in &self.groups {
            let length = self.lengths.all[length].units;
            let choices = ((strip / length as f64).ceil() as u128).max(1);
            for job in self.instance.job_range(group) {
                let start = uniform_below(&mut rng, choices) * length;
                drawn.push(Drawn { job: JobId(job as u32), group, span: start..start + length });
            }
        }
        drawn
    }

    /// For each job in turn, whether it fits beside the earlier ones that did.
    fn which_fit(&self, drawn: &[Drawn]) -> Vec<bool> {
        let grid = self.overloaded_starts(drawn);
        let mut profile = Profile::new(self.instance.capacity().peak());
        let place = |job: &Drawn| {
            let points = grid.cover(job.span.clone());
            let demand = self.instance.demand(job.group);
            let fits = points.is_empty() || profile.fits_demand(points.clone(), demand);
            if fits {
                profile.add_demand(points, demand);
            }
            fits
        };
        drawn.iter().map(place).collect()
    }

    fn overloaded_starts(&self, drawn: &[Drawn]) -> Grid<u128> {
        // Twice the time, plus one for a start, so that ends come first.
        let events = drawn
            .iter()
            .flat_map(|job| [(2 * job.span.start + 1, job.group), (2 * job.span.end, job.group)]);
        let mut events: Vec<_> = events.collect();
        events.sort_unstable_by_key(|event| event.0);

        let capacity = self.instance.capacity().peak();
        let (mut loads, mut overloaded, mut points) = (vec![0u128; capacity.len()], 0, Vec::new());
        for (event, group) in events {
            let starts = event % 2 == 1;
            for (resource, amount) in self.instance.demand(group).iter() {
                let (load, all) =
                    (&mut loads[resource.index()], u128::from(capacity[resource.index()].0));
                overloaded -= usize::from(*load > all);
                *load = if starts {
                    *load + u128::from(amount.0)
                } else {
                    *load - u128::from(amount.0)
                };
                overloaded += usize::from(*load > all);
            }
            if starts && overloaded > 0 {
                points.push(event / 2);
            }
        }
        Grid::new(points)
    }
}

/// Draws by rejection from the raw stream, which unlike `rand`'s distributions never changes.
fn uniform_below(rng: &mut Pcg64, bound: u128) -> u128 {
    let mask = bound.next_power_of_two() - 1;
    loop {
        let value = (u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64())) & mask;
        if value < bound {
            return value;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use vs_core::{Job, Resource};

    use super::*;

    #[test]
    fn draws_are_even_below_a_bound_of_more_than_64_bits() {
        let (mut rng, mut thirds) = (Pcg64::new(1, 0), [0; 3]);
        (0..3000).for_each(|_| thirds[(uniform_below(&mut rng, 3 << 80) >> 80) as usize] += 1);
        assert!(thirds.iter().all(|count| (900..1100).contains(count)), "{thirds:?}");
    }

    /// Replays the algorithm by summing all earlier jobs at every start in a job's span, and again
    /// at just the witness points of Lemma 2.2.
    #[test]
    fn overflow_matches_a_naive_replay_and_the_witness_lemma() {
        let mut rng = Pcg64::new(3, 0);
        let mut overflows = 0;
        for (seed, inverse) in (0..40).zip([2, 5, 8].into_iter().cycle()) {
            let mut builder =
                Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(20))));
            for _ in 0..120 {
                let demand = [(); 2].map(|()| Amount(rng.random_range(1..9)));
                builder.add(Job::new(Time(rng.random_range(1..200)), &demand));
            }
            let instance = builder.build().unwrap();
            let strip = Strip::new(&instance, Epsilon::new(1.0 / inverse as f64).unwrap());
            let drawn = strip.draw(seed);
            let mut placed: Vec<&Drawn> = Vec::new();
            for (job, fits) in drawn.iter().zip(strip.which_fit(&drawn)) {
                let overloads = |at: u128| {
                    let present =
                        placed.iter().chain([&job]).filter(|other| other.span.contains(&at));
                    let load = |k| {
                        present
                            .clone()
                            .map(|other| instance.demand(other.group).get(k).0)
                            .sum::<u64>()
                    };
                    instance.resources().any(|k| load(k) > 20)
                };
                let starts = drawn.iter().map(|other| other.span.start);
                assert_eq!(fits, !starts.filter(|at| job.span.contains(at)).any(overloads));

                // The 1/ε lengths from the job's own down to just above its half, and the longer
                // ones' halvings among them, generate every start that an earlier job can have.
                let own = strip.lengths.round_up(instance.duration(job.group));
                let steps = (own..own + inverse)
                    .map(|at| strip.lengths.all[at % inverse].units >> (at / inverse));
                let witnesses: Vec<u128> = steps
                    .flat_map(|step| {
                        (job.span.start.div_ceil(step)..job.span.end.div_ceil(step))
                            .map(move |m| m * step)
                    })
                    .collect();
                assert!(witnesses.len() <= 2 * inverse);
                assert_eq!(fits, !witnesses.into_iter().any(overloads));

                overflows += usize::from(!fits);
                placed.extend(fits.then_some(job));
            }
        }
        assert!(overflows > 100, "only {overflows} jobs overflowed");
    }
}
