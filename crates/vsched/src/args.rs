//! The options of `solve` and `verify`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use vs_solve::{Algorithm, Epsilon};

use crate::input::InputArgs;

#[derive(Args)]
pub(crate) struct SolveArgs {
    /// A table, workbook, log, benchmark instance or .vsb file, plain or gzipped; - is standard input
    pub jobs: PathBuf,
    /// auto is the default engine; offline and shelf are the paper's; lpt and fifo are baselines
    #[arg(long, default_value = "auto", value_parser = algorithm())]
    pub algorithm: Algorithm,
    /// The accuracy of `offline`, whose guarantee `auto` keeps; lowered until its inverse is whole
    #[arg(long, default_value = "0.2", value_parser = epsilon)]
    pub epsilon: Epsilon,
    /// Search for a better plan for this long, or until it is optimal; Ctrl-C ends the search early
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Search for this much work, with a repeatable result; a unit is about a millisecond of one core
    #[arg(long, value_name = "UNITS")]
    pub work_limit: Option<u64>,
    /// The seed of every random choice
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// Write the plan here, as CSV unless the name ends in .json, .vsb, .svg or .html [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Also write the report: one HTML page, or the charts alone if the name ends in .svg
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Leave out of the report what more capacity would buy, which takes a run for each resource
    #[arg(long)]
    pub no_what_if: bool,
    /// Print the summary as JSON on standard output, in place of the plan
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Args)]
pub(crate) struct VerifyArgs {
    /// A table, workbook, log, benchmark instance or .vsb file, plain or gzipped; - is standard input
    pub jobs: PathBuf,
    /// A table, JSON or .vsb file with id, start and optionally end
    pub plan: PathBuf,
    /// Print the verdict as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: InputArgs,
}

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|algorithm| algorithm.name()))
        .map(|name| Algorithm::named(&name).unwrap_or_default())
}

fn seconds(text: &str) -> anyhow::Result<Duration> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.context("write 0 or more seconds, such as 10 or 0.5")
}

fn epsilon(text: &str) -> anyhow::Result<Epsilon> {
    Ok(Epsilon::new(text.parse().context("write a number such as 0.2")?)?)
}
