//! The public calls. Each checks all that it is given before it changes anything.

use vs_core::limits::{MAX_AMOUNT, MAX_JOBS, MAX_PRECEDENCES, MAX_RESOURCES, MAX_TIME};
use vs_core::{Amount, Instance, JobId, Time};

use crate::batch::LiveBatch;
use crate::error::{DispatchError, at_least_one, at_most};
use crate::estimates::Given;
use crate::jobs::{Job, JobPhase, by_resource};
use crate::play;
use crate::pool::Pool;
use crate::task::{Answer, Policy, State, Task};

type Result<T> = std::result::Result<T, DispatchError>;

/// Decides which jobs start, from the events that it is told of.
///
/// Call [`start`](Self::start) at first, after each round of events, and at
/// [`next_wake`](Self::next_wake). Times are ticks of any length, and never go back. The same calls
/// give the same answers. A call that returns a [`DispatchError`] has changed nothing.
#[derive(Clone, Debug)]
pub struct Dispatcher {
    pub(crate) batch: LiveBatch,
}

impl Dispatcher {
    /// A dispatcher with no jobs, on a pool with one `capacity` for each resource.
    pub fn new(capacity: &[Amount]) -> Result<Self> {
        at_most("the number of resources", capacity.len() as u64, MAX_RESOURCES as u64)?;
        check_capacity(capacity)?;
        Ok(Self { batch: LiveBatch::new(Pool::new(capacity)) })
    }

    /// A dispatcher for the jobs of `instance`, under the same ids, with its durations as estimates
    /// and its priorities.
    ///
    /// No job starts if its estimate runs into a planned drop in capacity, or into the room of a
    /// fixed job. A job that is late can still do so: it then overhangs the drop, or delays the
    /// fixed job.
    pub fn from_instance(instance: &Instance) -> Self {
        Self { batch: LiveBatch::of(instance) }
    }

    /// Chooses by `policy` from now on.
    #[must_use]
    pub fn with_policy(mut self, policy: Policy) -> Self {
        self.batch.set_policy(policy);
        self
    }

    /// Adds a job, and returns its id. Ids count up from [`job_count`](Self::job_count); of several
    /// jobs this is the first. A job that waits for a failed one is ruled out at once.
    pub fn add(&mut self, task: Task<'_>) -> Result<JobId> {
        self.check_demand(task.demand)?;
        self.check_after(task.after, task.count)?;
        at_least_one("the count", task.count.into())?;
        let jobs = self.job_count() as u64 + u64::from(task.count);
        at_most("the number of jobs", jobs, MAX_JOBS as u64)?;
        check_time("the estimate", task.estimate)?;
        check_time("the release", Some(task.release))?;
        check_time("the deadline", task.deadline)?;
        Ok(self.batch.add(&task))
    }

    /// The jobs to start `now`, which count as running from here on.
    pub fn start(&mut self, now: Time) -> Result<Vec<JobId>> {
        self.start_if(now, |_| Answer::Start)
    }

    /// As [`start`](Self::start), but `ask` has the last word on each job, the best one first.
    pub fn start_if(
        &mut self,
        now: Time,
        mut ask: impl FnMut(JobId) -> Answer,
    ) -> Result<Vec<JobId>> {
        self.advance(now)?;
        play::compare_rules(&mut self.batch);
        let mut started = Vec::new();
        self.batch.start(|job| {
            let answer = ask(job);
            started.extend((answer == Answer::Start).then_some(job));
            answer
        });
        Ok(started)
    }

    /// Reports a start that the caller decided on. The job may be any that has not started, even
    /// one that still waits for another or takes the load above the capacity.
    pub fn force_start(&mut self, job: JobId, now: Time) -> Result<()> {
        self.job_in(job, JobPhase::is_unstarted)?;
        for (resource, amount) in self.batch.jobs.demand(job).iter() {
            at_most("the load", (self.load()[resource.index()] + amount).0, MAX_AMOUNT.0)?;
        }
        self.advance(now)?;
        self.batch.force_start(job);
        Ok(())
    }

    /// Reports that a running job has ended well. Its duration corrects the estimates of others.
    pub fn finish(&mut self, job: JobId, now: Time) -> Result<()> {
        let run = self.job_in(job, is_running)?.run;
        self.finish_after(job, now, now.saturating_sub(self.batch.pool.runs[run as usize].start))
    }

