//! The options of `vsched simulate`.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use vs_run::simulate::{ForecastOptions, Policy};

use crate::input::InputArgs;

const EXAMPLES: &str = "\
Examples:
  vsched simulate jobs.csv --capacity cpu=64,mem=256GiB --start 2026-03-02T08:00
  vsched simulate jobs.csv --capacity cpu=64,mem=256GiB --actual took -o replay.csv
  vsched simulate sacct.txt --capacity cpu=512 --actual elapsed --policy input-order --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct SimulateArgs {
    /// The jobs, in any format that `solve` reads; their durations are the estimates
    pub jobs: PathBuf,
    /// Replay the batch with the true durations in this column; for SWF and sacct, `elapsed` estimates by the time limit
    #[arg(long, value_name = "HEADER", conflicts_with_all = ["spread", "runs"])]
    pub actual: Option<String>,
    /// In a forecast, each duration is its estimate times e^(SPREAD × a standard normal); at 0.5, one job in six is off by twice or more
    #[arg(long, default_value_t = ForecastOptions::default().spread, value_parser = spread, allow_negative_numbers = true)]
    pub spread: f64,
    /// How often a forecast plays the batch
    #[arg(long, default_value_t = ForecastOptions::default().runs, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// auto is the dispatcher; the others are simple rules to compare it with
    #[arg(long, default_value = "auto", value_parser = policy())]
    pub policy: Policy,
    /// The seed of the random durations
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// Write the replay here, or in a forecast the run in which every estimate holds; formats as for `solve` [default for a replay: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Also write the report: one HTML page, or the charts alone if the name ends in .svg
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print the summary as JSON on standard output
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: InputArgs,
}

impl SimulateArgs {
    pub(super) fn forecast_options(&self) -> ForecastOptions {
        let mut options = ForecastOptions::default();
        (options.spread, options.runs, options.seed) = (self.spread, self.runs, self.seed);
        options
    }
}

fn policy() -> impl TypedValueParser<Value = Policy> {
    PossibleValuesParser::new(Policy::ALL.iter().map(|policy| policy.name()))
        .map(|name| Policy::named(&name).unwrap_or_default())
}

fn spread(text: &str) -> anyhow::Result<f64> {
    let spread = text.parse().ok().filter(|&spread| spread >= 0.0);
    spread.context("write 0 or more, such as 0.5")
}
