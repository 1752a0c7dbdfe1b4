//! All decisions of a run: what starts, what is tried again, and when an end may be reported.
//!
//! It has no clock, file or process. [`Core::handle`] takes an event with its time, and returns the
//! actions that follow from it, so a test can play any history.

use std::collections::VecDeque;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use vs_core::{GroupId, JobId, Time};
use vs_dispatch::{Answer, Dispatcher};
use vs_exec::{Ended, Ending, Usage};

use super::events::{Action, Event, JobEnd, Obstacle};
use super::observer::{Progress, RunningJob};
use crate::input::run::Run;
use crate::placement::running::{RunningJobs, Shortage, Start};
use crate::remaining::estimates::{self, Estimates, ticks};
use crate::results::outcome::{Outcome, Status, Stop};
use crate::storage::stored::{Attempt, Verdict};

/// A longer wait with nothing running is announced, since it would look like a hang.
const NOTABLE_PAUSE: Duration = Duration::from_secs(5);
const KNOWN_STATE: &str = "the dispatcher has the job in the state that this call needs";

/// The next attempt at a job that has failed.
#[derive(Clone, Copy)]
struct Retry {
    number: u32,
    booked_memory: u64,
}

pub(crate) struct Core<'a> {
    run: &'a Run,
    dispatcher: Dispatcher,
    running: RunningJobs<'a>,
    pub outcome: Outcome<'a>,
    /// For each row, the bytes that the first attempts of its jobs book.
    bookings: Vec<u64>,
    retries: FxHashMap<JobId, Retry>,
    /// The jobs that wait for `--retry-delay`, each with the time at which it is over.
    delayed: VecDeque<(Duration, JobId)>,
    /// Ends that are not yet on disk.
    unreported: VecDeque<JobEnd>,
    /// As in [`Estimates`], until one of these rows shows how long a byte takes.
    only_sized: FxHashMap<GroupId, u64>,
    /// The jobs that started before that, and whose estimates thus teach nothing.
    misjudged: FxHashSet<JobId>,
    has_estimates: bool,
    is_short_of_memory: bool,
    /// The jobs whose leftovers the user has been told of, and the last pause that was announced.
    announced_leftovers: FxHashSet<JobId>,
    announced_wake: Option<Duration>,
    /// The moment of time zero, in microseconds since 1970.
    first_moment: u64,
    /// The time of the present event, and what has followed from it so far.
    now: Duration,
    actions: Vec<Action>,
}

impl<'a> Core<'a> {
    pub(crate) fn new(
        run: &'a Run,
        estimates: Estimates,
        outcome: Outcome<'a>,
        first_moment: u64,
    ) -> Self {
        Self {
            run,
            dispatcher: estimates.dispatcher,
            running: RunningJobs::new(run),
            has_estimates: estimates.unestimated < outcome.counts.unfinished,
            outcome,
            bookings: estimates.bookings,
            retries: FxHashMap::default(),
            delayed: VecDeque::new(),
            unreported: VecDeque::new(),
            only_sized: estimates.only_sized,
            misjudged: FxHashSet::default(),
            is_short_of_memory: false,
            announced_leftovers: FxHashSet::default(),
            announced_wake: None,
            first_moment,
            now: Duration::ZERO,
            actions: Vec::new(),
        }
    }

    /// What follows from `event`. `now` counts from the beginning of the run, and never goes back.
    pub(crate) fn handle(&mut self, now: Duration, event: Event<'_>) -> Vec<Action> {
        self.now = now;
        match event {
            Event::Turn { free_memory, usage } => self.take_turn(free_memory, usage),
            Event::NotStarted { job, obstacle } => self.take_back(job, obstacle),
            Event::Ended { job, started, ended } => self.settle(job, started, ended),
            Event::Synced { ends } => {
                self.actions.extend(self.unreported.drain(..ends).map(Action::Report))
            }
            Event::Asked(stop) => self.stop(stop),
            Event::Trouble(words) => self.halt(words),
        }
        std::mem::take(&mut self.actions)
    }

