//! What users type for `vsched run`.

use std::ffi::OsString;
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
  find . -name '*.log' -print0 | vsched run - --lines -0 -j 4 -k --command 'grep -c ERROR {}'
  vsched run sweep.csv --devices gpu=0,1,2,3

A table needs only a `command` column, and may have `id`, `cpu`, `mem`, `after`, `count` and
`duration`. The pool is this machine's cpu and mem, unless --capacity says otherwise.
The same command line carries on where the last run stopped; see also `vsched status` and `vsched stop`.

Exit status: 0 all jobs succeeded; 1 some failed; 2 bad input or usage; 130 interrupted.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RunArgs {
    /// A table of jobs, in any format that `solve` reads; - is standard input
    pub jobs: PathBuf,
    /// The command of every job, in which {HEADER} is that cell as one word of text, and {#} the number of the row
    #[arg(long, value_name = "TEMPLATE")]
    pub command: Option<String>,
    /// JOBS has no header: each line is a command, or with --command the value of {}
    #[arg(long)]
    pub lines: bool,
    /// With --lines, the lines end in NUL, as those of `find -print0` do
    #[arg(short = '0', long = "null", requires = "lines")]
    pub ends_in_nul: bool,
    /// Short for --capacity cpu=N: run N jobs of one core at once [default: one for each core]
    #[arg(short = 'j', long = "jobs", value_name = "N", value_parser = slots)]
    pub slots: Option<String>,
    /// The shell that runs the commands [default: sh, or bash for a command that needs it]
    #[arg(long, value_name = "PROGRAM")]
    pub shell: Option<PathBuf>,
    /// Keep the journal, the logs and the history here [default: under .vsched/, named after JOBS]
    #[arg(long, value_name = "DIR")]
    pub dir: Option<PathBuf>,
    /// Run everything anew, keeping what was learned
    #[arg(long)]
    pub again: bool,
    /// Run this job again, and those that wait for it; repeat it for each. Without ids, give its row's number or its file
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    pub rerun: Vec<String>,
    /// The same for each job whose files have changed since it ended
    #[arg(long)]
    pub rerun_changed: bool,
    /// Try a job that fails this many more times
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub retries: u32,
    /// Wait this long before each retry, such as 30s; the job holds nothing meanwhile
    #[arg(long, value_name = "TIME", value_parser = vs_io::parse_duration)]
    pub retry_delay: Option<Duration>,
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
    /// Print the output of all jobs in the order of the input, those done earlier too; their errors go to standard error
    #[arg(short, long)]
    pub keep_order: bool,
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
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  vsched status\n  vsched status jobs.csv --json")]
pub(crate) struct StatusArgs {
    /// The table of the run, its --dir, or - for a piped list [default: the runs of this folder]
    #[arg(value_name = "JOBS or DIR")]
    pub target: Option<PathBuf>,
    /// Print it as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  vsched stop\n  vsched stop jobs.csv")]
pub(crate) struct StopArgs {
    /// The table of the run, its --dir, or - for a piped list [default: the run of this folder]
    #[arg(value_name = "JOBS or DIR")]
    pub target: Option<PathBuf>,
}

fn slots(text: &str) -> anyhow::Result<String> {
    let is_amount = text.parse::<f64>().is_ok_and(|cores| cores > 0.0) && !text.starts_with('+');
    ensure!(
        is_amount,
        "write a number above 0, such as 4; leave the option out for one job a core"
    );
    Ok(text.to_owned())
}

fn timeout(text: &str) -> anyhow::Result<Duration> {
    let time = vs_io::parse_duration(text)?;
    ensure!(!time.is_zero(), "no job can run in no time; leave the option out for no limit");
    Ok(time)
}
