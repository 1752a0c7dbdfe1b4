//! Section 2: the offline algorithm and the shelves.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::ensure;
use vs_core::Instance;
use vs_offline::{Epsilon, Options, Outcome};

use super::sample::Sample;
use super::table::{Claims, highest, mean};

const SEEDS: u64 = 8;
/// Large beside the theorem's additive 3 and the lemma's 2.
const VOLUME: f64 = 30.0;

pub(super) fn check(claims: &mut Claims) -> anyhow::Result<()> {
    for (inverse, d) in [(5, 2), (6, 4), (8, 2)] {
        let epsilon = Epsilon::new(1.0 / f64::from(inverse))?;
        let sample = Sample::new(d, 16, epsilon.largest_share(d), VOLUME, 0)?;
        let (mut makespans, mut overflows, mut witnesses) = (Vec::new(), Vec::new(), 0);
        for seed in 0..SEEDS {
            let options = Options::default().epsilon(epsilon).seed(seed);
            let outcome = vs_offline::schedule(&sample.instance, &options)?;
            ensure!(outcome.theorem_applies(), "the sample is outside the terms of Theorem 2.1");
            makespans.push(sample.verified(outcome.schedule())?);
            overflows.push(outcome.overflowed().len() as f64 / sample.instance.job_count() as f64);
            witnesses = witnesses.max(most_witnesses(&sample.instance, &outcome));
        }
        let (setting, epsilon) = (format!("ε = 1/{inverse}, d = {d}"), epsilon.value());
        let mut claim = |name, measured, bound| claims.at_most(name, &setting, measured, bound);
        claim("Lemma 2.2: witness points, 2/ε", witnesses as f64, 2.0 / epsilon);
        claim("Lemma 2.3: overflow, 2ε/d³", mean(&overflows), 2.0 * epsilon / d.pow(3) as f64);
        let bound = (1.0 + 6.0 * epsilon) * sample.optimum() + 3.0;
        claim("Theorem 2.1: mean makespan, (1+6ε)·OPT+3", mean(&makespans), bound);
    }
    for delta in [0.5, 0.01] {
        let mut ratios = Vec::new();
        for seed in 0..SEEDS {
            let sample = Sample::new(3, 16, delta, 10.0 * VOLUME, seed)?;
            let volume: f64 = sample.rounded().map(|(length, it)| length * highest(it)).sum();
            let makespan = sample.verified(&vs_shelf::schedule(&sample.instance)?)?;
            ratios.push(makespan / ((1.0 + 2.0 * delta) * volume + 2.0));
        }
        let name = "Lemma 2.4: shelves over (1+2δ)·V̄+2";
        claims.at_most(name, &format!("δ = {delta}, d = 3"), highest(ratios), 1.0);
    }
    Ok(())
}

/// The most distinct starts of jobs at least as long that any job on the strip runs through.
fn most_witnesses(instance: &Instance, outcome: &Outcome) -> usize {
    let jobs =
        instance.jobs().map(|(job, it)| (instance.duration(it), outcome.schedule().start(job)));
    let mut jobs: Vec<_> = jobs.filter(|job| job.1 < outcome.strip_end()).collect();
    jobs.sort_unstable_by_key(|job| Reverse(job.0));
    let mut starts = BTreeSet::new();
    let witnesses = jobs.into_iter().map(|(duration, start)| {
        starts.insert(start);
        starts.range(start..start + duration).count()
    });
    witnesses.max().unwrap_or(0)
}
