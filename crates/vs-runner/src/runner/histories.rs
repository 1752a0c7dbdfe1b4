//! Plays thousands of made-up histories through the core and the journal's records, with no process
//! and no clock. A world of its own keeps the truth that each action is checked against.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::JobId;
use vs_exec::{Ended, Ending, Gpus, Offer, Share};
use vs_io::{ReadOptions, Source};

use super::core::Core;
use super::events::{Action, Event, Obstacle};
use super::recorder::{conclusion_record, launch_record};
use crate::input::run::Run;
use crate::options::RunOptions;
use crate::placement::running::Start;
use crate::remaining::estimates::Estimates;
use crate::remaining::resume::Resumption;
use crate::remaining::sizes::Sizes;
use crate::results::outcome::{Outcome, Status, Stop};
use crate::storage::history::History;
use crate::storage::past::Past;
use crate::storage::stored::{Record, Verdict};

const HISTORIES: u64 = 3000;
const CPUS: u64 = 4;
const MEBIBYTES: u64 = 1000;
const GPUS: usize = 2;

/// A job as the test made it up.
#[derive(Clone)]
struct Job {
    cpus: u64,
    mebibytes: u64,
    tenths_of_a_gpu: u64,
    release: Duration,
    after: Vec<usize>,
}

fn made_up_batch(rng: &mut Pcg64) -> (Run, Vec<Job>) {
    let mut table = "id,command,cpu,mem,gpu,release,count,duration,after\n".to_owned();
    let (mut jobs, mut rows) = (Vec::new(), Vec::<std::ops::Range<usize>>::new());
    for row in 0..rng.random_range(1..10) {
        let after: Vec<usize> = (0..row).filter(|_| rng.random_ratio(1, 4)).collect();
        let job = Job {
            cpus: rng.random_range(1..=CPUS),
            mebibytes: rng.random_range(1..=MEBIBYTES * 2 / 3),
            tenths_of_a_gpu: [0, 0, 4, 6, 10, 15][rng.random_range(0..6)],
            release: Duration::from_secs(if rng.random_ratio(1, 5) {
                rng.random_range(1..20)
            } else {
                0
            }),
            after: after.iter().flat_map(|&earlier| rows[earlier].clone()).collect(),
        };
        let (count, duration) = (rng.random_range(1..4), ["", "2s", "1m"][rng.random_range(0..3)]);
        let after: String = after.iter().map(|row| format!("j{row} ")).collect();
        let (Job { cpus, mebibytes, .. }, gpus) = (&job, job.tenths_of_a_gpu as f64 / 10.0);
        let release = job.release.as_secs();
        writeln!(
            table,
            "j{row},true,{cpus},{mebibytes}MiB,{gpus},{release}s,{count},{duration},{after}"
        )
        .unwrap();
        rows.push(jobs.len()..jobs.len() + count);
        jobs.extend(vec![job; count]);
    }
    let options = RunOptions {
        retries: rng.random_range(0..3),
        retry_delay: Duration::from_secs(rng.random_range(0..2) * 7),
        fail_fast: rng.random_ratio(1, 5),
        enforce_memory: true,
        devices: vec!["gpu=a,b".to_owned()],
        ..RunOptions::default()
    };
    let total = Share { cpus: CPUS, memory: 1 << 40, gpus: 0 };
    let offer = Offer { total, nodes: Vec::new(), gpus: Gpus::Visible(Vec::new()) };
    let read = ReadOptions::default().capacity(&format!("mem={MEBIBYTES}MiB")).unwrap();
    let open = |_: &ReadOptions| Ok(Source::read("jobs.csv", table.as_bytes())?);
    (Run::of_source(Path::new("jobs.csv"), open, read, options, &offer).unwrap(), jobs)
}

/// What outlasts a run.
#[derive(Default)]
struct World {
    journal: Vec<Record>,
    /// How many of its records are safe from a power cut.
    synced: usize,
    /// In microseconds.
    moment: u64,
    /// The jobs whose latest attempt has really succeeded, and those that the user was told of.
    succeeded: BTreeSet<usize>,
    reported_done: BTreeSet<usize>,
    /// How often each thing happened that the test is about.
    seen: BTreeMap<&'static str, u32>,
}

/// One run in that world.
struct Play<'a> {
    run: &'a Run,
    jobs: &'a [Job],
    world: &'a mut World,
    rng: &'a mut Pcg64,
    core: Core<'a>,
    /// Whether things go wrong.
    is_rough: bool,
    first_moment: u64,
    time_zero: u64,
    now: Duration,
    running: BTreeMap<usize, (Start, Duration)>,
    /// The number and the end of the last attempt at each job that has failed.
    failures: BTreeMap<usize, (u32, Duration)>,
    /// The position in the journal of each end that has not been reported.
    unreported: VecDeque<usize>,
    /// How many of those the core knows to be on disk.
    told_synced: usize,
    may_start: bool,
    is_ending_jobs: bool,
    was_refused_a_start: bool,
}

