//! Lower bounds on the makespan, and the two that need no search: volume and the longest job.

use crate::{GroupId, Instance, ResourceId, Time};

/// A time before which no schedule can end, with the reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LowerBound {
    value: Time,
    reason: BoundReason,
}

/// Why no schedule can end earlier.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum BoundReason {
    /// There is nothing to wait for.
    NoWork,
    /// The resource cannot supply all that the jobs need of it any sooner.
    Volume {
        /// The resource that is short.
        resource: ResourceId,
    },
    /// One job runs that long.
    LongestJob {
        /// That job's group.
        group: GroupId,
    },
    /// These jobs run one after another, from the earliest time that the first can start.
    Chain {
        /// The groups in running order; just one where a release time or fixed start decides.
        groups: Vec<GroupId>,
    },
    /// Some jobs can use the resource only after `head`, and have `tail` still to come after them.
    WindowedVolume {
        /// The resource that is short.
        resource: ResourceId,
        /// The earliest that any of these jobs starts.
        head: Time,
        /// The least time that must follow the last of them.
        tail: Time,
    },
    /// Only so many of the largest jobs fit side by side on the resource.
    SideBySide {
        /// The resource that is short.
        resource: ResourceId,
        /// How many jobs are that large.
        jobs: usize,
        /// How many of them can run at once.
        at_once: usize,
    },
    /// No two of these jobs can overlap, because of their demands or their order.
    Disjoint {
        /// How many jobs there are in the set.
        jobs: usize,
    },
    /// Volume, counting room that jobs of these sizes must leave unused (a dual feasible function).
    Packing {
        /// The resource that is short.
        resource: ResourceId,
    },
    /// Every way to end earlier was ruled out.
    Exhaustive,
    /// The jobs that fit side by side form only certain mixes, and no blend of those mixes does all
    /// the work sooner.
    Mixes,
    /// The jobs that the first of these waits for need the resource until `head`, and then these
    /// run one after another.
    ChainAfterWork {
        /// The resource that is short.
        resource: ResourceId,
        /// The earliest that the first group can start.
        head: Time,
        /// The groups in running order.
        groups: Vec<GroupId>,
    },
    /// Jobs with deadlines leave the first of these no room on the resource before `head`, and then
    /// these run one after another.
    ChainAfterDueWork {
        /// The resource that is short.
        resource: ResourceId,
        /// The earliest that the first group can start.
        head: Time,
        /// The groups in running order.
        groups: Vec<GroupId>,
    },
    /// Some jobs run after `head` and have `tail` still to come, and only so many fit side by side.
    WindowedWaves {
        /// The resource that is short.
        resource: ResourceId,
        /// How many jobs must run in between, wholly or in part.
        jobs: usize,
        /// How many of them can run at once.
        at_once: usize,
        /// The time from which their work is counted.
        head: Time,
        /// The least time that must follow that work.
        tail: Time,
    },
}

impl LowerBound {
    /// The claim that no schedule ends before `value`.
    pub fn new(value: Time, reason: BoundReason) -> Self {
        Self { value, reason }
    }

    /// The time before which no schedule ends.
    pub fn value(&self) -> Time {
        self.value
    }

    /// Why that is so.
    pub fn reason(&self) -> &BoundReason {
        &self.reason
    }

    /// The higher of two bounds; `self` if they are equal.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }

    /// `makespan / bound − 1`: how far from the optimum a schedule can be at most.
    pub fn gap(&self, makespan: Time) -> f64 {
        makespan.saturating_sub(self.value).0 as f64 / self.value.0.max(1) as f64
    }
}

impl Default for LowerBound {
    fn default() -> Self {
        Self::new(Time::ZERO, BoundReason::NoWork)
    }
}

impl Instance {
    /// The time that the scarcest resource needs to supply its volume: `V` in the paper.
    pub fn volume_bound(&self) -> LowerBound {
        let bound = |resource| {
            // A resource that never supplies enough leaves no schedule, so any bound is true.
            let time = self.capacity.time_to_supply(resource, Time::ZERO, self.volume(resource));
            LowerBound::new(time.unwrap_or(self.horizon), BoundReason::Volume { resource })
        };
        self.resources().map(bound).fold(LowerBound::default(), LowerBound::max)
    }

    /// The higher of the volume bound and the longest job.
    pub fn lower_bound(&self) -> LowerBound {
        let longest = self.groups().rev().max_by_key(|&group| self.duration(group));
        let bound =
            |group| LowerBound::new(self.duration(group), BoundReason::LongestJob { group });
        self.volume_bound().max(longest.map(bound).unwrap_or_default())
    }
}
