//! `vsched solve`: read, plan, verify, write.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::ensure;
use signal_hook::{consts::SIGINT, flag};
use vs_core::Time;
use vs_io::{Batch, Format};
use vs_run::Work;
use vs_solve::{Algorithm, Observer, Options};

use crate::args::SolveArgs;
use crate::output::{self, Output};
use crate::progress::Progress;
use crate::summary::Summary;

/// Characters in a load chart, which then fits a terminal of 80 columns.
const CHART_WIDTH: usize = 60;

struct SolveObserver<'a> {
    batch: &'a Batch,
    progress: &'a Progress,
    interrupted: Arc<AtomicBool>,
}

impl Observer for SolveObserver<'_> {
    fn should_stop(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn progress(&self, makespan: Time, lower_bound: Time) {
        let gap = 100.0 * (makespan - lower_bound).0 as f64 / lower_bound.0.max(1) as f64;
        self.progress
            .show(format!("planning: best makespan {}, gap {gap:.3}%", self.batch.time(makespan)));
    }
}

pub(crate) fn run(args: &SolveArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let is_picture = ["svg", "html"].into_iter().any(|known| output::has_extension(path, known));
    let format = if is_picture { Format::Csv } else { output::format_of(path)? };
    let inputs = || [&args.jobs].into_iter().chain(&args.input.capacity_changes);
    let output = Output::new(path, inputs())?;
    let report_output = args.report.as_ref().map(|path| Output::new(path, inputs())).transpose()?;
    ensure!(
        !report_output.as_ref().is_some_and(|other| other.is_same(&output)),
        "the plan and the report would go to one place; give --report another name"
    );
    ensure!(
        !(args.json && matches!(report_output, Some(Output::Standard))),
        "--json takes standard output; give --report the name of a file"
    );
    let options =
        Options::default().algorithm(args.algorithm).epsilon(args.epsilon).seed(args.seed);
    let options = args.time_limit.into_iter().fold(options, Options::time_limit);
    let options = args.work_limit.into_iter().fold(options, Options::work_limit);
    options.check()?;
    let mut read_options = args.input.read_options(&[&args.jobs])?;
    if is_picture || args.report.is_some() {
        read_options = Work::Reporting.state_need(read_options);
    }

    progress.show("reading");
    let batch = Batch::read(read_options.open(&args.jobs)?, &read_options)?;

    progress.show("planning");
    let interrupted = Arc::new(AtomicBool::new(false));
    if options.searches() {
        // The first Ctrl-C ends the search, and a second one the program.
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
        flag::register(SIGINT, Arc::clone(&interrupted))?;
    }
    let watcher = SolveObserver { batch: &batch, progress: &progress, interrupted };
    let (solution, bound) = vs_run::plan(&batch, &options, &watcher)?;
    let summary = Summary::new(&batch, &solution, &bound, args);

    let report = || vs_report::Report::new(&batch, solution.schedule(), bound.clone());
    let is_default_plan = args.algorithm == Algorithm::Auto && !options.searches();
    let runs = || {
        if args.no_what_if {
            Vec::new()
        } else {
            vs_run::what_if(&batch, args.seed, is_default_plan)
        }
    };
    let draw = |path| crate::report::render(report(), path, &runs, &progress);
    if let Some((path, output)) = args.report.as_deref().zip(report_output) {
        output.write(|out| out.write_all(draw(path).as_bytes()))?;
    }
    let picture = is_picture.then(|| draw(path));
    let write_plan = |out: &mut dyn Write| match &picture {
        Some(picture) => out.write_all(picture.as_bytes()),
        None => batch.write_plan(solution.schedule(), format, out),
    };
    if matches!(output, Output::Standard) {
        drop(progress);
        if !args.json {
            output.write(write_plan)?;
        }
    } else {
        progress.show("writing");
        output.write(write_plan)?;
        drop(progress);
    }
    tracing::debug!("done");
    if args.json {
        writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&summary)?)?;
    } else {
        write!(io::stderr(), "{summary}")?;
        if io::stderr().is_terminal() && solution.makespan() > Time::ZERO {
            write!(io::stderr(), "Load over time:\n{}", report().load_lines(CHART_WIDTH))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
