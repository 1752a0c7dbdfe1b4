//! The two ways in, and the checks that look at one job at a time.

use vs_core::limits::MAX_TIME;
use vs_core::{Instance, JobId, Schedule, Time};

use crate::placement::{Placement, Starts, end_of};
use crate::{Verdict, Violation, order, overloads};

/// One row of a plan that may be incomplete or wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

    /// The job that the row is for, if the instance has it.
    pub fn job(&self) -> Option<JobId> {
        self.job
    }

    /// The start that the row gives.
    pub fn start(&self) -> Time {
        self.start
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
        if let Some(end) =
            end.filter(|end| end_of(start, duration).is_some_and(|true_end| true_end != *end))
        {
            verdict.add(Violation::Misshapen { job, start, end, duration });
        }
    }
    check(instance, |job| starts[job], verdict)
}

fn check(instance: &Instance, start_of: impl Starts, mut verdict: Verdict) -> Verdict {
    for group in instance.groups() {
        let duration = instance.duration(group);
        for index in instance.job_range(group) {
            let job = JobId(index as u32);
            let Some(start) = start_of(index) else {
                verdict.add(Violation::Missing { job });
                continue;
            };
            let Some(end) = end_of(start, duration) else {
                verdict.add(Violation::Misshapen { job, start, end: MAX_TIME, duration });
                continue;
            };
            verdict.makespan = verdict.makespan.max(end);
            order::check_start(instance, group, job, start, &mut verdict);
            if let Some(deadline) = instance.deadline(group).filter(|&deadline| end > deadline) {
                verdict.add(Violation::AfterDeadline { job, end, deadline });
            }
        }
    }
    order::check_precedences(instance, start_of, &mut verdict);
    overloads::check(Placement { instance, start_of }, &mut verdict);
    verdict
}
