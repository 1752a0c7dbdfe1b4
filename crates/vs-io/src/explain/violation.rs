//! Puts what is wrong with a plan into words.

use vs_core::{JobId, Time};
use vs_verify::Violation;

use crate::base::error::quoted;
use crate::front::batch::Batch;
use crate::front::names::list;

impl Batch {
    /// A violation as a sentence. `row` gives the id and the line of a row of the plan.
    pub(crate) fn explain_violation(
        &self,
        violation: &Violation,
        row: impl Fn(usize) -> String,
    ) -> String {
        let (names, job) = (&self.names, |job: JobId| quoted(&self.job_id(job)));
        let time = |time: Time| names.time(time);
        match *violation {
            Violation::Overload {
                resource,
                from,
                until,
                load,
                capacity,
                ref jobs,
                job_count,
                ..
            } => format!(
                "{} is overloaded from {} to {}: {} in use with a capacity of {}, by {}",
                names.resource(resource),
                time(from),
                time(until),
                names.amount(resource, load),
                names.amount(resource, capacity.0),
                list(jobs.iter().copied().map(job), job_count, ", ")
            ),
            Violation::Missing { job: missing } => {
                format!("job {} is missing from the plan", job(missing))
            }
            Violation::Repeated { row: at, .. } => {
                format!("{} is in the plan more than once", row(at))
            }
            Violation::Unknown { row: at } => format!("{} is not among the jobs", row(at)),
            Violation::Misshapen { job: at, start, end, duration } => {
                format!(
                    "job {} runs from {} to {}, but its duration is {}",
                    job(at),
                    time(start),
                    time(end),
                    time(duration)
                )
            }
            Violation::BeforeRelease { job: at, start, release } => format!(
                "job {} starts at {}, before its release at {}",
                job(at),
                time(start),
                time(release)
            ),
            Violation::NotAtFixedStart { job: at, start, fixed_start } => format!(
                "job {} starts at {}, but is fixed at {}",
                job(at),
                time(start),
                time(fixed_start)
            ),
            Violation::BeforePredecessor { job: at, start, predecessor, end } => {
                format!(
                    "job {} starts at {}, but waits for {}, which ends at {}",
                    job(at),
                    time(start),
                    job(predecessor),
                    time(end)
                )
            }
            Violation::AfterDeadline { job: at, end, deadline } => format!(
                "job {} ends at {}, after its deadline at {}",
                job(at),
                time(end),
                time(deadline)
            ),
            _ => format!("{violation:?}"),
        }
    }
}
