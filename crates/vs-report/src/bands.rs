//! The strips of the chart of jobs: one for each family, with when it runs and what it waits for.

use std::collections::BTreeSet;

use vs_core::{GroupId, JobId, Time};

use crate::attempt::Outcome;
use crate::chain::LastSpans;
use crate::deadlines::Due;
use crate::families::sort_into_families;
use crate::timeline::{Span, Timeline};
use crate::words::{grouped, printable, tally};

/// Light enough for black labels, visible on white and on black, and none of them red, which is
/// kept for trouble. A band is also known by its name and its place, so colours may repeat.
const COLOURS: [&str; 10] = [
    "#4c9be0", "#e9a825", "#9d8cf0", "#d98cc0", "#4cc2a0", "#c9c24a", "#62cbe0", "#c4926a",
    "#8fbf5a", "#9aa5b1",
];
/// A band names as many of the bands that it waits for as fit in this many characters.
const AWAITED_NAMES: usize = 30;
/// A longer name that is a path, such as `SAREK.PREPARE_GENOME.FAIDX`, is cut to its last parts.
const LONG_NAME: usize = 24;
/// A shorter last part is more likely a file's extension than a name.
const SHORTEST_PART: usize = 5;
/// More deadlines than this would hide a band's bars, so only the tightest are marked.
const MOST_DEADLINES: usize = 12;

/// How the jobs of a band, or of the whole batch, have fared. In a plan, all are `done`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub jobs: usize,
    pub done: usize,
    pub failed: usize,
    pub stopped: usize,
    pub skipped: usize,
    /// Attempts that were followed by another.
    pub retries: usize,
}

impl Counts {
    fn add(&mut self, span: &Span<'_>) {
        match span.outcome() {
            _ if span.is_retried => self.retries += 1,
            Outcome::Done => self.done += 1,
            Outcome::Failed => self.failed += 1,
            Outcome::Stopped => self.stopped += 1,
        }
    }

    pub(crate) fn spans(&self) -> usize {
        self.done + self.failed + self.stopped + self.retries
    }

    /// The jobs that are not done, for [`tally`].
    pub(crate) fn shortfalls(&self) -> [(usize, &'static str); 4] {
        let accounted_for = self.done + self.failed + self.stopped + self.skipped;
        [
            (self.failed, "failed"),
            (self.stopped, "stopped"),
            (self.skipped, "skipped"),
            (self.jobs.saturating_sub(accounted_for), "not started"),
        ]
    }
}

/// An arrow to the first job of a band that waits for another band. It comes from whichever of that
/// job's predecessors in other bands ends last.
pub(crate) struct Arrow {
    pub from: Anchor,
    pub to: Anchor,
}

/// One end of an arrow.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub band: usize,
    pub job: JobId,
    pub time: Time,
}

#[derive(Default)]
pub(crate) struct Band {
    pub name: String,
    /// What the ids in the band begin with, so that a label on a narrow bar can leave it out.
    pub stem: String,
    pub colour: &'static str,
    pub counts: Counts,
    /// From the first start to the last end.
    pub extent: Option<(Time, Time)>,
    pub arrow: Option<Arrow>,
    /// The tightest deadlines, each with whether it is missed.
    pub deadlines: Vec<(Time, bool)>,
    awaited_bands: BTreeSet<usize>,
    jobs_with_deadline: usize,
    late_jobs: usize,
}

pub(crate) struct Bands {
    /// In order of their first starts.
    pub all: Vec<Band>,
    pub total: Counts,
    of_group: Vec<u8>,
}

impl Bands {
    pub(crate) fn new(
        timeline: &Timeline<'_>,
        spans: &[Span<'_>],
        last_spans: &LastSpans<'_>,
        dues: &[Due],
    ) -> Self {
        let mut bands = Self::in_running_order(timeline, spans);
        bands.count_jobs(timeline, spans);
        bands.note_waits(timeline, spans, last_spans);
        bands.note_deadlines(timeline, dues);
        bands
    }

    pub(crate) fn position(&self, group: GroupId) -> usize {
        self.of_group[group.index()].into()
    }

    fn in_running_order(timeline: &Timeline<'_>, spans: &[Span<'_>]) -> Self {
        let families = sort_into_families(timeline);
        let mut extents: Vec<Option<(Time, Time)>> = vec![None; families.names.len()];
        for span in spans {
            let family = usize::from(families.of_group[span.group.index()]);
            let (start, end) = extents[family].get_or_insert((span.start, span.end));
            (*start, *end) = (span.start.min(*start), span.end.max(*end));
        }
        let mut order: Vec<usize> = (0..extents.len()).collect();
        order.sort_by_key(|&family| extents[family].map_or(u64::MAX, |(start, _)| start.0));

        let (mut all, mut positions) = (Vec::new(), vec![0; order.len()]);
        for (position, family) in order.into_iter().enumerate() {
            let name = &families.names[family];
            positions[family] = position as u8;
            all.push(Band {
                name: printable(short_name(name, &families.names)),
                stem: printable(name),
                colour: COLOURS[position % COLOURS.len()],
                extent: extents[family],
                ..Band::default()
            });
        }
        let of_group = families.of_group.iter().map(|&family| positions[usize::from(family)]);
        Self { all, total: Counts::default(), of_group: of_group.collect() }
    }

