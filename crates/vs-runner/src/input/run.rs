//! A batch that is ready to run: all its input, read and checked before anything starts.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use vs_core::{GroupId, Instance, JobId};
use vs_exec::Offer;
use vs_io::{Batch, ReadOptions, Source};
use xxhash_rust::xxh3::xxh3_64;

use super::checks;
use super::commands::{Commands, JobKey, TextKey};
use super::names::{Names, readable};
use super::table::{Remarks, Table};
use crate::error::RunError;
use crate::options::RunOptions;
use crate::placement::defaults::{self, DeviceList};
use crate::placement::pool::Pool;
use crate::storage::folder::{self, Folder};

/// What a run needs for each job once the table is read, as measured with a margin.
const BYTES_PER_JOB: u64 = 300;
/// And for each row, with its command and its estimate.
const BYTES_PER_ROW: u64 = 100;

/// A batch that is ready to run.
pub struct Run {
    pub(crate) table: Table,
    pub(crate) options: RunOptions,
    pub(crate) commands: Commands,
    pub(crate) pool: Pool,
    pub(crate) folder: Folder,
    /// The jobs that `--rerun` names.
    pub(crate) reruns: FxHashSet<JobId>,
    names: Names,
    remarks: Remarks,
}

impl Run {
    /// Reads the table at `jobs`, or standard input if that is `-`, for a launcher with `offer`. It
    /// writes nothing.
    ///
    /// # Errors
    /// The first fault in the table or the options.
    pub fn read(
        jobs: &Path,
        read: ReadOptions,
        options: RunOptions,
        offer: &Offer,
    ) -> Result<Self, RunError> {
        Self::of_source(jobs, |read| Ok(read.open(jobs)?), read, options, offer)
    }

    /// As [`read`](Self::read), with what `open` gives in place of the file.
    pub(crate) fn of_source(
        jobs: &Path,
        open: impl FnOnce(&ReadOptions) -> Result<Source, RunError>,
        read: ReadOptions,
        options: RunOptions,
        offer: &Offer,
    ) -> Result<Self, RunError> {
        let devices = DeviceList::all(&options.devices, offer)?;
        let has_default_cpu = read.has_default("cpu");
        let read = defaults::fill_in(read, offer, &devices)?
            .bytes_per_job(BYTES_PER_JOB)
            .bytes_per_row(BYTES_PER_ROW);
        let file = if jobs == Path::new("-") {
            "standard input".into()
        } else {
            jobs.display().to_string()
        };
        let mut remarks = Remarks::default();
        let table = Table::read(file, open(&read)?, read, &options, &mut remarks)?;
        let commands = Commands::new(&table, &options, &mut remarks)?;
        let pool = Pool::new(&table.batch, offer.clone(), devices, has_default_cpu)?;
        checks::refuse_impossible(&table, &pool)?;
        remarks.warnings.extend(checks::warnings(&table.batch, &pool, &options));
        remarks.warnings.extend(checks::own_files_among_cells(&table, &commands.columns, &options));
        let (names, folder) =
            (Names::new(&table, &commands), Folder::new(options.dir.as_deref(), jobs));
        let mut run = Self {
            table,
            options,
            commands,
            pool,
            folder,
            reruns: FxHashSet::default(),
            names,
            remarks,
        };
        run.reruns = run.find_reruns()?;
        Ok(run)
    }

