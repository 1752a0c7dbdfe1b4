//! The tables of figures, in Markdown. Each row is printed as soon as it is measured.

use std::fs;

use anyhow::Context;

use super::case::Case;
use super::peer::Peer;
use super::runner::{Run, Runner};
use crate::families::{FAMILIES, Family};

/// CP-SAT has no plan long before this many jobs, so more would only take time.
const MOST_JOBS_FOR_PEER: f64 = 100_000.0;
/// Above this many jobs times resources, the slower algorithms would take minutes.
const MOST_AMOUNTS_FOR_ALL: f64 = 10_000_000.0;
const NOT_RUN: &str = "·";

pub(super) struct Table(pub String);

impl Table {
    pub(super) fn new(header: &str) -> Self {
        let mut table = Self(String::new());
        table.add(header.split('|'));
        table.add(header.split('|').map(|_| "---"));
        table
    }

    pub(super) fn add(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let row: String = cells.into_iter().map(|cell| format!("| {} ", cell.as_ref())).collect();
        println!("{row}|");
        self.0 += &format!("{row}|\n");
    }
}

fn size(run: &Run) -> (f64, usize) {
    (run.number("jobs"), run.summary["utilisation"].as_object().map_or(0, |pool| pool.len()))
}

fn megabytes(run: &Run) -> String {
    (run.peak_bytes / 1_000_000).to_string()
}

pub(super) fn main(
    runner: &Runner,
    given: &[Case],
    families: &[Family],
    seconds: f64,
) -> anyhow::Result<String> {
    let peer = Peer::install()?;
    let mut table = Table::new(
        "table|jobs × resources|seconds|× `sort`|peak MB|`auto`|search|CP-SAT|`lpt`|`fifo`|`offline`|`shelf`|online",
    );
    for case in given {
        let mut row = main_row(runner, &peer, case, seconds)?;
        if FAMILIES.iter().any(|family| family.name == case.name) {
            row[0] = format!("`{}.csv`", case.name);
        }
        table.add(row);
    }
    for &family in families {
        table.add(main_row(runner, &peer, &Case::generated(family, runner.folder())?, seconds)?);
    }
    Ok(table.0)
}

fn main_row(
    runner: &Runner,
    peer: &Peer,
    case: &Case,
    seconds: f64,
) -> anyhow::Result<Vec<String>> {
    let [sort, auto] = runner.medians([&|| runner.sort(case), &|| runner.solve(case, &[])])?;
    let ((jobs, resources), bound) = (size(&auto), auto.number("lower_bound"));
    let quality = |run: Option<Run>, absent: &str| {
        run.map_or(absent.to_owned(), |run| format!("{:.4}", run.number("makespan") / bound))
    };
    let mut row = vec![
        format!("`{}`", case.name),
        format!("{jobs} × {resources}"),
        format!("{:.2}", auto.seconds),
        format!("{:.2}", auto.seconds / sort.seconds),
        megabytes(&auto),
        quality(Some(auto), ""),
        quality(Some(runner.solve(case, &["--time-limit", &seconds.to_string()])?), ""),
    ];
    let peer_run =
        (jobs <= MOST_JOBS_FOR_PEER).then(|| peer.solve(runner, case, seconds)).transpose()?;
    row.push(peer_run.map_or(NOT_RUN.to_owned(), |run| quality(run, "no plan")));
    let others = [
        ("solve", "lpt"),
        ("solve", "fifo"),
        ("solve", "offline"),
        ("solve", "shelf"),
        ("online", "auto"),
    ];
    for (subcommand, algorithm) in others {
        let is_run = algorithm == "fifo" || jobs * resources as f64 <= MOST_AMOUNTS_FOR_ALL;
        let run = is_run
            .then(|| runner.plan_with(subcommand, case, &["--algorithm", algorithm]))
            .transpose()?;
        row.push(run.map_or(NOT_RUN.to_owned(), |run| quality(run, "refuses")));
    }
    Ok(row)
}

