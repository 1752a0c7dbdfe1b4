//! What comes before the first start: clearing up after the last run, and working out what is left.

use std::fs;
use std::time::{Instant, SystemTime};

use vs_exec::Launcher;

use super::claim::Claim;
use super::core::Core;
use super::drive::Driver;
use super::observer::{Observer, Request};
use super::recorder::Recorder;
use crate::error::RunError;
use crate::input::run::Run;
use crate::remaining::estimates::Estimates;
use crate::remaining::piped;
use crate::remaining::resume::{Resumption, changed_files};
use crate::remaining::sizes::Sizes;
use crate::results::in_order::InOrder;
use crate::results::outcome::Outcome;
use crate::storage::history::History;
use crate::storage::past::Past;
use crate::storage::recovery;
use crate::storage::stored::{self, Record};

impl Run {
    /// Runs the jobs that the journal does not show as done. `launcher` is the one whose offer the
    /// batch was read for.
    ///
    /// # Errors
    /// If the run cannot begin. Trouble after that is part of the outcome.
    pub fn execute(
        &self,
        mut claim: Claim,
        launcher: &mut dyn Launcher,
        observer: &mut dyn Observer,
    ) -> Result<Outcome<'_>, RunError> {
        let had_leftovers = self.clear_up(&mut claim, observer)?;
        let (history, history_file) = History::open(&self.folder.history())?;
        // Where other lists share the folder, only this one's jobs are forgotten, one by one.
        if self.options.again
            && !(self.folder.is_piped && piped::holds_other_work(self, &claim.past))
        {
            self.forget_all(&mut claim)?;
        }
        let past = &mut claim.past;
        let resumption = Resumption::new(self, past);
        let sizes = Sizes::survey(self, &resumption.is_done);
        let (began, moment) = (Instant::now(), stored::moment(SystemTime::now()));
        let estimates =
            Estimates::new(self, &resumption.is_done, &history, &sizes, past.first_moment, moment)?;
        let mut outcome = Outcome::new(self, &resumption.done, estimates.time_zero);
        outcome.had_leftovers = had_leftovers;
        outcome.overtaken = resumption.overtaken(past);

        let (moment, mark, counts) =
            (moment.max(past.last_moment + 1), launcher.mark(), outcome.counts);
        let mut records = vec![
            Record::Begin { moment, mark: mark.0, is_remote: self.pool.offer.is_remote() },
            Record::Totals { jobs: counts.jobs as u64, done: counts.done as u64 },
            Record::Files { paths: sizes.paths },
        ];
        let other_lists = past.lists.split_last().map_or(&[][..], |(_, others)| others);
        let replaced = resumption.replaced(self, past, &history, other_lists);
        records
            .extend(replaced.iter().chain(&resumption.unwanted).map(|&job| Record::Forget { job }));
        let mut recorder = Recorder::new(self, claim, history, history_file, mark)?;
        if counts.unfinished > 0 {
            recorder.check_space().map_err(RunError::Usage)?;
            let (left, jobs, pool) = (counts.unfinished, counts.jobs, self.pool_text());
            observer.note(&match counts.done {
                0 => format!("Running on {pool}."),
                _ => format!("Carrying on with {left} of {jobs} jobs, on {pool}."),
            });
        }
        recorder.begin(&records)?;

        let in_order = self.options.keep_order.then(|| InOrder::new(self, &resumption.done));
        outcome.earlier_mixed = in_order.as_ref().map_or(0, InOrder::mixed);
        let core = Core::new(self, estimates, outcome, moment);
        let driver = Driver::new(self, core, launcher, observer, recorder, in_order, began);
        let mut outcome = driver.run_to_the_end();
        for (job, done) in &resumption.done {
            outcome.changed.extend(changed_files(done).map(|file| (*job, file.path().to_owned())));
        }
        Ok(outcome)
    }

    /// Ends what the last run left running, and records the ends that it did not see. Returns the
    /// labels of the jobs among those whose leftovers had to be ended.
    fn clear_up(
        &self,
        claim: &mut Claim,
        observer: &mut dyn Observer,
    ) -> Result<Vec<String>, RunError> {
        let Some(last_run) = claim.past.unfinished_run() else { return Ok(Vec::new()) };
        let mut is_announced = false;
        let mut may_wait = || {
            if !std::mem::replace(&mut is_announced, true) {
                observer.note(
                    "Waiting for what a job of the last run has left at work in the background.",
                );
            }
            !matches!(observer.request(), Some(Request::Stop(_)))
        };
        let recovery = recovery::recover(&self.folder, last_run, &mut may_wait)
            .map_err(RunError::Survivors)?;
        if recovery.had_survivors {
            observer.note("Ended the jobs that the last run left running.");
        }
        if recovery.done > 0 {
            observer.note(&format!(
                "Jobs that ended well after the last run was gone: {}.",
                recovery.done
            ));
        }
        let receipts = self.folder.receipts(last_run.mark);
        for record in recovery.records {
            claim.journal.append(&record);
            claim.past.apply(record);
        }
        claim.journal.sync().map_err(|error| RunError::of_io(&self.folder.journal(), &error))?;
        // There is none if no job had ended by itself.
        let _ = fs::remove_file(receipts);
        Ok(recovery.had_leftovers)
    }

    fn forget_all(&self, claim: &mut Claim) -> Result<(), RunError> {
        claim.journal.clear().map_err(|error| RunError::of_io(&self.folder.journal(), &error))?;
        let own_list = std::mem::take(&mut claim.past.lists).pop();
        claim.past = Past::default();
        if let Some(list) = own_list {
            claim.journal.append(&Record::Lists { lists: vec![list] });
        }
        Ok(())
    }
}
