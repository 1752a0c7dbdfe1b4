//! The room that lies ahead, where capacity changes or fixed jobs make it vary.
//!
//! Running jobs only ever give room back, so a job fits for its whole run if it fits now and at
//! the start of each step that it reaches. The least room up to each step forms a staircase, and
//! each stair is an opening: a room, and a length that no job started in it may exceed.

use std::collections::BTreeSet;

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Constraint, JobId, Time};

use super::picker::{Opening, Pick};
use super::workload::{Rank, Workload};

/// Past this many stairs, the further ones merge into the last.
const MAX_STAIRS: usize = 6;
/// How many steps a moment may look ahead on average. This keeps one very long job that waits
/// from making every moment slow.
const STEPS_PER_MOMENT: usize = 128;
/// How many of the longest jobs within an opening's length are tried for it.
const SHORT_JOBS_TRIED: usize = 24;
/// At most moments the room is too small for an average job. Then the tries, times the items of
/// the workload, are at most this.
const TIGHT_ROOM_BUDGET: usize = 3_000_000;

pub(super) struct Calendar {
    resources: usize,
    starts: Vec<Time>,
    /// For each step, the capacity less what fixed jobs hold.
    levels: Vec<Amount>,
    /// For each step, its level less the started jobs that run when it begins.
    rooms: Vec<Amount>,
    step: usize,
    /// The last step that has less of some resource than the one before.
    last_drop: usize,
    look_ahead_credit: usize,
    /// The waiting items by duration, while a drop lies ahead.
    waiting: BTreeSet<(Time, Rank)>,
    /// Whether room may yet be reserved, which makes new drops.
    takes_reservations: bool,
    mean_demand: Vec<Amount>,
}

/// The openings of one moment, shortest first.
#[derive(Default)]
pub(super) struct Stairs {
    /// The step at which each opening ends; past the last step if it does not.
    ends: Vec<usize>,
    pub room: Vec<Amount>,
}

impl Calendar {
    pub(super) fn new(workload: &Workload<'_>, takes_reservations: bool) -> Self {
        let (starts, levels) = availability(workload);
        let resources = workload.instance.resource_count();
        let level = |step: usize| &levels[step * resources..][..resources];
        let drops =
            |&step: &usize| level(step).iter().zip(level(step - 1)).any(|(new, old)| new < old);
        let last_drop = (1..starts.len()).rfind(drops).unwrap_or(0);
        let rooms = levels.clone();
        Self {
            resources,
            starts,
            levels,
            rooms,
            step: 0,
            last_drop,
            look_ahead_credit: 0,
            waiting: BTreeSet::new(),
            takes_reservations,
            mean_demand: if last_drop > 0 || takes_reservations {
                workload.mean_demand()
            } else {
                Vec::new()
            },
        }
    }

    #[inline]
    pub(super) fn available(&self) -> &[Amount] {
        &self.levels[self.step * self.resources..][..self.resources]
    }

    #[inline]
    pub(super) fn step_start(&self) -> Time {
        self.starts[self.step]
    }

    #[inline]
    pub(super) fn next_change(&self) -> Option<Time> {
        self.starts.get(self.step + 1).copied()
    }

    #[inline]
    pub(super) fn has_drop_ahead(&self) -> bool {
        self.step < self.last_drop
    }

    /// If a step begins `now`, enters it and sets `free` to its room.
    #[inline]
    pub(super) fn change_at(&mut self, now: Time, free: &mut [Amount]) -> bool {
        let changes = self.next_change() == Some(now);
        if changes {
            self.step += 1;
            free.copy_from_slice(self.room(self.step));
        }
        changes
    }

    #[inline]
    pub(super) fn offer(&mut self, duration: Time, rank: Rank) {
        if self.has_drop_ahead() || self.takes_reservations {
            self.waiting.insert((duration, rank));
        }
    }

