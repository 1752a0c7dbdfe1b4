//! How good a plan is and what holds it back, in words and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;
use vs_core::{LowerBound, Time};
use vs_io::Batch;
use vs_solve::{Algorithm, Guarantee, Solution, StopReason};

use crate::args::SolveArgs;

/// With more resources than this, the words name only the busiest.
const RESOURCES_SHOWN: usize = 12;
/// Above this gap, the words say that a search may help, ...
const LARGE_GAP: f64 = 0.02;
/// ... unless the batch has constraints and more jobs than this. Seconds then gain next to nothing.
const MOST_CONSTRAINED_JOBS: usize = 200_000;

#[derive(Serialize)]
pub(crate) struct Summary<'a> {
    jobs: usize,
    makespan: TimeValue,
    lower_bound: TimeValue,
    lower_bound_reason: String,
    gap: f64,
    optimal: bool,
    time_unit: Option<&'static str>,
    start_time: Option<String>,
    end_time: Option<String>,
    algorithm: &'static str,
    seed: u64,
    epsilon: f64,
    #[serde(serialize_with = "as_object")]
    utilisation: Vec<(&'a str, f64)>,
    bottleneck: Option<&'a str>,
    stop_reason: &'static str,
    theorem: Option<&'static str>,
    skipped_oversized: u64,
    never_ran: usize,
    notes: Vec<String>,
    /// Those of the notes that bear on the answer.
    warnings: &'a [String],
    #[serde(skip)]
    suggests_search: bool,
}

impl<'a> Summary<'a> {
    pub(crate) fn new(
        batch: &'a Batch,
        solution: &Solution,
        bound: &LowerBound,
        args: &SolveArgs,
    ) -> Self {
        let (instance, makespan) = (batch.instance(), solution.makespan());

        let optimal = makespan == bound.value();
        let used =
            |resource| (instance.resource_name(resource), batch.utilisation(resource, makespan));
        let utilisation: Vec<_> = instance.resources().map(used).collect();
        let busiest =
            utilisation.iter().rev().filter(|used| used.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
        let can_gain = instance.job_count() <= MOST_CONSTRAINED_JOBS
            || instance.constraints().next().is_none();
        let has_not_searched =
            args.algorithm == Algorithm::Auto && solution.stop_reason() == StopReason::Finished;
        Self {
            jobs: instance.job_count(),
            makespan: TimeValue::new(batch, makespan),
            lower_bound: TimeValue::new(batch, bound.value()),
            lower_bound_reason: batch.explain_bound(bound.reason()),
            gap: bound.gap(makespan),
            optimal,
            time_unit: batch.is_in_seconds().then_some("s"),
            start_time: batch.clock_time(Time::ZERO),
            end_time: batch.clock_time(makespan),
            algorithm: args.algorithm.name(),
            seed: args.seed,
            epsilon: args.epsilon.value(),
            bottleneck: busiest.map(|used| used.0),
            utilisation,
            stop_reason: solution.stop_reason().name(),
            theorem: matches!(solution.guarantee(), Some(Guarantee::Offline(_)))
                .then_some("offline"),
            skipped_oversized: batch.skipped_oversized(),
            never_ran: batch.never_ran(),
            notes: vs_run::notes_on_plan(batch),
            warnings: batch.warnings(),
            suggests_search: has_not_searched && can_gain && bound.gap(makespan) > LARGE_GAP,
        }
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "Planned and verified {} with {}, seed {}.",
            counted(self.jobs, "job"),
            self.algorithm,
            self.seed
        )?;
        writeln!(out, "  Makespan     {}", self.makespan)?;
        if let (Some(start), Some(end)) = (&self.start_time, &self.end_time) {
            writeln!(out, "  Runs         from {start} to {end}")?;
        }
        writeln!(out, "  Lower bound  {}: {}", self.lower_bound, self.lower_bound_reason)?;
        if self.optimal {
            writeln!(out, "  Gap          none: the plan is optimal")?;
        } else {
            // Rounded up, so that a gap never shows as none.
            writeln!(
                out,
                "  Gap          at most {:.3}% above the optimum",
                (self.gap * 1e5).ceil() / 1e3
            )?;
        }
        if self.suggests_search {
            writeln!(
                out,
                "  Search       the gap is large; --time-limit 10 may shorten the plan or raise the bound"
            )?;
        }
        self.warnings.iter().try_for_each(|warning| writeln!(out, "  Warning      {warning}"))?;
        let mut shown = self.utilisation.clone();
        if shown.len() > RESOURCES_SHOWN {
            shown.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        let shown: Vec<String> =
            shown.iter().map(|(name, share)| format!("{name} {:.1}%", 100.0 * share)).collect();
        let more = shown.len().saturating_sub(RESOURCES_SHOWN);
        let rest =
            if more > 0 { format!(", and {more} less busy (see --json)") } else { String::new() };
        writeln!(out, "  Utilisation  {}{rest}", shown[..shown.len() - more].join(", "))?;
        if let Some(bottleneck) = self.bottleneck {
            writeln!(out, "  Bottleneck   {bottleneck} is the busiest resource")?;
        }
        let epsilon = format!("ε = 1/{:.0}", 1.0 / self.epsilon);
        if self.theorem.is_some() {
            writeln!(
                out,
                "  Theorem      applies at {epsilon}: in expectation within (1+6ε)·OPT + 3 longest jobs"
            )?;
        } else if self.algorithm == Algorithm::Offline.name() {
            writeln!(
                out,
                "  Theorem      none applies at {epsilon}: it needs ε < 1/4, two or more resources and tiny demands"
            )?;
        }
        let mut others = self.notes.iter().filter(|note| !self.warnings.contains(note));
        others.try_for_each(|note| writeln!(out, "{note}"))
    }
}

/// A time that keeps every digit in JSON, and is shown with days and hours where it is in seconds.
pub(crate) struct TimeValue {
    digits: String,
    words: String,
}

impl TimeValue {
    pub(crate) fn new(batch: &Batch, time: Time) -> Self {
        Self { digits: batch.time(time).to_string(), words: batch.time_in_words(time) }
    }
}

impl Serialize for TimeValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.digits.clone())
            .map_err(serde::ser::Error::custom)?
            .serialize(serializer)
    }
}

impl fmt::Display for TimeValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.words)
    }
}

/// Such as "1 job" or "1,000 jobs".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

fn as_object<S: Serializer>(entries: &[(&str, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().copied())
}
