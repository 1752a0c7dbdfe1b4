//! Says why jobs cannot be planned as they stand.

use vs_core::InstanceError;
use vs_core::limits::{MAX_JOBS, MAX_TIME};

use crate::base::error::{ReadError, ReadErrorKind};
use crate::front::names::Names;

impl Names {
    pub(crate) fn explain(&self, error: &InstanceError) -> ReadError {
        match *error {
            InstanceError::TooManyJobs { group } => {
                let fault = format!("this row takes the batch past the limit of {MAX_JOBS} jobs");
                self.at(group, fault, "split it")
            }
            InstanceError::TooMuchTime => ReadError::new(
                ReadErrorKind::Limit,
                format!(
                    "the total time passes the limit of {MAX_TIME} (2^63 - 1); use a larger unit of time"
                ),
            ),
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
                self.at(groups[groups.len() - 1], fault, "move one of them, or raise --capacity")
                    .in_column("fixed_start")
            }
            _ => ReadError::new(ReadErrorKind::Unplannable, error.to_string()),
        }
    }
}
