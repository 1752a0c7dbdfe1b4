//! Writes the HTML page: a template, a script, and the picture as JSON. The script never inserts a
//! name as markup.

use serde_json::{Value, json};
use vs_core::Time;

use crate::bands::{Anchor, Arrow};
use crate::bars::{BandBars, Bar, LABELLED_LANE, TALLEST_LANE, Trouble};
use crate::deadlines::{Due, slack_text};
use crate::forecast::Forecast;
use crate::incidents::Incident;
use crate::load::{SPLIT_RESOURCES, Step};
use crate::picture::{Extras, Picture};
use crate::timeline::Timeline;
use crate::verdict;
use crate::words::printable;

// Together these limits keep a page under 5 MB.
const RESOURCES: usize = 64;
/// The numbers in all curves, which take up to five bytes each.
const CURVE_NUMBERS: usize = 300_000;
const SLICES: usize = 4000;
const BARS: usize = 40_000;
const BAR_BYTES: usize = 2_800_000;
const CHAIN_LINKS: usize = 50;
const DEADLINES: usize = 50;

pub(crate) fn page(timeline: &Timeline<'_>, extras: &Extras) -> String {
    let resources = timeline.busiest(RESOURCES);
    let resource_count = resources.len();
    let slices = |bands: usize| {
        // Numbers for each step: its time, which is as long as three others; the load and the
        // capacity of each resource; and each band's parts and running jobs. A slice has two steps.
        let per_step = 3 + 2 * resource_count + bands * (resource_count.min(SPLIT_RESOURCES) + 1);
        SLICES.min(CURVE_NUMBERS / (2 * per_step))
    };
    let spans: Vec<_> = timeline.spans().collect();
    let picture = Picture::new(timeline, &spans, extras, resources, slices);
    format!(
        include_str!("../page/page.html"),
        style = include_str!("../page/page.css"),
        script = concat!(
            include_str!("../page/text.js"),
            include_str!("../page/charts.js"),
            include_str!("../page/bands.js"),
            include_str!("../page/curves.js"),
            include_str!("../page/page.js"),
        ),
        data = embedded(&data(&picture, &extras.alternatives)),
    )
}

