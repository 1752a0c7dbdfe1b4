//! How an online run went, in words and as JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::value::RawValue;
use vs_io::RowScale;
use vs_run::online::{Algorithm, Session};

use super::chunk::LeftOut;

#[derive(Serialize)]
pub(super) struct Summary<'a> {
    jobs: u64,
    makespan: Box<RawValue>,
    lower_bound: Box<RawValue>,
    gap: f64,
    algorithm: &'static str,
    seed: u64,
    utilisation: BTreeMap<&'a str, f64>,
    bottleneck: Option<&'a str>,
    stop_reason: &'static str,
    theorem: Option<&'static str>,
    skipped_oversized: u64,
    notes: Vec<String>,
}

impl<'a> Summary<'a> {
    pub(super) fn new(
        session: &Session,
        scale: &'a RowScale,
        algorithm: Algorithm,
        seed: u64,
        left_out: &LeftOut,
        on_reading: &[String],
    ) -> Self {
        let (totals, &LeftOut { bad_lines, oversized }) = (session.totals(), left_out);
        let (makespan, bound) = (totals.makespan(), totals.lower_bound());
        let exact = |ticks| {
            RawValue::from_string(scale.time(ticks).to_string()).expect("a decimal is JSON")
        };
        let utilisation: BTreeMap<_, _> =
            scale.names().iter().map(String::as_str).zip(totals.utilisation()).collect();
        let busiest =
            utilisation.iter().filter(|used| *used.1 > 0.0).max_by(|a, b| a.1.total_cmp(b.1));
        let notes = [
            totals.is_rounded().then(|| {
                "Some numbers had more decimals than the resolution, and were rounded up."
                    .to_owned()
            }),
            (oversized > 0)
                .then(|| format!("Jobs left out because they can never fit: {oversized}.")),
            (bad_lines > 0).then(|| format!("Bad lines, which got no start: {bad_lines}.")),
        ];
        Self {
            jobs: totals.jobs(),
            makespan: exact(makespan),
            lower_bound: exact(bound),
            gap: makespan.saturating_sub(bound).0 as f64 / bound.0.max(1) as f64,
            algorithm: algorithm.name(),
            seed,
            bottleneck: busiest.map(|used| *used.0),
            utilisation,
            stop_reason: "end_of_input",
            theorem: session.guarantee(),
            skipped_oversized: oversized,
            notes: on_reading.iter().cloned().chain(notes.into_iter().flatten()).collect(),
        }
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { jobs, makespan, lower_bound, algorithm, .. } = self;
        writeln!(out, "Jobs placed online by `{algorithm}`: {jobs}. The makespan is {makespan}.")?;
        writeln!(
            out,
            "No plan ends before {lower_bound}, so this one is at most {:.2}% above the optimum.",
            // Rounded up, since it is said to be at most this.
            (self.gap * 1e4).ceil() / 1e2
        )?;
        if let Some(name) = self.bottleneck {
            writeln!(
                out,
                "The bottleneck is `{name}`, {:.1}% in use.",
                100.0 * self.utilisation[name]
            )?;
        }
        match self.theorem {
            Some(guarantee) => writeln!(out, "The makespan is {guarantee}.")?,
            None => writeln!(out, "No theorem applies to these jobs.")?,
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
    }
}