    /// A job goes by its id, by that of its row, or without ids by a cell or the command.
    fn find_reruns(&self) -> Result<FxHashSet<JobId>, RunError> {
        let (wanted, mut jobs) = (&self.options.rerun, FxHashSet::default());
        if wanted.is_empty() {
            return Ok(jobs);
        }
        let mut is_found: FxHashMap<&str, bool> = wanted.iter().map(|id| (&**id, false)).collect();
        let mut take = |job, name: &str, is_found: &mut FxHashMap<&str, bool>| {
            if let Some(is_found) = is_found.get_mut(name) {
                *is_found = true;
                jobs.insert(job);
            }
        };
        for (job, group) in self.instance().jobs() {
            take(job, &self.batch().job_id(job), &mut is_found);
            take(job, self.batch().group_id(group), &mut is_found);
        }
        // A number that is both an id and a cell means the id.
        is_found.retain(|_, is_found| !*is_found);
        for (job, group) in self.instance().jobs() {
            let cells = self.cells(group).map(|cell| cell.as_os_str().as_bytes());
            for text in cells.chain([self.commands.text(group)]) {
                let text = readable(text);
                for spelling in [text.trim_start_matches("./"), &format!("./{text}"), &text] {
                    take(job, spelling, &mut is_found);
                }
            }
        }
        match wanted.iter().find(|id| is_found.get(id.as_str()) == Some(&false)) {
            Some(id) => Err(RunError::Usage(format!(
                "--rerun: {} has no job {id:?}; give an id, a row's number where there are none, or a cell of --command",
                self.table.file
            ))),
            None => Ok(jobs),
        }
    }

    /// The jobs.
    pub fn batch(&self) -> &Batch {
        &self.table.batch
    }

    pub(crate) fn instance(&self) -> &Instance {
        self.table.batch.instance()
    }

    /// Sentences on what was ignored or assumed, with the warnings among them.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.batch().notes().iter().chain(&self.remarks.notes).chain(&self.remarks.warnings)
    }

    /// Those on what may not go as the user expects.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.batch().warnings().iter().chain(&self.remarks.warnings)
    }

    /// Where the journal, the history and the logs are.
    pub fn folder(&self) -> &Path {
        &self.folder.path
    }

    /// Where the history is as a job table, once a job has succeeded.
    pub fn history_table(&self) -> PathBuf {
        self.folder.history_table()
    }

    /// Whether `path` is a file that the run keeps for itself.
    pub fn owns(&self, path: &Path) -> bool {
        self.folder.owns(path)
    }

    /// The pool in words, such as "cpu 8, mem 32 GiB".
    pub fn pool_text(&self) -> String {
        let (batch, instance) = (self.batch(), self.instance());
        let entry = |(resource, &amount)| {
            format!("{} {}", instance.resource_name(resource), batch.amount_text(resource, amount))
        };
        instance
            .resources()
            .zip(instance.capacity().peak())
            .map(entry)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// What `job` runs.
    pub fn command(&self, job: JobId) -> &[u8] {
        self.commands.text(self.instance().group_of(job))
    }

    /// The same as text.
    pub fn command_text(&self, job: JobId) -> String {
        readable(self.command(job))
    }

    /// The file or the cells that tell `job` from the others, if the jobs have no ids.
    pub fn name(&self, job: JobId) -> Option<String> {
        self.names.of(&self.table, &self.commands, self.instance().group_of(job))
    }

    /// The id of `job`. A row number tells nobody anything, so its name goes with it.
    pub fn label(&self, job: JobId) -> String {
        let id = self.batch().job_id(job);
        match self.name(job) {
            Some(name) if name != id => format!("{id} ({name})"),
            _ => id,
        }
    }

    /// The name of the file in which `job` has its output.
    pub(crate) fn log_name(&self, job: JobId) -> String {
        let id = self.batch().job_id(job);
        match self.name(job) {
            Some(name) => folder::numbered_log_name(&id, Some(&name), self.job_key(job)),
            None => folder::log_name(&id),
        }
    }

    /// The cells that the template takes of the row of `group`, any of which may name a file.
    pub(crate) fn cells(&self, group: GroupId) -> impl Iterator<Item = &Path> {
        let cells = self.commands.columns.iter().map(move |column| self.table.cell(column, group));
        cells.map(|cell| Path::new(OsStr::from_bytes(cell)))
    }

    pub(crate) fn job_key(&self, job: JobId) -> JobKey {
        self.commands.job_key(&self.table, job)
    }

    /// The key of the line of `group`, if the jobs are lines for a template.
    pub(crate) fn line_key(&self, group: GroupId) -> Option<TextKey> {
        let has_lines = self.options.lines && !self.commands.columns.is_empty();
        has_lines.then(|| xxh3_64(self.table.cell("", group)))
    }
}
