//! `vsched convert`: jobs or a plan in another format.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;
use vs_io::Conversion;

use crate::input::InputArgs;
use crate::output::{Output, format_of};
use crate::progress::Progress;
use crate::summary::counted;

const EXAMPLES: &str = "\
Examples:
  vsched convert jobs.xlsx --capacity cpu=64,mem=256GiB -o jobs.vsb
  vsched convert sacct.txt --capacity cpu=512,gpu=16 -o jobs.csv
  vsched convert plan.vsb -o plan.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct ConvertArgs {
    /// Jobs in any format that `solve` reads, or a plan; - is standard input
    jobs: PathBuf,
    /// Write them here, as CSV unless the name ends in .json or .vsb [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the summary as JSON on standard output, in place of the rows
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: &ConvertArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let format = format_of(path)?;
    let output = Output::new(path, [&args.jobs].into_iter().chain(&args.input.capacity_changes))?;
    let options = args.input.read_options(&[&args.jobs])?;
    progress.show("reading");
    let conversion = Conversion::read(options.open(&args.jobs)?, &options)?;
    drop(progress);
    if !(args.json && matches!(output, Output::Standard)) {
        output.write(|out| conversion.write(format, out))?;
    }
    let (content, notes) =
        (if conversion.is_plan() { "plan" } else { "jobs" }, conversion.notes(format));
    if args.json {
        let (rows, capacity) = (conversion.rows(), conversion.capacity());
        let summary =
            json!({"content": content, "rows": rows, "capacity": capacity, "notes": notes});
        writeln!(io::stdout(), "{summary:#}")?;
    } else {
        writeln!(io::stderr(), "Converted the {content}: {}.", counted(conversion.rows(), "row"))?;
        notes.iter().try_for_each(|note| writeln!(io::stderr(), "{note}"))?;
    }
    Ok(ExitCode::SUCCESS)
}
