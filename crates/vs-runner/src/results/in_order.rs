//! Hands on the output of jobs in the order of the input, for `-k`. It holds only where each lies.

use std::collections::BTreeMap;

use vs_core::JobId;

use super::outcome::{Outcome, Status};
use crate::input::run::Run;
use crate::storage::folder;
use crate::storage::logs::Output;
use crate::storage::past::Done;
use crate::storage::stored::{LogPart, Verdict};

pub(crate) struct InOrder {
    /// The first job whose output has not been handed on.
    next: JobId,
    /// The output of the last attempt at later jobs, and whether no other attempt will follow.
    waiting: BTreeMap<JobId, (Output, bool)>,
}

impl InOrder {
    /// Begins with the output of the jobs that earlier runs have `done`.
    pub(crate) fn new(run: &Run, done: &[(JobId, Done)]) -> Self {
        let output = |job, done: &Done| match &done.details {
            Some(details) => Output { log: run.folder.log(&details.log), part: details.output },
            None => Output {
                log: run.folder.log(&log_of_version_1(run, job, done)),
                part: LogPart::default(),
            },
        };
        let waiting = done.iter().map(|(job, done)| (*job, (output(*job, done), true))).collect();
        Self { next: JobId(0), waiting }
    }

    /// How many of the jobs that wait here have their errors mixed into their output.
    pub(crate) fn mixed(&self) -> usize {
        self.waiting.values().filter(|(output, _)| output.errors().is_none()).count()
    }

    /// An attempt that was interrupted has no whole output, and the next run gives that of the next.
    pub(crate) fn add(&mut self, job: JobId, verdict: Verdict, will_retry: bool, output: Output) {
        if verdict != Verdict::Interrupted {
            self.waiting.insert(job, (output, !will_retry));
        }
    }

    /// The next output, once no earlier job will have any.
    pub(crate) fn next(&mut self, outcome: &Outcome<'_>) -> Option<Output> {
        while self.next.index() < outcome.counts.jobs
            && outcome.status(self.next) == Status::Skipped
        {
            self.next.0 += 1;
        }
        let first = self.waiting.first_entry().filter(|it| *it.key() == self.next && it.get().1)?;
        self.next.0 += 1;
        Some(first.remove().0)
    }

    /// What is left once the run is over.
    pub(crate) fn rest(self) -> impl Iterator<Item = Output> {
        self.waiting.into_values().map(|(output, _)| output)
    }
}

/// Version 1 of the journal did not store the name of a log, which had the row of that time.
fn log_of_version_1(run: &Run, job: JobId, done: &Done) -> String {
    let id = run.batch().job_id(job);
    if run.batch().has_ids() {
        return folder::log_name(&id);
    }
    let within_count = id.find('#').map_or("", |at| &id[at..]);
    let name = |id: &str| folder::numbered_log_name(id, None, run.job_key(job));
    let of_that_row = name(&format!("{}{within_count}", done.row + 1));
    if run.folder.log(&of_that_row).exists() { of_that_row } else { name(&id) }
}
