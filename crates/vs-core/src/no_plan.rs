//! Why a planner has no plan to give: a proof that none exists, or the jobs that came out late.

use std::fmt;

use crate::{GroupId, LowerBound, ResourceId, Time};

/// Why there is no plan in which every job is in time.
///
/// A job is *due* by its deadline, by the end of its fixed run, by the time that the capacity
/// falls below its demand for good, or by the time that a job which waits for it must start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum NoPlan {
    /// No plan exists: these jobs would be late even if each had the pool to itself.
    #[non_exhaustive]
    LateAlone {
        /// The jobs, each with the earliest that it could end.
        late: Vec<LateJob>,
        /// The jobs that lead up to the first of them, in running order, and that one last.
        chain: Vec<GroupId>,
    },
    /// No plan exists: these jobs must run within one stretch of time, and need more of a
    /// resource than the pool supplies in it.
    #[non_exhaustive]
    TooMuchWork {
        /// The jobs, in the order of the instance.
        groups: Vec<GroupId>,
        /// The resource that is short.
        resource: ResourceId,
        /// None of the jobs can start before this.
        from: Time,
        /// All of the jobs are due by this.
        until: Time,
        /// When the pool has supplied their work, if it ever does.
        supplied_at: Option<Time>,
    },
    /// No plan exists: these jobs are all due by one time, and even on their own need longer.
    #[non_exhaustive]
    TooLong {
        /// The jobs, in the order of the instance.
        groups: Vec<GroupId>,
        /// All of the jobs are due by this.
        until: Time,
        /// The time before which they cannot all have ended, with the reason.
        bound: LowerBound,
    },
    /// No plan exists: a search ruled out every one.
    #[non_exhaustive]
    RuledOut {
        /// The jobs that were late in the best attempt.
        late: Vec<LateJob>,
    },
    /// No plan was found, but one may exist.
    #[non_exhaustive]
    NotFound {
        /// The jobs that were late in the best attempt.
        late: Vec<LateJob>,
    },
}

/// A group of which some job ends after it is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct LateJob {
    /// The group.
    pub group: GroupId,
    /// When it is due.
    pub due: Time,
    /// When its last job ends, or `None` if the pool closed before that job could run.
    pub end: Option<Time>,
}

impl LateJob {
    /// A group that is `due` at one time and has its `end` at a later one, or never.
    #[doc(hidden)]
    pub fn new(group: GroupId, due: Time, end: Option<Time>) -> Self {
        Self { group, due, end }
    }
}

impl NoPlan {
    /// The case [`NoPlan::LateAlone`].
    #[doc(hidden)]
    pub fn late_alone(late: Vec<LateJob>, chain: Vec<GroupId>) -> Self {
        Self::LateAlone { late, chain }
    }

    /// The case [`NoPlan::TooMuchWork`].
    #[doc(hidden)]
    pub fn too_much_work(
        groups: Vec<GroupId>,
        resource: ResourceId,
        [from, until]: [Time; 2],
        supplied_at: Option<Time>,
    ) -> Self {
        Self::TooMuchWork { groups, resource, from, until, supplied_at }
    }

    /// The case [`NoPlan::TooLong`].
    #[doc(hidden)]
    pub fn too_long(groups: Vec<GroupId>, until: Time, bound: LowerBound) -> Self {
        Self::TooLong { groups, until, bound }
    }

    /// The case [`NoPlan::RuledOut`].
    #[doc(hidden)]
    pub fn ruled_out(late: Vec<LateJob>) -> Self {
        Self::RuledOut { late }
    }

    /// The case [`NoPlan::NotFound`].
    #[doc(hidden)]
    pub fn not_found(late: Vec<LateJob>) -> Self {
        Self::NotFound { late }
    }

    /// Whether it is certain that no plan exists.
    pub fn is_proof(&self) -> bool {
        !matches!(self, Self::NotFound { .. })
    }

    /// The groups that are late, or that cannot all be in time.
    pub fn groups(&self) -> Vec<GroupId> {
        match self {
            Self::TooMuchWork { groups, .. } | Self::TooLong { groups, .. } => groups.clone(),
            Self::LateAlone { late, .. } | Self::RuledOut { late } | Self::NotFound { late } => {
                late.iter().map(|job| job.group).collect()
            }
        }
    }
}

impl fmt::Display for NoPlan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let jobs = crate::error::list(&self.groups());
        match self {
            Self::LateAlone { .. } => write!(
                out,
                "no plan exists: jobs {jobs} are late even with the pool to themselves; \
                 give them more time"
            ),
            Self::TooMuchWork { resource, from, until, .. } => write!(
                out,
                "no plan exists: jobs {jobs} must run between {from} and {until}, and need more \
                 of resource {resource} than there is then; give them more time or room"
            ),
            Self::TooLong { until, bound, .. } => write!(
                out,
                "no plan exists: jobs {jobs} are due by {until}, and cannot all end before {}; \
                 give them more time or room",
                bound.value()
            ),
            Self::RuledOut { .. } => write!(
                out,
                "no plan exists: in every one some job is late, such as {jobs}; \
                 give them more time or room"
            ),
            Self::NotFound { .. } => write!(
                out,
                "no plan was found, though one may exist: jobs {jobs} came out late; \
                 search with a time limit, or give them more time or room"
            ),
        }
    }
}

impl std::error::Error for NoPlan {}
