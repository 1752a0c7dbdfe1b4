//! Arbitrary events, right and wrong, against a naive model and the verifier.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, Instance, Job, JobId, Resource, Schedule, Time};
use vs_dispatch::{Answer, DispatchError, Dispatcher, Policy, State, Task};

const PEAK: [Amount; 2] = [Amount(8), Amount(12)];

struct Modelled {
    demand: [Amount; 2],
    after: Vec<JobId>,
    release: Time,
    /// Running, or how it ended. The other states follow from those of its predecessors.
    fate: Option<State>,
    start: Time,
    /// When it was done.
    end: Time,
}

/// A dispatcher, beside a model that works everything out from scratch.
struct World {
    rng: Pcg64,
    dispatcher: Dispatcher,
    now: Time,
    capacity: [Amount; 2],
    jobs: Vec<Modelled>,
    /// Whether the caller may overrule the dispatcher, so that the verifier has no say.
    is_unruly: bool,
    /// Every stretch for which a job ran: the job, its demand, its start and its end.
    attempts: Vec<(JobId, [Amount; 2], Time, Time)>,
}

impl World {
    fn new(seed: u64) -> Self {
        let policy = [Policy::Auto, Policy::Auto, Policy::CriticalPath, Policy::InputOrder];
        Self {
            rng: Pcg64::seed_from_u64(seed),
            dispatcher: Dispatcher::new(&PEAK).unwrap().with_policy(policy[seed as usize % 4]),
            now: Time::ZERO,
            capacity: PEAK,
            jobs: Vec::new(),
            is_unruly: seed.is_multiple_of(3),
            attempts: Vec::new(),
        }
    }

    fn states(&self) -> Vec<State> {
        let mut states: Vec<_> =
            self.jobs.iter().map(|job| job.fate.unwrap_or(State::Waiting)).collect();
        loop {
            let before = states.clone();
            for (at, job) in self.jobs.iter().enumerate().filter(|(_, job)| job.fate.is_none()) {
                let mut earlier = job.after.iter().map(|earlier| states[earlier.index()]);
                let is_lost = |it| matches!(it, State::Failed | State::Cancelled | State::RuledOut);
                states[at] = if earlier.clone().any(is_lost) {
                    State::RuledOut
                } else if earlier.all(|state| state == State::Done) && job.release <= self.now {
                    State::Ready
                } else {
                    State::Waiting
                };
            }
            if states == before {
                return states;
            }
        }
    }

    fn jobs_in(&self, wanted: &[State]) -> Vec<JobId> {
        let states = (0..).map(JobId).zip(self.states());
        states.filter(|(_, state)| wanted.contains(state)).map(|(job, _)| job).collect()
    }

    fn any_in(&mut self, wanted: &[State]) -> Option<JobId> {
        let jobs = self.jobs_in(wanted);
        (!jobs.is_empty()).then(|| jobs[self.rng.random_range(0..jobs.len())])
    }

    fn any_amounts(&mut self) -> [Amount; 2] {
        let divisor = self.rng.random_range(1..4);
        PEAK.map(|peak| Amount(self.rng.random_range(0..=peak.0 / divisor)))
    }

    fn load(&self) -> [Amount; 2] {
        let running = self.jobs.iter().filter(|job| job.fate == Some(State::Running));
        [0, 1].map(|resource| running.clone().map(|job| job.demand[resource]).sum())
    }

    fn fits(&self, job: JobId) -> bool {
        let (load, demand) = (self.load(), self.jobs[job.index()].demand);
        (0..2).all(|at| demand[at] <= self.capacity[at].saturating_sub(load[at]))
    }

    fn waits_for(&self, job: JobId, other: JobId) -> bool {
        let mut reached = vec![job];
        let mut next = 0;
        while let Some(&job) = reached.get(next) {
            let after = &self.jobs[job.index()].after;
            let new: Vec<_> = after.iter().filter(|it| !reached.contains(it)).collect();
            reached.extend(new);
            next += 1;
        }
        reached.contains(&other)
    }

    fn set_fate(&mut self, id: JobId, fate: Option<State>) {
        let job = &mut self.jobs[id.index()];
        if job.fate == Some(State::Running) {
            self.attempts.push((id, job.demand, job.start, self.now));
        }
        job.start = if fate == Some(State::Running) { self.now } else { job.start };
        (job.fate, job.end) = (fate, self.now);
    }

