//! Keeps the folder of a run: puts each start and end into the journal and the history.

use std::io;

use vs_core::JobId;
use vs_exec::{Leader, Mark};

use crate::error::RunError;
use crate::input::run::Run;
use crate::observer::Observer;
use crate::results::outcome::{Outcome, Status};
use crate::results::tables;
use crate::resume;
use crate::storage::history::History;
use crate::storage::journal::{Journal, Past};
use crate::storage::stored::{Attempt, Event, Measurement, Verdict};
use vs_records::RecordFile;

/// With less free space nothing starts, so that the ends of the running jobs can still be recorded.
const LEAST_FREE_SPACE: u64 = 64 << 10;

pub(crate) struct Recorder<'a> {
    run: &'a Run,
    journal: Journal,
    history: History,
    history_file: RecordFile,
    /// The last count that the journal gave for what is on disk.
    synced: u64,
}

impl<'a> Recorder<'a> {
    /// Locks the folder, and ends whatever the last run left running.
    pub(crate) fn open(
        run: &'a Run,
        observer: &mut dyn Observer,
    ) -> Result<(Self, Past), RunError> {
        run.folder.create()?;
        let (mut journal, mut past) = Journal::open(&run.folder.journal())?;
        let failed = |error| RunError::of_io(&run.folder.journal(), &error);
        if let Some(crash) = past.crash.take() {
            let leaders: Vec<Leader> = crash.leaders.into_values().collect();
            if vs_exec::end_survivors(crash.mark, &leaders, crash.used_slurm)
                .map_err(RunError::Survivors)?
            {
                observer.note("Ended the jobs that the last run left running.");
            }
            journal.append(Event::Finish);
            journal.sync().map_err(failed)?;
        }
        let (history, history_file) = History::open(&run.folder.history())?;
        if run.options.again {
            journal.clear().map_err(failed)?;
            past = Past::default();
        }
        Ok((Self { run, journal, history, history_file, synced: 0 }, past))
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    /// Records the start of a run. The supervisor's mark goes on disk before any process carries
    /// it, so that the next run can find them all after a crash.
    pub(crate) fn begin(
        &mut self,
        past: Past,
        outcome: &Outcome<'_>,
        moment: u64,
        mark: Mark,
    ) -> Result<(), RunError> {
        self.check_space().map_err(RunError::Usage)?;
        let uses_slurm = self.run.pool.allocation.is_some();
        self.journal.append(Event::Begin { moment, mark: mark.0, uses_slurm });
        for job in resume::replaced(self.run, &past, &self.history, |job| {
            outcome.status(job) != Status::Done
        }) {
            self.journal.append(Event::Forget { job });
        }
        self.journal.sync().map_err(|error| RunError::of_io(&self.run.folder.journal(), &error))
    }

    pub(crate) fn start(&mut self, job: JobId, leader: Leader) -> Result<(), String> {
        let job = self.run.commands.job_key(&self.run.batch, job);
        self.journal.append(Event::Start { job, pid: leader.pid, birth: leader.birth });
        self.write()
    }

    /// Records the end of an attempt. Returns the count that [`synced`](Self::synced) must reach
    /// before the observer may be told of it.
    pub(crate) fn end(&mut self, job: JobId, attempt: Attempt) -> u64 {
        let (commands, group) = (&self.run.commands, self.run.batch.instance().group_of(job));
        let (job, command) = (commands.job_key(&self.run.batch, job), commands.key(group));
        if attempt.verdict == Verdict::Done {
            let (duration, peak_memory) = (attempt.end - attempt.start, attempt.peak_memory);
            let measurement =
                Measurement { job, command, template: commands.template, duration, peak_memory };
            // If the write fails, the measurement stays in memory, and `save_history` tries again.
            let _ = self.history.add(&mut self.history_file, measurement);
        }
        self.journal.append(Event::End { job, command, row: group.0, attempt })
    }

    pub(crate) fn write(&mut self) -> Result<(), String> {
        self.journal.write().map_err(|error| self.trouble(&error))
    }

    /// The count of events that are on disk, and a message if writing or syncing has failed.
    pub(crate) fn synced(&mut self) -> (u64, Option<String>) {
        let written = self.write();
        let synced = self.journal.synced().map_err(|error| self.trouble(&error));
        self.synced = *synced.as_ref().unwrap_or(&self.synced);
        (self.synced, written.err().or(synced.err()))
    }

    pub(crate) fn check_space(&self) -> Result<(), String> {
        match vs_exec::machine::free_disk_space(&self.run.folder.path) {
            Some(free) if free < LEAST_FREE_SPACE => Err(format!(
                "the disk that holds {} is full; free some space",
                self.run.folder.path.display()
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn finish(&mut self) -> Result<(), String> {
        self.journal.append(Event::Finish);
        self.journal.sync().map_err(|error| self.trouble(&error))
    }

    pub(crate) fn save_history(&mut self) -> io::Result<()> {
        self.history_file.write()?;
        self.history_file.file().sync_data()?;
        tables::write_history(self.run, &self.history)
    }

    fn trouble(&self, error: &io::Error) -> String {
        format!(
            "cannot write {}: {error}; check whether the disk is full",
            self.run.folder.journal().display()
        )
    }
}
