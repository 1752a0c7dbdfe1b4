//! Works out all that the page and the image show, apart from the markup of either.

use vs_core::{ResourceId, Time};

use crate::bands::Bands;
use crate::bars::{BandBars, Candidates};
use crate::chain::LastSpans;
use crate::deadlines::{self, Due};
use crate::forecast::Forecast;
use crate::incidents::Incidents;
use crate::load::Load;
use crate::timeline::{Span, Timeline};
use crate::verdict;

/// What a caller may add to a timeline.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    pub alternatives: Vec<(String, Time)>,
    pub forecast: Option<Forecast>,
    pub remarks: Vec<String>,
}

pub(crate) struct Picture<'p> {
    pub timeline: &'p Timeline<'p>,
    pub forecast: Option<&'p Forecast>,
    pub headline: String,
    /// The sentences under the headline.
    pub findings: Vec<String>,
    /// The busiest first.
    pub resources: Vec<ResourceId>,
    pub load: Load,
    pub bands: Bands,
    pub critical_chain: Vec<Span<'p>>,
    /// The tightest first.
    pub dues: Vec<Due>,
    pub incidents: Incidents,
    spans: &'p [Span<'p>],
}

impl<'p> Picture<'p> {
    /// `spans` are all of the timeline's. `slices` says, from the number of bands, into how many
    /// parts the curves are cut.
    pub(crate) fn new(
        timeline: &'p Timeline<'p>,
        spans: &'p [Span<'p>],
        extras: &'p Extras,
        resources: Vec<ResourceId>,
        slices: impl Fn(usize) -> usize,
    ) -> Self {
        let last_spans = LastSpans::new(timeline.instance(), spans);
        let dues = deadlines::tightest_first(timeline, spans);
        let bands = Bands::new(timeline, spans, &last_spans, &dues);
        let load = Load::sweep(timeline, spans, &bands, &resources, slices(bands.all.len()));
        let forecast = extras.forecast.as_ref();

        let mut findings = Vec::from_iter(verdict::basis(timeline, forecast, bands.total));
        let caveat = if forecast.is_some() { " That is if every estimate holds." } else { "" };
        findings.extend(deadlines::summary(timeline, &dues).map(|summary| summary + caveat));
        // A check lists its overloads as violations.
        if timeline.failed_check().is_none() {
            let overloads =
                resources.iter().zip(&load.overloaded_for).filter(|(_, time)| time.0 > 0);
            findings.extend(overloads.map(|(&k, &time)| verdict::overload(timeline, k, time)));
        }
        findings.extend_from_slice(&extras.remarks);

        Self {
            headline: verdict::headline(timeline, forecast, bands.total),
            critical_chain: last_spans.critical_chain(timeline.instance()),
            incidents: Incidents::find(timeline, spans),
            timeline,
            forecast,
            findings,
            resources,
            load,
            bands,
            dues,
            spans,
        }
    }

    /// Where the time axis ends, in the unit of the plan.
    pub(crate) fn axis_end(&self) -> f64 {
        let makespan = self.timeline.clock.number(self.timeline.makespan);
        self.forecast.map_or(makespan, |forecast| forecast.horizon().max(makespan))
    }

    /// For each band its bars, at most `limit` in all.
    pub(crate) fn bars(&self, limit: usize) -> Vec<BandBars<'p>> {
        let candidates = Candidates {
            timeline: self.timeline,
            spans: self.spans,
            bands: &self.bands,
            critical: self.critical_chain.iter().map(|span| span.job).collect(),
            violators: &self.incidents.violators,
        };
        candidates.choose(limit)
    }

    /// Such as "25m to 7h 25m": when the band at `position` runs.
    pub(crate) fn extent_text(&self, position: usize) -> Option<String> {
        let (start, end) = self.bands.all[position].extent?;
        let clock = self.timeline.clock;
        let [start, end] = [start, end].map(|time| match time {
            Time::ZERO => "0".to_owned(),
            _ => clock.rough_text(clock.number(time)),
        });
        Some(if start == end { format!("at {start}") } else { format!("{start} to {end}") })
    }
}
