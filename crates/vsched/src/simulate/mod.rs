//! `vsched simulate`: replay a batch on its true durations, or forecast its end.

mod args;
mod summary;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::ensure;
pub(crate) use args::SimulateArgs;
use summary::Summary;
use vs_io::{Batch, Format};
use vs_report::Report;
use vs_run::Work;
use vs_run::simulate::{Forecast, Replay, forecast, replay};

use crate::output::{self, Output};
use crate::progress::Progress;

pub(crate) fn run(args: &SimulateArgs, progress: Progress) -> anyhow::Result<ExitCode> {
    let inputs = || [&args.jobs].into_iter().chain(&args.input.capacity_changes);
    // A replay prints its plan by default. A forecast prints only its summary.
    let is_plan_the_answer = args.actual.is_some() && !args.json;
    let path = args.output.as_deref().or(is_plan_the_answer.then_some(Path::new("-")));
    let is_picture = |path| ["svg", "html"].into_iter().any(|it| output::has_extension(path, it));
    let format = path.filter(|path| !is_picture(path)).map(output::format_of).transpose()?;
    let plan_output = path.map(|path| Output::new(path, inputs())).transpose()?;
    let report_output = args.report.as_ref().map(|path| Output::new(path, inputs())).transpose()?;
    ensure!(
        !plan_output.as_ref().zip(report_output.as_ref()).is_some_and(|(a, b)| a.is_same(b)),
        "the plan and the report would go to one place; give --report another name"
    );
    let is_standard_taken = [&plan_output, &report_output]
        .into_iter()
        .flatten()
        .any(|it| it.is_same(&Output::Standard));
    ensure!(
        !(args.json && is_standard_taken),
        "--json takes standard output; give -o and --report the names of files"
    );
    let work = if args.actual.is_some() {
        Work::Dispatching
    } else {
        Work::Forecasting { runs: args.runs }
    };
    let options = work.state_need(args.input.read_options(&[&args.jobs])?);
    let options = args.actual.iter().fold(options, |options, header| options.actual(header));

    progress.show("reading");
    let batch = Batch::read(options.open(&args.jobs)?, &options)?;
    let forecast = args.actual.is_none().then(|| {
        progress.show(format!("playing the batch {} times", args.runs));
        forecast(&batch, args.policy, &args.forecast_options())
    });
    let forecast = forecast.transpose()?;
    progress.show("playing the batch");
    let replay = replay(&batch, args.policy)?;
    let summary = Summary::new(&batch, &replay, forecast.as_ref(), args);

    let truth = batch.actual().unwrap_or(&batch);
    let draw = |path| {
        let report = report(truth, &replay, forecast.as_ref()).remarks(summary.remarks());
        crate::report::render(report, path, &Vec::new, &progress)
    };
    let page = args.report.as_deref().map(draw);
    let picture = path.filter(|path| is_picture(path)).map(draw);
    drop(progress);
    if let Some((page, output)) = page.zip(report_output) {
        output.write(|out| out.write_all(page.as_bytes()))?;
    }
    if let Some(output) = plan_output {
        output.write(|out| match picture {
            Some(picture) => out.write_all(picture.as_bytes()),
            None => truth.write_plan(&replay.schedule, format.unwrap_or(Format::Csv), out),
        })?;
    }
    if args.json {
        writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&summary)?)?;
    } else if forecast.is_some() && !is_standard_taken {
        write!(io::stdout(), "{summary}")?;
    } else {
        write!(io::stderr(), "{summary}")?;
    }
    Ok(ExitCode::SUCCESS)
}

fn report<'a>(truth: &'a Batch, replay: &'a Replay, forecast: Option<&Forecast>) -> Report<'a> {
    let report = Report::of_replay(truth, &replay.schedule, replay.lower_bound.clone());
    let Some(forecast) = forecast else { return report };
    let percentiles = [10, 50, 90].map(|percent| forecast.percentile(percent));
    Report::new(truth, &replay.schedule, replay.lower_bound.clone())
        .forecast(vs_report::Forecast::new(percentiles, forecast.ends()))
}
