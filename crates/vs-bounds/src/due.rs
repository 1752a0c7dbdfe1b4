//! Heads that deadlines raise.
//!
//! The work that must be done by some deadline leaves only so much room before it. A job that need
//! not start by then can do no more before the deadline than fits in that room.
//!
//! For example, on one core with 8 ticks of work due by time 10, a job of 5 ticks can run for at
//! most 2 of them before time 10. So it cannot start before time 8.

use vs_core::{Constraint, GroupId, Instance, ResourceId, Time};

use crate::bottleneck::Bottleneck;
use crate::tuning::MOST_TIGHT_DEADLINES;
use crate::work::{Moments, Piece};

/// The deadlines before which the least room is left.
pub(crate) struct DueWork<'a> {
    instance: &'a Instance,
    /// For each group, the latest end that its own deadline and those of its descendants allow.
    latest_ends: Vec<Time>,
    /// Ascending by time.
    tight: Vec<TightDeadline<'a>>,
}

struct TightDeadline<'a> {
    time: Time,
    bottleneck: &'a Bottleneck,
    /// What the bottleneck supplies by then, less the work that is due.
    room: u128,
}

impl TightDeadline<'_> {
    fn spare_ticks(&self) -> u128 {
        self.room / u128::from(self.bottleneck.peak)
    }
}

impl<'a> DueWork<'a> {
    /// `None` if the instance has no deadlines.
    pub(crate) fn new(instance: &'a Instance, bottlenecks: &'a [Bottleneck]) -> Option<Self> {
        if !instance.has(Constraint::Deadline) {
            return None;
        }
        let (horizon, latest_ends) = (instance.horizon(), latest_ends(instance));
        // With time mirrored at the horizon, the work due by a moment is the work left at it.
        let mirrored = |group: GroupId| {
            let head = horizon - latest_ends[group.index()];
            (head > Time::ZERO && instance.occupies(group)).then(|| Piece {
                group,
                head,
                duration: instance.duration(group),
            })
        };
        let pieces: Vec<Piece> = instance.groups().filter_map(mirrored).collect();
        let (moments, mut tight) = (Moments::new(&pieces), Vec::new());
        for bottleneck in bottlenecks {
            tight.extend(moments.work_left(instance, bottleneck).map(|(moment, due)| {
                let time = horizon - moment;
                TightDeadline {
                    time,
                    bottleneck,
                    room: bottleneck.supplied_by(time).saturating_sub(due),
                }
            }));
        }
        // Room for the longest job on the whole bottleneck holds no job back.
        let longest = instance.groups().map(|group| instance.duration(group)).max()?;
        tight.retain(|deadline| deadline.spare_ticks() < u128::from(longest.0));
        tight.sort_by_cached_key(TightDeadline::spare_ticks);
        tight.truncate(MOST_TIGHT_DEADLINES);
        tight.sort_by_key(|deadline| deadline.time);
        Some(Self { instance, latest_ends, tight })
    }

    /// A head for `group` that is later than `head`, with the resource that forces it.
    pub(crate) fn raise(&self, group: GroupId, mut head: Time) -> Option<(Time, ResourceId)> {
        let duration = self.instance.duration(group);
        let latest_start = self.latest_ends[group.index()].saturating_sub(duration);
        let mut raised = None;
        // From its latest start on, the group is itself part of the work that is due.
        for deadline in self.tight.iter().take_while(|deadline| deadline.time <= latest_start) {
            let demand = u128::from(deadline.bottleneck.demand(self.instance, group));
            let overlap = duration.min(deadline.time.saturating_sub(head));
            if demand * u128::from(overlap.0) > deadline.room {
                head = deadline.time - Time((deadline.room / demand) as u64);
                raised = Some((head, deadline.bottleneck.resource));
            }
        }
        raised
    }
}

/// The horizon stands for no deadline, since some best schedule ends by then.
fn latest_ends(instance: &Instance) -> Vec<Time> {
    let horizon = instance.horizon();
    let mut ends = vec![horizon; instance.group_count()];
    for group in instance.topological_order().rev() {
        let own = instance.fixed_start(group).map(|start| start + instance.duration(group));
        let with_deadline =
            instance.successors(group).iter().filter(|it| ends[it.index()] < horizon);
        let successors =
            with_deadline.map(|&it| ends[it.index()].saturating_sub(instance.duration(it)));
        ends[group.index()] =
            successors.chain(own).chain(instance.deadline(group)).fold(horizon, Time::min);
    }
    ends
}
