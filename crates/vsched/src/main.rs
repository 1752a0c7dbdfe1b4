//! The `vsched` command: parses the arguments, calls the subcommand's module, and reports errors.

mod allocator;
mod args;
mod cli;
mod convert;
mod input;
mod online;
mod output;
mod progress;
mod report;
mod run;
mod simulate;
mod solve;
mod status;
mod summary;
mod verify;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use cli::{Cli, Command};
use status::BAD_INPUT;

fn main() -> ExitCode {
    keep_freed_memory();
    allocator::report_failures();
    run(Cli::parse()).unwrap_or_else(|error| {
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        // With standard error closed there is nobody left to tell.
        let _ = writeln!(io::stderr(), "error: {}", message(&error));
        ExitCode::from(BAD_INPUT)
    })
}

/// glibc hands freed blocks back to the system, and the next phase then pays a page fault for each
/// page again, which is a tenth of a large run. Once a large block has been freed, it keeps those
/// that are smaller. This block is never touched, so it takes no memory.
fn keep_freed_memory() {
    const LARGE_BLOCK_BYTES: usize = 24 << 20;
    let mut block = Vec::<u8>::new();
    let _ = block.try_reserve_exact(LARGE_BLOCK_BYTES);
    drop(std::hint::black_box(block));
}

/// An error and its causes, without those that it already quotes.
fn message(error: &anyhow::Error) -> String {
    let causes = error.chain().skip(1).map(ToString::to_string);
    causes.fold(error.to_string(), |said, cause| {
        if said.contains(&cause) { said } else { format!("{said}: {cause}") }
    })
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    if cli.verbose {
        let clock = tracing_subscriber::fmt::time::uptime();
        tracing_subscriber::fmt()
            .with_max_level(tracing::Level::DEBUG)
            .with_timer(clock)
            .with_writer(io::stderr)
            .init();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.unwrap_or(0).into()).build();
    let progress = progress::Progress::new(!cli.verbose);
    pool.context("cannot start the threads; ask for fewer with --threads")?.install(|| {
        match &cli.command {
            Command::Solve(args) => solve::run(args, progress),
            Command::Simulate(args) => simulate::run(args, progress),
            Command::Run(args) => run::run(args, progress),
            Command::Status(args) => {
                drop(progress);
                run::status(args)
            }
            Command::Stop(args) => {
                drop(progress);
                run::stop(args)
            }
            Command::RunStep(args) => run::step(args),
            Command::Online(args) => online::run(args),
            Command::Report(args) => report::run(args, progress),
            Command::Completions { shell } => {
                drop(progress);
                // Through a buffer, since the generator panics on a closed pipe.
                let (mut command, mut script) =
                    (<Cli as clap::CommandFactory>::command(), Vec::new());
                clap_complete::generate(*shell, &mut command, "vsched", &mut script);
                io::stdout().write_all(&script)?;
                Ok(ExitCode::SUCCESS)
            }
            Command::Convert(args) => convert::run(args, progress),
            Command::Verify(args) => verify::run(args, progress),
        }
    })
}
