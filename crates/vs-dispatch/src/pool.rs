//! The room: the capacity, what runs in it, and the moments ahead at which room must be left.
//!
//! Such a moment is a *checkpoint*: a planned change of capacity, a fixed start, or the time for
//! which a large job has been promised room. A job may start if it is expected to end before a
//! checkpoint, or fits beside what is booked for it. If 8 cores drop to 4 at time 10, and 3 are
//! booked by a job that runs until 20, then a job of 2 cores may start only if it ends by 10.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Instance, JobId, Time};

use crate::jobs::{Demand, Jobs};

/// `time + length`, up to the latest time that there is.
pub(crate) fn later_by(time: Time, length: Time) -> Time {
    Time(time.0.saturating_add(length.0)).min(MAX_TIME)
}

/// A job that runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunningJob {
    pub job: JobId,
    pub start: Time,
    /// When it was expected to end, at its start.
    pub end: Time,
    /// It is booked at the planned checkpoints before this.
    booked_until: Time,
    role: Role,
}

/// What a run means to the job that has been promised room.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    /// It ran when the promise was made, and the promised job needs its room.
    Awaited,
    /// It started later, and should end in time.
    Meanwhile,
    /// It runs beside the promised job, and is booked at the checkpoint.
    Beside,
}

#[derive(Clone, Debug)]
struct Promise {
    job: JobId,
    /// The job is booked here, with the runs beside it.
    checkpoint: Checkpoint,
    /// How many awaited runs are left.
    awaited: usize,
}

impl Promise {
    /// Whether the promised time is still to come, so that short jobs may use the room until then.
    /// It is not once that time has passed or the awaited runs have ended, so that wrong estimates
    /// cannot put the job off for ever.
    #[inline]
    fn is_ahead(&self, now: Time) -> bool {
        self.awaited > 0 && now <= self.checkpoint.time
    }

    #[inline]
    fn role_of(&self, start: Time, end: Time) -> Role {
        if self.is_ahead(start) && end <= self.checkpoint.time {
            Role::Meanwhile
        } else {
            Role::Beside
        }
    }
}

#[derive(Clone, Debug)]
struct Checkpoint {
    time: Time,
    /// The capacity from then on, if it changes then.
    change: Option<Vec<Amount>>,
    /// The capacity less what is booked, which an overload takes below zero.
    room: Vec<i128>,
}

impl Checkpoint {
    fn new(time: Time, capacity: &[Amount]) -> Self {
        Self { time, change: None, room: capacity.iter().map(|all| all.0.into()).collect() }
    }

    #[inline]
    fn has_room_for(&self, demand: Demand<'_>) -> bool {
        demand.iter().all(|(resource, amount)| i128::from(amount.0) <= self.room[resource.index()])
    }

