//! The room that lies ahead, where the capacity changes or jobs hold room in advance.
//!
//! Time is cut into *steps*. A step's *level* is the capacity less what fixed, placed and reserved
//! jobs hold. Its *room* is that level less the *booked* jobs, those that a picker started, which
//! still run when the step begins. Within a step, booked jobs only ever give room back. So a job
//! fits for its whole run if it fits now, and at the start of each step that it reaches.

use vs_core::{Amount, Constraint, Time};

use super::events::earlier_of;
use super::picker::Pick;
use super::workload::Workload;
use crate::leftover::{Holding, for_each_level};

pub(super) struct Calendar {
    resources: usize,
    /// When each step begins. The first is zero.
    starts: Vec<Time>,
    /// The level and the room of each step, one vector after another.
    levels: Vec<Amount>,
    rooms: Vec<Amount>,
    /// The step that the clock is in.
    step: usize,
    /// The last step that has less of some resource than the one before.
    last_drop: usize,
}

impl Calendar {
    pub(super) fn new(workload: &Workload<'_>) -> Self {
        let instance = workload.instance;
        let fixed = instance.groups().take_while(|_| instance.has(Constraint::FixedStart));
        let fixed = fixed.filter_map(|group| {
            let (start, copies) = (instance.fixed_start(group)?, instance.count(group) as u64);
            Some(Holding { group, copies, start })
        });
        let (mut starts, mut levels, mut last_drop) = (Vec::new(), Vec::new(), 0);
        for_each_level(instance, fixed.chain(workload.placed.iter().copied()), |time, level| {
            let before: &[Amount] = &levels[levels.len().saturating_sub(level.len())..];
            if level.iter().zip(before).any(|(new, old)| new < old) {
                last_drop = starts.len();
            }
            starts.push(time);
            levels.extend_from_slice(level);
        });
        let (resources, rooms) = (instance.resource_count(), levels.clone());
        Self { resources, starts, levels, rooms, step: 0, last_drop }
    }

