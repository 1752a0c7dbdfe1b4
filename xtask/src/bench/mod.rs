//! Measures the release build of the whole command beside its peers, for `docs/benchmarks.md`.

mod case;
mod chart;
mod curves;
mod deadlines;
mod dispatch;
mod peer;
mod run;
mod runner;
mod sets;
mod tables;

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use case::Case;
use clap::ValueEnum;
use runner::Runner;

use crate::families::{FAMILIES, Family};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Also measure each NAME.csv in this folder that has its pool in NAME.capacity
    folder: Option<PathBuf>,
    /// Search each file that a folder's reference.csv lists, or those that begin with PREFIX, for
    /// SECONDS (0 is default effort), and compare with its column best_known
    #[arg(long, value_name = "FOLDER[/PREFIX*]=SECONDS")]
    set: Vec<String>,
    /// Plan the workflows in this folder of job tables, and play ten as sleeps beside make and Snakemake
    #[arg(long, value_name = "FOLDER")]
    workflows: Option<PathBuf>,
    /// Only these parts [default: all]
    #[arg(long, value_delimiter = ',')]
    parts: Vec<Part>,
    /// Only the families and tables with these names
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Time the default engine by the median of this many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The time limit of the search and of CP-SAT in the main table
    #[arg(long, default_value_t = 5.0, value_name = "SECONDS")]
    time_limit: f64,
    /// Put the figures and charts into docs/, besides printing them
    #[arg(long)]
    write: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Every algorithm on every table
    Table,
    /// Each family at a tenth of its size, at all of it and at ten times
    Scaling,
    /// What the second core and vector instructions gain
    Gains,
    /// The time of each online algorithm
    Online,
    /// Quality against time, and time against size
    Charts,
    /// The search on published instances
    Sets,
    /// The gaps of default effort on recorded workflows
    Gaps,
    /// The slack that deadlines need, when they are cut from a known plan
    Deadlines,
    /// The dispatcher beside three simple rules, with wrong estimates
    Dispatch,
    /// The time that `vsched simulate` takes to replay a million jobs
    Replay,
    /// What `vsched run` costs for each job, beside xargs, make and GNU parallel
    Run,
    /// A first and a second `vsched run` on files of unequal size
    Files,
    /// `vsched run` on recorded workflows
    Workflows,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let runner = Runner::new(args.runs)?;
    let is_wanted = |name: &str| args.only.is_empty() || args.only.iter().any(|only| only == name);
    let families: Vec<Family> = FAMILIES.iter().copied().filter(|it| is_wanted(it.name)).collect();
    let mut given = args.folder.as_deref().map(Case::in_folder).transpose()?.unwrap_or_default();
    given.retain(|case| is_wanted(&case.name));
    let parts = if args.parts.is_empty() { Part::value_variants() } else { &args.parts };
    let docs = crate::workspace_root().join("docs");
    for &part in parts {
        let table = match part {
            Part::Table => tables::main(&runner, &given, &families, args.time_limit)?,
            Part::Scaling => tables::scaling(&runner, &families)?,
            Part::Gains => tables::gains(&runner)?,
            Part::Online => tables::online(&runner)?,
            Part::Sets if args.set.is_empty() => continue,
            Part::Sets => sets::search(&runner, &args.set)?,
            Part::Gaps => match &args.workflows {
                Some(folder) => sets::workflow_gaps(&runner, folder)?,
                None => continue,
            },
            Part::Deadlines => deadlines::slack()?,
            Part::Dispatch => dispatch::quality(&runner, &given, &families)?,
            Part::Replay => dispatch::speed(&runner, &families)?,
            Part::Run => run::short_jobs(&runner)?,
            Part::Files => run::unequal_files(&runner)?,
            Part::Workflows => match &args.workflows {
                Some(folder) => run::workflows(&runner, folder)?,
                None => continue,
            },
            Part::Charts => {
                let folder = if args.write { docs.clone() } else { std::env::temp_dir() };
                curves::draw(&runner, &folder)?;
                println!("The charts are in {}.\n", folder.display());
                continue;
            }
        };
        println!();
        if args.write {
            let (page, name) = (
                docs.join("benchmarks.md"),
                part.to_possible_value().context("a part has a name")?,
            );
            fs::write(
                &page,
                with_table(
                    &fs::read_to_string(&page)?,
                    name.get_name(),
                    &table,
                    !args.only.is_empty(),
                )?,
            )?;
        }
    }
    Ok(())
}

/// `page` with `table` between the marks of the part `name`. If it `is_partial`, it replaces only
/// the rows that begin with the same cell.
fn with_table(page: &str, name: &str, table: &str, is_partial: bool) -> anyhow::Result<String> {
    let (opening, closing) = (format!("<!-- {name} -->\n"), "<!-- end -->");
    let (before, rest) =
        page.split_once(&opening).with_context(|| format!("the page has no {opening}"))?;
    let (old, after) =
        rest.split_once(closing).with_context(|| format!("the page has no {closing}"))?;
    let newer = |row: &str| {
        table.split_inclusive('\n').find(|new| new.split('|').nth(1) == row.split('|').nth(1))
    };
    let merged: String = old.split_inclusive('\n').map(|row| newer(row).unwrap_or(row)).collect();
    Ok([before, &opening, if is_partial { &merged } else { table }, closing, after].concat())
}
