//! Reads and checks all that a run needs, before anything starts.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use vs_core::{Constraint, GroupId, JobId};
use vs_io::{Batch, ReadOptions};

use crate::error::RunError;
use crate::input::commands::{self, Commands};
use crate::options::RunOptions;
use crate::placement::pool::Pool;
use crate::placement::site::Site;
use crate::storage::folder::Folder;

/// A batch that is ready to run.
pub struct Run {
    pub(crate) batch: Batch,
    pub(crate) options: RunOptions,
    pub(crate) commands: Commands,
    pub(crate) pool: Pool,
    pub(crate) folder: Folder,
    file: String,
    warnings: Vec<String>,
}

impl Run {
    /// Reads the table at `jobs`, or standard input if that is `-`. It writes nothing.
    ///
    /// # Errors
    /// The first fault in the table or the options.
    pub fn read(jobs: &Path, read: ReadOptions, options: RunOptions) -> Result<Self, RunError> {
        let site = Site::survey(&options)?;
        let read = commands::keep_cells(site.fill_in(read)?, &options);
        let read = if options.skip_oversized { read.keep_column("after") } else { read };
        let batch = Batch::read(read.open(jobs)?, &read)?;
        let file = if jobs == Path::new("-") {
            "standard input".into()
        } else {
            jobs.display().to_string()
        };
        let mut warnings = Vec::new();
        let commands = Commands::new(&batch, &file, &options, &mut warnings)?;
        let (pool, folder) = (Pool::new(&batch, site)?, Folder::new(options.dir.as_deref(), jobs));
        let mut run = Self { batch, options, commands, pool, folder, file, warnings };
        run.check_sizes()?;
        run.check_nothing_awaits_the_oversized()?;
        run.add_warnings();
        Ok(run)
    }

    /// The jobs.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// Sentences on what was ignored or assumed, with the warnings among them.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.batch.notes().iter().chain(&self.warnings)
    }

    /// Those on what may not go as the user expects.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.batch.warnings().iter().chain(&self.warnings)
    }

    /// Where the journal, the history and the logs are.
    pub fn folder(&self) -> &Path {
        &self.folder.path
    }

    /// Where the history is as a job table, once a job has succeeded.
    pub fn history_table(&self) -> PathBuf {
        self.folder.history_table()
    }

    /// The pool in words, such as "cpu 8, mem 32 GiB".
    pub fn pool_text(&self) -> String {
        let instance = self.batch.instance();
        let entry = |(resource, &amount)| {
            format!(
                "{} {}",
                instance.resource_name(resource),
                self.batch.amount_text(resource, amount)
            )
        };
        instance
            .resources()
            .zip(instance.capacity().peak())
            .map(entry)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// What `job` runs.
    pub fn command(&self, job: JobId) -> &str {
        self.commands.text(self.batch.instance().group_of(job))
    }

    /// Where the output of `job` goes.
    pub fn log(&self, job: JobId) -> PathBuf {
        let id = self.batch.job_id(job);
        if self.batch.has_ids() {
            return self.folder.log(&id);
        }
        // Ids are row numbers here, and another job may have this row in a later list. The key in
        // the name keeps it from overwriting this log.
        self.folder.log(&format!("{id}-{:08x}", self.commands.job_key(&self.batch, job) as u32))
    }

    /// Whether `path` is the journal or the history.
    pub fn owns(&self, path: &Path) -> bool {
        let real = |path: &Path| {
            Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?))
        };
        let own = [self.folder.journal(), self.folder.history(), self.folder.history_table()];
        real(path).is_some_and(|path| own.iter().any(|own| real(own).as_ref() == Some(&path)))
    }

    pub(crate) fn fault(&self, group: GroupId, fault: String) -> RunError {
        commands::row_fault(&self.batch, &self.file, group, fault)
    }

    fn check_sizes(&self) -> Result<(), RunError> {
        let (batch, mut demand) = (&self.batch, Vec::new());
        let instance = batch.instance();
        // The reader lets a job of no duration ask for anything, but a command does take time.
        if let Some(group) =
            instance.groups().find(|&it| !instance.demand(it).fits(instance.capacity().peak()))
        {
            return Err(
                self.fault(group, "it needs more than the pool has; raise --capacity".to_owned())
            );
        }
        for group in instance.groups().take_while(|_| self.pool.allocation.is_some()) {
            let memory = self.pool.stated_memory(batch, group).unwrap_or(0);
            self.pool.demand(batch, group, memory, &mut demand);
            if let Some(fault) = self.pool.why_no_node_fits(&demand) {
                return Err(self.fault(group, fault));
            }
        }
        Ok(())
    }

    /// Refuses a job that waits for one that `--skip-oversized` left out. The reader drops such
    /// links, but the command would then run without its input.
    fn check_nothing_awaits_the_oversized(&self) -> Result<(), RunError> {
        let (batch, groups) = (&self.batch, self.batch.instance().groups());
        let Some(after) = batch.kept_column("after").filter(|_| batch.skipped_oversized() > 0)
        else {
            return Ok(());
        };
        let ids: FxHashSet<&str> =
            groups.clone().map(|group| batch.group_id(group)).chain(["", "-", "none"]).collect();
        let is_there = |part: &str| {
            ids.contains(part.trim())
                || part.split([' ', '\t', ',', '|']).all(|id| ids.contains(id))
        };
        match groups.into_iter().find(|&group| !after.get(group).split(';').all(is_there)) {
            Some(group) => {
                let fault = "it waits for a job that --skip-oversized leaves out; remove it too, or raise --capacity";
                Err(self.fault(group, fault.to_owned()))
            }
            None => Ok(()),
        }
    }

    fn add_warnings(&mut self) {
        let (batch, instance) = (&self.batch, self.batch.instance());
        let is_gpu = |header: &String| ["gpu", "gpus"].contains(&&*header.to_lowercase());
        let has_limit =
            |group| self.pool.stated_memory(batch, group).is_some_and(|bytes| bytes > 0);
        let warnings = [
            (
                instance.has(Constraint::FixedStart),
                "`fixed_start` cannot be kept exactly: a job never starts earlier, but starts later if \
                 others still hold its resources.",
            ),
            (
                instance.has(Constraint::CapacityChange),
                "A capacity change cannot be kept exactly: jobs that are running when the pool shrinks \
                 go on to their end.",
            ),
            (
                self.pool.gpu.is_none() && batch.headers().iter().any(is_gpu),
                "The table asks for GPUs, but the pool has none, so they limit nothing; name them, \
                 such as --devices gpu=0,1.",
            ),
            (
                self.pool.devices.iter().any(|it| {
                    instance.groups().all(|group| instance.demand(group).get(it.resource).0 == 0)
                }),
                "No job asks for a resource of --devices, so none gets a device of it; add its column, or \
                 a default such as --default gpu=1.",
            ),
            (
                self.options
                    .command
                    .as_ref()
                    .is_some_and(|text| text.to_lowercase().contains("{count}")),
                "The column `count` says how many times its row runs; rename it if it is only data.",
            ),
            (
                batch.skipped_oversized() > 0 && batch.kept_column("after").is_none(),
                "Any jobs that wait for one that --skip-oversized has left out run without it.",
            ),
            (
                self.options.enforce_memory && !instance.groups().any(has_limit),
                "--enforce-memory has nothing to enforce, since no job states its `mem` in bytes; add \
                 the column, or --default mem=1GiB.",
            ),
        ];
        self.warnings.extend(warnings.iter().filter(|it| it.0).map(|it| it.1.to_owned()));
    }
}
