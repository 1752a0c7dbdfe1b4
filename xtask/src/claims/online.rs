//! Sections 3 and 4: the online algorithms. The potential is worked out afresh from their answers.

use anyhow::ensure;
use vs_core::Time;
use vs_online::{Area, Arrival, Deterministic, Options, Randomized, Rounding, Scheduler};

use super::sample::{Run, Sample, UNIT, horizon, lifted, units, volume};
use super::table::{Claims, highest, mean};

const RANDOMIZED_SEEDS: u64 = 20;
/// Each is an instance of some 200,000 jobs, since the shares are so small.
const DETERMINISTIC_SEEDS: u64 = 4;

pub(super) fn check_randomized(claims: &mut Claims) -> anyhow::Result<()> {
    for (d, ratio) in [(2usize, 2u64), (4, 16)] {
        let share = 1.0 / f64::from(100 * d.ilog2() * ratio.ilog2());
        let sample = Sample::new(d, ratio, share, 30.0, 0)?;
        let horizon = horizon(volume(sample.rounded()));
        let [mut overflows, mut known, mut doubled_overflows, mut doubling] =
            [const { Vec::new() }; 4];
        for seed in 0..RANDOMIZED_SEEDS {
            let options = Options::default().seed(seed);
            let told = options.clone().horizon(horizon);
            let run = run_within_terms(&sample, Randomized::new(&sample.capacity, &told))?;
            overflows.push(run.overflow);
            known.push(run.makespan / units(horizon));
            let run = run_within_terms(&sample, Randomized::new(&sample.capacity, &options))?;
            doubled_overflows.push(run.overflow);
            doubling.push(run.makespan / sample.optimum());
        }
        let setting = format!("d = {d}, T = {ratio}");
        let mut claim = |name, measured, bound| claims.at_most(name, &setting, measured, bound);
        claim("Lemma 3.1: overflow, 1/d³", mean(&overflows), 1.0 / d.pow(3) as f64);
        claim("Lemma 3.1 with doubling", mean(&doubled_overflows), 1.0 / d.pow(3) as f64);
        claim("Lemma 3.2: mean makespan over M̄", mean(&known), 4.0);
        claim("Theorem 3.3: mean makespan over OPT", mean(&doubling), 96.0);
    }
    Ok(())
}

pub(super) fn check_deterministic(claims: &mut Claims) -> anyhow::Result<()> {
    let (d, ratio) = (2usize, 4u64);
    let scale = f64::from(4000 * d.ilog2() * ratio.ilog2());
    let mut worst: Vec<(&str, f64, f64)> = Vec::new();
    for seed in 0..DETERMINISTIC_SEEDS {
        let sample = Sample::new(d, ratio, 1.0 / scale, 10.0, seed)?;
        let horizon = horizon(volume(sample.rounded().map(lifted)));
        let options = Options::default().horizon(horizon).duration_ratio(ratio).exact(seed == 0);
        let run = run_within_terms(&sample, Deterministic::new(&sample.capacity, &options))?;
        let doubling = Deterministic::new(&sample.capacity, &Options::default());
        let doubling = run_within_terms(&sample, doubling)?;
        let shelved = sample.rounded().zip(&run.placements).filter(|it| it.1.area() == Area::Shelf);
        let overflow = scale * volume(shelved.map(|it| lifted(it.0)));
        let (q, d) = (units(horizon), d as f64);
        let trace = Trace::new(&sample, &run, q, ratio as f64, scale);
        let mut rows = vec![
            ("Lemma 4.2: potential after a job over before", trace.growth, 1.0),
            ("Algorithm 4: highest tentative load, Q − 1", trace.peak, scale - 1.0),
            (
                "Lemma 4.4, as arithmetic: ln(½Td⁶·overload / Φ), were the load Q",
                trace.shortfall,
                0.0,
            ),
            ("Lemma 4.1: overflow volume over 2q/d²", overflow / (2.0 * q / (d * d)), 1.0),
            ("Lemma 4.1: makespan over q+2+4q/d", run.makespan / (q + 2.0 + 4.0 * q / d), 1.0),
            ("Theorem 4.5: jobs that overflow with doubling", doubling.overflow, 0.0),
            ("Theorem 4.5: makespan over OPT", doubling.makespan / sample.optimum(), 160.0),
        ];
        if seed == 0 {
            let peak = fractional_peak(&sample, horizon, ratio)?;
            rows.push(("Algorithm 5, as arithmetic: fractional load", peak, 0.5));
            let own = volume(sample.rounded().map(lifted));
            ensure!(
                (peak * q / own - 1.0).abs() < 1e-6,
                "the rounding does not lift as the paper does"
            );
            let lift = peak * q / volume(sample.rounded());
            rows.push(("Lemma 4.6: lifted volume over V, 1+1/d", lift, 1.0 + 1.0 / d));
            worst.clone_from(&rows);
        }
        worst.iter_mut().zip(rows).for_each(|(worst, row)| worst.1 = worst.1.max(row.1));
    }
    for (name, measured, bound) in worst {
        claims.at_most(name, &format!("d = {d}, T = {ratio}"), measured, bound);
    }
    Ok(())
}

