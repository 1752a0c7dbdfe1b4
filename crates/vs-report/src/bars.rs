//! Which spans are drawn as bars, in which lane of their band, and how tall that makes the band.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use vs_core::{JobId, Time};

use crate::attempt::Outcome;
use crate::bands::{Anchor, Bands};
use crate::deadlines::is_late;
use crate::timeline::{Span, Timeline};

/// A large plan is cut into this many stretches, so that every part of it shows some jobs.
const STRETCHES: u64 = 1000;
/// A lane needs this many pixels to hold a label, and is never taller than `TALLEST_LANE`.
pub(crate) const LABELLED_LANE: f64 = 12.0;
pub(crate) const TALLEST_LANE: f64 = 20.0;
/// A bar that is shorter than this share of the makespan has no room for a label.
const LABELLED_BAR: f64 = 0.025;
/// The height in pixels that labelled bands divide among them, and the least that one may use.
const LABELLED_CHART: f64 = 600.0;
const LABELLED_BAND: f64 = 8.0 * LABELLED_LANE;
/// The height that bands of thin lanes divide among them, and the least and the most for one. Such
/// bands only show how many jobs run.
const THIN_CHART: f64 = 360.0;
const THIN_BAND: (f64, f64) = (32.0, 200.0);

/// Why a bar stands out from its band.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trouble {
    Violation,
    Late,
    Failed,
    Retried,
    Stopped,
}

impl Trouble {
    /// Its name in the legend, and its class in the styles of the page and the image.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Violation => "violation",
            Self::Late => "late",
            Self::Failed => "failed",
            Self::Retried => "retried",
            Self::Stopped => "stopped",
        }
    }
}

pub(crate) struct Bar<'a> {
    pub span: Span<'a>,
    /// Lanes count from the bottom of the band, and only keep bars apart.
    pub lane: usize,
    pub is_critical: bool,
    pub trouble: Option<Trouble>,
}

impl Bar<'_> {
    pub(crate) fn stands_out(&self) -> bool {
        self.is_critical || self.trouble.is_some()
    }
}

/// The bars of one band.
#[derive(Default)]
pub(crate) struct BandBars<'a> {
    /// In order of their starts.
    pub bars: Vec<Bar<'a>>,
    pub lanes: usize,
    /// Whether only some of the band's spans have a bar.
    pub is_sample: bool,
    /// In pixels.
    pub height: f64,
}

impl BandBars<'_> {
    /// The lane in which an arrow meets the band: that of its job, if the job has a bar.
    pub(crate) fn lane_at(&self, anchor: Anchor) -> usize {
        let is_anchored =
            |Bar { span, .. }: &&Bar<'_>| span.job == anchor.job && span.end >= anchor.time;
        self.bars.iter().find(is_anchored).map_or(0, |bar| bar.lane)
    }
}

/// All that decides which spans become bars.
pub(crate) struct Candidates<'p, 'a> {
    pub timeline: &'p Timeline<'a>,
    pub spans: &'p [Span<'a>],
    pub bands: &'p Bands,
    pub critical: HashSet<JobId>,
    pub violators: &'p HashSet<JobId>,
}