    /// Takes the room of jobs that start `now` from the steps that they reach.
    #[inline]
    pub(super) fn book(
        &mut self,
        workload: &Workload<'_>,
        pick: Pick,
        now: Time,
        last_of_item: bool,
    ) {
        let duration = workload.item(pick.rank).duration;
        if last_of_item && (self.has_drop_ahead() || self.takes_reservations) {
            self.waiting.remove(&(duration, pick.rank));
        }
        for step in (self.step + 1..self.starts.len())
            .take_while(|&step| self.starts[step] < now + duration)
        {
            pick.take_from(&mut self.rooms[step * self.resources..], workload);
            self.look_ahead_credit += 1;
        }
    }

    /// The longest that a waiting job runs.
    pub(super) fn longest_waiting(&self) -> Time {
        self.waiting.last().map_or(Time::ZERO, |longest| longest.0)
    }

    /// Takes room for `job` at the first time that has it, if any does, and returns that time.
    /// `running` are the jobs that were booked, in order of their ends.
    pub(super) fn reserve(
        &mut self,
        workload: &Workload<'_>,
        job: Pick,
        now: Time,
        free: &mut [Amount],
        running: &[(Time, Pick)],
    ) -> Option<Time> {
        let (duration, demand) = (workload.item(job.rank).duration, workload.demand(job.rank));
        let (mut room, mut step, mut ends) = (free.to_vec(), self.step, running.iter().peekable());
        let mut start = demand.fits(&room).then_some(now);
        loop {
            let change = self.starts.get(step + 1).copied();
            let next = change.into_iter().chain(ends.peek().map(|end| end.0)).min();
            let Some(time) = next.filter(|&time| start.is_none_or(|start| time < start + duration))
            else {
                break;
            };
            while let Some((_, jobs)) = ends.next_if(|end| end.0 == time) {
                jobs.give_back(&mut room, workload);
            }
            if change == Some(time) {
                step += 1;
                room.copy_from_slice(self.room(step));
            }
            start = demand.fits(&room).then(|| start.unwrap_or(time));
        }
        let [first, end] =
            [start?, start? + duration].map(|time| self.split(workload, time, running));
        for step in first..end {
            job.take_from(&mut self.levels[step * self.resources..], workload);
            job.take_from(&mut self.rooms[step * self.resources..], workload);
        }
        self.last_drop = self.last_drop.max(first);
        if start == Some(now) {
            self.step = first;
            job.take_from(free, workload);
        }
        start
    }

    /// The step that begins at `time`, which is made if there is none.
    fn split(&mut self, workload: &Workload<'_>, time: Time, running: &[(Time, Pick)]) -> usize {
        let step = self.starts.partition_point(|&start| start < time);
        let is_new = self.starts.get(step) != Some(&time);
        if is_new || step == self.step {
            let (from, at) = ((step - usize::from(is_new)) * self.resources, step * self.resources);
            let level = self.levels[from..][..self.resources].to_vec();
            let mut room = level.clone();
            running
                .iter()
                .filter(|end| end.0 > time)
                .for_each(|(_, jobs)| jobs.take_from(&mut room, workload));
            let replaced = if is_new { at..at } else { at..at + self.resources };
            self.levels.splice(replaced.clone(), level);
            self.rooms.splice(replaced, room);
        }
        if is_new {
            self.starts.insert(step, time);
            self.last_drop += usize::from(self.last_drop >= step);
        }
        step
    }

    /// Finds the openings that waiting jobs could use.
    pub(super) fn survey(&mut self, now: Time, free: &[Amount], stairs: &mut Stairs) {
        stairs.ends.clear();
        let Some(&(longest, _)) = self.waiting.last() else { return };
        let ahead = &self.starts[self.step + 1..=self.last_drop];
        let reached = ahead.partition_point(|&start| start < now + longest);
        self.look_ahead_credit += STEPS_PER_MOMENT;
        let seen = if reached <= self.look_ahead_credit { reached } else { STEPS_PER_MOMENT / 2 };
        self.look_ahead_credit -= seen;

        free.clone_into(&mut stairs.room);
        for step in self.step + 1..=self.step + seen {
            if lower(&mut stairs.room, self.room(step)) && stairs.ends.len() + 1 < MAX_STAIRS {
                stairs.ends.push(step);
            }
        }
        stairs.ends.push(if seen == reached { self.starts.len() } else { self.step + seen + 1 });
    }

