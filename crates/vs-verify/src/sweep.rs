//! Follows the free room of every resource through time.
//!
//! Each event costs as much as its demand has entries. Only when some room is negative does the
//! sweep look at single resources, and then only at those that the moment touched.

use std::ops::{AddAssign, BitOr, ControlFlow, Mul, Range};

use prefetch_index::prefetch_index;
use vs_core::{Amount, GroupId, Instance, ResourceId, Time};

use crate::events::{Event, Events, Sources};
use crate::placement::{Placement, Starts};

/// The demand of the event this many places on is prefetched, which hides the wait for memory.
const EVENTS_AHEAD: usize = 24;
/// The amounts in a cache line.
const LINE_AMOUNTS: usize = 8;

/// Is told the state of a resource after a moment, whenever it may have turned or be overloaded.
pub(crate) trait Watcher {
    /// Whether any resource was overloaded when last seen.
    fn is_alert(&self) -> bool;

    /// `room` is the capacity less the load, from `time` on.
    fn see(&mut self, time: Time, resource: ResourceId, room: i128) -> ControlFlow<()>;
}

/// Sweeps `window` until `watcher` breaks off.
pub(crate) fn sweep(
    placement: Placement<'_, impl Starts>,
    window: Range<Time>,
    watcher: &mut impl Watcher,
) -> ControlFlow<()> {
    let instance = placement.instance;
    // No job that takes time needs more than the peak capacity, which bounds every load.
    let largest = instance.capacity().peak().iter().max().map_or(0, |amount| amount.0);
    if u128::from(largest) * instance.job_count() as u128 <= i64::MAX as u128 {
        Sweep::<i64>::run(placement, window, watcher)
    } else {
        Sweep::<i128>::run(placement, window, watcher)
    }
}

/// A signed integer that is wide enough for any load of the instance.
trait Room:
    Copy + From<i64> + Into<i128> + AddAssign + Mul<Output = Self> + BitOr<Output = Self>
{
    #[inline]
    fn of(amount: Amount) -> Self {
        Self::from(amount.0 as i64)
    }
}

impl Room for i64 {}
impl Room for i128 {}

struct Sweep<'a, R> {
    instance: &'a Instance,
    room: Vec<R>,
    /// The capacity that `room` includes.
    level: &'a [Amount],
    /// The capacity steps of the window that are still to come, last first.
    steps: Vec<(Time, &'a [Amount])>,
}

impl<'a, R: Room> Sweep<'a, R> {
    fn run(
        placement: Placement<'a, impl Starts>,
        window: Range<Time>,
        watcher: &mut impl Watcher,
    ) -> ControlFlow<()> {
        let instance = placement.instance;
        let level = instance.capacity().at(window.start);
        let steps = instance.capacity().steps().rev().filter(|step| window.contains(&step.0));
        let room = level.iter().map(|&amount| R::of(amount)).collect();
        let mut sweep = Self { instance, room, level, steps: steps.collect() };
        let events = Events::new(placement, window.clone(), |run| {
            sweep.add(run.group, -i64::from(run.count));
        });
        events.in_order(|events, sources| sweep.pass(events, sources, watcher))?;
        sweep.pass_steps_before(window.end, watcher)
    }

    fn pass(
        &mut self,
        events: &[Event],
        sources: &Sources,
        watcher: &mut impl Watcher,
    ) -> ControlFlow<()> {
        let (mut moment, mut is_short) = (0, false);
        for (at, &event) in events.iter().enumerate() {
            if let Some(&upcoming) = events.get(at + EVENTS_AHEAD) {
                self.prefetch_demand(sources.of(upcoming).0);
            }
            let time = event.time();
            if !self.steps.is_empty() {
                self.pass_steps_before(time, watcher)?;
            }
            let (group, count) = sources.of(event);
            is_short |= self.add(group, i64::from(count) * (1 - 2 * i64::from(event.is_start())));
            if !(is_short || watcher.is_alert() || !self.steps.is_empty()) {
                // Ends come first, so the room of these resources is at its lowest so far.
                moment = at + 1;
            } else if events.get(at + 1).is_none_or(|next| next.time() != time) {
                self.close_moment(&events[moment..=at], sources, is_short, watcher)?;
                (moment, is_short) = (at + 1, false);
            }
        }
        ControlFlow::Continue(())
    }

    fn close_moment(
        &mut self,
        events: &[Event],
        sources: &Sources,
        is_short: bool,
        watcher: &mut impl Watcher,
    ) -> ControlFlow<()> {
        let time = events[0].time();
        self.pass_steps_before(Time(time.0 + 1), watcher)?;
        if is_short || watcher.is_alert() {
            for &event in events {
                for (resource, _) in self.instance.demand(sources.of(event).0).iter() {
                    watcher.see(time, resource, self.room[resource.index()].into())?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn pass_steps_before(&mut self, limit: Time, watcher: &mut impl Watcher) -> ControlFlow<()> {
        while let Some((time, level)) = self.steps.pop_if(|step| step.0 < limit) {
            for resource in self.instance.resources() {
                let at = resource.index();
                self.room[at] += R::from(level[at].0 as i64 - self.level[at].0 as i64);
                watcher.see(time, resource, self.room[at].into())?;
            }
            self.level = level;
        }
        ControlFlow::Continue(())
    }

    /// Adds `times` the demand of `group` to the room, and says whether any of that is negative.
    #[inline]
    fn add(&mut self, group: GroupId, times: i64) -> bool {
        let (demand, times) = (self.instance.demand(group), R::from(times));
        let mut signs = R::from(0);
        let mut add = |room: &mut R, amount| {
            *room += R::of(amount) * times;
            signs = signs | *room;
        };
        if demand.amounts().len() == self.room.len() {
            self.room.iter_mut().zip(demand.amounts()).for_each(|(room, &a)| add(room, a));
        } else {
            demand.iter().for_each(|(resource, a)| add(&mut self.room[resource.index()], a));
        }
        signs.into() < 0
    }

    #[inline]
    fn prefetch_demand(&self, group: GroupId) {
        let amounts = self.instance.demand(group).amounts();
        (0..amounts.len()).step_by(LINE_AMOUNTS).for_each(|at| prefetch_index(amounts, at));
        prefetch_index(amounts, amounts.len().saturating_sub(1));
    }
}
