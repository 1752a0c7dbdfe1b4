//! Each promise of the manual, checked from outside, under every constraint at once.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, JobId, Resource, ResourceId, Schedule, Time};
use vs_dispatch::{Dispatcher, Policy, replay};

const FULL: u64 = 8;

/// `None` if the constraints that were drawn contradict each other.
fn instance(rng: &mut Pcg64) -> Option<Instance> {
    let mut builder = Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(FULL))));
    // Times are multiples of ten, so that events often coincide.
    let time = |rng: &mut Pcg64, most: u64| Time(10 * rng.random_range(0..=most));
    for group in 0..rng.random_range(2..25) {
        let demand = [(); 2].map(|()| Amount(rng.random_range(0..=FULL)));
        let mut job = Job::new(time(rng, 4), &demand).priority(rng.random_range(0..6) / 5);
        job = match rng.random_range(0..6) {
            0 => job.fixed_start(time(rng, 30)),
            1 => job.release(time(rng, 20)),
            2 => job.deadline(time(rng, 20)),
            3 => job.count(rng.random_range(2..6)),
            _ => job,
        };
        let later = builder.add(job);
        for _ in 0..rng.random_range(0..5u32).saturating_sub(2).min(group) {
            builder.precede(GroupId(rng.random_range(0..group)), later);
        }
    }
    for _ in 0..rng.random_range(0..4) {
        let (from, resource) = (time(rng, 30) + Time(10), ResourceId(rng.random_range(0..2)));
        builder.change_capacity(from, resource, Amount(rng.random_range(0..FULL)));
        if rng.random_bool(0.9) {
            builder.change_capacity(from + time(rng, 5), resource, Amount(FULL));
        }
    }
    builder.build().ok()
}

/// What the caller of a dispatcher knows.
struct History<'a> {
    instance: &'a Instance,
    durations: &'a [Time],
    starts: Vec<Option<Time>>,
    is_done: Vec<bool>,
    now: Time,
}

impl History<'_> {
    fn running(&self) -> impl Iterator<Item = (JobId, GroupId, Time)> {
        let unfinished = self.instance.jobs().filter(|(job, _)| !self.is_done[job.index()]);
        unfinished.filter_map(|(job, group)| Some((job, group, self.starts[job.index()]?)))
    }

    fn unstarted(&self) -> impl Iterator<Item = (JobId, GroupId)> {
        self.instance.jobs().filter(|(job, _)| self.starts[job.index()].is_none())
    }

    fn is_ready(&self, group: GroupId) -> bool {
        let instance = self.instance;
        let mut earlier =
            instance.predecessors(group).iter().flat_map(|&it| instance.job_range(it));
        instance.fixed_start(group).unwrap_or(instance.release(group)) <= self.now
            && earlier.all(|job| self.is_done[job])
    }

    /// What a job of `group` holds if it starts at `start`.
    fn held(&self, group: GroupId, start: Time, resource: ResourceId) -> Amount {
        let (last_change, for_good) = self.instance.capacity().steps().next_back().unwrap();
        let is_cut = self.instance.duration(group) == Time::ZERO && start >= last_change;
        let amount = self.instance.demand(group).get(resource);
        if is_cut { amount.min(for_good[resource.index()]) } else { amount }
    }

    /// `others` have their starts.
    fn fits_beside(&self, group: GroupId, others: &[(GroupId, Time)], time: Time) -> bool {
        self.instance.resources().all(|resource| {
            let load: Amount = others.iter().map(|it| self.held(it.0, it.1, resource)).sum();
            let free = self.instance.capacity().at(time)[resource.index()].saturating_sub(load);
            self.held(group, self.now, resource) <= free
        })
    }

    fn fits_now(&self, group: GroupId) -> bool {
        let running: Vec<_> = self.running().map(|it| (it.1, it.2)).collect();
        self.fits_beside(group, &running, self.now)
    }

    /// Whether its estimate runs into no drop in capacity, and into no fixed job's room.
    fn suits_plan(&self, group: GroupId) -> bool {
        let instance = self.instance;
        let fixed = instance.groups().filter_map(|it| instance.fixed_start(it));
        let times = instance.capacity().steps().map(|step| step.0).chain(fixed);
        let mut reached =
            times.filter(|&it| it > self.now && it < self.now + instance.duration(group));
        let has_room_at = |time: Time| {
            let still_runs =
                |&(_, it, start): &(JobId, GroupId, Time)| start + instance.duration(it) > time;
            let is_booked = |&it: &GroupId| {
                instance.fixed_start(it).is_some_and(|start| {
                    (self.now..=time).contains(&start)
                        && time < start + instance.duration(it).max(Time(1))
                })
            };
            let running = self.running().filter(still_runs).map(|it| (it.1, it.2));
            let booked = self.unstarted().map(|it| it.1).filter(is_booked).map(|it| (it, self.now));
            self.fits_beside(group, &running.chain(booked).collect::<Vec<_>>(), time)
        };
        instance.fixed_start(group) == Some(self.now) || reached.all(has_room_at)
    }

    /// Plays the batch as far as it goes, and checks each decision.
    fn play(&mut self, mut dispatcher: Dispatcher) {
        loop {
            for job in dispatcher.start(self.now).unwrap() {
                let group = self.instance.group_of(job);
                assert!(self.is_ready(group), "{job:?} starts too early");
                assert!(self.fits_now(group), "{job:?} overloads the pool");
                assert!(self.suits_plan(group), "{job:?} runs into a drop or a fixed job");
                self.starts[job.index()] = Some(self.now);
            }
            let may_start =
                |&(_, it): &_| self.is_ready(it) && self.fits_now(it) && self.suits_plan(it);
            if self.running().next().is_none() {
                assert_eq!(self.unstarted().find(may_start), None, "the pool is idle");
            }
            let ends =
                self.running().map(|(job, _, start)| (start + self.durations[job.index()], job));
            let ends: Vec<_> = ends.collect();
            let next = ends.iter().map(|end| end.0).chain(dispatcher.next_wake()).min();
            let Some(next) = next else { return };
            self.now = next;
            for &(_, job) in ends.iter().filter(|end| end.0 == next) {
                dispatcher.finish(job, next).unwrap();
                self.is_done[job.index()] = true;
            }
        }
    }
}

