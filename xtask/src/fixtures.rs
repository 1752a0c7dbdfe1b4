//! The seeded fixtures, and a snapshot of what every algorithm makes of each.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, ensure};
use vs_core::{Instance, JobId, Schedule, Time};
use vs_dispatch::{Dispatcher, ForecastOptions};
use vs_io::{Batch, ReadOptions, Source};
use vs_online::{Auto, Deterministic, Randomized, Scheduler};
use vs_solve::{Algorithm, Options};

use crate::families::Family;

/// The families that have a fixture, with enough jobs to fill the pool a few times over.
const FIXTURES: [(&str, usize); 9] = [
    ("uniform", 3000),
    ("bulky", 200),
    ("many-large", 300),
    ("hogs", 4000),
    ("over-a-third", 50),
    ("one-scarce", 600),
    ("banded", 2000),
    ("linked", 1000),
    ("sparse", 40),
];
const SEED: u64 = 1;
const FORECAST_RUNS: u32 = 3;

fn fixtures() -> impl Iterator<Item = (Family, String, PathBuf)> {
    FIXTURES.into_iter().map(|(name, jobs)| {
        let (family, mut table) = (Family { jobs, ..Family::named(name) }, Vec::new());
        family.write_table(SEED, &mut table).expect("memory takes any write");
        let path = crate::workspace_root().join(format!("fixtures/seeded/{name}.csv"));
        (family, String::from_utf8_lossy(&table).into_owned(), path)
    })
}

pub(crate) fn regenerate() -> anyhow::Result<()> {
    fs::create_dir_all(crate::workspace_root().join("fixtures/seeded"))?;
    for (_, table, path) in fixtures() {
        fs::write(path, table)?;
    }
    // `insta` takes its orders from the environment.
    let status = Command::new(std::env::current_exe()?)
        .arg("verify")
        .env("INSTA_UPDATE", "always")
        .status()?;
    ensure!(status.success(), "the snapshots could not be written");
    Ok(())
}

pub(crate) fn verify() -> anyhow::Result<()> {
    for (family, table, path) in fixtures() {
        let is_current =
            fs::read_to_string(&path).is_ok_and(|stored| stored.lines().eq(table.lines()));
        ensure!(is_current, "{} is stale; run `cargo xtask fixtures`", path.display());
        let batch = Batch::read(
            Source::open(&path)?,
            &ReadOptions::default().capacity(&family.capacity())?,
        )?;
        let results = results(&batch).with_context(|| family.name)?;
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(family.name, results);
        });
        println!("{}: every plan is valid and matches its snapshot", family.name);
    }
    Ok(())
}

fn results(batch: &Batch) -> anyhow::Result<String> {
    let instance = batch.instance();
    let bound = vs_solve::lower_bound(instance);
    let mut text = format!(
        "{} jobs, bound {}: {}\n",
        instance.job_count(),
        bound.value(),
        batch.explain_bound(bound.reason())
    );
    let offline = Algorithm::ALL.iter().map(|&algorithm| {
        let solution = vs_solve::solve(instance, &Options::default().algorithm(algorithm));
        (algorithm.name(), solution.map(|it| it.into_schedule()).map_err(anyhow::Error::from))
    });
    let dispatcher = Dispatcher::from_instance(instance);
    let duration = |job: JobId| instance.duration(instance.group_of(job));
    let dispatched = vs_dispatch::replay(dispatcher.clone(), duration).map_err(anyhow::Error::from);
    for (algorithm, schedule) in
        offline.chain(online_plans(instance)).chain([("dispatcher", dispatched)])
    {
        match schedule {
            Ok(schedule) => {
                let verdict = vs_verify::verify(instance, &schedule);
                ensure!(
                    verdict.is_valid(),
                    "{algorithm} made an invalid plan: {:?}",
                    verdict.violations()
                );
                let (makespan, plan) = (verdict.makespan(), fingerprint(&schedule));
                let ratio = 1.0 + bound.gap(makespan);
                writeln!(
                    text,
                    "{algorithm:13} makespan {makespan:>7}  ratio {ratio:7.4}  plan {plan:08x}"
                )?;
            }
            Err(error) => writeln!(text, "{algorithm:13} {error}")?,
        }
    }
    // A forecast pins both the random durations and what the dispatcher learns from them.
    let mut options = ForecastOptions::default();
    options.runs = FORECAST_RUNS;
    let forecast = vs_dispatch::forecast(&dispatcher, &options)?;
    let ends: Vec<String> = forecast.ends().iter().map(Time::to_string).collect();
    writeln!(text, "{:13} ends {}", "forecast", ends.join(" "))?;
    Ok(text)
}

/// Feeds the jobs in order to each online scheduler.
fn online_plans(instance: &Instance) -> [(&'static str, anyhow::Result<Schedule>); 3] {
    let (capacity, options) = (instance.capacity().peak(), vs_online::Options::default());
    let plan = |scheduler: &mut dyn Scheduler| Ok(scheduler.place_all(instance)?);
    [
        ("online auto", plan(&mut Auto::new(capacity))),
        ("randomized", plan(&mut Randomized::new(capacity, &options))),
        ("deterministic", plan(&mut Deterministic::new(capacity, &options))),
    ]
}

/// Pins every start in a few characters, so that one seed is seen to give one plan everywhere.
fn fingerprint(schedule: &Schedule) -> u32 {
    let mix = |hash: u64, start: &Time| {
        (hash.rotate_left(29) ^ start.0).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    (schedule.starts().iter().fold(1, mix) >> 32) as u32
}

/// The same check as a test, so that `cargo insta review` can show what changed.
#[test]
fn snapshots_are_current() {
    verify().unwrap();
}
