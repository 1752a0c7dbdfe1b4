//! What a sweep deals in: items, which stand for jobs, and their ranks.

use vs_core::{GroupId, Time};

/// An item's position in its workload. Lower ranks are more urgent.
pub(super) type Rank = u32;

/// The `demand_number` of an item whose demand is read from the instance.
pub(super) const UNCOMMON: u16 = u16::MAX;

/// Identical jobs with consecutive ids: a group, or a run of equal groups that nothing constrains.
/// It is aligned so that it lies on one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Item {
    /// The least time from its start to the end of the plan; see `tails.rs`.
    pub tail: u64,
    pub duration: Time,
    /// The first of its groups.
    pub group: GroupId,
    /// How many jobs it stands for.
    pub count: u32,
    /// Its number among the [`Kinds`](vs_pick::Kinds). Any kinds past the last number share that.
    pub kind: u16,
    /// The place of its demand among the workload's common ones, or [`UNCOMMON`].
    pub demand_number: u16,
    /// The largest share of any resource that one job takes; zero if it occupies nothing.
    pub size: f32,
}

impl Item {
    /// The share of the pool times the time that all its jobs take.
    pub(super) fn work(&self) -> f64 {
        f64::from(self.size) * self.duration.0 as f64 * f64::from(self.count)
    }
}
