//! The dispatcher beside three simple rules, when durations are only estimates.
//!
//! Each figure is a mean makespan over that of `solve` on the true durations. Whenever jobs end,
//! a rule starts each ready job that fits, in its own order: that of the input, of the critical
//! path, or of the starts that `solve` plans for the estimates.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, JobId, Time};
use vs_dispatch::{Dispatcher, Policy};
use vs_io::{Batch, ReadOptions, Source};
use vs_solve::Options;

use super::case::Case;
use super::runner::Runner;
use super::tables::Table;
use crate::families::Family;

/// The standard deviation of ln(true / estimate): one job in six is off by twice or more.
const SPREAD: f64 = 0.5;
/// Each draw has new true durations. One unlucky job can cost a draw several percent.
const DRAWS: u64 = 20;
/// Each family with its jobs, and the part of its pool that they get. The batches are small, since
/// the last few jobs decide what wrong estimates cost.
const FAMILIES: [(&str, usize, u64); 6] = [
    ("uniform", 1000, 10),
    ("bulky", 2000, 1),
    ("banded", 4000, 10),
    ("linked", 3000, 10),
    ("many-large", 2000, 1),
    ("one-scarce", 3000, 1),
];
/// A table of the user's is cut down to this many jobs, from a random row on.
const MOST_JOBS: usize = 8000;

/// The table of makespans.
pub(super) fn quality(runner: &Runner, given: &[Case], only: &[Family]) -> anyhow::Result<String> {
    let mut table = Table::new(
        "batch|input order|critical path|plan order|dispatcher|dispatcher, true estimates",
    );
    let mut add = |name: &str, whole: &Instance, divisor: u64| -> anyhow::Result<()> {
        let mut means = [0.0; 5];
        for draw in 0..DRAWS {
            let figures = play(whole, divisor, draw).with_context(|| name.to_owned())?;
            means.iter_mut().zip(figures).for_each(|(mean, it)| *mean += it / DRAWS as f64);
        }
        table.add([name.to_owned()].into_iter().chain(means.map(|mean| format!("{mean:.3}"))));
        Ok(())
    };
    for case in given {
        add(&case.name, read(&case.table, &case.capacity)?.instance(), 1)?;
    }
    for (name, jobs, divisor) in FAMILIES {
        let Some(&family) = only.iter().find(|family| family.name == name) else { continue };
        let case = Case::generated(Family { jobs, ..family }, runner.folder())?;
        add(
            &format!("{name}, {jobs} jobs"),
            read(&case.table, &case.capacity)?.instance(),
            divisor,
        )?;
    }
    Ok(table.0)
}

/// The table of the time that `simulate` takes to replay a large batch.
pub(super) fn speed(runner: &Runner, only: &[Family]) -> anyhow::Result<String> {
    let mut table = Table::new("replay of|seconds|over `sort`|µs a job|MB");
    for &family in only.iter().filter(|it| FAMILIES.iter().any(|&(name, ..)| name == it.name)) {
        let case = Case::generated(family, runner.folder())?;
        let case = Case { table: with_true_durations(&case.table)?, ..case };
        let replay =
            || runner.plan_with("simulate", &case, &["--actual=actual"])?.context("it was refused");
        let [replay, sort] = runner.medians([&replay, &|| runner.sort(&case)])?;
        table.add([
            family.name.to_owned(),
            format!("{:.2}", replay.seconds),
            format!("{:.1}", replay.seconds / sort.seconds),
            format!("{:.1}", 1e6 * replay.seconds / replay.number("jobs")),
            (replay.peak_bytes / 1_000_000).to_string(),
        ]);
    }
    Ok(table.0)
}

/// Writes a family's table again with the column `actual`, and returns the new path.
fn with_true_durations(table: &std::path::Path) -> anyhow::Result<PathBuf> {
    let path = table.with_extension("actual.csv");
    let (mut rows, mut out) = (csv::Reader::from_path(table)?, csv::Writer::from_path(&path)?);
    out.write_record(rows.headers()?.iter().chain(["actual"]))?;
    let mut rng = Pcg64::seed_from_u64(0);
    for row in rows.records() {
        let row = row?;
        let actual = stray(Time(row[1].parse()?), &mut rng).to_string();
        out.write_record(row.iter().chain([actual.as_str()]))?;
    }
    out.flush()?;
    Ok(path)
}

fn read(table: &std::path::Path, capacity: &str) -> anyhow::Result<Batch> {
    Ok(Batch::read(Source::open(table)?, &ReadOptions::default().capacity(capacity)?)?)
}

/// A true duration for `estimate`, by the transform of Box and Muller.
fn stray(estimate: Time, rng: &mut Pcg64) -> Time {
    let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
    let normal = radius * (std::f64::consts::TAU * rng.random::<f64>()).cos();
    Time((estimate.0 as f64 * (SPREAD * normal).exp()).ceil() as u64)
}

/// The five figures of one draw.
fn play(whole: &Instance, divisor: u64, draw: u64) -> anyhow::Result<[f64; 5]> {
    ensure!(whole.group_count() == whole.job_count(), "the comparison takes no `count`");
    let mut rng = Pcg64::seed_from_u64(draw);
    let first = rng.random_range(0..=whole.job_count().saturating_sub(MOST_JOBS));
    let groups: Vec<GroupId> = whole.groups().skip(first).take(MOST_JOBS).collect();
    let estimates = part_of(whole, &groups, divisor, |estimate| estimate)?;
    let truth = part_of(whole, &groups, divisor, |estimate| stray(estimate, &mut rng))?;
    let ideal = vs_solve::solve(&truth, &Options::default())?.makespan();

    // The plan's order is the input order of the same jobs, sorted by their planned starts.
    let plan = vs_solve::solve(&estimates, &Options::default())?.into_schedule();
    let mut by_start: Vec<GroupId> = estimates.groups().collect();
    by_start.sort_by_key(|group| plan.start(JobId(group.0)));
    let reordered = part_of(&truth, &by_start, 1, |duration| duration)?;

    let figure = |known: &Instance, truth: &Instance, policy| -> anyhow::Result<f64> {
        let dispatcher = Dispatcher::from_instance(known).with_policy(policy);
        let schedule = vs_dispatch::replay(dispatcher, |job| truth.duration(GroupId(job.0)))?;
        let verdict = vs_verify::verify(truth, &schedule);
        ensure!(verdict.is_valid(), "a replay is not valid: {:?}", verdict.violations());
        Ok(verdict.makespan().0 as f64 / ideal.0.max(1) as f64)
    };
    Ok([
        figure(&estimates, &truth, Policy::InputOrder)?,
        figure(&estimates, &truth, Policy::CriticalPath)?,
        figure(&reordered, &reordered, Policy::InputOrder)?,
        figure(&estimates, &truth, Policy::Auto)?,
        figure(&truth, &truth, Policy::Auto)?,
    ])
}

/// The `groups` of `whole` in that order, with new durations, on its pool over `divisor`.
fn part_of(
    whole: &Instance,
    groups: &[GroupId],
    divisor: u64,
    mut duration: impl FnMut(Time) -> Time,
) -> anyhow::Result<Instance> {
    let mut part = whole.derive_on(|time| time, |_, all| Amount(all.0 / divisor));
    for &group in groups {
        part.add(group, whole.job(group).with_duration(duration(whole.duration(group))));
    }
    Ok(part.build()?)
}
