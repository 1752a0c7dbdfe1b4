//! Published instances: the search beside CP-SAT, and the gaps on recorded workflows.

use std::fs;
use std::path::Path;

use anyhow::Context;

use super::case::Case;
use super::peer::Peer;
use super::runner::{Run, Runner};
use super::tables::Table;

/// A small pool makes the work count, and a large one the chains.
const WORKFLOW_CORES: [u32; 2] = [8, 48];

/// What one side made of one file. CP-SAT may have nothing.
#[derive(Clone, Copy)]
struct Outcome {
    makespan: f64,
    bound: f64,
    best_known: f64,
}

impl Outcome {
    fn new(run: &Run, case: &Case) -> Self {
        let best_known = case.best_known.unwrap_or(f64::NAN);
        Self { makespan: run.number("makespan"), bound: run.number("lower_bound"), best_known }
    }
}

/// Each of `sets` is `FOLDER=SECONDS`. Zero seconds are default effort, without CP-SAT.
pub(super) fn search(runner: &Runner, sets: &[String]) -> anyhow::Result<String> {
    let peer = Peer::install()?;
    let mut table = Table::new(
        "set|limit|files|plan, % above best known|bound, % below it|proved optimal|at best known or below|no plan from CP-SAT|wins, ties, losses",
    );
    for set in sets {
        let (path, limit) = set.rsplit_once('=').context("write --set FOLDER=SECONDS")?;
        let seconds: f64 = limit.parse()?;
        let options: &[&str] = if seconds > 0.0 { &["--time-limit", limit] } else { &[] };
        let (mut own, mut peers) = (Vec::new(), Vec::new());
        for case in Case::in_set(Path::new(path))? {
            own.push(Outcome::new(&runner.solve(&case, options)?, &case));
            if seconds > 0.0 {
                peers
                    .push(peer.solve(runner, &case, seconds)?.map(|run| Outcome::new(&run, &case)));
            }
        }
        let planned: Vec<Outcome> = peers.iter().copied().flatten().collect();
        let both = |figure: &dyn Fn(&[Outcome]) -> String| match planned.is_empty() {
            true => figure(&own),
            false => format!("{} / {}", figure(&own), figure(&planned)),
        };
        let versus = |test: fn(&f64, &f64) -> bool| {
            let theirs = peers.iter().map(|it| it.map_or(f64::INFINITY, |it| it.makespan));
            own.iter().zip(theirs).filter(|(own, theirs)| test(&own.makespan, theirs)).count()
        };
        let if_peer = |cell: String| if peers.is_empty() { "·".to_owned() } else { cell };
        table.add([
            format!("`{}`", Path::new(path).file_name().unwrap_or_default().display()),
            if seconds > 0.0 { format!("{limit} s") } else { "default".to_owned() },
            own.len().to_string(),
            both(&|all| mean_percent(all, |it| it.makespan / it.best_known - 1.0)),
            both(&|all| mean_percent(all, |it| 1.0 - it.bound / it.best_known)),
            both(&|all| count(all, |it| it.bound >= it.makespan)),
            both(&|all| count(all, |it| it.makespan <= it.best_known)),
            if_peer((peers.len() - planned.len()).to_string()),
            if_peer(format!("{}, {}, {}", versus(f64::lt), versus(f64::eq), versus(f64::gt))),
        ]);
    }
    Ok(table.0)
}

/// Default effort on each job table in `folder`, whose one resource is `cpu`.
pub(super) fn workflow_gaps(runner: &Runner, folder: &Path) -> anyhow::Result<String> {
    let mut table =
        Table::new("cores|workflows|mean gap|above 1%|above 5%|largest|proved optimal|longest run");
    for cores in WORKFLOW_CORES {
        let mut runs = Vec::new();
        for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
            let (table, capacity) = (entry?.path(), format!("cpu={cores}"));
            let name = table.display().to_string();
            runs.push(runner.solve(&Case { name, table, capacity, ..Case::default() }, &[])?);
        }
        let gap = |run: &Run| run.number("gap");
        let most = |figure: &dyn Fn(&Run) -> f64| runs.iter().map(figure).fold(0.0, f64::max);
        table.add([
            cores.to_string(),
            runs.len().to_string(),
            mean_percent(&runs, gap) + "%",
            count(&runs, |run| gap(run) > 0.01),
            count(&runs, |run| gap(run) > 0.05),
            format!("{:.2}%", 100.0 * most(&gap)),
            count(&runs, |run| run.summary["optimal"] == true),
            format!("{:.2} s", most(&|run| run.seconds)),
        ]);
    }
    Ok(table.0)
}

fn mean_percent<T>(all: &[T], share: impl Fn(&T) -> f64) -> String {
    format!("{:.2}", 100.0 * all.iter().map(share).sum::<f64>() / all.len() as f64)
}

fn count<T>(all: &[T], test: impl Fn(&T) -> bool) -> String {
    all.iter().filter(|it| test(it)).count().to_string()
}
