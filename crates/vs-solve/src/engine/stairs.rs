//! The openings of one moment, while the room is going to drop.
//!
//! The least room from now up to each step ahead forms a staircase that goes down. Each stair is an
//! opening: a room, and a length that no job started in it may exceed. With 10 free now, 6 from
//! time 20 and 2 from time 50, the openings are 2 for ever, 6 for 50 and 10 for 20. The longest is
//! filled first, since a short job can go anywhere.

use std::collections::BTreeSet;

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};

use super::calendar::Calendar;
use super::item::Rank;
use super::picker::{Opening, Pick};
use super::workload::Workload;
use crate::tuning::stairs::{
    FEWEST_TRIED, MAX_STAIRS, SHORT_JOBS_TRIED, STEPS_PER_MOMENT, TIGHT_ROOM_BUDGET,
};
use crate::tuning::sweep::BATCH_DIVISOR;

pub(super) struct Stairs {
    /// The room of the opening that is being filled.
    pub room: Vec<Amount>,
    /// For each opening still to be filled, shortest first, how many of the steps ahead it spans.
    /// `None` is an opening that does not end.
    spans: Vec<Option<usize>>,
    /// The waiting items by duration, while they are needed.
    waiting: BTreeSet<(Time, Rank)>,
    /// Whether room may yet be reserved, which makes new drops.
    expects_reservations: bool,
    /// How many steps may be looked at. Each moment earns some, and so does each step booked.
    look_ahead_credit: usize,
    mean_demand: Vec<Amount>,
}

impl Stairs {
    pub(super) fn new(
        workload: &Workload<'_>,
        calendar: &Calendar,
        expects_reservations: bool,
    ) -> Self {
        let is_needed = calendar.has_drop_ahead() || expects_reservations;
        Self {
            room: Vec::new(),
            spans: Vec::new(),
            waiting: BTreeSet::new(),
            expects_reservations,
            look_ahead_credit: 0,
            mean_demand: if is_needed { workload.mean_demand() } else { Vec::new() },
        }
    }

    /// Notes an item that waits for room.
    #[inline]
    pub(super) fn offer(&mut self, calendar: &Calendar, duration: Time, rank: Rank) {
        if calendar.has_drop_ahead() || self.expects_reservations {
            self.waiting.insert((duration, rank));
        }
    }

    /// Notes that the last job of an item has started.
    #[inline]
    pub(super) fn withdraw(&mut self, calendar: &Calendar, duration: Time, rank: Rank) {
        if calendar.has_drop_ahead() || self.expects_reservations {
            self.waiting.remove(&(duration, rank));
        }
    }

    #[inline]
    pub(super) fn earn_look_ahead(&mut self, steps: usize) {
        self.look_ahead_credit += steps;
    }

    /// The longest that a waiting job runs.
    pub(super) fn longest_waiting(&self) -> Time {
        self.waiting.last().map_or(Time::ZERO, |longest| longest.0)
    }

    /// Finds the openings that waiting jobs could use.
    pub(super) fn look_ahead(&mut self, calendar: &Calendar, now: Time, free: &[Amount]) {
        self.spans.clear();
        let Some(&(longest, _)) = self.waiting.last() else { return };
        let reached = calendar.starts_ahead().partition_point(|&start| start < now + longest);
        self.look_ahead_credit += STEPS_PER_MOMENT;
        // Short of credit, a moment spends half of what it earns, and saves up for a full look.
        let seen = if reached <= self.look_ahead_credit { reached } else { STEPS_PER_MOMENT / 2 };
        self.look_ahead_credit -= seen;

        free.clone_into(&mut self.room);
        for ahead in 0..seen {
            if lower(&mut self.room, calendar.room_ahead(ahead))
                && self.spans.len() + 1 < MAX_STAIRS
            {
                self.spans.push(Some(ahead));
            }
        }
        self.spans.push((seen < reached).then_some(seen));
    }

    /// Sets `room` to that of the longest opening not yet filled, and returns its length.
    pub(super) fn open_next(
        &mut self,
        calendar: &Calendar,
        now: Time,
        free: &[Amount],
    ) -> Option<Time> {
        let (span, starts) = (self.spans.pop()?, calendar.starts_ahead());
        let reach = now + self.waiting.last()?.0;
        free.clone_into(&mut self.room);
        for ahead in (0..span.unwrap_or(starts.len())).take_while(|&ahead| starts[ahead] < reach) {
            lower(&mut self.room, calendar.room_ahead(ahead));
        }
        Some(span.map_or(MAX_TIME, |ahead| starts[ahead] - now))
    }

    /// A job for an opening that is too short for the jobs that a picker has in view.
    pub(super) fn short_job(&self, workload: &Workload<'_>, opening: Opening<'_>) -> Option<Pick> {
        if opening.length >= self.waiting.last()?.0 {
            return None;
        }
        let is_roomy = self.mean_demand.iter().zip(opening.room).all(|(mean, room)| mean <= room);
        let affordable =
            (TIGHT_ROOM_BUDGET / workload.items.len()).clamp(FEWEST_TRIED, SHORT_JOBS_TRIED);
        let longest_first = self.waiting.range(..=(opening.length, Rank::MAX)).rev();
        let mut tried = longest_first.take(if is_roomy { SHORT_JOBS_TRIED } else { affordable });
        let &(_, rank) = tried.find(|&&(_, rank)| workload.demand(rank).fits(opening.room))?;
        let fitting = opening.copies(rank, workload.demand(rank));
        Some(Pick { rank, copies: fitting.div_ceil(BATCH_DIVISOR) })
    }
}

/// Lowers `room` to at most `limit`, and says whether that changed it.
#[inline]
fn lower(room: &mut [Amount], limit: &[Amount]) -> bool {
    let mut changed = false;
    for (room, &limit) in room.iter_mut().zip(limit) {
        changed |= limit < *room;
        *room = limit.min(*room);
    }
    changed
}
