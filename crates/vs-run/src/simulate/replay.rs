//! A batch as it would have happened, verified against its true durations.

use vs_core::{Constraint, GroupId, JobId, LowerBound, Schedule, Time};
use vs_dispatch::{Dispatcher, Policy};
use vs_io::Batch;
use vs_verify::Violation;

use super::bound::replay_bound;
use super::error::SimulateError;

/// What the dispatcher made of a batch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replay {
    /// When each job started. It goes with the true durations.
    pub schedule: Schedule,
    /// When the last job ended.
    pub makespan: Time,
    /// No dispatcher could end earlier, even if it knew the true durations. It may miss deadlines,
    /// and with wrong estimates overhang a drop in capacity.
    pub lower_bound: LowerBound,
    /// Sentences on the deadlines, fixed starts and drops in capacity that late jobs ran into.
    pub warnings: Vec<String>,
}

/// Dispatches by the estimates of `batch`, while each job takes its [actual](Batch::actual)
/// duration. Where the batch has none, the estimates come true.
///
/// # Errors
/// If the capacity that some job needs is gone before its turn comes.
pub fn replay(batch: &Batch, policy: Policy) -> Result<Replay, SimulateError> {
    let truth = batch.actual().unwrap_or(batch);
    let instance = truth.instance();
    let play = || {
        let dispatcher = Dispatcher::from_instance(batch.instance()).with_policy(policy);
        vs_dispatch::replay(dispatcher, |job| instance.duration(instance.group_of(job)))
    };
    let may_overhang = instance.has(Constraint::CapacityChange) && batch.actual().is_some();
    let (schedule, lower_bound) =
        rayon::join(play, || replay_bound(truth.relaxed().unwrap_or(instance), may_overhang));
    let schedule = schedule.map_err(|error| SimulateError::new(error, batch))?;

    let verdict = vs_verify::verify(instance, &schedule);
    let mut overhang = None;
    for violation in verdict.violations() {
        match violation {
            Violation::AfterDeadline { .. } | Violation::NotAtFixedStart { .. } => {}
            Violation::Overload { resource, from, .. } if may_overhang => {
                overhang.get_or_insert_with(|| {
                    format!(
                        "Jobs that ran longer than estimated overhang a drop in capacity, first \
                         that of `{}` at {}.",
                        instance.resource_name(*resource),
                        batch.time(*from)
                    )
                });
            }
            other => return Err(SimulateError::Invalid(other.to_string())),
        }
    }
    let missed_deadlines = lateness(batch, "ended after", "deadline", |job, group| {
        let end = schedule.start(job) + instance.duration(group);
        Some(end.saturating_sub(instance.deadline(group)?))
    });
    let missed_starts = lateness(batch, "started after", "fixed start", |job, group| {
        Some(schedule.start(job).saturating_sub(batch.instance().fixed_start(group)?))
    });
    let warnings = [overhang, missed_deadlines, missed_starts].into_iter().flatten().collect();
    Ok(Replay { schedule, makespan: verdict.makespan(), lower_bound, warnings })
}

/// A sentence on the jobs that were late, by `delay`, for their `appointment`.
fn lateness(
    batch: &Batch,
    verb: &str,
    appointment: &str,
    delay: impl Fn(JobId, GroupId) -> Option<Time>,
) -> Option<String> {
    let delays = batch.instance().jobs().filter_map(|(job, group)| Some((delay(job, group)?, job)));
    let late = delays.filter(|&(delay, _)| delay > Time::ZERO);
    let (delay, job) = late.clone().max()?;
    let unit = if batch.is_in_seconds() { " s" } else { "" };
    let (id, delay) = (batch.job_id(job), batch.time(delay));
    Some(match late.count() {
        1 => format!("Job `{id}` {verb} its {appointment}, by {delay}{unit}."),
        count => {
            format!("{count} jobs {verb} their {appointment}s; `{id}` most, by {delay}{unit}.")
        }
    })
}
