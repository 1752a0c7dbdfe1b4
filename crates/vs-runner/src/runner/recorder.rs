//! Keeps the folder of a run: puts each start and end into the journal and the history.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use vs_core::JobId;
use vs_exec::{Leader, Mark};
use vs_records::RecordFile;

use super::claim::Claim;
use super::events::JobEnd;
use crate::error::RunError;
use crate::input::run::Run;
use crate::placement::running::Start;
use crate::remaining::guard;
use crate::results::tables;
use crate::storage::files::UsedFiles;
use crate::storage::history::History;
use crate::storage::journal::Journal;
use crate::storage::logs::{self, Output};
use crate::storage::past::Past;
use crate::storage::presence::Presence;
use crate::storage::stored::{Conclusion, Launch, LogPart, Measurement, Record, Verdict};

/// With less free space nothing starts, so that the ends of the running jobs can still be recorded.
const LEAST_FREE_SPACE: u64 = 64 << 10;

pub(crate) struct Recorder<'a> {
    run: &'a Run,
    // Fields are dropped in order, and the sign must go before the journal's lock does.
    pub presence: Presence,
    journal: Journal,
    pub used_files: UsedFiles,
    history: History,
    history_file: RecordFile,
    /// For each end that is not known to be on disk, the journal's count of records up to it.
    unsynced: VecDeque<u64>,
    /// The absolute path at which jobs note their own ends, since they may change their folder.
    pub receipts: PathBuf,
}

/// The log of an attempt that runs.
pub(crate) struct OpenLog {
    pub path: PathBuf,
    start: u64,
}

/// What the journal keeps of `start` that needs no look at the disk.
pub(crate) fn launch_record(run: &Run, start: &Start, key: u64, moment: u64) -> Launch {
    let group = run.instance().group_of(start.job);
    Launch {
        job: run.job_key(start.job),
        command: run.commands.key(group),
        row: group.0,
        template: run.commands.template,
        line: run.line_key(group),
        key,
        number: start.number,
        moment,
        booked_memory: start.booked_memory,
        label: run.label(start.job),
        log: run.log_name(start.job),
        splits_output: run.options.keep_order,
        ..Launch::default()
    }
}

/// The same for an end.
pub(crate) fn conclusion_record(run: &Run, end: &JobEnd) -> Conclusion {
    let JobEnd { job, attempt, will_retry, ruled_out, .. } = *end;
    let (job, ruled_out) = (run.job_key(job), ruled_out as u64);
    Conclusion {
        job,
        attempt,
        will_retry,
        ruled_out,
        output: LogPart::default(),
        files: Vec::new(),
    }
}

impl<'a> Recorder<'a> {
    /// `mark` is that of the launcher.
    pub(crate) fn new(
        run: &'a Run,
        claim: Claim,
        history: History,
        history_file: RecordFile,
        mark: Mark,
    ) -> Result<Self, RunError> {
        let Claim { presence, journal, past: Past { used_files, .. } } = claim;
        let receipts = std::path::absolute(run.folder.receipts(mark));
        let receipts = receipts.map_err(|error| RunError::of_io(&run.folder.path, &error))?;
        Ok(Self {
            run,
            presence,
            journal,
            used_files,
            history,
            history_file,
            unsynced: VecDeque::new(),
            receipts,
        })
    }

    /// Puts the first `records` of a run on disk. The launcher's mark is among them, and must be there
    /// before any process carries it, so that the next run can find them all after a crash.
    pub(crate) fn begin(&mut self, records: &[Record]) -> Result<(), RunError> {
        records.iter().for_each(|record| _ = self.append(record));
        self.journal.sync().map_err(|error| RunError::of_io(&self.run.folder.journal(), &error))
    }

    fn append(&mut self, record: &Record) -> u64 {
        self.used_files.apply(record);
        self.journal.append(record)
    }

    /// Opens the log of an attempt, and adds its `launch` to the journal, in memory.
    pub(crate) fn launch(
        &mut self,
        launch: Launch,
    ) -> Result<(OpenLog, File), (PathBuf, io::Error)> {
        let path = self.run.folder.log(&launch.log);
        let (file, start) =
            logs::open(&path, launch.number).map_err(|error| (path.clone(), error))?;
        self.append(&Record::Launch(Launch { log_start: start, ..launch }));
        Ok((OpenLog { path, start }, file))
    }

    pub(crate) fn started(&mut self, job: JobId, Leader { pid, birth }: Leader) {
        self.append(&Record::Start { job: self.run.job_key(job), pid, birth });
    }

    /// Records the end of an attempt in memory. Returns its output, and words if that could not be
    /// put into its log.
    pub(crate) fn end(
        &mut self,
        end: &JobEnd,
        OpenLog { path: log, start }: OpenLog,
    ) -> (Output, Option<String>) {
        let (run, group) = (self.run, self.run.instance().group_of(end.job));
        let (part, joined) = match run.options.keep_order {
            true => logs::join_output(&log, start),
            false => (logs::mixed_part(&log, start, !end.will_retry), Ok(())),
        };
        let files = guard::stamps_of(run, end.job);
        let conclusion = Conclusion { output: part, files, ..conclusion_record(run, end) };
        if end.attempt.verdict == Verdict::Done {
            let measurement = Measurement {
                job: conclusion.job,
                command: run.commands.key(group),
                template: run.commands.template,
                duration: end.attempt.duration().as_micros() as u64,
                peak_memory: end.attempt.peak_memory,
            };
            self.history.add(&mut self.history_file, measurement);
        }
        let count = self.append(&Record::Conclusion(conclusion));
        self.unsynced.push_back(count);
        let trouble = joined.err().map(|error| cannot_write(&log, &error));
        (Output { log, part }, trouble)
    }

    pub(crate) fn write(&mut self) -> Result<(), String> {
        self.journal.write().map_err(|error| cannot_write(&self.run.folder.journal(), &error))
    }

    /// How many more ends are on disk than at the last call.
    pub(crate) fn newly_synced(&mut self) -> Result<usize, String> {
        let synced = self
            .journal
            .synced()
            .map_err(|error| cannot_write(&self.run.folder.journal(), &error))?;
        let ends = self.unsynced.partition_point(|&count| count <= synced);
        if ends > 0 {
            self.unsynced.drain(..ends);
            // If this fails, the measurements stay in memory, and `save_history` tries again.
            let _ = self.history_file.write();
        }
        Ok(ends)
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
        self.append(&Record::Finish);
        self.journal.sync().map_err(|error| cannot_write(&self.run.folder.journal(), &error))?;
        // There is none if no job has ended by itself.
        let _ = fs::remove_file(&self.receipts);
        Ok(())
    }

    pub(crate) fn save_history(&mut self) -> io::Result<()> {
        self.history_file.write()?;
        self.history_file.file().sync_data()?;
        tables::write_history(self.run, &self.history)
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}; check whether the disk is full", path.display())
}
