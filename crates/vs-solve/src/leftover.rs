//! The capacity over time that is left by jobs whose starts are settled.

use vs_core::{Amount, GroupId, Instance, Time};

/// Jobs of one group that start together, and hold their room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Holding {
    pub group: GroupId,
    pub copies: u64,
    pub start: Time,
}

/// Visits time zero and each later time at which the capacity changes or a holding begins or ends,
/// in order, with what is left from then on. The holdings must fit the pool together.
pub(crate) fn for_each_level(
    instance: &Instance,
    holdings: impl Iterator<Item = Holding>,
    mut visit: impl FnMut(Time, &[Amount]),
) {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Event {
        // Ends sort before starts, so that what is held never passes the capacity.
        End(GroupId, u64),
        Start(GroupId, u64),
        CapacityChange,
    }
    let changes = instance.capacity().steps().map(|(time, _)| (time, Event::CapacityChange));
    let mut events: Vec<(Time, Event)> = changes.collect();
    for Holding { group, copies, start } in holdings.filter(|it| instance.occupies(it.group)) {
        events.push((start, Event::Start(group, copies)));
        events.push((start + instance.duration(group), Event::End(group, copies)));
    }
    events.sort_unstable();

    let mut held = vec![0; instance.resource_count()];
    let mut level = Vec::new();
    for moment in events.chunk_by(|a, b| a.0 == b.0) {
        for &(_, event) in moment {
            let (Event::Start(group, copies) | Event::End(group, copies)) = event else { continue };
            for (resource, amount) in instance.demand(group).iter() {
                let (held, amount) = (&mut held[resource.index()], amount.0 * copies);
                *held =
                    if matches!(event, Event::Start(..)) { *held + amount } else { *held - amount };
            }
        }
        let time = moment[0].0;
        level.clear();
        level.extend(
            instance.capacity().at(time).iter().zip(&held).map(|(all, held)| Amount(all.0 - held)),
        );
        visit(time, &level);
    }
}
