//! The clock: moves from one event to the next, and lets a [`Picker`] fill the room that is free.
//!
//! An item passes through these stages: it waits for its predecessors ([`Waits`]), then for its
//! release ([`Releases`]), then with the picker for room, and then its jobs are [`Running`]. Three
//! kinds of item pass the picker by: those with a fixed start, those that occupy nothing, and, under
//! a rule that reserves room, large ones.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, GroupId, JobId, Time};
use vs_pick::{RankQueue, prefetch};

use super::attempt::{Attempt, Launch};
use super::calendar::Calendar;
use super::events::{Releases, Running, earlier_of};
use super::item::Rank;
use super::picker::{Moment, Opening, Pick, Picker};
use super::stairs::Stairs;
use super::waits::Waits;
use super::workload::Workload;
use crate::dues::may_have_dues;
use crate::tuning::sweep::{MAX_RESERVATIONS, MOMENTS_PER_POLL, PATIENCE_DIVISOR};

/// When a sweep ends before all its jobs have started.
#[derive(Clone, Copy)]
pub(crate) struct Halt<'a> {
    /// It gives up, with no attempt, once this says so.
    pub must_stop: &'a (dyn Fn() -> bool + Sync),
    /// It returns the part of an attempt that it has made, once its clock reaches this.
    pub at: Option<Time>,
}

impl Halt<'_> {
    pub(crate) const NEVER: Self = Self { must_stop: &|| false, at: None };
}

/// How a sweep treats its events.
#[derive(Clone, Copy, Default)]
pub(super) struct Manner {
    /// Whether room that comes free waits a little for the next end, so that one moment serves both.
    pub is_patient: bool,
    /// Room is reserved for each job above this size as soon as it is ready.
    pub reserves_above: Option<f32>,
}

struct Sweep<'a, P> {
    workload: &'a Workload<'a>,
    picker: P,
    is_patient: bool,
    now: Time,
    /// The room that is free now.
    free: Vec<Amount>,
    calendar: Calendar,
    stairs: Stairs,
    /// For each item, how many of its jobs have not started.
    unstarted: Vec<u32>,
    items_left: usize,
    waits: Waits<'a>,
    releases: Releases,
    running: Running,
    reserves_above: f32,
    /// The large items that are ready, and have no reservation yet.
    to_reserve: RankQueue<Rank>,
    /// The starts of the reservations that lie ahead.
    reserved: Vec<Time>,
    attempt: Attempt,
}

/// Starts every job that can be started. `None` if the sweep was told to stop.
pub(super) fn sweep(
    workload: &Workload<'_>,
    picker: impl Picker,
    manner: Manner,
    halt: Halt<'_>,
) -> Option<Attempt> {
    let mut sweep = Sweep::new(workload, picker, manner);
    for moment in (0..MOMENTS_PER_POLL).cycle() {
        if moment == 0 && (halt.must_stop)() {
            return None;
        } else if halt.at.is_some_and(|time| sweep.now >= time) {
            return Some(sweep.attempt);
        }
        sweep.reserve();
        sweep.fill();
        if sweep.items_left == 0 || !sweep.advance() {
            break;
        }
    }
    Some(sweep.finish())
}

impl<'a, P: Picker> Sweep<'a, P> {
    fn new(workload: &'a Workload<'a>, picker: P, manner: Manner) -> Self {
        let calendar = Calendar::new(workload);
        let mut sweep = Self {
            workload,
            picker,
            is_patient: manner.is_patient,
            now: Time::ZERO,
            free: calendar.level().to_vec(),
            stairs: Stairs::new(workload, &calendar, manner.reserves_above.is_some()),
            calendar,
            unstarted: workload.items.iter().map(|item| item.count).collect(),
            items_left: workload.items.len(),
            waits: Waits::new(workload),
            releases: Releases::default(),
            running: Running::default(),
            reserves_above: manner.reserves_above.unwrap_or(f32::INFINITY),
            to_reserve: RankQueue::default(),
            reserved: Vec::new(),
            attempt: Attempt {
                launches: Vec::with_capacity(workload.items.len()),
                ..Attempt::default()
            },
        };
        for rank in 0..workload.items.len() as Rank {
            if sweep.waits.is_free(rank) {
                sweep.unblock(rank);
            }
        }
        sweep.releases.sort();
        sweep
    }

