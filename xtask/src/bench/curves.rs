//! Measures the points of the charts.

use std::path::Path;

use super::case::Case;
use super::chart::{self, Panel, Series};
use super::peer::Peer;
use super::runner::{Run, Runner};
use crate::families::{FULL, Family};

const SEARCH_SECONDS: [f64; 4] = [0.3, 1.0, 3.0, 10.0];
const PEER_SECONDS: [f64; 4] = [1.0, 3.0, 10.0, 30.0];
const BASELINES: [&str; 4] = ["lpt", "fifo", "offline", "shelf"];
/// A logarithmic axis has no place for a gap of zero.
const LEAST_PERCENT: f64 = 0.01;

pub(super) fn draw(runner: &Runner, folder: &Path) -> anyhow::Result<()> {
    let (peer, uniform) = (Peer::install()?, Family::named("uniform"));
    let quality = [
        quality_panel(
            runner,
            &peer,
            Family { jobs: 100, ..Family::named("bulky") },
            "100 jobs, demands up to 25%",
        )?,
        quality_panel(
            runner,
            &peer,
            Family { jobs: 1000, draw: |job| job.uniform(FULL / 10), ..uniform },
            "1,000 jobs, demands up to 10%",
        )?,
    ];
    chart::draw(&folder.join("quality.svg"), &quality)?;

    let by_jobs =
        (3..=7).map(|power| 10usize.pow(power)).map(|jobs| (jobs, Family { jobs, ..uniform }));
    let by_resources = (0..=6)
        .map(|power| 1 << power)
        .map(|resources| (resources, Family { jobs: 100_000, resources, ..uniform }));
    let time = [
        time_panel(runner, by_jobs, "4 resources", "jobs")?,
        time_panel(runner, by_resources, "100,000 jobs", "resources")?,
    ];
    chart::draw(&folder.join("time.svg"), &time)
}

fn quality_panel(
    runner: &Runner,
    peer: &Peer,
    family: Family,
    title: &'static str,
) -> anyhow::Result<Panel> {
    let case = Case::generated(family, runner.folder())?;
    let mut own = vec![runner.solve(&case, &[])?];
    for seconds in SEARCH_SECONDS {
        own.push(runner.solve(&case, &["--time-limit", &seconds.to_string()])?);
    }
    let bound = own[0].number("lower_bound");
    let point = |run: &Run| {
        (run.seconds, (100.0 * (run.number("makespan") / bound - 1.0)).max(LEAST_PERCENT))
    };
    let peers =
        PEER_SECONDS.iter().filter_map(|&seconds| peer.solve(runner, &case, seconds).transpose());
    let mut series = vec![
        Series { name: "auto", points: own.iter().map(point).collect() },
        Series {
            name: "CP-SAT",
            points: peers.map(|run| Ok(point(&run?))).collect::<anyhow::Result<_>>()?,
        },
    ];
    for name in BASELINES {
        series.push(Series {
            name,
            points: vec![point(&runner.solve(&case, &["--algorithm", name])?)],
        });
    }
    Ok(Panel { title, across: "seconds", up: "% above the lower bound", series })
}

fn time_panel(
    runner: &Runner,
    sizes: impl Iterator<Item = (usize, Family)>,
    title: &'static str,
    across: &'static str,
) -> anyhow::Result<Panel> {
    let names = ["auto", "sort"].into_iter().chain(BASELINES);
    let mut series: Vec<Series> = names.map(|name| Series { name, points: Vec::new() }).collect();
    for (size, family) in sizes {
        let case = Case::generated(family, runner.folder())?;
        for Series { name, points } in &mut series {
            let run = if *name == "sort" {
                runner.sort(&case)?
            } else {
                runner.solve(&case, &["--algorithm", name])?
            };
            points.push((size as f64, run.seconds));
        }
    }
    Ok(Panel { title, across, up: "seconds", series })
}
