//! Random instances with a given largest share, and verified runs on them.

use anyhow::ensure;
use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
use vs_online::{Area, Arrival, Placement, Scheduler};

const FULL: u64 = 1_000_000_000;
/// The longest duration in ticks, which is the paper's unit of time.
pub(super) const UNIT: u64 = 1 << 20;

pub(super) struct Sample {
    pub instance: Instance,
    pub capacity: Vec<Amount>,
}

/// What an online scheduler made of a sample.
pub(super) struct Run {
    pub placements: Vec<Placement>,
    /// In units.
    pub makespan: f64,
    /// The part of the jobs that went to shelves.
    pub overflow: f64,
}

impl Sample {
    /// Durations from `1/ratio` to 1, and shares near `share`, until the volume reaches `volume`.
    /// One job in eight uses a single resource, so that lifting has something to do.
    pub(super) fn new(
        d: usize,
        ratio: u64,
        share: f64,
        volume: f64,
        seed: u64,
    ) -> anyhow::Result<Self> {
        let (mut rng, largest) = (Pcg64::new(seed.into(), 1), (share * FULL as f64) as u64);
        let pool = (0..d).map(|k| Resource::new(format!("r{k}"), Amount(FULL)));
        let (mut builder, mut total) = (Instance::builder(pool), 0.0);
        for job in 0.. {
            let duration = match job {
                0 => UNIT,
                1 => UNIT / ratio,
                _ => UNIT - rng.next_u64() % (UNIT - UNIT / ratio),
            };
            let is_used = |k| job % 8 != 7 || k == job / 8 % d;
            let amount = |k| u64::from(is_used(k)) * (largest - rng.next_u64() % (largest / 4));
            let demand: Vec<Amount> = (0..d).map(amount).map(Amount).collect();
            builder.add(Job::new(Time(duration), &demand));
            total += duration as f64 / UNIT as f64 * demand[0].0 as f64 / FULL as f64;
            if total >= volume {
                break;
            }
        }
        Ok(Self { instance: builder.build()?, capacity: vec![Amount(FULL); d] })
    }

    /// The lower bound in units. It stands for OPT, which makes every check stricter.
    pub(super) fn optimum(&self) -> f64 {
        units(self.instance.lower_bound().value())
    }

    /// Each job's duration in units, rounded up to a power of two, and its shares.
    pub(super) fn rounded(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        self.instance.groups().map(|job| {
            let shares = self.instance.demand(job).iter().map(|it| it.1.0 as f64 / FULL as f64);
            (units(Time(self.instance.duration(job).0.next_power_of_two())), shares.collect())
        })
    }

    /// The makespan in units of a plan that the verifier accepts.
    pub(super) fn verified(&self, schedule: &Schedule) -> anyhow::Result<f64> {
        let verdict = vs_verify::verify(&self.instance, schedule);
        ensure!(verdict.is_valid(), "a plan is invalid: {:?}", verdict.violations().first());
        Ok(units(verdict.makespan()))
    }

    pub(super) fn run(&self, scheduler: &mut dyn Scheduler) -> anyhow::Result<Run> {
        let place = |job| {
            let demand = self.instance.demand(job).amounts();
            scheduler.place(Arrival::new(self.instance.duration(job), demand))
        };
        let placements = self.instance.groups().map(place).collect::<Result<Vec<_>, _>>()?;
        let schedule = Schedule::new(placements.iter().map(|it| it.start()).collect());
        let shelved = placements.iter().filter(|it| it.area() == Area::Shelf).count();
        let overflow = shelved as f64 / placements.len() as f64;
        Ok(Run { makespan: self.verified(&schedule)?, overflow, placements })
    }
}

pub(super) fn units(time: Time) -> f64 {
    time.0 as f64 / UNIT as f64
}

/// The paper's max-coordinate volume.
pub(super) fn volume(jobs: impl Iterator<Item = (f64, Vec<f64>)>) -> f64 {
    let mut volumes = Vec::new();
    for (length, shares) in jobs {
        volumes.resize(shares.len(), 0.0);
        volumes.iter_mut().zip(shares).for_each(|(volume, share)| *volume += length * share);
    }
    volumes.into_iter().fold(0.0, f64::max)
}

/// The paper's vector with no share below `1/d²` of the largest.
pub(super) fn lifted((length, shares): (f64, Vec<f64>)) -> (f64, Vec<f64>) {
    let floor = super::table::highest(shares.iter().copied()) / shares.len().pow(2) as f64;
    (length, shares.iter().map(|share| share.max(floor)).collect())
}

/// `M = ⌈2V⌉` in ticks.
pub(super) fn horizon(volume: f64) -> Time {
    Time((2.0 * volume).ceil() as u64 * UNIT)
}
