//! What became of each job.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use vs_core::{Amount, JobId};

use crate::input::run::Run;
use crate::storage::past::Done;
use crate::storage::stored::{self, Attempt};

/// How firmly a run is to stop, the mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// Start nothing more, and let the running jobs end.
    AfterRunningJobs,
    /// End the jobs, politely at first.
    Politely,
    /// End them by force.
    ByForce,
}

/// Where a job stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has not been started.
    Pending,
    /// It succeeded, in this run or an earlier one.
    Done,
    /// Its last attempt failed.
    Failed,
    /// It was not started, because of a failure or a file that is gone.
    Skipped,
    /// It was running when the run was stopped.
    Interrupted,
}

impl Status {
    /// As in the record.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Skipped => "skipped",
            Self::Interrupted => "interrupted",
        }
    }
}

/// How many jobs have which status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[allow(missing_docs, reason = "named after each status")]
pub struct Counts {
    pub jobs: usize,
    pub done: usize,
    pub failed: usize,
    pub skipped: usize,
    /// Pending, running or interrupted.
    pub unfinished: usize,
}

impl Counts {
    fn of(&mut self, status: Status) -> &mut usize {
        match status {
            Status::Done => &mut self.done,
            Status::Failed => &mut self.failed,
            Status::Skipped => &mut self.skipped,
            Status::Pending | Status::Interrupted => &mut self.unfinished,
        }
    }
}

/// What happened in a run, and in the earlier ones that it carried on from.
pub struct Outcome<'a> {
    pub(crate) run: &'a Run,
    statuses: Vec<Status>,
    pub(crate) counts: Counts,
    /// Those of earlier runs, then those of this one as they ended.
    pub(crate) attempts: Vec<(JobId, Attempt)>,
    /// How many of them are of earlier runs.
    pub(crate) earlier: usize,
    /// Moments in microseconds since 1970: of the first start, and what the table's times count from.
    pub(crate) first_start: u64,
    pub(crate) time_zero: u64,
    pub(crate) elapsed: Duration,
    /// The firmest request to stop.
    pub stop: Option<Stop>,
    /// Why no more jobs could be started.
    pub(crate) trouble: Option<String>,
    /// The jobs that were not started, each with a file that it may have used up and that is gone.
    pub held: Vec<(JobId, PathBuf)>,
    /// The jobs of earlier runs with each of their files that has changed since they ended.
    pub changed: Vec<(JobId, PathBuf)>,
    /// The labels of the jobs whose leftovers had to be ended, or were not seen to finish.
    pub had_leftovers: Vec<String>,
    /// How many jobs of earlier runs have a line on which another template has worked since.
    pub overtaken: usize,
    /// Under `-k`, how many jobs had run without it, and so have their errors in their output.
    pub earlier_mixed: usize,
}

impl<'a> Outcome<'a> {
    pub(crate) fn new(run: &'a Run, done: &[(JobId, Done)], time_zero: u64) -> Self {
        let jobs = run.instance().job_count();
        let mut outcome = Self {
            run,
            statuses: vec![Status::Pending; jobs],
            counts: Counts { jobs, unfinished: jobs, ..Counts::default() },
            attempts: Vec::new(),
            earlier: done.len(),
            first_start: u64::MAX,
            time_zero,
            elapsed: Duration::ZERO,
            stop: None,
            trouble: None,
            held: Vec::new(),
            changed: Vec::new(),
            had_leftovers: Vec::new(),
            overtaken: 0,
            earlier_mixed: 0,
        };
        for (job, done) in done {
            outcome.add(*job, done.attempt);
            outcome.set(*job, Status::Done);
        }
        outcome
    }

    pub(crate) fn add(&mut self, job: JobId, attempt: Attempt) {
        self.first_start = self.first_start.min(attempt.start);
        self.attempts.push((job, attempt));
    }

    pub(crate) fn set(&mut self, job: JobId, status: Status) {
        let old = std::mem::replace(&mut self.statuses[job.index()], status);
        *self.counts.of(old) -= 1;
        *self.counts.of(status) += 1;
    }

    /// Where `job` stands.
    pub fn status(&self, job: JobId) -> Status {
        self.statuses[job.index()]
    }

    /// The jobs that have `status`.
    pub fn jobs_with(&self, status: Status) -> impl Iterator<Item = JobId> {
        (0..).map(JobId).zip(&self.statuses).filter(move |it| *it.1 == status).map(|it| it.0)
    }

    /// Every attempt of this run, after the successful ones of earlier runs.
    pub fn attempts(&self) -> &[(JobId, Attempt)] {
        &self.attempts
    }

    /// When `attempt` began, from the first start of all.
    pub fn start_of(&self, attempt: &Attempt) -> Duration {
        Duration::from_micros(attempt.start - self.first_start)
    }

    /// When the first and the last of the jobs that earlier runs have done ended.
    pub fn earlier_ends(&self) -> Option<[SystemTime; 2]> {
        let ends = self.attempts[..self.earlier].iter().map(|(_, attempt)| attempt.end);
        Some([ends.clone().min()?, ends.max()?].map(stored::time_of))
    }

    /// How many jobs this run has started and seen to their last attempt.
    pub fn ran_now(&self) -> usize {
        self.counts.done + self.counts.failed - self.earlier
    }

    /// What `attempt` at `job` booked of each resource.
    pub fn demand(&self, job: JobId, attempt: &Attempt) -> Vec<Amount> {
        let (run, mut demand) = (self.run, Vec::new());
        run.pool.demand(
            run.batch(),
            run.instance().group_of(job),
            attempt.booked_memory,
            &mut demand,
        );
        demand
    }
}