    /// The level of the present step.
    #[inline]
    pub(super) fn level(&self) -> &[Amount] {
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

    /// When each step ahead begins, up to the last drop. Later steps only add room.
    #[inline]
    pub(super) fn starts_ahead(&self) -> &[Time] {
        &self.starts[self.step + 1..=self.last_drop.max(self.step)]
    }

    /// The room of a step of [`Self::starts_ahead`].
    #[inline]
    pub(super) fn room_ahead(&self, ahead: usize) -> &[Amount] {
        self.room(self.step + 1 + ahead)
    }

    /// If a step begins `now`, enters it and sets `free` to its room.
    #[inline]
    pub(super) fn enter_step_at(&mut self, now: Time, free: &mut [Amount]) -> bool {
        let begins = self.next_change() == Some(now);
        if begins {
            self.step += 1;
            free.copy_from_slice(self.room(self.step));
        }
        begins
    }

    /// Takes the room of jobs that start `now` from the steps that they reach, and counts those.
    #[inline]
    pub(super) fn book(&mut self, workload: &Workload<'_>, jobs: Pick, now: Time) -> usize {
        let end = now + workload.item(jobs.rank).duration;
        let mut step = self.step + 1;
        while self.starts.get(step).is_some_and(|&start| start < end) {
            jobs.take_from(&mut self.rooms[step * self.resources..], workload);
            step += 1;
        }
        step - self.step - 1
    }

    /// Takes room for `job` at the first time that has it, if any does, and returns that time.
    /// `booked` are the booked jobs that run now, in order of their ends.
    pub(super) fn reserve(
        &mut self,
        workload: &Workload<'_>,
        job: Pick,
        now: Time,
        free: &mut [Amount],
        booked: &[(Time, Pick)],
    ) -> Option<Time> {
        let start = self.first_fit(workload, job, now, free, booked)?;
        let end = start + workload.item(job.rank).duration;
        let [first, after_last] = [start, end].map(|time| self.split(workload, time, booked));
        for step in first..after_last {
            job.take_from(&mut self.levels[step * self.resources..], workload);
            job.take_from(&mut self.rooms[step * self.resources..], workload);
        }
        self.last_drop = self.last_drop.max(first);
        if start == now {
            self.step = first;
            job.take_from(free, workload);
        }
        Some(start)
    }

    /// Walks through the ends of booked jobs and the steps, until `job` has fitted for long enough.
    fn first_fit(
        &self,
        workload: &Workload<'_>,
        job: Pick,
        now: Time,
        free: &[Amount],
        booked: &[(Time, Pick)],
    ) -> Option<Time> {
        let (duration, demand) = (workload.item(job.rank).duration, workload.demand(job.rank));
        let (mut room, mut step, mut ends) = (free.to_vec(), self.step, booked.iter().peekable());
        let mut fits_since = demand.fits(&room).then_some(now);
        loop {
            let change = self.starts.get(step + 1).copied();
            let next = earlier_of(change, ends.peek().map(|end| end.0));
            let matters = |&time: &Time| fits_since.is_none_or(|start| time < start + duration);
            let Some(time) = next.filter(matters) else { return fits_since };
            while let Some((_, jobs)) = ends.next_if(|end| end.0 == time) {
                jobs.give_back(&mut room, workload);
            }
            if change == Some(time) {
                step += 1;
                room.copy_from_slice(self.room(step));
            }
            fits_since = demand.fits(&room).then(|| fits_since.unwrap_or(time));
        }
    }

    /// The step that begins at `time`, which is made if there is none.
    fn split(&mut self, workload: &Workload<'_>, time: Time, booked: &[(Time, Pick)]) -> usize {
        let step = self.starts.partition_point(|&start| start < time);
        let is_new = self.starts.get(step) != Some(&time);
        // The room of the present step is not kept up to date, since `free` stands for it.
        if is_new || step == self.step {
            let (from, at) = ((step - usize::from(is_new)) * self.resources, step * self.resources);
            let level = self.levels[from..][..self.resources].to_vec();
            let mut room = level.clone();
            for (_, jobs) in booked.iter().filter(|&&(end, _)| end > time) {
                jobs.take_from(&mut room, workload);
            }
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

    #[inline]
    fn room(&self, step: usize) -> &[Amount] {
        &self.rooms[step * self.resources..][..self.resources]
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Instance, Job, Resource, ResourceId};

    use super::super::workload::Ranking;
    use super::*;

    const TICKS: usize = 400;

    /// The naive twin is the room at every tick.
    #[test]
    fn agrees_with_the_room_at_every_tick() {
        let mut rng = Pcg64::new(1, 0);
        for _ in 0..300 {
            let mut builder = Instance::builder([Resource::new("a", Amount(9))]);
            for time in [5, 11, 12, 20, 33] {
                let level = if time == 33 { 9 } else { rng.random_range(0..10) };
                builder.change_capacity(Time(time), ResourceId(0), Amount(level));
            }
            // Distinct durations keep the jobs from merging into one item.
            for duration in (1..=8).cycle().take(30) {
                builder.add(Job::new(Time(duration), &[Amount(rng.random_range(1..6))]));
            }
            let instance = builder.build().unwrap();
            let workload = Workload::new(&instance, Ranking::Input);
            let mut calendar = Calendar::new(&workload);
            let mut ticks: Vec<u64> =
                (0..TICKS as u64).map(|tick| instance.capacity().at(Time(tick))[0].0).collect();
            let (mut free, mut booked) = (calendar.level().to_vec(), Vec::<(Time, Pick)>::new());

            for rank in 0..30 {
                let (now, job) = (Time(rank.into()), Pick { rank, copies: 1 });
                while let Some(&(_, jobs)) = booked.first().filter(|first| first.0 == now) {
                    jobs.give_back(&mut free, &workload);
                    booked.remove(0);
                }
                calendar.enter_step_at(now, &mut free);
                assert_eq!(free[0].0, ticks[rank as usize]);
                for (ahead, start) in calendar.starts_ahead().iter().enumerate() {
                    assert_eq!(calendar.room_ahead(ahead)[0].0, ticks[start.0 as usize]);
                }

                let duration = workload.item(rank).duration;
                let amount = workload.demand(rank).amounts()[0].0;
                let run = |start: usize| start..start + duration.0 as usize;
                let fits = |&start: &usize| ticks[run(start)].iter().all(|&room| room >= amount);
                let first = (rank as usize..).find(fits).unwrap();
                if first == rank as usize && rng.random_bool(0.6) {
                    job.take_from(&mut free, &workload);
                    calendar.book(&workload, job, now);
                    booked.push((now + duration, job));
                    booked.sort_by_key(|&(end, _)| end);
                } else {
                    let start = calendar.reserve(&workload, job, now, &mut free, &booked);
                    assert_eq!(start, Some(Time(first as u64)));
                }
                ticks[run(first)].iter_mut().for_each(|room| *room -= amount);
            }
        }
    }
}