    /// Sets `stairs.room` to that of the longest opening not yet used, and returns its length.
    pub(super) fn open_next(
        &self,
        now: Time,
        free: &[Amount],
        stairs: &mut Stairs,
    ) -> Option<Time> {
        let end = stairs.ends.pop()?;
        let reach = now + self.waiting.last()?.0;
        free.clone_into(&mut stairs.room);
        for step in (self.step + 1..end.min(self.last_drop + 1))
            .take_while(|&step| self.starts[step] < reach)
        {
            lower(&mut stairs.room, self.room(step));
        }
        Some(self.starts.get(end).map_or(MAX_TIME, |&end| end - now))
    }

    /// A job for an opening that is too short for the jobs that a picker has in view.
    pub(super) fn short_job(&self, workload: &Workload<'_>, opening: Opening<'_>) -> Option<Pick> {
        if opening.length >= self.waiting.last()?.0 {
            return None;
        }
        let within = self.waiting.range(..=(opening.length, Rank::MAX)).rev();
        let is_roomy = self.mean_demand.iter().zip(opening.room).all(|(mean, room)| mean <= room);
        let (_, rank) = *within
            .take(if is_roomy {
                SHORT_JOBS_TRIED
            } else {
                (TIGHT_ROOM_BUDGET / workload.items.len()).clamp(2, SHORT_JOBS_TRIED)
            })
            .find(|&&(_, rank)| workload.demand(rank).fits(opening.room))?;
        Some(Pick { rank, copies: opening.copies(rank, workload.demand(rank)).div_ceil(4) })
    }

    #[inline]
    fn room(&self, step: usize) -> &[Amount] {
        &self.rooms[step * self.resources..][..self.resources]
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

/// The steps of the capacity less the fixed and placed jobs: their starts, and their levels end to end.
fn availability(workload: &Workload<'_>) -> (Vec<Time>, Vec<Amount>) {
    let instance = workload.instance;
    let mut events: Vec<_> =
        instance.capacity().steps().map(|(time, _)| (time, false, None)).collect();
    let fixed = instance.groups().take_while(|_| instance.has(Constraint::FixedStart));
    let fixed = fixed.filter_map(|group| {
        Some((instance.fixed_start(group)?, group, instance.count(group) as u64))
    });
    let placed = workload
        .placed
        .iter()
        .map(|start| (start.time, instance.group_of(JobId(start.first_job)), start.copies.into()));
    for (start, group, copies) in fixed.chain(placed).filter(|held| instance.occupies(held.1)) {
        let jobs = Some((group, copies));
        events.extend([(start, true, jobs), (start + instance.duration(group), false, jobs)]);
    }
    events.sort_unstable();

    let (mut starts, mut levels) = (Vec::new(), Vec::new());
    let mut held = vec![0; instance.resource_count()];
    for moment in events.chunk_by(|a, b| a.0 == b.0) {
        for &(_, begins, jobs) in moment {
            let Some((group, copies)) = jobs else { continue };
            for (resource, amount) in instance.demand(group).iter() {
                let (held, amount) = (&mut held[resource.index()], amount.0 * copies);
                *held = if begins { *held + amount } else { *held - amount };
            }
        }
        starts.push(moment[0].0);
        levels.extend(
            instance
                .capacity()
                .at(moment[0].0)
                .iter()
                .zip(&held)
                .map(|(all, held)| Amount(all.0 - held)),
        );
    }
    (starts, levels)
}