pub(super) fn scaling(runner: &Runner, families: &[Family]) -> anyhow::Result<String> {
    let mut table = Table::new("family|seconds|times the time|peak MB|times the memory");
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    for &family in families {
        let sized = |jobs, folder| Case::generated(Family { jobs, ..family }, folder);
        let tenth = sized(family.jobs / 10, folders[0].path())?;
        let full = sized(family.jobs, runner.folder())?;
        let tenfold = sized(family.jobs * 10, folders[1].path())?;
        let solve = |case| runner.solve(case, &[]);
        let runs = runner.medians([&|| solve(&tenth), &|| solve(&full), &|| solve(&tenfold)])?;
        let seconds = runs.each_ref().map(|run| run.seconds);
        let megabytes = runs.each_ref().map(|run| run.peak_bytes as f64 / 1e6);
        let growth = |[small, middle, large]: [f64; 3]| {
            format!("{:.1}, {:.1}", middle / small, large / middle)
        };
        table.add([
            format!("`{}`", family.name),
            seconds.map(|seconds| format!("{seconds:.2}")).join(", "),
            growth(seconds),
            megabytes.map(|megabytes| format!("{megabytes:.0}")).join(", "),
            growth(megabytes),
        ]);
    }
    Ok(table.0)
}

pub(super) fn gains(runner: &Runner) -> anyhow::Result<String> {
    let scalar = runner.without_simd()?;
    let mut table =
        Table::new("family|seconds|on one core|with the scalar scan|read from CSV|from `.vsb`");
    for name in ["uniform", "wide", "linked"] {
        let case = Case::generated(Family::named(name), runner.folder())?;
        let [both, one, plain] = runner.medians([
            &|| runner.solve(&case, &[]),
            &|| runner.solve(&case, &["--threads=1"]),
            &|| scalar.solve(&case, &[]),
        ])?;
        let stored = Case { table: runner.folder().join("jobs.vsb"), ..Case::default() };
        runner.time(runner.vsched("convert", &case).arg("-o").arg(&stored.table))?;
        let [text, binary] = runner.medians([&|| runner.read(&case), &|| runner.read(&stored)])?;
        let slower = |run: &Run| format!("{:.2} times", run.seconds / both.seconds);
        let seconds = |run: &Run| format!("{:.2}", run.seconds);
        table.add([
            format!("`{name}`"),
            seconds(&both),
            slower(&one),
            slower(&plain),
            seconds(&text),
            seconds(&binary),
        ]);
    }
    Ok(table.0)
}

pub(super) fn online(runner: &Runner) -> anyhow::Result<String> {
    let mut table = Table::new("algorithm|seconds|× `sort`|peak MB");
    let case = Case::generated(Family::named("uniform"), runner.folder())?;
    let mut add = |name: &str, case_run: &dyn Fn() -> anyhow::Result<Run>| {
        let [sort, run] = runner.medians([&|| runner.sort(&case), case_run])?;
        let times = [run.seconds, run.seconds / sort.seconds].map(|time| format!("{time:.1}"));
        table.add([name, &times[0], &times[1], &megabytes(&run)]);
        anyhow::Ok(())
    };
    let no_jobs = runner.folder().join("no-jobs.csv");
    let header = fs::read_to_string(&case.table)?.lines().next().unwrap_or("").to_owned();
    fs::write(&no_jobs, header + "\n")?;
    let no_jobs = Case { table: no_jobs, capacity: case.capacity.clone(), ..Case::default() };
    for algorithm in ["auto", "randomized", "deterministic"] {
        let online = |case, options: &[&str]| {
            let options = [&["--algorithm", algorithm], options].concat();
            runner.plan_with("online", case, &options)?.context("refused")
        };
        add(&format!("`{algorithm}`"), &|| online(&case, &[]))?;
        let state = format!("--state={}", runner.folder().join(algorithm).display());
        online(&case, &[&state])?;
        add(&format!("opening the state file of `{algorithm}`"), &|| online(&no_jobs, &[&state]))?;
    }
    Ok(table.0)
}