    /// Takes an item whose predecessors have all ended.
    #[inline]
    fn unblock(&mut self, rank: Rank) {
        let (instance, item) = (self.workload.instance, self.workload.item(rank));
        let fixed_start = instance.fixed_start(item.group);
        let earliest = fixed_start.unwrap_or(instance.release(item.group));
        if fixed_start.is_some() || item.size == 0.0 {
            // If its fixed start has passed, the job will be listed as late.
            self.record(Pick { rank, copies: item.count }, earliest.max(self.now));
        } else if earliest > self.now {
            self.releases.push(earliest, rank);
        } else {
            self.offer(rank);
        }
    }

    /// Takes an item that waits only for room.
    #[inline]
    fn offer(&mut self, rank: Rank) {
        let item = self.workload.item(rank);
        if item.size > self.reserves_above {
            return self.to_reserve.push(rank);
        }
        self.picker.offer(rank);
        self.stairs.offer(&self.calendar, item.duration, rank);
    }

    /// Reserves room for large jobs, as far ahead as a small job that starts now could reach.
    #[inline]
    fn reserve(&mut self) {
        if self.to_reserve.peek().is_none() {
            return;
        }
        self.reserved.retain(|&start| start > self.now);
        let (reach, mut booked) = (self.now + self.stairs.longest_waiting(), None);
        while let Some(rank) = self.to_reserve.peek()
            && self.reserved.len() < MAX_RESERVATIONS
            && self.reserved.iter().all(|&start| start <= reach)
        {
            let booked = booked.get_or_insert_with(|| self.booked_by_end());
            let job = Pick { rank, copies: 1 };
            let start = self.calendar.reserve(self.workload, job, self.now, &mut self.free, booked);
            if let Some(start) = start {
                self.record(job, start);
                self.reserved.extend((start > self.now).then_some(start));
            }
            // A job that finds no room never will, and is listed as late.
            if start.is_none() || self.unstarted[rank as usize] == 0 {
                self.to_reserve.pop();
            }
        }
    }

    fn booked_by_end(&self) -> Vec<(Time, Pick)> {
        let mut booked: Vec<_> = self.running.iter().filter(|run| self.is_booked(run.1)).collect();
        booked.sort_unstable_by_key(|&(end, _)| end);
        booked
    }

    /// Whether the picker chose the jobs, which then took their room from what was free. The room
    /// of the others is taken out of the calendar's levels.
    #[inline]
    fn is_booked(&self, jobs: Pick) -> bool {
        let item = self.workload.item(jobs.rank);
        item.size > 0.0
            && item.size <= self.reserves_above
            && self.workload.instance.fixed_start(item.group).is_none()
    }

    /// Starts jobs until the picker finds none that fits.
    fn fill(&mut self) {
        self.picker.advance(Moment {
            now: self.now,
            available: self.calendar.level(),
            available_changed: self.calendar.step_start() == self.now,
            is_idle: self.running.next_end().is_none(),
        });
        if self.calendar.has_drop_ahead() {
            self.fill_stairs();
        } else {
            while let Some(pick) = self.picker.pick(Opening {
                room: &self.free,
                length: MAX_TIME,
                unstarted: &self.unstarted,
            }) {
                self.start(pick);
            }
        }
        self.picker.settle(&self.free);
    }

    fn fill_stairs(&mut self) {
        self.stairs.look_ahead(&self.calendar, self.now, &self.free);
        while let Some(length) = self.stairs.open_next(&self.calendar, self.now, &self.free) {
            loop {
                let opening =
                    Opening { room: &self.stairs.room, length, unstarted: &self.unstarted };
                let short_job =
                    || self.stairs.short_job(self.workload, opening).filter(|_| P::BACKFILLS);
                let Some(pick) = self.picker.pick(opening).or_else(short_job) else { break };
                pick.take_from(&mut self.stairs.room, self.workload);
                self.start(pick);
            }
        }
    }