    /// As [`finish`](Self::finish), for a job that `took` less than the time since its start, say
    /// because it first waited in another queue.
    pub fn finish_after(&mut self, job: JobId, now: Time, took: Time) -> Result<()> {
        self.job_in(job, is_running)?;
        self.check_now(now)?;
        check_time("the duration", Some(took))?;
        self.batch.advance(now);
        self.batch.finish(job, took);
        Ok(())
    }

    /// Counts an unstarted or running job as done, and learns nothing from it. Jobs that an earlier
    /// run has done may be marked in any order.
    pub fn mark_done(&mut self, job: JobId) -> Result<()> {
        self.job_in(job, has_not_ended)?;
        self.batch.ranking.count_event(true);
        self.batch.set_phase(job, JobPhase::Done);
        Ok(())
    }

    /// Reports that a running job has ended badly. Returns the jobs that can no longer run for that
    /// reason, in ascending order.
    pub fn fail(&mut self, job: JobId, now: Time) -> Result<Vec<JobId>> {
        self.job_in(job, is_running)?;
        self.advance(now)?;
        Ok(self.batch.set_phase(job, JobPhase::Failed))
    }

    /// Withdraws an unstarted or running job, whose room is free at once. Returns the jobs that can
    /// no longer run for that reason, in ascending order.
    pub fn cancel(&mut self, job: JobId) -> Result<Vec<JobId>> {
        self.job_in(job, has_not_ended)?;
        Ok(self.batch.set_phase(job, JobPhase::Cancelled))
    }

    /// Puts a running, failed or cancelled job back in line, with the jobs that it had ruled out.
    /// To retry it with more room, call [`set_demand`](Self::set_demand) next.
    pub fn retry(&mut self, job: JobId) -> Result<()> {
        self.job_in(job, |phase| {
            matches!(phase, JobPhase::Running | JobPhase::Failed | JobPhase::Cancelled)
        })?;
        self.batch.put_back(job);
        Ok(())
    }

    /// Changes the demand of an unstarted job.
    pub fn set_demand(&mut self, job: JobId, demand: &[Amount]) -> Result<()> {
        self.job_in(job, JobPhase::is_unstarted)?;
        self.check_demand(demand)?;
        self.batch.set_demand(job, demand);
        Ok(())
    }

    /// Changes or withdraws the [estimate](Task::estimate) of an unstarted job.
    pub fn set_estimate(&mut self, job: JobId, estimate: Option<Time>) -> Result<()> {
        let class = self.job_in(job, JobPhase::is_unstarted)?.class;
        check_time("the estimate", estimate)?;
        self.batch.edit(job, |batch| batch.set_given(job, class, Given::new(estimate)));
        Ok(())
    }

    /// Changes the [class](Task::class) of an unstarted job.
    pub fn set_class(&mut self, job: JobId, class: u32) -> Result<()> {
        let given = self.job_in(job, JobPhase::is_unstarted)?.given;
        let class = self.batch.estimates.named_class(class);
        self.batch.edit(job, |batch| batch.set_given(job, class, given));
        Ok(())
    }

    /// Changes the [priority](Task::priority) of an unstarted job.
    pub fn set_priority(&mut self, job: JobId, priority: i32) -> Result<()> {
        self.job_in(job, JobPhase::is_unstarted)?;
        self.batch.chooser.has_priorities |= priority != 0;
        self.batch.edit(job, |batch| batch.jobs[job].priority = priority);
        Ok(())
    }

    /// Makes an unstarted job wait for the jobs `after` too. To refuse a cycle, this walks the jobs
    /// that wait for it.
    pub fn add_after(&mut self, job: JobId, after: &[JobId]) -> Result<()> {
        self.job_in(job, JobPhase::is_unstarted)?;
        self.check_after(after, 0)?;
        if let Some(earlier) = self.batch.graph.find_descendant(job, after) {
            return Err(DispatchError::Cycle { job, earlier });
        }
        self.batch.add_after(job, after);
        Ok(())
    }