impl<'a> Play<'a> {
    fn new(
        run: &'a Run,
        jobs: &'a [Job],
        world: &'a mut World,
        rng: &'a mut Pcg64,
        is_rough: bool,
    ) -> Self {
        let mut past = Past::default();
        world.journal.iter().cloned().for_each(|record| past.apply(record));
        let Resumption { done, is_done, .. } = Resumption::new(run, &mut past);
        assert!(
            done.iter().all(|(job, _)| world.succeeded.contains(&job.index())),
            "old work passes for done"
        );
        let first_moment = world.moment + 1000;
        let known = (&History::default(), &Sizes::default());
        let estimates =
            Estimates::new(run, &is_done, known, past.first_moment, first_moment).unwrap();
        let (time_zero, outcome) =
            (estimates.time_zero, Outcome::new(run, &done, estimates.time_zero));
        world.journal.push(Record::Begin { moment: first_moment, mark: 0, is_remote: false });
        world.synced = world.journal.len();
        Self {
            run,
            jobs,
            world,
            rng,
            core: Core::new(run, estimates, outcome, first_moment),
            is_rough,
            first_moment,
            time_zero,
            now: Duration::ZERO,
            running: BTreeMap::new(),
            failures: BTreeMap::new(),
            unreported: VecDeque::new(),
            told_synced: 0,
            may_start: true,
            is_ending_jobs: false,
            was_refused_a_start: false,
        }
    }

    /// Whether something that goes wrong one time in `times` does so now.
    fn happens(&mut self, what: &'static str, times: u32) -> bool {
        let happens = self.is_rough && self.rng.random_ratio(1, times);
        *self.world.seen.entry(what).or_default() += u32::from(happens);
        happens
    }

