//! Why an instance cannot be built.

use crate::limits::{MAX_AMOUNT, MAX_JOBS, MAX_PRECEDENCES, MAX_RESOURCES, MAX_TIME};
use crate::{Amount, GroupId, ResourceId, Time};

/// Lists of jobs in a message stop after this many.
const LISTED: usize = 10;

/// Why an instance cannot be built. Messages call a group "job", with its index from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum InstanceError {
    #[error("job {group} takes the batch past the limit of {MAX_JOBS} jobs; split the batch")]
    TooManyJobs { group: GroupId },

    #[error("{count} resources are more than the limit of {MAX_RESOURCES}; drop or merge some")]
    TooManyResources { count: usize },

    #[error("{count} precedences are more than the limit of {MAX_PRECEDENCES}; drop implied ones")]
    TooManyPrecedences { count: usize },

    #[error("the total time passes the limit of {MAX_TIME} ticks; use a coarser unit of time")]
    TooMuchTime,

    #[error("capacity {capacity} of resource {resource} is above {MAX_AMOUNT}; use a coarser unit")]
    CapacityTooLarge { resource: ResourceId, capacity: Amount },

    #[error("{given} amounts were given where {expected} are needed; give one a job and resource")]
    DemandLength { given: usize, expected: usize },

    #[error("job {group} lists resource {resource} out of order; list each once, ascending")]
    DemandOrder { group: GroupId, resource: ResourceId },

    #[error("there is no resource {resource}; resources are numbered from 0 in the order given")]
    UnknownResource { resource: ResourceId },

    #[error("a precedence names job {group}, which was never added")]
    UnknownGroup { group: GroupId },

    #[error("job {group} has a count of 0; leave it out")]
    EmptyGroup { group: GroupId },

    #[error(
        "job {group} needs {demand} of resource {resource}, whose capacity is at most {capacity}; \
         raise the capacity or leave the job out"
    )]
    Oversized { group: GroupId, resource: ResourceId, demand: Amount, capacity: Amount },

    #[error(
        "job {group} cannot start before {earliest}, and from then on the capacity is never high \
         enough for long enough; raise the capacity or leave the job out"
    )]
    NeverFits { group: GroupId, earliest: Time },

    /// Each group must end before the next starts, and the last before the first.
    #[error(
        "jobs {} wait for each other in a cycle; remove one of these precedences",
        list(groups)
    )]
    Cycle { groups: Vec<GroupId> },

    /// `behind` is the predecessor that ends too late, or `None` where it is the release time.
    #[error(
        "job {group} is fixed at {fixed_start}, but its release time and predecessors allow no \
         start before {earliest}; move it"
    )]
    FixedTooEarly { group: GroupId, fixed_start: Time, earliest: Time, behind: Option<GroupId> },

    #[error(
        "the fixed jobs {} need {load} of resource {resource} at time {time}, when its capacity is \
         {capacity}; move one of them",
        list(groups)
    )]
    FixedClash {
        groups: Vec<GroupId>,
        time: Time,
        resource: ResourceId,
        load: u128,
        capacity: Amount,
    },
}

pub(crate) fn list(groups: &[GroupId]) -> String {
    let listed: Vec<String> = groups.iter().take(LISTED).map(GroupId::to_string).collect();
    match groups.len().saturating_sub(LISTED) {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}
