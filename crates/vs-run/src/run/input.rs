//! Reads and checks all that a run needs, before anything starts.

use std::path::{Path, PathBuf};

use vs_core::{Constraint, GroupId, JobId};
use vs_io::{Batch, ReadOptions, Source};

use super::commands::{self, Commands};
use super::error::RunError;
use super::folder::Folder;
use super::options::RunOptions;
use super::pool::Pool;
use super::site::Site;

/// A batch that is ready to run.
pub struct Run {
    pub(super) batch: Batch,
    pub(super) options: RunOptions,
    pub(super) commands: Commands,
    pub(super) pool: Pool,
    pub(super) folder: Folder,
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
        let batch = Batch::read(Source::open(jobs)?, &read)?;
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
        self.folder.log(&self.batch.job_id(job))
    }

    pub(super) fn fault(&self, group: GroupId, fault: String) -> RunError {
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
                batch.skipped_oversized() > 0,
                "Jobs that wait for one that --skip-oversized has left out run without it.",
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