fn run_within_terms(sample: &Sample, mut scheduler: impl Scheduler) -> anyhow::Result<Run> {
    let run = sample.run(&mut scheduler)?;
    ensure!(scheduler.theorem_applies(), "a sample is outside the terms of its theorem");
    Ok(run)
}

/// Gives Algorithm 5's schedule to the general rounding, which lifts it and adds it up.
fn fractional_peak(sample: &Sample, horizon: Time, ratio: u64) -> anyhow::Result<f64> {
    let mut rounding = Rounding::new(&sample.capacity, horizon, ratio);
    for job in sample.instance.groups() {
        let length = sample.instance.duration(job).0.next_power_of_two();
        let fraction = length as f64 / horizon.0 as f64;
        let slots = (0..horizon.0 / length).map(|slot| (Time(slot * length), fraction));
        let arrival = Arrival::new(Time(length), sample.instance.demand(job).amounts());
        rounding.place(arrival.distribution(&slots.collect::<Vec<_>>()))?;
    }
    Ok(rounding.fractional_peak())
}

/// The worst that the potential did during a run.
struct Trace {
    growth: f64,
    peak: f64,
    /// Within the terms no load reaches `Q`, so Lemma 4.4 is also put to that load.
    shortfall: f64,
}

impl Trace {
    fn new(sample: &Sample, run: &Run, q: f64, ratio: f64, scale: f64) -> Self {
        let (d, alpha) = (sample.capacity.len(), (1.0f64 / 16.0).exp());
        let (mut loads, mut fractional) = (vec![0.0; (q * ratio) as usize * d], vec![0.0; d]);
        let mut potential = loads.len() as f64;
        let mut trace = Self { growth: 0.0, peak: 0.0, shortfall: f64::NEG_INFINITY };
        for ((length, shares), placed) in sample.rounded().map(lifted).zip(&run.placements) {
            let first = (placed.tentative().0 * ratio as u64 / UNIT) as usize;
            for (k, share) in shares.iter().enumerate() {
                fractional[k] += scale * share * length / q;
                let points = first..first + (length * ratio) as usize;
                points.for_each(|point| loads[point * d + k] += scale * share);
            }
            let power = |at: usize, load: f64| (load - alpha * fractional[at % d]) / 16.0;
            let after: f64 = loads.iter().enumerate().map(|(at, &it)| power(at, it).exp()).sum();
            (trace.growth, potential) = (trace.growth.max(after / potential), after);
            let shortfalls = loads.iter().enumerate().map(|(at, load)| {
                let load = load.max(scale);
                (0.5 * ratio * d.pow(6) as f64 * (load - scale + 1.0)).ln() - power(at, load)
            });
            trace.peak = trace.peak.max(highest(loads.iter().copied()));
            trace.shortfall = trace.shortfall.max(highest(shortfalls));
        }
        trace
    }
}