impl<'a> Candidates<'_, 'a> {
    /// For each band its bars, at most `limit` in all.
    pub(crate) fn choose(&self, limit: usize) -> Vec<BandBars<'a>> {
        let mut chosen: Vec<BandBars<'a>> =
            self.bands.all.iter().map(|_| BandBars::default()).collect();
        for span in self.sample(limit) {
            let (is_critical, trouble) = (self.is_critical(span), self.trouble(span));
            let bar = Bar { span: *span, lane: 0, is_critical, trouble };
            chosen[self.bands.position(span.group)].bars.push(bar);
        }
        for (drawn, band) in chosen.iter_mut().zip(&self.bands.all) {
            drawn.lanes = assign_lanes(&mut drawn.bars);
            drawn.is_sample = drawn.bars.len() < band.counts.spans();
            drawn.height = band_height(drawn, self.bands.all.len(), self.timeline.makespan);
        }
        chosen
    }

    fn is_critical(&self, span: &Span<'_>) -> bool {
        !span.is_retried && self.critical.contains(&span.job)
    }

    fn trouble(&self, span: &Span<'_>) -> Option<Trouble> {
        match span.outcome() {
            Outcome::Stopped => Some(Trouble::Stopped),
            _ if span.is_retried => Some(Trouble::Retried),
            Outcome::Failed => Some(Trouble::Failed),
            Outcome::Done if is_late(self.timeline, span) => Some(Trouble::Late),
            Outcome::Done => self.violators.contains(&span.job).then_some(Trouble::Violation),
        }
    }

    /// At most `limit` spans: those in trouble, then the critical chain, then whole bands, then the
    /// longest of each band in each stretch of time.
    fn sample(&self, limit: usize) -> Vec<&Span<'a>> {
        if self.spans.len() <= limit {
            return self.spans.iter().collect();
        }
        let stretch_length = self.timeline.makespan.0 / STRETCHES + 1;
        let entry = |(at, span): (usize, &Span<'_>)| {
            let place =
                (self.bands.position(span.group) as u32, (span.start.0 / stretch_length) as u32);
            (place, Reverse(span.end - span.start), at)
        };
        let mut by_place: Vec<_> = self.spans.iter().enumerate().map(entry).collect();
        by_place.sort_unstable();

        let largest_whole_band = self.largest_whole_band(limit);
        let mut ranked = Vec::with_capacity(self.spans.len());
        for neighbours in by_place.chunk_by(|a, b| a.0 == b.0) {
            for (rank, &((band, _), _, at)) in neighbours.iter().enumerate() {
                let span = &self.spans[at];
                let is_whole = self.bands.all[band as usize].counts.spans() <= largest_whole_band;
                let claims = (self.trouble(span).is_some(), self.is_critical(span), is_whole);
                ranked.push((Reverse(claims), rank as u32, at));
            }
        }
        ranked.select_nth_unstable(limit);
        ranked[..limit].iter().map(|&(_, _, at)| &self.spans[at]).collect()
    }

    /// The number of spans in the largest band that is drawn whole. Bands are drawn whole, from the
    /// smallest up, while that leaves each of the others an equal share of `limit`.
    fn largest_whole_band(&self, limit: usize) -> usize {
        let mut sizes: Vec<usize> = self.bands.all.iter().map(|band| band.counts.spans()).collect();
        sizes.sort_unstable();
        let (mut left, mut largest) = (limit, 0);
        for (done, &size) in sizes.iter().enumerate() {
            if size > left / (sizes.len() - done) {
                break;
            }
            (left, largest) = (left - size, size);
        }
        largest
    }
}

/// Puts each bar in the lowest lane that is free at its start, and gives the number of lanes.
fn assign_lanes(bars: &mut [Bar<'_>]) -> usize {
    bars.sort_unstable_by_key(|bar| (bar.span.start, Reverse(bar.span.end), bar.span.job));
    let mut busy_until = BinaryHeap::<Reverse<(Time, usize)>>::new();
    let mut free = BinaryHeap::new();
    for bar in bars {
        while let Some(&Reverse((end, lane))) = busy_until.peek()
            && end <= bar.span.start
        {
            busy_until.pop();
            free.push(Reverse(lane));
        }
        bar.lane = free.pop().map_or(busy_until.len(), |Reverse(lane)| lane);
        busy_until.push(Reverse((bar.span.end, bar.lane)));
    }
    (busy_until.len() + free.len()).max(1)
}

/// Lanes are tall enough for labels if they are few and some bar is long enough for one.
fn band_height(band: &BandBars<'_>, band_count: usize, makespan: Time) -> f64 {
    let lanes = band.lanes as f64;
    let is_long = |Bar { span, .. }: &Bar<'_>| {
        (span.end - span.start).0 as f64 >= LABELLED_BAR * makespan.0 as f64
    };
    let labelled_height = (LABELLED_CHART / band_count as f64).max(LABELLED_BAND);
    let thin_height = (THIN_CHART / band_count as f64).round().clamp(THIN_BAND.0, THIN_BAND.1);
    if band.is_sample {
        thin_height
    } else if lanes * LABELLED_LANE <= labelled_height && band.bars.iter().any(is_long) {
        lanes * (labelled_height / lanes).floor().min(TALLEST_LANE)
    } else {
        thin_height.min(lanes * TALLEST_LANE)
    }
}