    fn add(&mut self) {
        let (demand, known) = (self.any_amounts(), self.jobs.len() as u32);
        let rng = &mut self.rng;
        let links = if known == 0 { 0 } else { rng.random_range(0..6u32).saturating_sub(2) };
        let after: Vec<_> = (0..links).map(|_| JobId(rng.random_range(0..known))).collect();
        let release = self.now + Time(rng.random_range(0..40u64).saturating_sub(30));
        let count = rng.random_range(0..5u32).saturating_sub(2) + 1;
        let mut task = Task::new(&demand).after(&after).release(release).count(count);
        for _ in 0..2 {
            task = match rng.random_range(0..8) {
                0 => task.class(rng.random_range(0..3)),
                1 => task.deadline(Time(rng.random_range(0..200))),
                2 => task.priority(rng.random_range(-1..2)),
                _ => task.estimate(Time(rng.random_range(0..30))),
            };
        }
        assert_eq!(self.dispatcher.add(task), Ok(JobId(known)));
        self.jobs.extend((0..count).map(|_| Modelled {
            demand,
            after: after.clone(),
            release,
            fate: None,
            start: Time::ZERO,
            end: Time::ZERO,
        }));
    }

    fn start(&mut self, is_choosy: bool) {
        let mut answers = Vec::new();
        let started = self.dispatcher.start_if(self.now, |job| {
            let answer = [Answer::Pass, Answer::PassAlike, Answer::Stop]
                .get(self.rng.random_range(0..8))
                .filter(|_| is_choosy);
            answers.push((job, *answer.unwrap_or(&Answer::Start)));
            *answer.unwrap_or(&Answer::Start)
        });
        let (mut agreed, mut refused) = (Vec::new(), Vec::new());
        for (at, &(job, answer)) in answers.iter().enumerate() {
            assert_eq!(self.states()[job.index()], State::Ready);
            assert!(self.fits(job) && !refused.contains(&job));
            let demand = self.jobs[job.index()].demand;
            match answer {
                Answer::Start => {
                    self.set_fate(job, Some(State::Running));
                    agreed.push(job);
                }
                Answer::Pass => refused.push(job),
                Answer::PassAlike => {
                    let all = (0..).map(JobId).zip(&self.jobs);
                    refused.extend(all.filter(|(_, it)| it.demand == demand).map(|(job, _)| job));
                }
                _ => {
                    assert_eq!(at + 1, answers.len());
                    refused = self.jobs_in(&[State::Ready]);
                }
            }
        }
        assert_eq!(started, Ok(agreed));
        if self.jobs_in(&[State::Running]).is_empty() {
            let ready = self.jobs_in(&[State::Ready]);
            let idle = ready.iter().find(|&&job| self.fits(job) && !refused.contains(&job));
            assert_eq!(idle, None, "the pool is idle though this job fits");
        }
    }

    /// Ends `job` badly through `call`, which must name the jobs that this rules out.
    fn lose(&mut self, job: JobId, fate: State, call: impl Fn(&mut Dispatcher) -> Vec<JobId>) {
        let before = self.jobs_in(&[State::RuledOut]);
        self.set_fate(job, Some(fate));
        let mut newly = self.jobs_in(&[State::RuledOut]);
        newly.retain(|job| !before.contains(job));
        assert_eq!(call(&mut self.dispatcher), newly);
    }

    fn finish(&mut self, job: JobId) {
        self.dispatcher.finish(job, self.now).unwrap();
        self.set_fate(job, Some(State::Done));
    }

    fn make_wrong_call(&mut self) -> Option<()> {
        let (now, unknown) = (self.now, JobId(self.jobs.len() as u32));
        let (done, running) = (self.any_in(&[State::Done])?, self.any_in(&[State::Running])?);
        let (earlier, later) = (Time(now.0.checked_sub(1)?), now + Time(50));
        let before = format!("{:?}", self.dispatcher);
        let dispatcher = &mut self.dispatcher;
        let twice = DispatchError::WrongState { job: done, state: State::Done };
        let went_back = DispatchError::TimeWentBack { now: earlier, latest: now };
        let no_job = DispatchError::UnknownJob { job: unknown };
        assert_eq!(dispatcher.finish(done, later), Err(twice.clone()));
        assert_eq!(dispatcher.retry(done), Err(twice));
        assert_eq!(dispatcher.fail(running, earlier), Err(went_back.clone()));
        assert_eq!(dispatcher.start(earlier), Err(went_back));
        assert_eq!(dispatcher.force_start(unknown, later), Err(no_job.clone()));
        assert_eq!(dispatcher.add(Task::new(&PEAK).after(&[done, unknown])), Err(no_job));
        assert_eq!(format!("{dispatcher:?}"), before);
        Some(())
    }

