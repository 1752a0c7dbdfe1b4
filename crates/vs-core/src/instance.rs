//! A checked scheduling problem.

use std::fmt;
use std::ops::Range;

use crate::demand::DemandTable;
use crate::precedence::Precedences;
use crate::{Capacity, Demand, GroupId, JobId, ResourceId, Time};

/// Jobs and the pool that they share.
///
/// Jobs are described by group, so that a million identical jobs cost as much as one, and a
/// precedence between two groups is one edge. Every instance satisfies the following.
///
/// - A job of positive duration fits the capacity at some time if it runs alone. A job of zero
///   duration occupies nothing, and so *its demand may be anything*.
/// - The precedences have no cycle, and the fixed jobs fit together.
/// - [`horizon`](Instance::horizon) and every capacity are within the [`limits`](crate::limits).
///
/// Methods that take an id panic, as indexing does, if it is not from this instance.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) resource_names: Vec<String>,
    pub(crate) capacity: Capacity,
    pub(crate) groups: Groups,
    pub(crate) precedences: Precedences,
    /// One for each resource.
    pub(crate) volumes: Vec<u128>,
    pub(crate) horizon: Time,
}

/// The groups, a column for each property.
#[derive(Clone, Debug)]
pub(crate) struct Groups {
    pub(crate) durations: Vec<Time>,
    pub(crate) demands: DemandTable,
    /// Each group's first job, then the number of jobs. Empty while every count is one.
    pub(crate) first_jobs: Vec<u32>,
    /// Stops after the last group that has a release time.
    pub(crate) releases: Vec<Time>,
    /// Stops after the last group that has a fixed start.
    pub(crate) fixed_starts: Vec<Option<Time>>,
    /// Stops after the last group that has a deadline.
    pub(crate) deadlines: Vec<Option<Time>>,
    /// Stops after the last group whose priority is not 0.
    pub(crate) priorities: Vec<i32>,
}

/// Something that an instance asks for beyond a constant capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Constraint {
    /// Some job waits for another.
    Precedence,
    /// Some job may not start at time zero.
    Release,
    /// Some job has a fixed start.
    FixedStart,
    /// The capacity changes over time.
    CapacityChange,
    /// Some job must have ended by a given time.
    Deadline,
}

impl fmt::Display for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Precedence => "precedences (`after`)",
            Self::Release => "release times (`release`)",
            Self::FixedStart => "fixed starts (`fixed_start`)",
            Self::CapacityChange => "capacity changes",
            Self::Deadline => "deadlines (`deadline`)",
        })
    }
}

impl Instance {
    /// The number of resources, `d` in the paper.
    #[inline]
    pub fn resource_count(&self) -> usize {
        self.resource_names.len()
    }

    /// Every resource, in order.
    pub fn resources(&self) -> impl ExactSizeIterator<Item = ResourceId> + Clone + use<> {
        (0..self.resource_count() as u32).map(ResourceId)
    }

    /// The name that `resource` was given.
    pub fn resource_name(&self, resource: ResourceId) -> &str {
        &self.resource_names[resource.index()]
    }

    /// The capacity of the resources over time.
    #[inline]
    pub fn capacity(&self) -> &Capacity {
        &self.capacity
    }

    /// The number of groups.
    #[inline]
    pub fn group_count(&self) -> usize {
        self.groups.durations.len()
    }

    /// Every group, in the order added.
    #[inline]
    pub fn groups(
        &self,
    ) -> impl ExactSizeIterator<Item = GroupId> + DoubleEndedIterator + Clone + use<> {
        (0..self.group_count() as u32).map(GroupId)
    }

    /// The number of jobs in all groups, `n` in the paper.
    #[inline]
    pub fn job_count(&self) -> usize {
        self.groups.first_jobs.last().map_or(self.group_count(), |&count| count as usize)
    }

    /// The indices of the jobs of `group`, as in [`Schedule::starts`](crate::Schedule::starts).
    #[inline]
    pub fn job_range(&self, group: GroupId) -> Range<usize> {
        match self.groups.first_jobs.as_slice() {
            [] => group.index()..group.index() + 1,
            first => first[group.index()] as usize..first[group.index() + 1] as usize,
        }
    }