    fn count_jobs(&mut self, timeline: &Timeline<'_>, spans: &[Span<'_>]) {
        let instance = timeline.instance();
        let mut count = |group: GroupId, change: &dyn Fn(&mut Counts)| {
            change(&mut self.all[usize::from(self.of_group[group.index()])].counts);
            change(&mut self.total);
        };
        for group in instance.groups() {
            count(group, &|counts| counts.jobs += instance.count(group));
        }
        for span in spans {
            count(span.group, &|counts| counts.add(span));
        }
        for &job in timeline.skipped() {
            count(instance.group_of(job), &|counts| counts.skipped += 1);
        }
    }

    fn note_waits(
        &mut self,
        timeline: &Timeline<'_>,
        spans: &[Span<'_>],
        last_spans: &LastSpans<'_>,
    ) {
        let instance = timeline.instance();
        let mut waits_for_other_band = vec![false; instance.group_count()];
        for group in instance.groups() {
            for &before in instance.predecessors(group) {
                let (band, awaited) = (self.position(group), self.position(before));
                self.all[band].awaited_bands.insert(awaited);
                waits_for_other_band[group.index()] |= awaited != band;
            }
        }
        let mut first_waiters: Vec<Option<&Span<'_>>> = vec![None; self.all.len()];
        for span in spans.iter().filter(|span| waits_for_other_band[span.group.index()]) {
            let first = &mut first_waiters[self.position(span.group)];
            if first.is_none_or(|first| span.start < first.start) {
                *first = Some(span);
            }
        }
        for waiter in first_waiters.into_iter().flatten() {
            let anchor = |span: &Span<'_>, time| Anchor {
                band: self.position(span.group),
                job: span.job,
                time,
            };
            let to = anchor(waiter, waiter.start);
            let awaited = instance.predecessors(waiter.group).iter().copied();
            let last = last_spans.latest(awaited.filter(|&group| self.position(group) != to.band));
            self.all[to.band].arrow = last.map(|last| Arrow { from: anchor(last, last.end), to });
        }
    }

    fn note_deadlines(&mut self, timeline: &Timeline<'_>, dues: &[Due]) {
        for due in dues {
            let position = self.position(due.group);
            let band = &mut self.all[position];
            band.jobs_with_deadline += timeline.instance().count(due.group);
            band.late_jobs += due.late_jobs;
            let is_new = band.deadlines.iter().all(|&(deadline, _)| deadline != due.deadline);
            if is_new && band.deadlines.len() < MOST_DEADLINES {
                band.deadlines.push((due.deadline, due.is_missed()));
            }
        }
    }

    /// The lines under a band's name, each with whether it tells of trouble.
    pub(crate) fn captions(&self, timeline: &Timeline<'_>, position: usize) -> Vec<(String, bool)> {
        let band = &self.all[position];
        let some = if band.jobs_with_deadline < band.counts.jobs {
            format!("{} ", grouped(band.jobs_with_deadline))
        } else {
            String::new()
        };
        let due = match band.deadlines[..] {
            [] => String::new(),
            [(deadline, _)] => format!("{some}due by {}", timeline.clock.text(deadline)),
            _ => format!("{some}due at various times"),
        };
        let more_trouble = [(band.late_jobs, "late"), (band.counts.retries, "retried")];
        let trouble = tally(&[&band.counts.shortfalls()[..], &more_trouble].concat());
        let lines = [(self.waits_text(position), false), (due, false), (trouble, true)];
        lines.into_iter().filter(|(text, _)| !text.is_empty()).collect()
    }

    /// Such as "waits for index, trim". Of too many bands, the last to end are named.
    fn waits_text(&self, position: usize) -> String {
        let awaited = &self.all[position].awaited_bands;
        let mut others: Vec<&Band> = awaited
            .iter()
            .filter(|&&other| other != position)
            .map(|&other| &self.all[other])
            .collect();
        others.sort_by_key(|other| other.extent.map(|(_, end)| end));
        let names: Vec<&str> = others.iter().map(|other| other.name.as_str()).collect();
        let fits = |unnamed: &usize| names[*unnamed..].join(", ").chars().count() <= AWAITED_NAMES;
        let unnamed = (0..names.len()).find(fits).unwrap_or(names.len().saturating_sub(1));
        match (names[unnamed..].join(", "), unnamed) {
            _ if awaited.is_empty() => String::new(),
            _ if names.is_empty() => "some wait for each other".to_owned(),
            (named, 0) => format!("waits for {named}"),
            (named, _) => format!("waits for {named} and {unnamed} more"),
        }
    }
}

/// A long name that is a path, cut to the fewest last parts that tell it from the other `names`.
fn short_name<'n>(name: &'n str, names: &[String]) -> &'n str {
    fn endings(path: &str) -> impl Iterator<Item = &str> {
        path.rmatch_indices(['.', ':', '/']).map(|(at, _)| &path[at + 1..]).chain([path])
    }
    let is_telling = |ending: &&str| {
        let sharing = names.iter().filter(|other| endings(other).any(|other| other == *ending));
        ending.len() >= SHORTEST_PART && sharing.count() == 1
    };
    endings(name).find(is_telling).filter(|_| name.len() > LONG_NAME).unwrap_or(name)
}