    /// One event, or none if there is no job to which it could happen.
    fn step(&mut self) -> Option<()> {
        use State::*;
        const UNSTARTED: &[State] = &[Waiting, Ready, RuledOut];
        let now = self.now;
        match self.rng.random_range(0..100) {
            0..18 => self.add(),
            18..45 => {
                self.now += Time(self.rng.random_range(0..6));
                let is_choosy = self.rng.random_bool(0.3);
                self.start(is_choosy);
            }
            45..70 => self.any_in(&[Running]).map(|job| self.finish(job))?,
            70..73 => {
                let job = self.any_in(&[Running])?;
                self.lose(job, Failed, |it| it.fail(job, now).unwrap());
            }
            73..75 => {
                let job = self.any_in(&[Waiting, Ready, RuledOut, Running])?;
                self.lose(job, Cancelled, |it| it.cancel(job).unwrap());
            }
            75..80 => {
                let job = self.any_in(&[Running, Failed, Cancelled])?;
                self.dispatcher.retry(job).unwrap();
                self.set_fate(job, None);
            }
            80..84 => {
                let (job, demand) = (self.any_in(UNSTARTED)?, self.any_amounts());
                self.dispatcher.set_demand(job, &demand).unwrap();
                self.jobs[job.index()].demand = demand;
            }
            84..88 => {
                let (job, number) = (self.any_in(UNSTARTED)?, self.rng.random_range(0..12u32));
                match number % 3 {
                    0 => self
                        .dispatcher
                        .set_estimate(job, (number > 0).then_some(Time(number.into()))),
                    1 => self.dispatcher.set_class(job, number),
                    _ => self.dispatcher.set_priority(job, number as i32 - 5),
                }
                .unwrap();
            }
            88..91 if !self.is_unruly => {
                let (job, earlier) = (self.any_in(UNSTARTED)?, self.any_in(UNSTARTED)?);
                let answer = self.dispatcher.add_after(job, &[earlier]);
                if self.waits_for(earlier, job) {
                    assert_eq!(answer, Err(DispatchError::Cycle { job, earlier }));
                } else {
                    assert_eq!(answer, Ok(()));
                    self.jobs[job.index()].after.push(earlier);
                }
            }
            91..94 if self.is_unruly => {
                self.capacity = if self.rng.random() { PEAK } else { self.any_amounts() };
                self.dispatcher.set_capacity(&self.capacity).unwrap();
            }
            94..96 if self.is_unruly => {
                let job = self.any_in(UNSTARTED)?;
                self.dispatcher.force_start(job, now).unwrap();
                self.set_fate(job, Some(Running));
            }
            96..99 if self.is_unruly => {
                let job = self.any_in(&[Waiting, Ready, RuledOut, Running])?;
                self.dispatcher.mark_done(job).unwrap();
                self.set_fate(job, Some(Done));
            }
            99 => self.make_wrong_call()?,
            _ => {}
        }
        Some(())
    }

    fn compare(&self) {
        let states = (0..self.jobs.len() as u32).map(|job| self.dispatcher.state(JobId(job)));
        assert_eq!(states.collect::<Option<Vec<_>>>(), Some(self.states()));
        assert_eq!(self.dispatcher.load(), self.load());
        let unfinished = self.jobs_in(&[State::Waiting, State::Ready, State::Running]);
        assert_eq!(self.dispatcher.unfinished(), unfinished.len());
    }

    fn run(mut self) -> Self {
        for _ in 0..200 {
            self.step();
            self.compare();
        }
        self.capacity = PEAK;
        self.dispatcher.set_capacity(&PEAK).unwrap();
        while self.dispatcher.unfinished() > 0 {
            self.start(false);
            assert!(self.dispatcher.expected_end(self.now) >= Some(self.now));
            let running = self.any_in(&[State::Running]);
            self.now = running
                .map_or_else(|| self.dispatcher.next_wake().unwrap(), |_| self.now + Time(3));
            running.inspect(|&job| self.finish(job));
        }
        self.compare();
        self
    }

    /// Puts each attempt through the verifier, as a job that waits for its predecessors' last ones.
    fn verify(&self) {
        let mut builder =
            Instance::builder([0, 1].map(|at| Resource::new(format!("r{at}"), PEAK[at])));
        let mut last_attempts = vec![None; self.jobs.len()];
        for (job, demand, start, end) in &self.attempts {
            let release = self.jobs[job.index()].release;
            last_attempts[job.index()] =
                Some(builder.add(Job::new(*end - *start, demand).release(release)));
        }
        for (job, attempt) in self.jobs.iter().zip(&last_attempts) {
            for earlier in job.after.iter().filter(|_| job.fate == Some(State::Done)) {
                assert!(self.jobs[earlier.index()].end <= job.start);
                builder.precede(last_attempts[earlier.index()].unwrap(), attempt.unwrap());
            }
        }
        let starts = self.attempts.iter().map(|&(_, _, start, _)| start).collect();
        let verdict = vs_verify::verify(&builder.build().unwrap(), &Schedule::new(starts));
        assert_eq!(verdict.violations(), []);
    }
}

#[test]
fn arbitrary_events_agree_with_a_naive_model_and_the_verifier() {
    let mut attempts = 0;
    for seed in 0..300 {
        let world = World::new(seed).run();
        if !world.is_unruly {
            world.verify();
        }
        attempts += world.attempts.len();
    }
    assert!(attempts > 10_000, "only {attempts} jobs ran");
}

#[test]
fn the_same_events_give_the_same_decisions() {
    for seed in 0..12 {
        assert_eq!(World::new(seed).run().attempts, World::new(seed).run().attempts);
    }
}