    /// When a job may start though none has ended.
    pub(crate) fn next_wake(&self) -> Option<Duration> {
        if !self.may_start() {
            return None;
        }
        let planned = self.dispatcher.next_wake().filter(|_| self.dispatcher.unfinished() > 0);
        planned
            .map(estimates::duration)
            .into_iter()
            .chain(self.delayed.front().map(|it| it.0))
            .min()
    }

    /// Whether nothing runs and nothing will, if asked just after a turn that started nothing in vain.
    pub(crate) fn is_over(&self) -> bool {
        self.running.is_empty() && self.next_wake().is_none()
    }

    pub(crate) fn has_unreported_ends(&self) -> bool {
        !self.unreported.is_empty()
    }

    pub(crate) fn may_start(&self) -> bool {
        let has_failed_fast = self.run.options.fail_fast && self.outcome.counts.failed > 0;
        self.outcome.stop.is_none() && self.outcome.trouble.is_none() && !has_failed_fast
    }

    fn note(&mut self, sentence: impl Into<String>) {
        self.actions.push(Action::Note(sentence.into()));
    }

    fn stop(&mut self, stop: Stop) {
        if self.outcome.stop >= Some(stop) {
            return;
        }
        self.outcome.stop = Some(stop);
        match stop {
            Stop::AfterRunningJobs => self
                .note("Stopping, as `vsched stop` has asked: the running jobs go on to their end."),
            Stop::Politely => self.actions.push(Action::EndJobs),
            Stop::ByForce => self.actions.push(Action::KillJobs),
        }
    }

    /// Starts nothing more, and lets the running jobs end. The first reason stands.
    fn halt(&mut self, trouble: String) {
        if self.outcome.trouble.is_none() {
            self.note(format!("No more jobs will start: {trouble}."));
            self.outcome.trouble = Some(trouble);
        }
    }

    fn take_turn(&mut self, free_memory: Option<u64>, usage: &[(JobId, Usage)]) {
        for &(job, usage) in usage {
            if usage.has_leftovers_at_work && self.announced_leftovers.insert(job) {
                let label = self.run.label(job);
                self.note(format!(
                    "Waiting for what job {label} has left at work in the background."
                ));
            }
        }
        self.running.begin_round(self.dispatcher.capacity(), free_memory, usage);
        self.is_short_of_memory = false;
        if !self.may_start() {
            return;
        }
        while let Some(&(over_at, job)) = self.delayed.front()
            && over_at <= self.now
        {
            self.delayed.pop_front();
            self.dispatcher.retry(job).expect(KNOWN_STATE);
        }
        self.start_jobs();
        let wake = self.next_wake();
        let pause = wake.unwrap_or_default().saturating_sub(self.now);
        if self.running.is_empty() && pause > NOTABLE_PAUSE && self.announced_wake != wake {
            self.announced_wake = wake;
            let cause = if self.delayed.is_empty() {
                "a release or a change of the pool"
            } else {
                "a retry"
            };
            self.note(format!("Waiting {} s for {cause}.", pause.as_secs()));
        }
    }

    fn start_jobs(&mut self) {
        let asked = self.dispatcher.start_if(ticks(self.now), |job| {
            let group = self.run.instance().group_of(job);
            let first = Retry { number: 1, booked_memory: self.bookings[group.index()] };
            let Retry { number, booked_memory } = self.retries.get(&job).copied().unwrap_or(first);
            match self.running.admit(job, number, booked_memory, self.now) {
                Ok(start) => {
                    self.misjudged.extend(self.only_sized.contains_key(&group).then_some(job));
                    self.actions.push(Action::Start(start));
                    Answer::Start
                }
                Err(Shortage::Devices) => Answer::PassAlike,
                Err(Shortage::Memory { is_stated }) => {
                    self.is_short_of_memory = true;
                    // A job with stated memory stops the round. If later jobs could pass it, those
                    // that book nothing might keep it out for ever.
                    if is_stated { Answer::Stop } else { Answer::PassAlike }
                }
            }
        });
        asked.expect("time does not go back");
    }

