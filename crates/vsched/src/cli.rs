//! The commands that users can type.

use clap::{Parser, Subcommand};

use crate::args::{SolveArgs, VerifyArgs};

const EXAMPLES: &str = "\
Examples:
  vsched solve jobs.csv --capacity cpu=64,mem=256GiB -o plan.csv
  vsched solve log.swf.gz --capacity cpu=8192 --json
  vsched run commands.csv
  vsched verify jobs.csv plan.csv --capacity cpu=64,mem=256GiB

A job table has a `duration` column and one for each resource, and may have
`id`, `count`, `after`, `release`, `deadline` and `fixed_start`.

Exit status: 0 done; 1 `verify` found violations, or a job of `run` failed;
2 bad input or usage.";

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
    /// Forecast when a batch will really end, or replay it on its true durations
    Simulate(crate::simulate::SimulateArgs),
    /// Run the jobs' commands, on this machine or on Slurm
    Run(crate::run::RunArgs),
    /// Show how a run stands, from any terminal, while it runs or after it
    Status(crate::run::StatusArgs),
    /// Have a run start nothing more, and end once its running jobs have
    Stop(crate::run::StopArgs),
    /// Run one job on a node, for `run --launcher srun`
    #[command(hide = true)]
    RunStep(crate::run::StepArgs),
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
