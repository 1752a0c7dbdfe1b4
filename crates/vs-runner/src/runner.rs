//! The loop of a run: start what fits, wait for an end, record it, and tell of it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use vs_core::{JobId, Time};
use vs_dispatch::{Answer, Dispatcher};
use vs_exec::{Ended, Ending, Supervisor};

use crate::agenda::{self, Agenda};
use crate::error::RunError;
use crate::floor::{Floor, Refusal, Started};
use crate::input::run::Run;
use crate::launch::Turn;
use crate::observer::{JobEnd, Observer, Progress, Request};
use crate::options::Launcher;
use crate::recorder::Recorder;
use crate::results::outcome::{Outcome, Status};
use crate::storage::stored::{Attempt, Verdict};

/// The longest sleep, and so how soon a request is heard.
const TICK: Duration = Duration::from_millis(100);
/// The longest sleep while an end waits for its sync, so that it is reported soon after.
const SHORT_TICK: Duration = Duration::from_millis(10);
/// The least time between forecasts, each of which plays the rest of the batch and may take
/// milliseconds.
const FORECAST_INTERVAL: Duration = Duration::from_secs(1);
/// A longer wait with nothing running is announced, since it would look like a hang.
const NOTABLE_PAUSE: Duration = Duration::from_secs(5);
const KNOWN_STATE: &str = "the dispatcher has started this job";

impl Run {
    /// Runs the jobs that the journal does not show as done.
    ///
    /// # Errors
    /// If the run cannot begin. Trouble after that is part of the outcome.
    pub fn execute(&self, observer: &mut dyn Observer) -> Result<Outcome<'_>, RunError> {
        let (mut recorder, past) = Recorder::open(self, observer)?;
        let Agenda { dispatcher, done, bookings, unestimated, time_zero } =
            Agenda::new(self, &past, recorder.history())?;
        let outcome = Outcome::new(self, done, time_zero);
        let counts = outcome.counts;
        if counts.unfinished == 0 {
            return Ok(outcome);
        }
        let supervisor = match (&self.options.launcher, &self.pool.allocation) {
            (Launcher::Srun { helper }, Some(allocation)) => {
                Supervisor::slurm(allocation.clone(), helper.clone())
            }
            _ => Supervisor::local(),
        };
        let supervisor = supervisor.map_err(RunError::Supervisor)?;
        let first_moment = agenda::moment_now().max(past.last_moment + 1);
        recorder.begin(past, &outcome, first_moment, supervisor.mark())?;
        let (left, jobs, pool) = (counts.unfinished, counts.jobs, self.pool_text());
        observer.note(&match counts.done {
            0 => format!("Running on {pool}."),
            _ => format!("Carrying on with {left} of {jobs} jobs, on {pool}."),
        });
        let runner = Runner {
            run: self,
            observer,
            dispatcher,
            floor: Floor::new(self, supervisor),
            recorder,
            outcome,
            bookings,
            retries: FxHashMap::default(),
            untold: VecDeque::new(),
            began: Instant::now(),
            first_moment,
            request: Request::GoOn,
            has_estimates: unestimated < counts.unfinished,
            is_short_of_memory: false,
            forecast: None,
            shown_at: None,
        };
        Ok(runner.run_to_the_end())
    }
}

struct Runner<'a, 'o> {
    run: &'a Run,
    observer: &'o mut dyn Observer,
    dispatcher: Dispatcher,
    floor: Floor<'a>,
    recorder: Recorder<'a>,
    outcome: Outcome<'a>,
    /// For each row, the bytes that the first attempts of its jobs book.
    bookings: Vec<u64>,
    retries: FxHashMap<JobId, Turn>,
    /// Ends that are not yet on disk, each with its count in the journal.
    untold: VecDeque<(u64, JobEnd)>,
    /// Time zero of the dispatcher, and the same in microseconds since 1970.
    began: Instant,
    first_moment: u64,
    /// The strongest request to stop so far.
    request: Request,
    has_estimates: bool,
    is_short_of_memory: bool,
    /// When the end was last forecast, and for when.
    forecast: Option<(Instant, Option<Time>)>,
    shown_at: Option<Instant>,
}

