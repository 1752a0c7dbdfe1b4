//! The clock: moves from one event to the next, and lets a [`Picker`] fill the room that is free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, GroupId, Time};
use vs_pick::RankQueue;

use super::calendar::{Calendar, Stairs};
use super::picker::{Moment, Opening, Pick, Picker};
use super::waits::Waits;
use super::workload::{Rank, Workload};

/// Each reservation makes every look ahead longer.
const MAX_RESERVATIONS: usize = 64;
/// Asking whether to stop reads the clock, which costs as much as a moment.
const MOMENTS_A_POLL: u32 = 64;

/// Jobs with consecutive ids that start together.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub time: Time,
    pub first_job: u32,
    pub copies: u32,
}

/// The start of every job of a workload.
#[derive(Default)]
pub(super) struct Draft {
    pub starts: Vec<Start>,
    pub makespan: Time,
}

/// A job that a sweep could not start: its fixed time had passed, or its room had gone for good.
/// A sweep that was told to stop names any.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stuck(pub GroupId);

/// Jobs of one item that end together, packed so that the heap compares one number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Running(u128);

impl Running {
    fn new(end: Time, pick: Pick) -> Self {
        Self(u128::from(end.0) << 64 | u128::from(pick.rank) << 32 | u128::from(pick.copies))
    }

    fn end(self) -> Time {
        Time((self.0 >> 64) as u64)
    }

    fn pick(self) -> Pick {
        Pick { rank: (self.0 >> 32) as Rank, copies: self.0 as u32 }
    }
}

struct Sweep<'a, P> {
    workload: &'a Workload<'a>,
    picker: P,
    calendar: Calendar,
    stairs: Stairs,
    /// A moment is put off to the next one if that is within `duration >> patience` of the job that ended.
    patience: u32,
    now: Time,
    free: Vec<Amount>,
    unstarted: Vec<u32>,
    items_left: usize,
    running: BinaryHeap<Reverse<Running>>,
    /// Items that wait only for their release time.
    due: BinaryHeap<Reverse<(Time, Rank)>>,
    /// Those that did so from the start, the latest first, which is far quicker than a large heap.
    due_at_first: Vec<(Time, Rank)>,
    /// Jobs above this size never reach the picker: room is reserved for each once it is ready.
    reserved_above: f32,
    large: RankQueue<Rank>,
    /// The starts of the reservations that lie ahead.
    reserved: Vec<Time>,
    waits: Waits<'a>,
    draft: Draft,
}

pub(super) fn sweep(
    workload: &Workload<'_>,
    picker: impl Picker,
    patience: u32,
    reserved_above: Option<f32>,
) -> Result<Draft, Stuck> {
    let calendar = Calendar::new(workload, reserved_above.is_some());
    let mut sweep = Sweep {
        workload,
        picker,
        patience,
        now: Time::ZERO,
        free: calendar.available().to_vec(),
        calendar,
        stairs: Stairs::default(),
        unstarted: workload.items.iter().map(|item| item.count).collect(),
        items_left: workload.items.len(),
        running: BinaryHeap::new(),
        due: BinaryHeap::new(),
        due_at_first: Vec::new(),
        reserved_above: reserved_above.unwrap_or(f32::INFINITY),
        large: RankQueue::default(),
        reserved: Vec::new(),
        waits: Waits::new(workload),
        draft: Draft { starts: Vec::with_capacity(workload.items.len()), makespan: Time::ZERO },
    };
    for rank in 0..workload.items.len() as Rank {
        if sweep.waits.is_free(rank) {
            sweep.unblock(rank)?;
        }
    }
    sweep.due_at_first.extend(sweep.due.drain().map(|due| due.0));
    radsort::sort_by_key(&mut sweep.due_at_first, |due| (!due.0.0, !due.1));
    let mut until_poll = 0;
    loop {
        if until_poll == 0 && (workload.must_stop)() {
            return Err(Stuck(GroupId(0)));
        }
        until_poll = (until_poll + 1) % MOMENTS_A_POLL;
        sweep.reserve()?;
        sweep.fill();
        if sweep.items_left == 0 {
            return Ok(sweep.draft);
        }
        sweep.advance()?;
    }
}

