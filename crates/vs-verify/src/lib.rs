//! Checks a plan, vsched's or another tool's, by a sweep that shares no code with any scheduler.
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};
//! use vs_verify::{Violation, verify};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(4))]);
//! builder.add(Job::new(Time(10), &[Amount(3)]).count(2));
//! let instance = builder.build()?;
//!
//! assert!(verify(&instance, &Schedule::new(vec![Time(0), Time(10)])).is_valid());
//! let verdict = verify(&instance, &Schedule::new(vec![Time(0), Time(9)]));
//! assert!(matches!(verdict.violations(), [Violation::Overload { from: Time(9), load: 6, .. }]));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```

mod loads;
mod order;
mod verdict;

pub use verdict::{MAX_LISTED, MAX_LISTED_JOBS, Verdict, Violation};
use vs_core::{GroupId, Instance, JobId, Schedule, Time};

/// One row of a plan that may be incomplete or wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    job: Option<JobId>,
    start: Time,
    end: Option<Time>,
}

impl Row {
    /// A row for `job`, or with `None` for one that the instance does not have.
    /// The `end` is checked against the job's duration if it is given.
    pub fn new(job: Option<JobId>, start: Time, end: Option<Time>) -> Self {
        Self { job, start, end }
    }
}

/// Checks a schedule against every capacity and constraint of `instance`.
pub fn verify(instance: &Instance, schedule: &Schedule) -> Verdict {
    let (starts, mut verdict) = (schedule.starts(), Verdict::default());
    (instance.job_count()..starts.len()).for_each(|row| verdict.add(Violation::Unknown { row }));
    check(instance, |job| starts.get(job).copied(), verdict)
}

/// Checks a plan given as rows in any order. Of a job's rows the first counts, and it holds its
/// demand for its own duration, whatever end the row gives.
pub fn verify_rows(instance: &Instance, rows: impl IntoIterator<Item = Row>) -> Verdict {
    let mut verdict = Verdict::default();
    let mut starts = vec![None; instance.job_count()];
    for (row, Row { job, start, end }) in rows.into_iter().enumerate() {
        let Some(job) = job.filter(|job| job.index() < starts.len()) else {
            verdict.add(Violation::Unknown { row });
            continue;
        };
        if starts[job.index()].is_some() {
            verdict.add(Violation::Repeated { job, row });
            continue;
        }
        starts[job.index()] = Some(start);
        let duration = instance.duration(instance.group_of(job));
        if let Some(end) = end
            .filter(|end| start.0.checked_add(duration.0).is_some_and(|true_end| true_end != end.0))
        {
            verdict.add(Violation::Misshapen { job, start, end, duration });
        }
    }
    check(instance, |job| starts[job], verdict)
}

/// Jobs of one group with consecutive ids and one start.
#[derive(Clone, Copy)]
struct Run {
    start: Time,
    group: GroupId,
    jobs: u32,
}

fn check(
    instance: &Instance,
    start_of: impl Fn(usize) -> Option<Time> + Sync,
    mut verdict: Verdict,
) -> Verdict {
    let mut runs: Vec<Run> = Vec::with_capacity(instance.group_count());
    let mut last_like: Option<GroupId> = None;
    for group in instance.groups() {
        let (duration, demand) = (instance.duration(group), instance.demand(group));
        // Equal neighbours that start together load the pool as one run does.
        let like = last_like
            .filter(|&last| instance.duration(last) == duration && instance.demand(last) == demand);
        let like = *last_like.insert(like.unwrap_or(group));
        for index in instance.job_range(group) {
            let job = JobId(index as u32);
            let Some(start) = start_of(index) else {
                verdict.add(Violation::Missing { job });
                continue;
            };
            let Some(end) = start.0.checked_add(duration.0) else {
                verdict.add(Violation::Misshapen { job, start, end: Time(u64::MAX), duration });
                continue;
            };
            verdict.makespan = verdict.makespan.max(Time(end));
            order::check_start(instance, group, job, start, &mut verdict);
            match runs.last_mut() {
                Some(run) if run.start == start && run.group == like => run.jobs += 1,
                _ if duration > Time::ZERO => runs.push(Run { start, group: like, jobs: 1 }),
                _ => {}
            }
        }
    }
    order::check_precedences(instance, &start_of, &mut verdict);
    loads::check(instance, runs, &start_of, &mut verdict);
    verdict
}