    /// The outcome, unless the run was killed.
    fn to_the_end(mut self) -> Option<Outcome<'a>> {
        for _ in 0..10_000 {
            self.was_refused_a_start = false;
            self.handle(Event::Turn { free_memory: None, usage: &[] });
            if self.core.is_over() && !self.was_refused_a_start {
                assert!(self.running.is_empty());
                self.sync(self.world.journal.len());
                assert!(self.unreported.is_empty());
                return Some(self.core.into_outcome(self.now));
            }
            if self.happens("kill", 25) {
                let kept = self.rng.random_range(self.world.synced..=self.world.journal.len());
                self.world.journal.truncate(kept);
                return None;
            }
            self.let_something_happen();
        }
        panic!("the run does not end");
    }

    fn let_something_happen(&mut self) {
        self.now += Duration::from_millis(self.rng.random_range(0..3000));
        self.world.moment = self.first_moment + self.now.as_micros() as u64;
        if self.happens("stop", 40) {
            self.may_start = false;
            let stop = [Stop::AfterRunningJobs, Stop::Politely, Stop::ByForce]
                [self.rng.random_range(0..3)];
            self.handle(Event::Asked(stop));
        } else if self.happens("trouble", 150) {
            self.may_start = false;
            self.handle(Event::Trouble("the disk is full".to_owned()));
        } else if self.rng.random_ratio(1, 3) {
            let records = self.rng.random_range(self.world.synced..=self.world.journal.len());
            self.sync(records);
        } else if !self.running.is_empty() {
            let job =
                *self.running.keys().nth(self.rng.random_range(0..self.running.len())).unwrap();
            self.end(job);
        }
    }

    fn sync(&mut self, records: usize) {
        self.world.synced = records;
        let ends = self.unreported.iter().filter(|&&at| at < records).count();
        self.told_synced = ends;
        self.handle(Event::Synced { ends });
        assert_eq!(self.told_synced, 0, "an end that is on disk was not reported");
    }

    fn end(&mut self, job: usize) {
        let (start, started) = self.running.remove(&job).unwrap();
        // A job that is ended may exit with 0 all the same.
        let (ending, exit_code) = match () {
            () if self.is_ending_jobs && self.rng.random_ratio(3, 4) => (Ending::Stopped, 0),
            () if self.happens("failure", 6) => (Ending::Exited, 1),
            () if self.happens("time-out", 15) => (Ending::TimedOut, 0),
            () if self.happens("out of memory", 10) => (Ending::OutOfMemory, 137),
            () => (Ending::Exited, 0),
        };
        let ended = Ended { ending, exit_code, duration: self.now - started, ..Ended::default() };
        if (ending, exit_code) == (Ending::Exited, 0) {
            self.world.succeeded.insert(job);
        } else if ending != Ending::Stopped {
            self.failures.insert(job, (start.number, self.now));
            self.may_start &=
                !self.run.options.fail_fast || start.number <= self.run.options.retries;
        }
        self.handle(Event::Ended { job: start.job, started, ended });
    }

    fn handle(&mut self, event: Event<'_>) {
        for action in self.core.handle(self.now, event) {
            match action {
                Action::Start(start) => self.start(start),
                Action::Record(end) => {
                    self.unreported.push_back(self.world.journal.len());
                    self.world.journal.push(Record::Conclusion(conclusion_record(self.run, &end)));
                }
                Action::Report(end) => {
                    assert!(
                        self.unreported.pop_front().unwrap() < self.world.synced,
                        "reported too early"
                    );
                    self.told_synced -= 1;
                    if end.attempt.verdict == Verdict::Done {
                        assert!(self.world.succeeded.contains(&end.job.index()), "a false success");
                        self.world.reported_done.insert(end.job.index());
                    }
                }
                Action::EndJobs | Action::KillJobs => self.is_ending_jobs = true,
                Action::Note(_) => {}
            }
        }
    }

    fn start(&mut self, start: Start) {
        let (at, job) = (start.job.index(), &self.jobs[start.job.index()]);
        assert!(self.may_start, "a start after the run was stopped");
        assert!(!self.world.reported_done.contains(&at), "a job that was reported done runs again");
        assert!(
            job.after.iter().all(|earlier| self.world.succeeded.contains(earlier)),
            "the order is broken"
        );
        assert!(
            self.world.moment.max(self.first_moment)
                >= self.time_zero + job.release.as_micros() as u64
                || job.release.is_zero()
        );
        let (last_number, failed_at) =
            self.failures.get(&at).map_or((0, None), |it| (it.0, Some(it.1)));
        assert!(start.number == last_number + 1 && last_number <= self.run.options.retries);
        assert!(
            failed_at.is_none_or(|it| self.now >= it + self.run.options.retry_delay),
            "an early retry"
        );
        *self.world.seen.entry("retry").or_default() += u32::from(start.number > 1);

        let obstacle = match () {
            () if self.happens("busy system", 30) => Obstacle::Passing,
            () if self.happens("file gone", 60) => Obstacle::FileIsGone("file".into()),
            () => {
                self.world.succeeded.remove(&at);
                self.world.journal.push(Record::Launch(launch_record(self.run, &start, 0, 0)));
                assert!(
                    self.running.insert(at, (start, self.now)).is_none(),
                    "a job runs twice at once"
                );
                return self.check_limits();
            }
        };
        self.was_refused_a_start = true;
        self.handle(Event::NotStarted { job: start.job, obstacle });
    }

    fn check_limits(&self) {
        let (mut cpus, mut bytes, mut devices) = (0, 0, [0.0; GPUS]);
        let gpu = self.run.pool.gpu.unwrap();
        for (&job, (start, _)) in &self.running {
            assert!(start.booked_memory >= self.jobs[job].mebibytes << 20);
            (cpus, bytes) = (cpus + self.jobs[job].cpus, bytes + start.booked_memory);
            let mut granted = 0.0;
            for &(device, units) in &start.grants[0] {
                let tenths =
                    (10.0 * self.run.batch().amount(gpu, vs_core::Amount(units)).to_f64()).round();
                (devices[device], granted) = (devices[device] + tenths, granted + tenths);
            }
            assert_eq!(granted, self.jobs[job].tenths_of_a_gpu as f64);
        }
        assert!(cpus <= CPUS && bytes <= MEBIBYTES << 20, "the pool is passed");
        assert!(devices.iter().all(|&tenths| tenths <= 10.0), "a device is passed");
    }
}

#[test]
fn no_history_passes_a_limit_breaks_an_order_or_runs_a_reported_job_again() {
    let mut seen = BTreeMap::new();
    for seed in 0..HISTORIES {
        println!("seed {seed}");
        let mut rng = Pcg64::seed_from_u64(seed);
        let ((run, jobs), mut world) =
            (made_up_batch(&mut rng), World { seen, ..World::default() });
        for is_rough in [true, true, true, false] {
            let Some(outcome) = Play::new(&run, &jobs, &mut world, &mut rng, is_rough).to_the_end()
            else {
                continue;
            };
            let done: BTreeSet<usize> = outcome.jobs_with(Status::Done).map(JobId::index).collect();
            assert!(is_rough || done.len() == jobs.len(), "a calm run has left jobs undone");
            assert!(done.is_subset(&world.succeeded) && done.is_superset(&world.reported_done));
            world.reported_done = done;
        }
        seen = world.seen;
    }
    assert!(seen.len() == 9 && seen.values().all(|&times| times > 100), "{seen:?}");
}
