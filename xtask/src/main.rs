//! The project's own tasks: `cargo xtask --help`.

mod bench;
mod claims;
mod families;
mod fixtures;

use std::path::Path;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Write the seeded fixtures and their snapshots again
    Fixtures,
    /// Run every algorithm on every fixture through the verifier, and compare the snapshots
    Verify,
    /// Measure each lemma and theorem of the paper, and fail if one does not hold
    Claims,
    /// Measure quality, time and memory of the release build, beside its peers
    Bench(bench::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Fixtures => fixtures::regenerate(),
        Task::Verify => fixtures::verify(),
        Task::Claims => claims::run(),
        Task::Bench(args) => bench::run(&args),
    }
}

fn workspace_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}
