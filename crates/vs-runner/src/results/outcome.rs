//! What became of each job.

use std::time::Duration;

use vs_core::{Amount, JobId};

use crate::input::run::Run;
use crate::storage::stored::{Attempt, Verdict};

/// Where a job stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has not been started.
    Pending,
    /// It succeeded, in this run or an earlier one.
    Done,
    /// Its last attempt failed.
    Failed,
    /// It was not started, because of a failure.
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

/// One attempt at a job.
#[derive(Clone, Copy, Debug)]
pub struct Tried {
    /// Which job.
    pub job: JobId,
    /// From 1.
    pub number: u32,
    /// Since the first start.
    pub start: Duration,
    /// How long it ran.
    pub duration: Duration,
    /// How it ended.
    pub verdict: Verdict,
    /// The exit status, or 128 plus the number of the signal.
    pub exit_code: i32,
    /// In bytes; zero if it was too brief to measure.
    pub peak_memory: u64,
    /// In bytes.
    pub booked_memory: u64,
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
    pub(crate) is_interrupted: bool,
    /// Why no more jobs could be started.
    pub(crate) trouble: Option<String>,
}

impl<'a> Outcome<'a> {
    pub(crate) fn new(run: &'a Run, done: Vec<(JobId, Attempt)>, time_zero: u64) -> Self {
        let jobs = run.batch.instance().job_count();
        let mut outcome = Self {
            run,
            statuses: vec![Status::Pending; jobs],
            counts: Counts { jobs, unfinished: jobs, ..Counts::default() },
            attempts: Vec::new(),
            earlier: done.len(),
            first_start: u64::MAX,
            time_zero,
            elapsed: Duration::ZERO,
            is_interrupted: false,
            trouble: None,
        };
        for (job, attempt) in done {
            outcome.add(job, attempt);
            outcome.set(job, Status::Done);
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
    pub fn attempts(&self) -> impl Iterator<Item = Tried> {
        self.attempts.iter().map(|(job, attempt)| self.tried(*job, attempt))
    }

    /// What `tried` booked of each resource.
    pub fn demand(&self, tried: &Tried) -> Vec<Amount> {
        let (batch, mut demand) = (&self.run.batch, Vec::new());
        self.run.pool.demand(
            batch,
            batch.instance().group_of(tried.job),
            tried.booked_memory,
            &mut demand,
        );
        demand
    }

    pub(crate) fn tried(&self, job: JobId, attempt: &Attempt) -> Tried {
        Tried {
            job,
            number: attempt.number,
            start: Duration::from_micros(attempt.start - self.first_start),
            duration: Duration::from_micros(attempt.end.saturating_sub(attempt.start)),
            verdict: attempt.verdict,
            exit_code: attempt.exit_code,
            peak_memory: attempt.peak_memory,
            booked_memory: attempt.booked_memory,
        }
    }
}