    fn take_back(&mut self, job: JobId, obstacle: Obstacle) {
        self.running.release(job, 0);
        match obstacle {
            Obstacle::Passing => self.dispatcher.retry(job).expect(KNOWN_STATE),
            Obstacle::FileIsGone(file) => {
                let was_tried = self.retries.remove(&job).is_some();
                self.give_up(job, if was_tried { Status::Failed } else { Status::Skipped });
                self.outcome.held.push((job, file));
            }
        }
    }

    /// Skips the jobs that wait for `job`, and returns how many they are.
    fn give_up(&mut self, job: JobId, status: Status) -> usize {
        let ruled_out = self.dispatcher.fail(job, ticks(self.now)).expect(KNOWN_STATE);
        ruled_out.iter().for_each(|&job| self.outcome.set(job, Status::Skipped));
        self.outcome.set(job, status);
        ruled_out.len()
    }

    /// Decides what follows from the end of an attempt.
    fn settle(&mut self, job: JobId, started: Duration, ended: Ended) {
        let start = self.running.release(job, ended.peak_memory);
        let verdict = match ended.ending {
            Ending::Exited if ended.is_success() => Verdict::Done,
            // Whoever has signalled vsched may have signalled its jobs too, as systemd does.
            Ending::Exited
                if self.outcome.stop >= Some(Stop::Politely) && ended.exit_code > 128 =>
            {
                Verdict::Interrupted
            }
            Ending::Exited => Verdict::Failed,
            Ending::TimedOut => Verdict::TimedOut,
            Ending::OutOfMemory => Verdict::OutOfMemory,
            Ending::Stopped | Ending::AllocationEnded => Verdict::Interrupted,
        };
        if ended.ending == Ending::AllocationEnded && self.outcome.stop < Some(Stop::Politely) {
            self.note("The allocation has ended.");
            self.stop(Stop::Politely);
        }
        let moment = |time: Duration| self.first_moment + time.as_micros() as u64;
        let attempt = Attempt {
            number: start.number,
            start: moment(started),
            end: moment(started + ended.duration),
            verdict,
            exit_code: ended.exit_code,
            cpu_time: ended.cpu_time.as_micros() as u64,
            peak_memory: ended.peak_memory,
            booked_memory: start.booked_memory,
        };
        self.outcome.add(job, attempt);
        self.outcome.had_leftovers.extend(ended.had_leftovers.then(|| self.run.label(job)));
        self.retries.remove(&job);

        let will_retry =
            verdict.is_failure() && start.number <= self.run.options.retries && self.may_start();
        let mut ruled_out = 0;
        match verdict {
            _ if will_retry => self.plan_retry(&start, verdict),
            Verdict::Done => self.finish(job, ticks(ended.duration).max(Time(1))),
            Verdict::Interrupted => {
                self.dispatcher.retry(job).expect(KNOWN_STATE);
                self.outcome.set(job, Status::Interrupted);
            }
            Verdict::Failed | Verdict::TimedOut | Verdict::OutOfMemory => {
                ruled_out = self.give_up(job, Status::Failed)
            }
        }
        let (had_leftovers, counts) = (ended.had_leftovers, self.outcome.counts);
        let end = JobEnd { job, attempt, had_leftovers, will_retry, ruled_out, counts };
        self.actions.push(Action::Record(end));
        self.unreported.push_back(end);
    }