    #[inline]
    fn start(&mut self, pick: Pick) {
        debug_assert!(self.workload.demand(pick.rank).fits(&self.free));
        pick.take_from(&mut self.free, self.workload);
        self.record(pick, self.now);
        let steps_booked = self.calendar.book(self.workload, pick, self.now);
        self.stairs.earn_look_ahead(steps_booked);
        if self.unstarted[pick.rank as usize] == 0 {
            self.stairs.withdraw(&self.calendar, self.workload.item(pick.rank).duration, pick.rank);
        }
    }

    #[inline]
    fn record(&mut self, pick: Pick, time: Time) {
        let (item, unstarted) =
            (self.workload.item(pick.rank), &mut self.unstarted[pick.rank as usize]);
        debug_assert!((1..=*unstarted).contains(&pick.copies) && time >= self.now);
        let first_of_item = self.workload.instance.job_range(item.group).start as u32;
        let first_job = first_of_item + (item.count - *unstarted);
        *unstarted -= pick.copies;
        if *unstarted == 0 {
            self.items_left -= 1;
            self.waits.started(pick.rank);
        }
        self.attempt.launches.push(Launch { time, first_job, copies: pick.copies });
        self.attempt.makespan = self.attempt.makespan.max(time + item.duration);
        self.running.push(time + item.duration, pick);
    }

    #[inline]
    fn next_event(&self) -> Option<Time> {
        let end_or_release = earlier_of(self.running.next_end(), self.releases.next_time());
        earlier_of(end_or_release, self.calendar.next_change())
    }

    /// Moves on to the next moment at which jobs may start, and says whether there is one.
    fn advance(&mut self) -> bool {
        let Some(mut next) = self.next_event() else { return false };
        let mut wait_until = Time(u64::MAX);
        loop {
            self.now = next;
            while let Some(jobs) = self.running.pop_ending(self.now) {
                self.end(jobs);
                let duration = self.workload.item(jobs.rank).duration;
                let wait = if self.is_patient { duration.0 / PATIENCE_DIVISOR } else { 0 };
                wait_until = wait_until.min(self.now + Time(wait));
            }
            if let Some(jobs) = self.running.next_to_end() {
                prefetch(self.workload.item(jobs.rank));
            }
            while let Some(rank) = self.releases.pop_released(self.now) {
                self.offer(rank);
                wait_until = self.now;
            }
            if self.calendar.enter_step_at(self.now, &mut self.free) {
                return true;
            }
            match self.next_event() {
                Some(time) if time <= wait_until => next = time,
                _ => return true,
            }
        }
    }

    #[inline]
    fn end(&mut self, jobs: Pick) {
        if self.is_booked(jobs) {
            jobs.give_back(&mut self.free, self.workload);
            self.picker.ended(jobs, self.now);
        }
        for &later in self.waits.ended(jobs) {
            if self.waits.lift(later) {
                self.unblock(later);
            }
        }
    }

    fn finish(mut self) -> Attempt {
        let instance = self.workload.instance;
        if may_have_dues(instance) {
            // An item may stand for several groups, and the jobs that it has left are its last.
            let left = self.workload.items.iter().zip(&self.unstarted).filter(|item| *item.1 > 0);
            let groups = left.flat_map(|(item, &unstarted)| {
                let end = instance.job_range(item.group).start as u32 + item.count;
                let [first, last] =
                    [end - unstarted, end - 1].map(|job| instance.group_of(JobId(job)));
                (first.0..=last.0).map(GroupId)
            });
            self.attempt.list_late(instance, groups);
        }
        // Only a pool that closes keeps a job from starting, and that job is then listed.
        assert!(self.items_left == 0 || !self.attempt.late.is_empty(), "a sweep left out a job");
        self.attempt
    }
}