impl<P: Picker> Sweep<'_, P> {
    /// Takes an item whose predecessors have all ended.
    #[inline]
    fn unblock(&mut self, rank: Rank) -> Result<(), Stuck> {
        let (instance, item) = (self.workload.instance, self.workload.item(rank));
        let fixed_start = instance.fixed_start(item.group);
        let earliest = fixed_start.unwrap_or(instance.release(item.group));
        if fixed_start.is_some_and(|start| start < self.now) {
            return Err(Stuck(item.group));
        } else if fixed_start.is_some() || item.size == 0.0 {
            self.record(Pick { rank, copies: item.count }, earliest.max(self.now));
        } else if earliest > self.now {
            self.due.push(Reverse((earliest, rank)));
        } else {
            self.offer(rank);
        }
        Ok(())
    }

    #[inline]
    fn offer(&mut self, rank: Rank) {
        if self.workload.item(rank).size > self.reserved_above {
            return self.large.push(rank);
        }
        self.picker.offer(rank);
        self.calendar.offer(self.workload.item(rank).duration, rank);
    }

    /// Reserves room for large jobs, as far ahead as a small job that starts now could reach.
    #[inline]
    fn reserve(&mut self) -> Result<(), Stuck> {
        if self.large.peek().is_none() {
            return Ok(());
        }
        self.reserved.retain(|&start| start > self.now);
        let (reach, mut running) = (self.now + self.calendar.longest_waiting(), None);
        while let Some(rank) = self.large.peek()
            && self.reserved.len() < MAX_RESERVATIONS
            && self.reserved.iter().all(|&start| start <= reach)
        {
            let running = running.get_or_insert_with(|| {
                let jobs = self.running.iter().map(|running| (running.0.end(), running.0.pick()));
                let mut booked: Vec<_> = jobs.filter(|jobs| self.is_booked(jobs.1)).collect();
                booked.sort_unstable_by_key(|jobs| jobs.0);
                booked
            });
            let job = Pick { rank, copies: 1 };
            let start =
                self.calendar.reserve(self.workload, job, self.now, &mut self.free, running);
            let start = start.ok_or(Stuck(self.workload.item(rank).group))?;
            self.record(job, start);
            self.reserved.extend((start > self.now).then_some(start));
            if self.unstarted[rank as usize] == 0 {
                self.large.pop();
            }
        }
        Ok(())
    }

    /// Whether the jobs took their room from what was free, and not from the calendar's levels.
    #[inline]
    fn is_booked(&self, jobs: Pick) -> bool {
        let item = self.workload.item(jobs.rank);
        item.size > 0.0
            && item.size <= self.reserved_above
            && self.workload.instance.fixed_start(item.group).is_none()
    }

    fn fill(&mut self) {
        self.picker.advance(Moment {
            now: self.now,
            available: self.calendar.available(),
            available_changed: self.calendar.step_start() == self.now,
            is_idle: self.running.is_empty(),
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
        self.calendar.survey(self.now, &self.free, &mut self.stairs);
        while let Some(length) = self.calendar.open_next(self.now, &self.free, &mut self.stairs) {
            loop {
                let opening =
                    Opening { room: &self.stairs.room, length, unstarted: &self.unstarted };
                let short_job =
                    || self.calendar.short_job(self.workload, opening).filter(|_| P::BACKFILLS);
                let Some(pick) = self.picker.pick(opening).or_else(short_job) else { break };
                pick.take_from(&mut self.stairs.room, self.workload);
                self.start(pick);
            }
        }
    }

    #[inline]
    fn start(&mut self, pick: Pick) {
        pick.take_from(&mut self.free, self.workload);
        self.record(pick, self.now);
        self.calendar.book(self.workload, pick, self.now, self.unstarted[pick.rank as usize] == 0);
    }

    #[inline]
    fn record(&mut self, pick: Pick, time: Time) {
        let (item, unstarted) =
            (self.workload.item(pick.rank), &mut self.unstarted[pick.rank as usize]);
        let first_job =
            self.workload.instance.job_range(item.group).start as u32 + (item.count - *unstarted);
        *unstarted -= pick.copies;
        if *unstarted == 0 {
            self.items_left -= 1;
            self.waits.started(pick.rank);
        }
        self.draft.starts.push(Start { time, first_job, copies: pick.copies });
        self.draft.makespan = self.draft.makespan.max(time + item.duration);
        self.running.push(Reverse(Running::new(time + item.duration, pick)));
    }

    #[inline]
    fn next_event(&self) -> Option<Time> {
        const NEVER: Time = Time(u64::MAX);
        let end = self.running.peek().map_or(NEVER, |running| running.0.end());
        let due = self
            .due
            .peek()
            .map_or(NEVER, |due| due.0.0)
            .min(self.due_at_first.last().map_or(NEVER, |due| due.0));
        Some(end.min(due).min(self.calendar.next_change().unwrap_or(NEVER)))
            .filter(|&time| time != NEVER)
    }

    /// Moves on to the next moment at which jobs may start.
    fn advance(&mut self) -> Result<(), Stuck> {
        let Some(mut next) = self.next_event() else {
            let rank = self.unstarted.iter().position(|&jobs| jobs > 0).unwrap_or(0);
            return Err(Stuck(self.workload.items[rank].group));
        };
        let mut wait_until = Time(u64::MAX);
        loop {
            self.now = next;
            while let Some(&Reverse(running)) = self.running.peek()
                && running.end() == self.now
            {
                self.running.pop();
                let duration = self.finish(running.pick())?;
                wait_until = wait_until.min(self.now + Time(duration.0 >> self.patience));
            }
            while let Some(&Reverse((time, rank))) = self.due.peek()
                && time == self.now
            {
                self.due.pop();
                self.offer(rank);
                wait_until = self.now;
            }
            while let Some((_, rank)) = self.due_at_first.pop_if(|due| due.0 == self.now) {
                self.offer(rank);
                wait_until = self.now;
            }
            if self.calendar.change_at(self.now, &mut self.free) {
                return Ok(());
            }
            match self.next_event() {
                Some(time) if time <= wait_until => next = time,
                _ => return Ok(()),
            }
        }
    }

    /// Returns how long the jobs ran.
    #[inline]
    fn finish(&mut self, pick: Pick) -> Result<Time, Stuck> {
        if self.is_booked(pick) {
            pick.give_back(&mut self.free, self.workload);
            self.picker.ended(pick, self.now);
        }
        for &later in self.waits.ended(pick) {
            if self.waits.lift(later) {
                self.unblock(later)?;
            }
        }
        Ok(self.workload.item(pick.rank).duration)
    }
}