    fn finish(&mut self, job: JobId, took: Time) {
        let told = match self.misjudged.remove(&job) {
            true => self.dispatcher.mark_done(job),
            false => self.dispatcher.finish_after(job, ticks(self.now), took),
        };
        told.expect(KNOWN_STATE);
        self.outcome.set(job, Status::Done);
        if let Some(&known_size) =
            self.only_sized.get(&self.run.instance().group_of(job)).filter(|&&size| size > 0)
        {
            for (group, size) in std::mem::take(&mut self.only_sized) {
                let estimate = estimates::in_proportion(took, size, known_size as f64);
                for job in self.run.instance().job_range(group) {
                    // This is refused for a job that has started, which needs no estimate any more.
                    let _ = self.dispatcher.set_estimate(JobId(job as u32), Some(estimate));
                }
            }
        }
        self.has_estimates |= self.only_sized.is_empty();
    }

    fn plan_retry(&mut self, last: &Start, verdict: Verdict) {
        let (run, job) = (self.run, last.job);
        let mut retry = Retry { number: last.number + 1, booked_memory: last.booked_memory };
        self.dispatcher.retry(job).expect(KNOWN_STATE);
        if verdict == Verdict::OutOfMemory {
            let doubled = last.booked_memory.saturating_mul(2).min(run.pool.largest_booking);
            let mut demand = Vec::new();
            run.pool.demand(run.batch(), run.instance().group_of(job), doubled, &mut demand);
            let is_possible =
                doubled > last.booked_memory && run.pool.why_no_node_fits(&demand).is_none();
            if is_possible && self.dispatcher.set_demand(job, &demand).is_ok() {
                retry.booked_memory = doubled;
            }
        }
        self.retries.insert(job, retry);
        if !run.options.retry_delay.is_zero() {
            // While it is withdrawn, it holds nothing and no room is kept for it.
            self.dispatcher.cancel(job).expect(KNOWN_STATE);
            self.delayed.push_back((self.now.saturating_add(run.options.retry_delay), job));
        }
    }

    /// Until the last job is expected to end, once there is anything to go by. It plays the rest of
    /// the batch, and may take milliseconds.
    pub(crate) fn remaining(&self, now: Duration) -> Option<Duration> {
        if !self.has_estimates || !self.may_start() {
            return None;
        }
        let end = estimates::duration(self.dispatcher.expected_end(ticks(now))?);
        Some(end.max(self.delayed.back().map_or(end, |last| last.0)).saturating_sub(now))
    }

    /// How the run stands, with a recent answer of [`remaining`](Self::remaining).
    pub(crate) fn progress(&self, now: Duration, remaining: Option<Duration>) -> Progress {
        let (load, capacity) = (self.dispatcher.load(), self.dispatcher.capacity());
        let running = |(job, started, memory)| RunningJob {
            job,
            elapsed: now.saturating_sub(started),
            memory,
        };
        Progress {
            counts: self.outcome.counts,
            elapsed: now,
            remaining,
            running: self.running.list().into_iter().map(running).collect(),
            load: load.iter().copied().zip(capacity.iter().copied()).collect(),
            is_short_of_memory: self.is_short_of_memory,
        }
    }

    /// What became of each job, once the run is over and all ends that could be synced are.
    pub(crate) fn into_outcome(mut self, now: Duration) -> Outcome<'a> {
        self.outcome.elapsed = now;
        if self.outcome.stop.is_none() && self.outcome.trouble.is_none() {
            for job in self.outcome.jobs_with(Status::Pending).collect::<Vec<_>>() {
                let was_tried = self.retries.contains_key(&job);
                self.outcome.set(job, if was_tried { Status::Failed } else { Status::Skipped });
            }
        }
        // The journal does not have these ends, so this run cannot count them.
        for end in self.unreported.iter().filter(|end| end.attempt.verdict == Verdict::Done) {
            self.outcome.set(end.job, Status::Interrupted);
        }
        self.outcome
    }

    /// Whether jobs are left that could start, if only the pool were as large as it was.
    pub(crate) fn is_stuck(&self) -> bool {
        self.may_start() && self.dispatcher.unfinished() > 0
    }
}
