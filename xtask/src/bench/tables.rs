//! The tables of figures, in Markdown. Each row is printed as soon as it is measured.

use std::path::Path;

use anyhow::Context;

use super::case::Case;
use super::peer::Peer;
use super::runner::{Run, Runner};
use crate::families::Family;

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
        table.add(main_row(runner, &peer, case, seconds)?);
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
    for algorithm in ["auto", "randomized", "deterministic"] {
        let online =
            || runner.plan_with("online", &case, &["--algorithm", algorithm])?.context("refused");
        let [sort, run] = runner.medians([&|| runner.sort(&case), &online])?;
        let times = [run.seconds, run.seconds / sort.seconds].map(|time| format!("{time:.1}"));
        table.add([&format!("`{algorithm}`"), &times[0], &times[1], &megabytes(&run)]);
    }
    Ok(table.0)
}

/// Each of `sets` is `FOLDER=SECONDS`.
pub(super) fn sets(runner: &Runner, sets: &[String]) -> anyhow::Result<String> {
    let peer = Peer::install()?;
    let mut table = Table::new(
        "set|limit|files|search, % above best known|CP-SAT, the same|CP-SAT has no plan|search wins|ties|loses|proved optimal|sum of makespans|of the best known",
    );
    for set in sets {
        let (path, limit) = set.rsplit_once('=').context("write --set FOLDER=SECONDS")?;
        let (mut own, mut peers, mut best, mut optimal) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for case in Case::in_set(Path::new(path))? {
            let run = runner.solve(&case, &["--time-limit", limit])?;
            optimal += usize::from(run.summary["optimal"] == true);
            own.push(run.number("makespan"));
            peers.push(
                peer.solve(runner, &case, limit.parse()?)?
                    .map_or(f64::INFINITY, |run| run.number("makespan")),
            );
            best.extend(case.best_known);
        }
        let percent = |makespans: &[f64]| {
            let ratios = || {
                makespans
                    .iter()
                    .zip(&best)
                    .map(|(own, best)| own / best)
                    .filter(|it| it.is_finite())
            };
            format!("{:.3}", 100.0 * (ratios().sum::<f64>() / ratios().count() as f64 - 1.0))
        };
        let count = |test: fn(&f64, &f64) -> bool| {
            own.iter().zip(&peers).filter(|(a, b)| test(a, b)).count().to_string()
        };
        table.add([
            format!("`{}`", Path::new(path).file_name().unwrap_or_default().display()),
            format!("{limit} s"),
            own.len().to_string(),
            percent(&own),
            percent(&peers),
            count(|_, peer| peer.is_infinite()),
            count(f64::lt),
            count(f64::eq),
            count(f64::gt),
            optimal.to_string(),
            own.iter().sum::<f64>().to_string(),
            best.iter().sum::<f64>().to_string(),
        ]);
    }
    Ok(table.0)
}
