//! What users type.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use vs_io::{ReadError, ReadOptions, Source};
use vs_solve::{Algorithm, Epsilon};

const EXAMPLES: &str = "\
Examples:
  vsched solve jobs.csv --capacity cpu=64,mem=256GiB -o plan.csv
  vsched solve log.swf.gz --capacity cpu=8192 --json
  vsched verify jobs.csv plan.csv --capacity cpu=64,mem=256GiB

A job table has a `duration` column and one for each resource, and may have
`id`, `count`, `after`, `release` and `fixed_start`.

Exit status: 0 done; 1 `verify` found violations; 2 bad input or usage.";

/// Plans jobs under shared limits, and proves how close to the optimum it is.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Use this many threads; the plan does not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Log each step to standard error
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Choose a start time for every job
    #[command(after_help = EXAMPLES)]
    Solve(SolveArgs),
    /// Give each job its start as it arrives, from a file or line by line
    Online(crate::online::OnlineArgs),
    /// Check a plan, from vsched or another tool
    #[command(after_help = EXAMPLES)]
    Verify(VerifyArgs),
    /// Draw a plan as one HTML page, or as SVG
    Report(crate::report::ReportArgs),
    /// Write jobs or a plan as CSV, JSON or .vsb, which loads fastest and holds the pool too
    Convert(crate::convert::ConvertArgs),
    /// Print a script that completes vsched's commands and options in a shell
    #[command(after_help = "Example:\n  source <(vsched completions bash)")]
    Completions {
        /// The shell that will run the script
        shell: clap_complete::Shell,
    },
}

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

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct InputArgs {
    /// The pool, such as cpu=64,mem=256GiB
    #[arg(long, value_name = "NAME=AMOUNT,...")]
    capacity: Vec<String>,
    /// A table `time,<resource>...` with the capacity from each time on
    #[arg(long, value_name = "FILE")]
    pub capacity_changes: Option<PathBuf>,
    /// Take a role or resource from a column of another name, such as duration=runtime
    #[arg(long, value_name = "ROLE=HEADER")]
    column: Vec<String>,
    /// Give a column's bare numbers a unit, such as mem=GiB or duration=min
    #[arg(long, value_name = "ROLE=UNIT")]
    unit: Vec<String>,
    /// The moment of time zero, such as 2026-03-02T08:00; times may then be dates, and the plan has clock times
    #[arg(long, value_name = "DATE")]
    start: Option<String>,
    /// Settle 1,000 (decimal-point, decimal-comma), 10:30 (hours-minutes, minutes-seconds) or 01/02/2026 (day-first, month-first)
    #[arg(long, value_name = "CONVENTION,...")]
    assume: Vec<String>,
    /// The sheet of a workbook that holds the jobs, by name or number [default: the one with their columns]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1251 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Leave out, and count, jobs that can never fit
    #[arg(long)]
    pub skip_oversized: bool,
}

impl InputArgs {
    /// `others` are the command's other inputs.
    pub(crate) fn read_options(&self, others: &[&PathBuf]) -> anyhow::Result<ReadOptions> {
        let piped = others
            .iter()
            .copied()
            .chain(&self.capacity_changes)
            .filter(|path| *path == Path::new("-"));
        ensure!(
            piped.count() <= 1,
            "only one input can be standard input; give the others as files"
        );
        let mut options = ReadOptions::default().skip_oversized(self.skip_oversized);
        type Setter = fn(ReadOptions, &str) -> Result<ReadOptions, ReadError>;
        let given: [(&str, &[String], Setter); 7] = [
            ("--capacity", &self.capacity, ReadOptions::capacity),
            ("--column", &self.column, ReadOptions::column),
            ("--unit", &self.unit, ReadOptions::unit),
            ("--start", self.start.as_slice(), ReadOptions::start),
            ("--assume", &self.assume, ReadOptions::assume),
            ("--sheet", self.sheet.as_slice(), |options, name| Ok(options.sheet(name))),
            ("--encoding", self.encoding.as_slice(), ReadOptions::encoding),
        ];
        for (flag, values, set) in given {
            options = values
                .iter()
                .try_fold(options, |options, value| set(options, value))
                .context(flag)?;
        }
        if let Some(path) = &self.capacity_changes {
            options = options.capacity_changes(Source::open(path)?);
        }
        Ok(options)
    }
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
