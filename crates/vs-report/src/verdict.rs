//! The sentences at the top of the report. Names in them stand between backticks.

use vs_core::{ResourceId, Time};

use crate::bands::Counts;
use crate::forecast::Forecast;
use crate::timeline::{Origin, Timeline};
use crate::words::{counted, grouped, tally};

pub(crate) fn headline(
    timeline: &Timeline<'_>,
    forecast: Option<&Forecast>,
    counts: Counts,
) -> String {
    let makespan = timeline.clock.dated_text(timeline.makespan);
    if let Some(check) = timeline.failed_check() {
        let violations = counted(check.verdict().violation_count(), "violation");
        return format!("This plan is not valid: it has {violations}.");
    }
    if let Some(forecast) = forecast {
        let median = timeline.clock.dated_rough_text(forecast.p50);
        return format!("Expect the batch to end after about {median}.");
    }
    let Some(bound) = &timeline.bound else {
        return format!("The run took {makespan}. {}", outcome(counts));
    };
    // Rounded up, so that a gap never shows as none.
    let gap = (bound.gap(timeline.makespan) * 1e4).ceil() / 1e2;
    match (&timeline.origin, timeline.makespan <= bound.value()) {
        (Origin::Replay(_), true) => {
            format!("Replayed, the batch ends after {makespan}, which hindsight cannot beat.")
        }
        (Origin::Replay(_), false) => {
            format!(
                "Replayed, the batch ends after {makespan}, at most {gap}% above the best in hindsight."
            )
        }
        (_, true) => format!("The batch ends after {makespan}, which is optimal."),
        (_, false) => format!("The batch ends after {makespan}, at most {gap}% above the optimum."),
    }
}

fn outcome(counts: Counts) -> String {
    match counts.jobs {
        0 => "It had no jobs.".to_owned(),
        1 if counts.done == 1 => "Its one job is done.".to_owned(),
        jobs if counts.done == jobs => format!("All {} jobs are done.", grouped(jobs)),
        jobs => {
            let parts = [&[(counts.done, "done")][..], &counts.shortfalls()].concat();
            format!("Of {}: {}.", counted(jobs, "job"), tally(&parts))
        }
    }
}

/// What the charts show, where that is not simply a plan.
pub(crate) fn basis(
    timeline: &Timeline<'_>,
    forecast: Option<&Forecast>,
    counts: Counts,
) -> Option<String> {
    let clock = timeline.clock;
    if let Some(forecast) = forecast {
        let [early, late] = [forecast.p10, forecast.p90].map(|time| clock.dated_rough_text(time));
        let (runs, makespan) =
            (counted(forecast.runs(), "simulated run"), clock.text(timeline.makespan));
        return Some(format!(
            "Of {runs}, 80% end between {early} and {late}. The jobs are drawn as they run if every \
             estimate holds, which takes {makespan}."
        ));
    }
    match timeline.origin {
        Origin::Plan(_) | Origin::Check(_) => None,
        Origin::Replay(_) => Some(
            "The jobs last as long as they really did, and were started without knowing that."
                .to_owned(),
        ),
        Origin::Run { .. } => {
            let retries = match counts.retries {
                0 => String::new(),
                1 => " There was 1 retry.".to_owned(),
                retries => format!(" There were {} retries.", grouped(retries)),
            };
            Some(format!(
                "The times are measured, and the loads are what the jobs booked.{retries}"
            ))
        }
    }
}

pub(crate) fn overload(timeline: &Timeline<'_>, resource: ResourceId, length: Time) -> String {
    let (name, length) = (timeline.resource_name(resource), timeline.clock.text(length));
    format!("More of `{name}` was booked than the pool had, for {length} in all.")
}

/// The lower bound with its reason.
pub(crate) fn proof(timeline: &Timeline<'_>) -> Option<String> {
    let bound = timeline.bound.as_ref()?;
    let reason = timeline.batch.explain_bound(bound.reason());
    Some(format!("No plan can end before {}: {reason}.", timeline.clock.text(bound.value())))
}

/// Such as "93.1% used of 64".
pub(crate) fn usage(timeline: &Timeline<'_>, resource: ResourceId) -> String {
    let share = 100.0 * timeline.utilisation(resource);
    let verb = if timeline.is_run() { "booked" } else { "used" };
    let up_to = if timeline.instance().capacity().is_constant() { "" } else { "up to " };
    let peak = timeline.batch.amount_text(resource, timeline.peak_capacity(resource));
    format!("{share:.1}% {verb} of {up_to}{peak}")
}