    /// Changes the capacity, until the next change that the instance planned. Running jobs go on,
    /// and jobs that are too large for the new capacity wait for it to rise.
    pub fn set_capacity(&mut self, capacity: &[Amount]) -> Result<()> {
        self.check_length(capacity)?;
        check_capacity(capacity)?;
        self.batch.set_capacity(capacity);
        Ok(())
    }

    /// The next release or planned change of capacity, at which jobs may start though none has
    /// ended. If there is none and nothing runs after [`start`](Self::start), nothing more will.
    pub fn next_wake(&self) -> Option<Time> {
        self.batch.next_wake()
    }

    /// When the last job is expected to end, or `None` if some job can never start.
    ///
    /// This plays the rest of the batch, or a sample of it, and takes some milliseconds. Call it
    /// for a display, and not at each event.
    pub fn expected_end(&self, now: Time) -> Option<Time> {
        play::expected_end(&self.batch, now.clamp(self.batch.now, MAX_TIME))
    }

    /// Where `job` stands, or `None` if there is no such job.
    pub fn state(&self, job: JobId) -> Option<State> {
        self.batch.jobs.get(job).map(|job| job.phase.state())
    }

    /// How long `job` is expected to take, as corrected by the jobs that have ended. `None` if
    /// there is no such job.
    pub fn estimate(&self, job: JobId) -> Option<Time> {
        self.batch.jobs.get(job).map(|job| self.batch.estimates.expect(job.class, job.given))
    }

    /// How many jobs there have been.
    pub fn job_count(&self) -> usize {
        self.batch.jobs.len()
    }

    /// How many jobs are waiting, ready or running.
    pub fn unfinished(&self) -> usize {
        self.batch.pending + self.batch.pool.runs.len()
    }

    /// The present capacity of each resource.
    pub fn capacity(&self) -> &[Amount] {
        &self.batch.pool.capacity
    }

    /// What the running jobs hold of each resource.
    pub fn load(&self) -> &[Amount] {
        &self.batch.pool.load
    }

    fn job_in(&self, job: JobId, is_allowed: impl Fn(JobPhase) -> bool) -> Result<&Job> {
        let record = self.batch.jobs.get(job).ok_or(DispatchError::UnknownJob { job })?;
        if !is_allowed(record.phase) {
            return Err(DispatchError::WrongState { job, state: record.phase.state() });
        }
        Ok(record)
    }

    fn check_now(&self, now: Time) -> Result<()> {
        if now < self.batch.now {
            return Err(DispatchError::TimeWentBack { now, latest: self.batch.now });
        }
        check_time("the time", Some(now))
    }

    /// Checks `now` and moves the clock. That changes the state, so it must follow all other checks
    /// of a call.
    fn advance(&mut self, now: Time) -> Result<()> {
        self.check_now(now)?;
        self.batch.advance(now);
        Ok(())
    }

    fn check_length(&self, amounts: &[Amount]) -> Result<()> {
        let (given, expected) = (amounts.len(), self.capacity().len());
        if given == expected { Ok(()) } else { Err(DispatchError::WrongLength { given, expected }) }
    }

    fn check_demand(&self, demand: &[Amount]) -> Result<()> {
        self.check_length(demand)?;
        for ((resource, demand), &capacity) in by_resource(demand).zip(&self.batch.pool.peak) {
            if demand > capacity {
                return Err(DispatchError::TooLarge { resource, demand, capacity });
            }
        }
        Ok(())
    }

    fn check_after(&self, after: &[JobId], new_jobs: u32) -> Result<()> {
        after.iter().try_for_each(|&job| self.job_in(job, |_| true).map(drop))?;
        let edges = (self.batch.graph.edge_count() + after.len()) as u64 + u64::from(new_jobs);
        at_most("the number of precedences", edges, MAX_PRECEDENCES as u64)
    }
}

fn is_running(phase: JobPhase) -> bool {
    phase == JobPhase::Running
}

fn has_not_ended(phase: JobPhase) -> bool {
    phase.is_unstarted() || phase == JobPhase::Running
}

fn check_time(what: &'static str, time: Option<Time>) -> Result<()> {
    at_most(what, time.unwrap_or_default().0, MAX_TIME.0)
}

fn check_capacity(capacity: &[Amount]) -> Result<()> {
    capacity.iter().try_for_each(|amount| at_most("a capacity", amount.0, MAX_AMOUNT.0))
}
