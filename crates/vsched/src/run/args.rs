//! What users type for `vsched run`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use clap::{Args, ValueEnum};

use crate::input::InputArgs;

const EXAMPLES: &str = "\
Examples:
  vsched run jobs.csv
  vsched run samples.csv --command 'gzip {file}'
  ls *.wav | vsched run - --lines --command 'flac {}' --default mem=1GiB
  vsched run sweep.csv --devices gpu=0,1,2,3

A table needs only a `command` column, and may have `id`, `cpu`, `mem`, `after`, `count` and
`duration`. The pool is this machine's cpu and mem, unless --capacity says otherwise.
The same command line carries on where the last run stopped.

Exit status: 0 all jobs succeeded; 1 some failed; 2 bad input or usage; 130 interrupted.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RunArgs {
    /// A table of jobs, in any format that `solve` reads; - is standard input
    pub jobs: PathBuf,
    /// The command of every job, in which {HEADER} is that cell as one word of text
    #[arg(long, value_name = "TEMPLATE")]
    pub command: Option<String>,
    /// JOBS has no header: each line is a command, or with --command the value of {}
    #[arg(long)]
    pub lines: bool,
    /// Keep the journal, the logs and the history here [default: under .vsched/, named after JOBS]
    #[arg(long, value_name = "DIR")]
    pub dir: Option<PathBuf>,
    /// Run everything anew, keeping what was learned
    #[arg(long)]
    pub again: bool,
    /// Try a job that fails this many more times
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub retries: u32,
    /// End a job that runs for longer, such as 90s or 2h
    #[arg(long, value_name = "TIME", value_parser = timeout)]
    pub timeout: Option<Duration>,
    /// Start nothing more after a failure; by default only the jobs that wait for it are skipped
    #[arg(long)]
    pub fail_fast: bool,
    /// End a job that outgrows its mem; a retry books twice as much
    #[arg(long)]
    pub enforce_memory: bool,
    /// A resource made of named devices, such as gpu=0,1 [default: gpu from CUDA_VISIBLE_DEVICES]
    #[arg(long, value_name = "NAME=DEVICE,...")]
    pub devices: Vec<String>,
    /// Where jobs run: on this machine, or as steps of the Slurm allocation that vsched is in
    #[arg(long, default_value = "local")]
    pub launcher: Launcher,
    /// Also print each job's output, whole, when it ends
    #[arg(long)]
    pub print: bool,
    /// Only print the commands, in the order expected, and the forecast
    #[arg(long)]
    pub dry_run: bool,
    /// Write the record of each job here, as CSV unless the name ends in .json
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write the report of what happened: one HTML page, or the charts alone if the name ends in .svg
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print the summary as JSON on standard output
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Launcher {
    Local,
    Srun,
}

/// What `--launcher srun` passes to the vsched that it starts on a node.
#[derive(Args)]
pub(crate) struct StepArgs {
    pub arguments: Vec<String>,
}

fn timeout(text: &str) -> anyhow::Result<Duration> {
    let time = vs_io::parse_duration(text)?;
    ensure!(!time.is_zero(), "no job can run in no time; leave the option out for no limit");
    Ok(time)
}
