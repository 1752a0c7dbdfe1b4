//! `vsched online`: on a file, or as a filter that another program talks to line by line.

mod chunk;
mod summary;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use chunk::{Answers, Chunk};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use summary::Summary;
use vs_io::{Format, ReadError, RowReader};
use vs_run::Work;
use vs_run::online::{Algorithm, Session, TIME_DECIMALS};

use crate::BAD_INPUT;
use crate::input::InputArgs;
use crate::output::{Output, format_of};

const EXAMPLES: &str = "\
Examples:
  vsched online jobs.csv --capacity cpu=64,mem=256GiB -o plan.csv
  producer | vsched online --capacity cpu=64 --state queue.state | consumer

On a pipe, each line is answered before the next is waited for. A bad line gets
a row with empty times, the stream goes on, and the exit status is 2.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct OnlineArgs {
    /// Jobs in any format that `solve` reads; - is standard input
    #[arg(default_value = "-")]
    jobs: PathBuf,
    /// auto is earliest fit with a guard; randomized and deterministic are the paper's
    #[arg(long, default_value = "auto", value_parser = algorithm())]
    algorithm: Algorithm,
    /// Keep each answer in this file before it is printed, and carry on from those already there
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Start jobs at times with at most this many decimals; each one less allows a plan ten times as long
    #[arg(long, default_value_t = TIME_DECIMALS, value_name = "N")]
    time_decimals: u32,
    /// The seed of every random choice
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// Write the plan here as CSV once the input ends [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the summary as JSON on standard output, in place of the plan
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|algorithm| algorithm.name()))
        .map(|name| Algorithm::named(&name).unwrap_or_default())
}

pub(crate) fn run(args: &OnlineArgs) -> anyhow::Result<ExitCode> {
    let options = Work::Answering.state_need(args.input.read_options(&[&args.jobs])?);
    let output = output(args)?;
    let mut rows = RowReader::open(&args.jobs, &options, args.time_decimals)?;
    let scale = rows.scale().clone();
    args.algorithm.check_pool(&scale)?;
    let mut session = match &args.state {
        Some(path) => Session::resume(scale.clone(), args.algorithm, args.seed, path)
            .with_context(|| state_name(args))?,
        None => Session::new(scale.clone(), args.algorithm, args.seed),
    };

    ensure!(
        rows.has_ids() || args.state.is_none(),
        "--state needs an `id` column, to know a job that is sent again; add one, or name it with --column id=HEADER"
    );
    for note in rows.notes().iter().filter(|_| rows.is_live() && !args.json) {
        // On a stream the notes are printed now, since the summary may be months away.
        let _ = writeln!(io::stderr(), "{note}");
    }

    let told = if rows.is_live() && !args.json { rows.notes().len() } else { 0 };
    let streams = rows.is_live() && matches!(output, Some(Output::Standard));
    let mut answers = Answers::new(&scale, streams, output.is_some(), args.input.skip_oversized);
    if rows.is_live() {
        answer_as_they_come(&mut rows, &mut session, &mut answers, args)?;
    } else {
        answer_file(&mut rows, &mut session, &mut answers)?;
    }
    let Answers { plan, left_out, .. } = answers;

    ensure!(
        session.verify() != Some(false),
        "the plan failed its own check, which is a fault in vsched; please report it"
    );
    session.sync().with_context(|| state_name(args))?;
    if let Some(output) = output {
        output.write(|out| out.write_all(&plan))?;
    }
    let summary =
        Summary::new(&session, &scale, args.algorithm, args.seed, &left_out, &rows.notes()[told..]);
    if args.json {
        writeln!(io::stdout(), "{}", serde_json::to_string(&summary)?)?;
    } else {
        let _ = write!(io::stderr(), "{summary}");
    }
    Ok(if left_out.bad_lines > 0 { ExitCode::from(BAD_INPUT) } else { ExitCode::SUCCESS })
}

/// Answers the lines that are waiting, and on a stream prints those answers before it waits for more.
fn answer_as_they_come(
    rows: &mut RowReader,
    session: &mut Session,
    answers: &mut Answers,
    args: &OnlineArgs,
) -> anyhow::Result<()> {
    let mut chunk = Chunk::default();
    while !chunk.is_last() {
        if answers.streams && rows.may_wait() {
            session.sync().with_context(|| state_name(args))?;
            Output::Standard.write(|out| out.write_all(&answers.plan))?;
            answers.plan.clear();
        }
        chunk.read(rows);
        chunk.answer(session);
        chunk.write(rows, answers)?;
    }
    Ok(())
}

/// While one chunk is answered, another thread writes the one before it and reads the one after.
fn answer_file(
    rows: &mut RowReader,
    session: &mut Session,
    answers: &mut Answers,
) -> Result<(), ReadError> {
    let (mut current, mut other) = (Chunk::default(), Chunk::default());
    current.read(rows);
    while !current.is_last() {
        let write_and_read = || other.write(rows, answers).map(|()| other.read(rows));
        rayon::join(|| current.answer(session), write_and_read).1?;
        std::mem::swap(&mut current, &mut other);
    }
    other.write(rows, answers)?;
    current.answer(session);
    current.write(rows, answers)
}

/// Where the plan goes, if anywhere.
fn output(args: &OnlineArgs) -> anyhow::Result<Option<Output>> {
    let Some(path) = args.output.as_ref().filter(|path| *path != Path::new("-")) else {
        return Ok((!args.json).then_some(Output::Standard));
    };
    ensure!(
        format_of(path).is_ok_and(|format| format == Format::Csv),
        "`online` writes its plan as CSV; give -o another name than {}",
        path.display()
    );
    let inputs = [&args.jobs].into_iter().chain(&args.state).chain(&args.input.capacity_changes);
    Ok(Some(Output::new(path, inputs)?))
}

fn state_name(args: &OnlineArgs) -> String {
    format!("the state file {}", args.state.as_deref().unwrap_or(Path::new("")).display())
}