/// With true estimates, only deadlines may be missed, and the fixed starts that are not promised.
fn check_true_estimates(instance: &Instance, schedule: &Schedule) {
    for (job, group) in instance.jobs() {
        if instance.predecessors(group).is_empty() && instance.duration(group) > Time::ZERO {
            assert!(instance.fixed_start(group).is_none_or(|start| start == schedule.start(job)));
        }
    }
    let mut loose = instance.derive();
    for group in instance.groups() {
        loose.add(group, instance.job(group).unfixed().without_deadline());
    }
    assert_eq!(vs_verify::verify(&loose.build().unwrap(), schedule).violations(), []);
}

#[test]
fn every_promise_holds_under_every_constraint_at_once() {
    let (mut played, mut late_fixed_jobs) = (0, 0);
    for seed in 0..3000 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let Some(instance) = instance(rng) else { continue };
        let are_true = seed % 2 == 0;
        let duration = |(_, group)| {
            if are_true { instance.duration(group) } else { Time(5 * rng.random_range(0..12)) }
        };
        let durations: Vec<Time> = instance.jobs().map(duration).collect();
        let policy = Policy::ALL[seed as usize % Policy::ALL.len()];
        let dispatcher = Dispatcher::from_instance(&instance).with_policy(policy);
        let (starts, is_done) = (vec![None; durations.len()], vec![false; durations.len()]);
        let mut history = History {
            instance: &instance,
            durations: &durations,
            starts,
            is_done,
            now: Time::ZERO,
        };
        history.play(dispatcher.clone());

        // Only a job that takes time is left behind, by a pool that has shrunk below it for good.
        for (_, group) in history.unstarted().filter(|it| history.is_ready(it.1)) {
            assert!(instance.duration(group) > Time::ZERO, "seed {seed}");
            assert!(!instance.demand(group).fits(instance.capacity().last()), "seed {seed}");
        }
        let schedule = history.starts.into_iter().collect::<Option<_>>().map(Schedule::new);
        assert_eq!(replay(dispatcher, |job| durations[job.index()]).ok(), schedule, "seed {seed}");
        let Some(schedule) = schedule else { continue };
        if are_true {
            check_true_estimates(&instance, &schedule);
        }
        let is_late =
            |&(job, it): &_| instance.fixed_start(it).is_some_and(|at| at < schedule.start(job));
        late_fixed_jobs += instance.jobs().filter(is_late).count();
        played += 1;
    }
    assert!(played > 1000 && late_fixed_jobs > 200, "{played} played, {late_fixed_jobs} late");
}

#[test]
fn a_fixed_job_keeps_its_room_though_the_caller_asks_a_little_late() {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(1))]);
    for start in [100, 130] {
        builder.add(Job::new(Time(30), &[Amount(1)]).fixed_start(Time(start)));
    }
    let mut dispatcher = Dispatcher::from_instance(&builder.build().unwrap());
    assert_eq!(dispatcher.start(Time::ZERO), Ok(vec![]));
    assert_eq!(dispatcher.start(Time(101)), Ok(vec![JobId(0)]));
}