    /// Every job with its group, in order.
    #[inline]
    pub fn jobs(&self) -> impl Iterator<Item = (JobId, GroupId)> + Clone {
        self.groups()
            .flat_map(|group| self.job_range(group).map(move |job| (JobId(job as u32), group)))
    }

    /// The group of `job`: at once if every count is one, else by binary search.
    #[inline]
    pub fn group_of(&self, job: JobId) -> GroupId {
        match self.groups.first_jobs.as_slice() {
            [] => GroupId(job.0),
            first => GroupId(first.partition_point(|&first| first <= job.0) as u32 - 1),
        }
    }

    /// The number of jobs in `group`, at least one.
    #[inline]
    pub fn count(&self, group: GroupId) -> usize {
        self.job_range(group).len()
    }

    /// How long each job of `group` runs.
    #[inline]
    pub fn duration(&self, group: GroupId) -> Time {
        self.groups.durations[group.index()]
    }

    /// What each job of `group` holds while it runs.
    #[inline]
    pub fn demand(&self, group: GroupId) -> Demand<'_> {
        self.groups.demands.row(group.index())
    }

    /// Whether the jobs of `group` take both time and some resource.
    #[inline]
    pub fn occupies(&self, group: GroupId) -> bool {
        self.duration(group) > Time::ZERO && !self.demand(group).is_zero()
    }

    /// The earliest start that `group` was given.
    #[inline]
    pub fn release(&self, group: GroupId) -> Time {
        self.groups.releases.get(group.index()).copied().unwrap_or_default()
    }

    /// The time at which every job of `group` must start, if there is one.
    #[inline]
    pub fn fixed_start(&self, group: GroupId) -> Option<Time> {
        self.groups.fixed_starts.get(group.index()).copied().flatten()
    }

    /// The time by which every job of `group` must have ended, if there is one.
    #[inline]
    pub fn deadline(&self, group: GroupId) -> Option<Time> {
        self.groups.deadlines.get(group.index()).copied().flatten()
    }

    /// The [priority](crate::Job::priority) of the jobs of `group`.
    #[inline]
    pub fn priority(&self, group: GroupId) -> i32 {
        self.groups.priorities.get(group.index()).copied().unwrap_or(0)
    }

    /// Whether some job has a priority other than 0.
    pub fn has_priorities(&self) -> bool {
        !self.groups.priorities.is_empty()
    }

    /// The groups whose jobs must all end before any job of `group` starts, in ascending order.
    #[inline]
    pub fn predecessors(&self, group: GroupId) -> &[GroupId] {
        self.precedences.predecessors.of(group)
    }

    /// The groups that wait for `group`, in ascending order.
    #[inline]
    pub fn successors(&self, group: GroupId) -> &[GroupId] {
        self.precedences.successors.of(group)
    }

    /// The number of distinct precedences between groups.
    pub fn precedence_count(&self) -> usize {
        self.precedences.successors.edge_count()
    }

    /// Every group, each after all its predecessors; the order added wherever that is such a one.
    pub fn topological_order(
        &self,
    ) -> impl ExactSizeIterator<Item = GroupId> + DoubleEndedIterator + Clone {
        self.groups().map(|at| self.precedences.order.get(at.index()).copied().unwrap_or(at))
    }

    /// Whether the instance uses `constraint`.
    pub fn has(&self, constraint: Constraint) -> bool {
        match constraint {
            Constraint::Precedence => self.precedence_count() > 0,
            Constraint::Release => !self.groups.releases.is_empty(),
            Constraint::FixedStart => !self.groups.fixed_starts.is_empty(),
            Constraint::CapacityChange => !self.capacity.is_constant(),
            Constraint::Deadline => !self.groups.deadlines.is_empty(),
        }
    }

    /// The constraints in use. With none, the instance is one of the paper's.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        use Constraint::*;
        [Precedence, Release, FixedStart, CapacityChange, Deadline]
            .into_iter()
            .filter(|&kind| self.has(kind))
    }

    /// Duration times demand on `resource`, summed over all jobs: `V_k` times the capacity.
    pub fn volume(&self, resource: ResourceId) -> u128 {
        self.volumes[resource.index()]
    }

    /// The last release, fixed start or capacity change plus all durations. No schedule that
    /// avoids needless idling ends later.
    pub fn horizon(&self) -> Time {
        self.horizon
    }
}