/// JSON without `<`, so that no name can end the element that holds it.
fn embedded(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

fn data(picture: &Picture<'_>, alternatives: &[(String, Time)]) -> Value {
    let Picture { timeline, incidents, critical_chain, .. } = picture;
    let clock = timeline.clock;
    let incident = |incident: &Incident| {
        let at = incident.during.map(|(from, until)| [clock.number(from), clock.number(until)]);
        json!({"text": incident.text, "at": at, "shaded": incident.is_shaded})
    };
    let run = |label: &str, time: Time| json!({"label": printable(label), "time": clock.number(time), "text": clock.text(time)});
    let others = alternatives.iter().map(|(label, time)| run(label, *time));
    let forecast = |forecast: &Forecast| {
        let percentile = |time| json!({"time": time, "text": clock.rough_text(time)});
        let percentiles = [forecast.p10, forecast.p50, forecast.p90].map(percentile);
        json!({"percentiles": percentiles, "curve": forecast.curve()})
    };
    // The bound is for the estimates, so it says nothing of a forecast.
    let bound = timeline.bound.as_ref().filter(|_| picture.forecast.is_none());
    let chain = critical_chain.iter().take(CHAIN_LINKS).map(|span| timeline.job_name(span.job));
    json!({
        "headline": picture.headline,
        "findings": picture.findings,
        "reason": bound.and_then(|_| verdict::proof(timeline)),
        "notes": timeline.batch.notes(),
        "isRun": timeline.is_run(),
        "inSeconds": clock.is_in_seconds(),
        "makespan": clock.number(timeline.makespan),
        "axisEnd": picture.axis_end(),
        "bound": bound.map(|bound| clock.number(bound.value())),
        "forecast": picture.forecast.map(forecast),
        "times": curve(picture, |step| clock.number(step.time)),
        "resources": (0..picture.resources.len()).map(|at| resource(picture, at)).collect::<Value>(),
        "resourceCount": timeline.instance().resource_count(),
        "bands": bands(picture),
        "laneHeights": {"labelled": LABELLED_LANE, "tallest": TALLEST_LANE},
        "jobCount": timeline.instance().job_count(),
        "chain": chain.collect::<Value>(),
        "chainLength": critical_chain.len(),
        "violations": incidents.listed.iter().map(incident).collect::<Value>(),
        "violationCount": incidents.count,
        "deadlines": picture.dues.iter().take(DEADLINES).map(|it| due(timeline, it)).collect::<Value>(),
        "deadlineCount": picture.dues.len(),
        "runs": std::iter::once(run("This plan", timeline.makespan)).chain(others).collect::<Value>(),
    })
}

fn curve<T: Into<Value>>(picture: &Picture<'_>, value: impl Fn(&Step) -> T) -> Value {
    picture.load.steps.iter().map(value).collect()
}

fn resource(picture: &Picture<'_>, at: usize) -> Value {
    let (timeline, resource) = (picture.timeline, picture.resources[at]);
    let peak = timeline.peak_capacity(resource).0.max(1) as f64;
    // Hundredths of a percent, rounded up so that no load vanishes.
    let share = |amount: u128| (amount as f64 / peak * 1e4).ceil() as u64;
    let part = |band: usize| curve(picture, |step| share(step.levels[at].parts[band]));
    json!({
        "name": timeline.resource_name(resource),
        "usage": verdict::usage(timeline, resource),
        "load": curve(picture, |step| share(step.levels[at].load)),
        "capacity": curve(picture, |step| share(step.levels[at].capacity.into())),
        "parts": (0..picture.load.steps[0].levels[at].parts.len()).map(part).collect::<Value>(),
    })
}

fn due(timeline: &Timeline<'_>, due: &Due) -> Value {
    let clock = timeline.clock;
    let end = due.end.unwrap_or(due.deadline);
    json!({
        "id": printable(timeline.batch.group_id(due.group)),
        "jobs": timeline.instance().count(due.group),
        "due": clock.dated_text(due.deadline),
        "end": due.end.map(|end| clock.text(end)),
        "slack": due.slack_text(clock),
        "missed": due.is_missed(),
        "at": [clock.number(end.min(due.deadline)), clock.number(end.max(due.deadline))],
    })
}

/// The bands, with as many bars as fit in [`BAR_BYTES`].
fn bands(picture: &Picture<'_>) -> Value {
    // A first guess at the bytes of a bar. Long ids or notes call for another try.
    let mut limit = BARS.min(BAR_BYTES / (48 + 8 * picture.resources.len()));
    loop {
        let chosen = picture.bars(limit);
        let bands: Vec<Value> = (0..chosen.len()).map(|at| band(picture, at, &chosen)).collect();
        let bytes: usize = bands.iter().map(|band| embedded(&band["bars"]).len()).sum();
        if bytes <= BAR_BYTES {
            return bands.into();
        }
        let drawn: usize = chosen.iter().map(|band| band.bars.len()).sum();
        limit = (0.9 * drawn as f64 * BAR_BYTES as f64 / bytes as f64) as usize;
    }
}

fn band(picture: &Picture<'_>, position: usize, chosen: &[BandBars<'_>]) -> Value {
    let (band, drawn) = (&picture.bands.all[position], &chosen[position]);
    let clock = picture.timeline.clock;
    let anchor = |anchor: Anchor| {
        let lane = chosen[anchor.band].lane_at(anchor);
        json!({"band": anchor.band, "lane": lane, "time": clock.number(anchor.time)})
    };
    let arrow = |arrow: &Arrow| json!({"from": anchor(arrow.from), "to": anchor(arrow.to)});
    let deadlines = band.deadlines.iter().map(|&(due, missed)| json!([clock.number(due), missed]));
    json!({
        "name": band.name,
        "stem": band.stem,
        "colour": band.colour,
        "jobCount": band.counts.jobs,
        "captions": picture.bands.captions(picture.timeline, position),
        "extent": band.extent.map(|(start, end)| [clock.number(start), clock.number(end)]),
        "extentText": picture.extent_text(position),
        "arrow": band.arrow.as_ref().map(arrow),
        "deadlines": deadlines.collect::<Value>(),
        "height": drawn.height,
        "running": drawn.is_sample.then(|| curve(picture, |step| step.running[position])),
        "bars": drawn.bars.iter().map(|it| bar(picture, it)).collect::<Value>(),
    })
}

/// An array, since keys would double the size of the page. `bands.js` names its entries.
fn bar(picture: &Picture<'_>, bar: &Bar<'_>) -> Value {
    let (timeline, span, clock) = (picture.timeline, &bar.span, picture.timeline.clock);
    let amount = |&resource| timeline.batch.amount_text(resource, timeline.held(span, resource));
    let due = timeline.deadline(span.group).filter(|_| span.completes_job()).map(|deadline| {
        format!("due by {}: {}", clock.text(deadline), slack_text(clock, span.end, deadline))
    });
    let note = span.attempt.and_then(|attempt| attempt.note.as_deref()).map(printable);
    json!([
        timeline.job_name(span.job),
        clock.number(span.start),
        clock.number(span.end),
        bar.lane,
        u8::from(bar.is_critical),
        bar.trouble.map_or("", Trouble::word),
        picture.resources.iter().map(amount).collect::<Value>(),
        due.into_iter().chain(note).collect::<Value>(),
    ])
}