impl<'a> Runner<'a, '_> {
    fn run_to_the_end(mut self) -> Outcome<'a> {
        let mut announced_wake = None;
        self.heed_request();
        loop {
            if self.may_start() {
                self.start_jobs();
            }
            self.tell_ends();
            self.show_progress();
            let wake = self
                .dispatcher
                .next_wake()
                .filter(|_| self.may_start() && self.dispatcher.unfinished() > 0);
            if self.floor.is_empty() && wake.is_none() {
                return self.conclude();
            }
            let tick = if self.untold.is_empty() { TICK } else { SHORT_TICK };
            let until_wake =
                wake.map(|wake| agenda::duration(wake).saturating_sub(self.began.elapsed()));
            if let Some(pause) =
                until_wake.filter(|&it| self.floor.is_empty() && it > NOTABLE_PAUSE)
                && std::mem::replace(&mut announced_wake, wake) != wake
            {
                self.observer.note(&format!(
                    "Waiting {} s for a release or a change of the pool.",
                    pause.as_secs()
                ));
            }
            let ends = self.floor.wait(until_wake.map_or(tick, |it| it.min(tick)));
            self.heed_request();
            for (started, ended) in ends {
                self.settle(&started, ended);
            }
        }
    }

    fn now(&self) -> Time {
        agenda::ticks(self.began.elapsed())
    }

    fn may_start(&self) -> bool {
        let has_failed_fast = self.run.options.fail_fast && self.outcome.counts.failed > 0;
        !self.outcome.is_interrupted && self.outcome.trouble.is_none() && !has_failed_fast
    }

    fn heed_request(&mut self) {
        match self.observer.request() {
            Request::GoOn => {}
            Request::Suspend => self.floor.supervisor.suspend(|| self.observer.suspend()),
            request => self.interrupt(request),
        }
    }

    fn interrupt(&mut self, request: Request) {
        match (self.request, request) {
            (Request::GoOn, Request::Stop) => self.floor.supervisor.stop(),
            (Request::GoOn | Request::Stop, Request::Kill) => self.floor.supervisor.kill(),
            _ => return,
        }
        (self.request, self.outcome.is_interrupted) = (request, true);
    }

    /// Starts nothing more, and lets the running jobs end. The first reason stands.
    fn halt(&mut self, trouble: String) {
        if self.outcome.trouble.is_none() {
            self.observer.note(&format!("No more jobs will start: {trouble}."));
            self.outcome.trouble = Some(trouble);
        }
    }

    fn start_jobs(&mut self) {
        // The ends so far are written first, so that a crash in the middle of many starts does not
        // lose them.
        if let Err(trouble) = self.recorder.write().and_then(|()| self.recorder.check_space()) {
            return self.halt(trouble);
        }
        let (now, mut trouble) = (self.now(), None);
        self.floor.begin_round(self.dispatcher.capacity());
        self.is_short_of_memory = false;
        let asked = self.dispatcher.start_if(now, |job| {
            let booked_memory = self.bookings[self.run.batch.instance().group_of(job).index()];
            let turn = self.retries.get(&job).copied().unwrap_or(Turn { number: 1, booked_memory });
            match self.floor.start(job, turn) {
                Ok(leader) => {
                    trouble = self.recorder.start(job, leader).err().or(trouble.take());
                    Answer::Start
                }
                Err(Refusal::NoDevice) => Answer::PassAlike,
                Err(Refusal::NoMemory { is_stated }) => {
                    self.is_short_of_memory = true;
                    // A job with stated memory stops the round. If later jobs could pass it, those
                    // that book nothing might keep it out for ever.
                    if is_stated { Answer::Stop } else { Answer::PassAlike }
                }
                Err(Refusal::SystemIsBusy) => Answer::Stop,
                Err(Refusal::Trouble(words)) => {
                    trouble = Some(words);
                    Answer::Stop
                }
            }
        });
        asked.expect("time does not go back");
        trouble.into_iter().for_each(|trouble| self.halt(trouble));
    }

    /// Records the end of an attempt, and decides what follows from it.
    fn settle(&mut self, started: &Started, ended: Ended) {
        let (job, turn) = (started.job, started.turn);
        let verdict = match ended.ending {
            Ending::Exited if ended.is_success() => Verdict::Done,
            Ending::TimedOut => Verdict::TimedOut,
            Ending::OutOfMemory => Verdict::OutOfMemory,
            Ending::Stopped | Ending::AllocationEnded => Verdict::Interrupted,
            // Whoever has signalled vsched may have signalled its jobs too, as Slurm and systemd do.
            _ if self.outcome.is_interrupted && ended.exit_code > 128 => Verdict::Interrupted,
            _ => Verdict::Failed,
        };
        if ended.ending == Ending::AllocationEnded && !self.outcome.is_interrupted {
            self.observer.note("Slurm has ended the allocation.");
            self.interrupt(Request::Stop);
        }
        let attempt = self.attempt(started, ended, verdict);
        let count = self.recorder.end(job, attempt);
        self.outcome.add(job, attempt);
        self.retries.remove(&job);

        let has_failed = !matches!(verdict, Verdict::Done | Verdict::Interrupted);
        let will_retry = has_failed && turn.number <= self.run.options.retries && self.may_start();
        let mut ruled_out = Vec::new();
        if will_retry {
            self.plan_retry(job, turn, verdict);
        } else if has_failed {
            ruled_out = self.dispatcher.fail(job, self.now()).expect(KNOWN_STATE);
            ruled_out.iter().for_each(|&job| self.outcome.set(job, Status::Skipped));
            self.outcome.set(job, Status::Failed);
        } else if verdict == Verdict::Done {
            let took = agenda::ticks(ended.duration).max(Time(1));
            self.dispatcher.finish_after(job, self.now(), took).expect(KNOWN_STATE);
            self.outcome.set(job, Status::Done);
            self.has_estimates = true;
        } else {
            self.dispatcher.retry(job).expect(KNOWN_STATE);
            self.outcome.set(job, Status::Interrupted);
        }
        let log_length = || self.run.log(job).metadata().map_or(u64::MAX, |log| log.len());
        let end = JobEnd {
            tried: self.outcome.tried(job, &attempt),
            output: started.log_offset..if will_retry { log_length() } else { u64::MAX },
            will_retry,
            ruled_out: ruled_out.len(),
            counts: self.outcome.counts,
        };
        self.untold.push_back((count, end));
    }

    fn attempt(&self, started: &Started, ended: Ended, verdict: Verdict) -> Attempt {
        let moment = |since_began: Duration| self.first_moment + since_began.as_micros() as u64;
        let start = match self.run.pool.allocation {
            // A step may have waited in Slurm before it ran.
            Some(_) => self.began.elapsed().saturating_sub(ended.duration),
            None => started.at - self.began,
        };
        Attempt {
            number: started.turn.number,
            start: moment(start),
            end: moment(start + ended.duration),
            verdict,
            exit_code: ended.exit_code,
            cpu_time: ended.cpu_time.as_micros() as u64,
            peak_memory: ended.peak_memory,
            booked_memory: started.turn.booked_memory,
        }
    }

    fn plan_retry(&mut self, job: JobId, last: Turn, verdict: Verdict) {
        let (run, mut turn) = (self.run, Turn { number: last.number + 1, ..last });
        self.dispatcher.retry(job).expect(KNOWN_STATE);
        if verdict == Verdict::OutOfMemory {
            let doubled = last.booked_memory.saturating_mul(2).min(run.pool.largest_booking);
            let mut demand = Vec::new();
            run.pool.demand(&run.batch, run.batch.instance().group_of(job), doubled, &mut demand);
            let is_possible =
                doubled > last.booked_memory && run.pool.why_no_node_fits(&demand).is_none();
            if is_possible && self.dispatcher.set_demand(job, &demand).is_ok() {
                turn.booked_memory = doubled;
            }
        }
        self.retries.insert(job, turn);
    }

    fn tell_ends(&mut self) {
        let (synced, trouble) = self.recorder.synced();
        trouble.into_iter().for_each(|trouble| self.halt(trouble));
        let ready = self.untold.partition_point(|(count, _)| *count <= synced);
        if ready > 0 {
            self.observer
                .ended(&self.untold.drain(..ready).map(|(_, end)| end).collect::<Vec<_>>());
        }
    }

    fn show_progress(&mut self) {
        if !self.observer.wants_progress() || self.shown_at.is_some_and(|at| at.elapsed() < TICK) {
            return;
        }
        let now = self.now();
        if self.has_estimates
            && self.forecast.is_none_or(|(at, _)| at.elapsed() >= FORECAST_INTERVAL)
        {
            self.forecast = Some((Instant::now(), self.dispatcher.expected_end(now)));
        }
        let end = self.forecast.and_then(|(_, end)| end).filter(|_| self.may_start());
        let (load, capacity) = (self.dispatcher.load(), self.dispatcher.capacity());
        self.observer.progress(&Progress {
            counts: self.outcome.counts,
            elapsed: self.began.elapsed(),
            remaining: end.map(|end| agenda::duration(end.saturating_sub(now))),
            running: self.floor.running(),
            load: load.iter().copied().zip(capacity.iter().copied()).collect(),
            is_short_of_memory: self.is_short_of_memory && self.may_start(),
        });
        self.shown_at = Some(Instant::now());
    }

    fn conclude(mut self) -> Outcome<'a> {
        self.outcome.elapsed = self.began.elapsed();
        if self.may_start() && self.outcome.counts.unfinished > 0 {
            self.observer
                .note("The pool has shrunk for good, and the remaining jobs no longer fit it.");
        }
        if !self.outcome.is_interrupted && self.outcome.trouble.is_none() {
            for job in self.outcome.jobs_with(Status::Pending).collect::<Vec<_>>() {
                let was_tried = self.retries.contains_key(&job);
                self.outcome.set(job, if was_tried { Status::Failed } else { Status::Skipped });
            }
        }
        self.floor.supervisor.sweep();
        if let Err(trouble) = self.recorder.finish() {
            self.halt(trouble);
        }
        self.tell_ends();
        // The journal does not have these ends, so the next run cannot count them.
        for (_, end) in self.untold.iter().filter(|(_, end)| end.tried.verdict == Verdict::Done) {
            self.outcome.set(end.tried.job, Status::Interrupted);
        }
        if let Err(error) = self.recorder.save_history() {
            self.observer.note(&format!(
                "Cannot save the history in {}: {error}.",
                self.run.folder().display()
            ));
        }
        self.outcome
    }
}
