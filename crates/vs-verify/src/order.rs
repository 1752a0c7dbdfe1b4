//! Release times, fixed starts and precedences.

use vs_core::{Constraint, GroupId, Instance, JobId, Time};

use crate::{Verdict, Violation};

#[inline]
pub(crate) fn check_start(
    instance: &Instance,
    group: GroupId,
    job: JobId,
    start: Time,
    verdict: &mut Verdict,
) {
    let release = instance.release(group);
    if start < release {
        verdict.add(Violation::BeforeRelease { job, start, release });
    }
    if let Some(fixed_start) = instance.fixed_start(group).filter(|&fixed| fixed != start) {
        verdict.add(Violation::NotAtFixedStart { job, start, fixed_start });
    }
}

pub(crate) fn check_precedences(
    instance: &Instance,
    start_of: impl Fn(usize) -> Option<Time>,
    verdict: &mut Verdict,
) {
    if !instance.has(Constraint::Precedence) {
        return;
    }
    let placed = |group| {
        instance.job_range(group).filter_map(|job| Some((start_of(job)?, JobId(job as u32))))
    };
    let last_end = |group| {
        let end = |(start, job): (Time, JobId)| {
            (Time(start.0.saturating_add(instance.duration(group).0)), job)
        };
        placed(group).max().map(end).unwrap_or_default()
    };
    let last_ends: Vec<(Time, JobId)> = instance.groups().map(last_end).collect();
    for group in instance.groups() {
        let ends = instance.predecessors(group).iter().map(|earlier| last_ends[earlier.index()]);
        let Some((end, predecessor)) = ends.max() else { continue };
        for (start, job) in placed(group).filter(|&(start, _)| start < end) {
            verdict.add(Violation::BeforePredecessor { job, start, predecessor, end });
        }
    }
}
