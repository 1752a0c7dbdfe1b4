//! Puts errors, bounds and violations into the file's own ids and units.

mod bound;
mod no_plan;

use vs_core::limits::{MAX_JOBS, MAX_TIME};
use vs_core::{GroupId, InstanceError, JobId, ResourceId, Time};
use vs_verify::Violation;

use crate::batch::Names;
use crate::error::quoted;
use crate::{Batch, Decimal, ReadError};

/// Lists of jobs stop after this many.
const LISTED: usize = 10;

fn list(names: impl Iterator<Item = String>, count: usize, separator: &str) -> String {
    let listed = names.take(LISTED).collect::<Vec<_>>().join(separator);
    if count > LISTED { format!("{listed} and {} more", count - LISTED) } else { listed }
}

impl Names {
    fn group(&self, group: GroupId) -> String {
        quoted(self.ids.get(group.index()))
    }

    fn groups(&self, groups: &[GroupId], separator: &str) -> String {
        list(groups.iter().map(|&group| self.group(group)), groups.len(), separator)
    }

    fn resource(&self, resource: ResourceId) -> String {
        quoted(&self.resources[resource.index()].name)
    }

    /// Exact, in the largest binary unit that takes no more than three decimals.
    pub(crate) fn amount(&self, resource: ResourceId, amount: impl Into<u128>) -> String {
        let (scale, scaled) = (&self.resources[resource.index()], amount.into());
        let plain = Decimal { scaled, decimals: scale.decimals };
        if scaled == u128::from(u64::MAX) {
            return format!("more than {plain}");
        }
        let in_unit = |(name, bits): (&str, u32)| {
            let fits =
                scaled >> bits >= 10u128.pow(scale.decimals) && scaled.trailing_zeros() + 3 >= bits;
            fits.then(|| {
                format!(
                    "{} {name}",
                    Decimal { scaled: (scaled >> (bits - 3)) * 125, decimals: scale.decimals + 3 }
                )
            })
        };
        let with_unit =
            || [("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)].into_iter().find_map(in_unit);
        if scale.in_bytes {
            with_unit().unwrap_or_else(|| format!("{plain} B"))
        } else {
            plain.to_string()
        }
    }

    fn at(&self, group: GroupId, fault: String, remedy: &str) -> ReadError {
        ReadError::new(format!("{fault}; {remedy}"))
            .at_line(self.lines[group.index()] as usize)
            .in_file(&self.file)
    }

    /// With its unit, where that is known.
    fn time_text(&self, time: Time) -> String {
        format!("{}{}", self.time(time), if self.in_seconds { " s" } else { "" })
    }

    pub(crate) fn explain(&self, error: &InstanceError) -> ReadError {
        match *error {
            InstanceError::TooManyJobs { group } => {
                let fault = format!("this row takes the batch past the limit of {MAX_JOBS} jobs");
                self.at(group, fault, "split it")
            }
            InstanceError::TooMuchTime => ReadError::new(format!(
                "the total time passes the limit of {MAX_TIME} (2^63 - 1); use a larger unit of time"
            )),
            InstanceError::Oversized { group, resource, demand, capacity } => {
                let [demand, capacity] = [demand, capacity].map(|it| self.amount(resource, it.0));
                let (job, name) = (self.group(group), self.resource(resource));
                let fault =
                    format!("job {job} needs {demand} of {name}, but the capacity is {capacity}");
                self.at(group, fault, "raise --capacity, or pass --skip-oversized")
                    .in_column(&self.resources[resource.index()].name)
            }
            InstanceError::NeverFits { group, earliest } => {
                let (job, earliest) = (self.group(group), self.time_text(earliest));
                let fault = format!(
                    "job {job} never fits: from time {earliest} on, the capacity is never high enough for long enough"
                );
                self.at(group, fault, "change the capacity or leave the job out")
            }
            InstanceError::Cycle { ref groups } => {
                let (cycle, first) = (self.groups(groups, " -> "), self.group(groups[0]));
                let fault =
                    format!("these jobs wait for each other in a cycle: {cycle} -> {first}");
                self.at(groups[0], fault, "remove one of the links").in_column("after")
            }
            InstanceError::FixedTooEarly { group, fixed_start, earliest, behind } => {
                let has_ended = |behind| format!("{} can have ended", self.group(behind));
                let cause = behind.map_or("it is released".to_owned(), has_ended);
                let [fixed, earliest] = [fixed_start, earliest].map(|time| self.time_text(time));
                let job = self.group(group);
                let fault =
                    format!("job {job} is fixed at {fixed}, but only at {earliest} {cause}");
                self.at(group, fault, "move it").in_column("fixed_start")
            }
            InstanceError::FixedClash { ref groups, time, resource, load, capacity } => {
                let [load, capacity] =
                    [load, capacity.0.into()].map(|it| self.amount(resource, it));
                let (jobs, name, time) =
                    (self.groups(groups, ", "), self.resource(resource), self.time_text(time));
                let fault = format!(
                    "the fixed jobs {jobs} need {load} of {name} at time {time}, when the capacity is {capacity}"
                );
                self.at(groups[groups.len() - 1], fault, "move one of them")
                    .in_column("fixed_start")
            }
            _ => ReadError::new(error.to_string()),
        }
    }
}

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
