//! A replay or a forecast, in words and as JSON.

use std::fmt;

use serde::Serialize;
use vs_core::Time;
use vs_io::Batch;
use vs_run::simulate::{Forecast, Replay};

use super::args::SimulateArgs;
use crate::summary::{TimeValue, counted};

#[derive(Serialize)]
pub(super) struct Summary<'a> {
    jobs: usize,
    policy: &'static str,
    #[serde(flatten)]
    forecast: Option<Percentiles>,
    /// In a forecast, this and the bound are for the estimates.
    makespan: TimeValue,
    lower_bound: TimeValue,
    lower_bound_reason: String,
    gap: f64,
    time_unit: Option<&'static str>,
    start_time: Option<String>,
    end_time: Option<String>,
    skipped_oversized: u64,
    never_ran: usize,
    warnings: Vec<&'a str>,
    notes: &'a [String],
    #[serde(skip)]
    late_jobs: &'a [String],
}

#[derive(Serialize)]
struct Percentiles {
    p10: f64,
    p50: f64,
    p90: f64,
    p10_time: Option<String>,
    p50_time: Option<String>,
    p90_time: Option<String>,
    spread: f64,
    runs: u32,
    seed: u64,
    /// The three percentiles in words.
    #[serde(skip)]
    shown: [String; 3],
}

impl Percentiles {
    fn new(batch: &Batch, forecast: &Forecast, args: &SimulateArgs) -> Self {
        const PERCENTS: [u32; 3] = [10, 50, 90];
        let [p10, p50, p90] = PERCENTS.map(|percent| forecast.percentile(percent));
        let clock_time = |percent| batch.clock_time(forecast.percentile_in_ticks(percent));
        let shown = PERCENTS.map(|percent| {
            let (exact, ticks) =
                (forecast.percentile(percent), forecast.percentile_in_ticks(percent));
            // A time of under 100 ticks is shown exactly, since whole ticks would be too coarse.
            let length = match ticks {
                Time(..100) if batch.is_in_seconds() && exact < 60.0 => format!("{exact} s"),
                Time(..100) if !batch.is_in_seconds() => exact.to_string(),
                _ => TimeValue::new(batch, ticks).to_string(),
            };
            clock_time(percent)
                .map_or_else(|| length.clone(), |time| format!("{time}, after {length}"))
        });
        let [p10_time, p50_time, p90_time] = PERCENTS.map(clock_time);
        let SimulateArgs { spread, runs, seed, .. } = *args;
        Self { p10, p50, p90, p10_time, p50_time, p90_time, spread, runs, seed, shown }
    }
}

impl<'a> Summary<'a> {
    pub(super) fn new(
        batch: &'a Batch,
        replay: &'a Replay,
        forecast: Option<&Forecast>,
        args: &SimulateArgs,
    ) -> Self {
        let (truth, bound) = (batch.actual().unwrap_or(batch), &replay.lower_bound);
        Self {
            jobs: batch.instance().job_count(),
            policy: args.policy.name(),
            forecast: forecast.map(|forecast| Percentiles::new(batch, forecast, args)),
            makespan: TimeValue::new(batch, replay.makespan),
            lower_bound: TimeValue::new(batch, bound.value()),
            lower_bound_reason: truth.explain_bound(bound.reason()),
            gap: bound.gap(replay.makespan),
            time_unit: batch.is_in_seconds().then_some("s"),
            start_time: batch.clock_time(Time::ZERO),
            end_time: batch.clock_time(replay.makespan),
            skipped_oversized: batch.skipped_oversized(),
            never_ran: batch.never_ran(),
            warnings: batch.warnings().iter().chain(&replay.warnings).map(String::as_str).collect(),
            notes: batch.notes(),
            late_jobs: &replay.warnings,
        }
    }

    /// Sentences for the report, on what it cannot tell from the plan alone.
    pub(super) fn remarks(&self) -> Vec<String> {
        [self.headline()].into_iter().chain(self.late_jobs.iter().cloned()).collect()
    }

    fn headline(&self) -> String {
        let (jobs, policy) = (counted(self.jobs, "job"), self.policy);
        match &self.forecast {
            Some(Percentiles { runs, spread, seed, .. }) => format!(
                "Played {jobs} in {} with {policy}, spread {spread}, seed {seed}.",
                counted(*runs as usize, "run")
            ),
            None => format!("Replayed {jobs} with {policy}, which knew only the estimates."),
        }
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", self.headline())?;
        if let Some(Percentiles { shown: [p10, p50, p90], .. }) = &self.forecast {
            writeln!(out, "  Median end         {p50}")?;
            writeln!(out, "  1 run in 10 by     {p10}")?;
            writeln!(out, "  9 runs in 10 by    {p90}")?;
            let clock = self.end_time.as_ref().map(|time| format!("{time}, after "));
            writeln!(out, "  If estimates hold  {}{}", clock.unwrap_or_default(), self.makespan)?;
        } else {
            writeln!(out, "  Makespan     {}", self.makespan)?;
            if let (Some(start), Some(end)) = (&self.start_time, &self.end_time) {
                writeln!(out, "  Runs         from {start} to {end}")?;
            }
            writeln!(out, "  Lower bound  {}: {}", self.lower_bound, self.lower_bound_reason)?;
            if self.gap == 0.0 {
                writeln!(
                    out,
                    "  Gap          none: knowing the true durations would not have helped"
                )?;
            } else {
                // Rounded up, so that a gap never shows as none.
                let gap = (self.gap * 1e5).ceil() / 1e3;
                writeln!(
                    out,
                    "  Gap          at most {gap:.3}% above a plan that knew the true durations"
                )?;
            }
        }
        let width =
            if self.forecast.is_some() { "If estimates hold".len() } else { "Lower bound".len() };
        for warning in &self.warnings {
            writeln!(out, "  {:width$}  {warning}", "Warning")?;
        }
        let mut others = self.notes.iter().filter(|note| !self.warnings.contains(&note.as_str()));
        others.try_for_each(|note| writeln!(out, "{note}"))
    }
}