    /// Books `demand`, or with a `sign` of −1 gives it back.
    fn book(&mut self, demand: Demand<'_>, sign: i128) {
        for (resource, amount) in demand.iter() {
            self.room[resource.index()] -= sign * i128::from(amount.0);
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub capacity: Vec<Amount>,
    /// The highest capacity so far or planned.
    pub peak: Vec<Amount>,
    /// The capacity to judge work by, above zero: its mean, where it is planned to change.
    pub usual: Vec<f64>,
    pub load: Vec<Amount>,
    /// The capacity less the load, or zero.
    pub free: Vec<Amount>,
    pub runs: Vec<RunningJob>,
    /// Changes of capacity and fixed starts, the next one first.
    planned: VecDeque<Checkpoint>,
    /// The jobs that are booked ahead for a fixed start, each with its start and end.
    fixed: FxHashMap<JobId, (Time, Time)>,
    promise: Option<Promise>,
    /// Whether a checkpoint or the capacity has gained room since this was last cleared.
    pub has_gained_room: bool,
}

impl Pool {
    pub(crate) fn new(capacity: &[Amount]) -> Self {
        Self {
            capacity: capacity.to_vec(),
            peak: capacity.to_vec(),
            usual: capacity.iter().map(|all| all.0.max(1) as f64).collect(),
            load: vec![Amount::ZERO; capacity.len()],
            free: capacity.to_vec(),
            runs: Vec::new(),
            planned: VecDeque::new(),
            fixed: FxHashMap::default(),
            promise: None,
            has_gained_room: false,
        }
    }

    /// The pool of `instance`, with a checkpoint at each change of capacity and each fixed start.
    pub(crate) fn of(instance: &Instance) -> Self {
        let capacity = instance.capacity();
        let mut pool = Self::new(capacity.at(Time::ZERO));
        pool.peak = capacity.peak().to_vec();
        let span = instance.volume_bound().value().max(Time(1));
        let mean = |resource| (capacity.supply(resource, span) as f64 / span.0 as f64).max(1.0);
        pool.usual = instance.resources().map(mean).collect();

        let changes = capacity.steps().skip(1).map(|(time, _)| (time, true));
        let fixed = instance.groups().filter_map(|group| instance.fixed_start(group));
        let mut times: Vec<_> = changes.chain(fixed.map(|time| (time, false))).collect();
        times.sort_by_key(|&(time, _)| time);
        times.dedup_by_key(|&mut (time, _)| time);
        for (time, is_change) in times {
            let change = is_change.then(|| capacity.at(time).to_vec());
            pool.planned
                .push_back(Checkpoint { change, ..Checkpoint::new(time, capacity.at(time)) });
        }
        pool
    }

    pub(crate) fn next_checkpoint(&self) -> Option<Time> {
        self.planned.front().map(|checkpoint| checkpoint.time)
    }

    /// Passes the planned checkpoints up to `now`, and says whether there was one.
    #[inline]
    pub(crate) fn advance(&mut self, now: Time) -> bool {
        if self.next_checkpoint().is_none_or(|time| time > now) {
            return false;
        }
        let passed = self.planned.partition_point(|checkpoint| checkpoint.time <= now);
        let last_change = self.planned.drain(..passed).filter_map(|it| it.change).next_back();
        if let Some(capacity) = last_change {
            self.change_capacity(&capacity);
        }
        true
    }

    /// Sets the capacity until the next planned change.
    pub(crate) fn set_capacity(&mut self, capacity: &[Amount]) {
        for checkpoint in self.planned.iter_mut().take_while(|it| it.change.is_none()) {
            for ((room, new), old) in checkpoint.room.iter_mut().zip(capacity).zip(&self.capacity) {
                *room += i128::from(new.0) - i128::from(old.0);
            }
        }
        for ((peak, usual), &new) in self.peak.iter_mut().zip(&mut self.usual).zip(capacity) {
            *peak = new.max(*peak);
            *usual = if new > Amount::ZERO { new.0 as f64 } else { *usual };
        }
        self.change_capacity(capacity);
    }

    fn change_capacity(&mut self, capacity: &[Amount]) {
        self.capacity.copy_from_slice(capacity);
        for ((free, all), &load) in self.free.iter_mut().zip(capacity).zip(&self.load) {
            *free = all.saturating_sub(load);
        }
        self.promise = None;
    }

    /// How long after `now` the capacity has supplied each of the `volumes`, as far as it ever does.
    pub(crate) fn time_to_supply(&self, volumes: &[f64], now: Time) -> f64 {
        let time_for = |(resource, &volume): (usize, &f64)| {
            let (mut missing, mut since, mut rate) = (volume, now, self.capacity[resource]);
            for checkpoint in &self.planned {
                let Some(capacity) = &checkpoint.change else { continue };
                let supply = rate.0 as f64 * checkpoint.time.saturating_sub(since).0 as f64;
                if supply >= missing {
                    break;
                }
                (missing, since, rate) =
                    (missing - supply, checkpoint.time.max(now), capacity[resource]);
            }
            (since - now).0 as f64 + if rate > Amount::ZERO { missing / rate.0 as f64 } else { 0.0 }
        };
        volumes.iter().enumerate().map(time_for).fold(0.0, f64::max)
    }

    /// Books room ahead for a job that is to run from `start` to `end`.
    pub(crate) fn fix(&mut self, job: JobId, demand: Demand<'_>, start: Time, end: Time) {
        self.fixed.insert(job, (start, end));
        self.book_planned(demand, start, end, 1);
    }

    /// Gives back the room that is booked ahead for `job`, and returns from when to when it was.
    #[inline]
    pub(crate) fn unfix(&mut self, job: JobId, jobs: &Jobs) -> Option<(Time, Time)> {
        if self.fixed.is_empty() {
            return None;
        }
        let (start, end) = self.fixed.remove(&job)?;
        self.book_planned(jobs.demand(job), start, end, -1);
        Some((start, end))
    }

    #[inline]
    fn book_planned(&mut self, demand: Demand<'_>, start: Time, end: Time, sign: i128) {
        let first = self.planned.partition_point(|checkpoint| checkpoint.time < start);
        for checkpoint in self.planned.range_mut(first..).take_while(|it| it.time < end) {
            checkpoint.book(demand, sign);
            self.has_gained_room |= sign < 0;
        }
    }

    /// Whether a job that starts `now` leaves enough room at every planned checkpoint. The room of a
    /// fixed job is booked there until it is late.
    #[inline]
    pub(crate) fn suits_plan(&self, job: JobId, jobs: &Jobs, now: Time) -> bool {
        if self.planned.is_empty() || self.fixed.contains_key(&job) {
            return true;
        }
        let (end, demand) = (planned_end(job, jobs, now), jobs.demand(job));
        self.planned.iter().take_while(|it| it.time < end).all(|it| it.has_room_for(demand))
    }

    pub(crate) fn promised_job(&self) -> Option<JobId> {
        self.promise.as_ref().map(|promise| promise.job)
    }

    /// Whether a short job could use promised room until it is needed.
    pub(crate) fn has_time_before_promise(&self, now: Time) -> bool {
        self.promise.as_ref().is_some_and(|promise| promise.is_ahead(now))
    }

    /// Whether a job that starts `now` leaves the room that has been promised.
    #[inline]
    pub(crate) fn keeps_promise(&self, job: JobId, jobs: &Jobs, now: Time) -> bool {
        self.promise.as_ref().is_none_or(|promise| {
            promise.role_of(now, later_by(now, jobs[job].estimate)) == Role::Meanwhile
                || jobs[job].priority > jobs[promise.job].priority
                || promise.checkpoint.has_room_for(jobs.demand(job))
        })
    }

    /// Promises `job` room at the first time by which enough runs are expected to have ended.
    pub(crate) fn promise(&mut self, job: JobId, jobs: &Jobs, now: Time) {
        let mut checkpoint = Checkpoint::new(now, &self.capacity);
        self.runs.iter().for_each(|run| checkpoint.book(jobs.demand(run.job), 1));
        let mut runs: Vec<_> = self.runs.iter_mut().collect();
        runs.sort_unstable_by_key(|run| (run.end, run.job));
        let mut awaited = 0;
        for run in runs {
            run.role = Role::Beside;
            if run.end <= checkpoint.time || !checkpoint.has_room_for(jobs.demand(job)) {
                (run.role, checkpoint.time) = (Role::Awaited, run.end.max(now));
                checkpoint.book(jobs.demand(run.job), -1);
                awaited += 1;
            }
        }
        checkpoint.book(jobs.demand(job), 1);
        self.promise = Some(Promise { job, checkpoint, awaited });
    }

    pub(crate) fn withdraw_promise(&mut self) {
        self.promise = None;
    }

    #[inline]
    pub(crate) fn begin_run(&mut self, job: JobId, jobs: &mut Jobs, now: Time) {
        jobs[job].run = self.runs.len() as u32;
        let (end, booked_until) = (later_by(now, jobs[job].estimate), planned_end(job, jobs, now));
        let role = self.promise.as_ref().map_or(Role::Beside, |promise| promise.role_of(now, end));
        let run = RunningJob { job, start: now, end, booked_until, role };
        self.runs.push(run);
        self.book_run(run, jobs.demand(job), 1);
    }

    #[inline]
    pub(crate) fn end_run(&mut self, job: JobId, jobs: &mut Jobs) {
        let position = jobs[job].run;
        let run = self.runs.swap_remove(position as usize);
        debug_assert_eq!(run.job, job);
        if let Some(moved) = self.runs.get(position as usize) {
            jobs[moved.job].run = position;
        }
        self.book_run(run, jobs.demand(job), -1);
    }

    #[inline]
    fn book_run(&mut self, run: RunningJob, demand: Demand<'_>, sign: i128) {
        for (resource, amount) in demand.iter() {
            let (at, load) = (resource.index(), &mut self.load[resource.index()]);
            *load = if sign > 0 { *load + amount } else { *load - amount };
            self.free[at] = self.capacity[at].saturating_sub(*load);
        }
        self.book_planned(demand, run.start, run.booked_until, sign);
        match (&mut self.promise, run.role) {
            (Some(promise), Role::Beside) => promise.checkpoint.book(demand, sign),
            (Some(promise), Role::Awaited) => promise.awaited -= 1,
            _ => {}
        }
    }
}

/// When a job ends by the caller's own estimate, if it gave one. The corrected one is not used
/// against planned checkpoints: it may rest on one odd end, and could keep a job from the last time
/// at which it fits, or send it into a drop in capacity.
#[inline]
fn planned_end(job: JobId, jobs: &Jobs, now: Time) -> Time {
    later_by(now, jobs[job].given.get().unwrap_or(jobs[job].estimate))
}
