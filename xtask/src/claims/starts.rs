//! The algorithms as the paper states them: how starts are drawn, and which jobs overflow.
//!
//! Within the theorems' terms no job overflows at any size that can be run, so the rows on overflow
//! use shares far above them. The algorithms, and Lemma 2.4 on their shelves, hold there too.

use anyhow::ensure;
use rand::RngCore;
use rand_pcg::Pcg64;
use vs_core::GroupId;
use vs_offline::Epsilon;
use vs_online::{Area, Deterministic, Options, Randomized};

use super::sample::{Run, Sample, UNIT, horizon, lifted, units, volume};
use super::table::{Claims, highest};

/// A uniform sample passes this value of Kolmogorov's statistic once in 1,500 times.
const KOLMOGOROV_LIMIT: f64 = 2.0;
const RATIO: u64 = 16;
const LARGE_SHARE: f64 = 0.5;

pub(super) fn check(claims: &mut Claims) -> anyhow::Result<()> {
    check_draws(claims)?;
    check_overflow(claims)
}

fn check_draws(claims: &mut Claims) -> anyhow::Result<()> {
    let epsilon = Epsilon::default();
    let sample = Sample::new(2, RATIO, epsilon.largest_share(2), 10.0, 0)?;
    let (instance, inverse) = (&sample.instance, f64::from(epsilon.inverse()));
    let outcome = vs_offline::schedule(instance, &vs_offline::Options::default())?;
    let rounded =
        |job: GroupId| ((units(instance.duration(job)).log2() * inverse).ceil() / inverse).exp2();
    let jobs = instance.groups().zip(sample.rounded()).map(|(job, it)| (rounded(job), it.1));
    let strip = volume(jobs) / (1.0 - epsilon.value());
    let draws =
        instance.jobs().map(|(job, group)| (units(outcome.schedule().start(job)), rounded(group)));
    let name = "Algorithm 1: starts against uniform multiples below V/(1−ε)";
    claims.at_most(name, "ε = 1/5, d = 2", distance_from_uniform(draws, strip)?, KOLMOGOROV_LIMIT);

    let horizon = horizon(volume(sample.rounded()));
    let run =
        sample.run(&mut Randomized::new(&sample.capacity, &Options::default().horizon(horizon)))?;
    let draws =
        run.placements.iter().zip(sample.rounded()).map(|(it, job)| (units(it.tentative()), job.0));
    let distance = distance_from_uniform(draws, units(horizon))?;
    let name = "Algorithm 3: starts against uniform multiples below M̄";
    claims.at_most(name, "d = 2, T = 16", distance, KOLMOGOROV_LIMIT);
    Ok(())
}

/// Kolmogorov's statistic for pairs of a start and a length, each start being one of the multiples
/// of its length below `strip`. A random point within that slot is then uniform from 0 to 1.
fn distance_from_uniform(
    draws: impl Iterator<Item = (f64, f64)>,
    strip: f64,
) -> anyhow::Result<f64> {
    let (mut rng, mut points) = (Pcg64::new(0, 2), Vec::new());
    for (start, length) in draws {
        let slot = (start / length).round();
        let is_aligned = (start - slot * length).abs() < 2.0 / UNIT as f64;
        ensure!(is_aligned, "the start {start} is no multiple of the length {length}");
        points.push((slot + f64::from(rng.next_u32()) / 2f64.powi(32)) / (strip / length).ceil());
    }
    points.sort_by(f64::total_cmp);
    let count = points.len() as f64;
    let distances =
        points.iter().enumerate().map(|(rank, point)| (rank as f64 / count - point).abs());
    Ok(highest(distances) * count.sqrt())
}

fn check_overflow(claims: &mut Claims) -> anyhow::Result<()> {
    let sample = Sample::new(4, RATIO, LARGE_SHARE, 2000.0, 0)?;
    let setting = format!("δ = {LARGE_SHARE}, d = 4");
    let jobs: Vec<(f64, Vec<f64>)> = sample.rounded().collect();
    let shelf_bound = |pool: &[usize]| {
        let volume: f64 =
            pool.iter().map(|&at| jobs[at].0 * highest(jobs[at].1.iter().copied())).sum();
        (1.0 + 2.0 * LARGE_SHARE) * volume + 2.0
    };

    let outcome = vs_offline::schedule(&sample.instance, &vs_offline::Options::default())?;
    let pool: Vec<usize> = outcome.overflowed().iter().map(|job| job.index()).collect();
    ensure!(!pool.is_empty(), "no job overflowed offline");
    let shelves = sample.verified(outcome.schedule())? - units(outcome.strip_end());
    claims.at_most(
        "Lemma 2.4 on the overflow of Algorithm 1",
        &setting,
        shelves / shelf_bound(&pool),
        1.0,
    );

    let horizon = horizon(volume(sample.rounded().map(lifted)));
    let options = Options::default().horizon(horizon);
    for (algorithm, run) in [
        (3, sample.run(&mut Randomized::new(&sample.capacity, &options))?),
        (4, sample.run(&mut Deterministic::new(&sample.capacity, &options))?),
    ] {
        let pool: Vec<usize> =
            (0..jobs.len()).filter(|&at| run.placements[at].area() == Area::Shelf).collect();
        ensure!(!pool.is_empty(), "no job overflowed in Algorithm {algorithm}");
        let name = format!("Algorithm {algorithm}: jobs that overflow and fit, or neither");
        claims.at_most(&name, &setting, misplaced(&sample, &run, horizon.0) as f64, 0.0);
        let name = format!("Lemma 2.4 on the overflow of Algorithm {algorithm}");
        claims.at_most(&name, &setting, (run.makespan - units(horizon)) / shelf_bound(&pool), 1.0);
    }
    Ok(())
}

/// Replays a run on the 1/T grid. A job belongs at its tentative start if it fits there, and else
/// after the horizon.
fn misplaced(sample: &Sample, run: &Run, horizon: u64) -> usize {
    let point = |ticks: u64| (ticks * RATIO / UNIT) as usize;
    let mut rooms = vec![sample.capacity.clone(); point(horizon)];
    let is_misplaced = |(job, placed): &(GroupId, &vs_online::Placement)| {
        let (demand, length) =
            (sample.instance.demand(*job), sample.instance.duration(*job).0.next_power_of_two());
        let rooms = &mut rooms[point(placed.tentative().0)..][..point(length)];
        if !rooms.iter().all(|room| demand.fits(room)) {
            return placed.start().0 < horizon;
        }
        for room in rooms {
            demand.iter().for_each(|(resource, amount)| room[resource.index()] -= amount);
        }
        placed.start() != placed.tentative()
    };
    sample.instance.groups().zip(&run.placements).filter(is_misplaced).count()
}
