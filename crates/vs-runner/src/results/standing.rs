//! How a run stands, as its folder shows it to `vsched status` and `vsched stop`. Nothing is locked.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::outcome::Counts;
use crate::error::RunError;
use crate::storage::folder::Folder;
use crate::storage::past::{Failure, LastRun};
use crate::storage::presence::Sign;
use crate::storage::stored::{self, Attempt};
use crate::storage::{journal, recovery};

/// The folder of a run that was found, and that run's sign if it is alive.
pub struct FoundRun {
    folder: Folder,
    sign: Option<Sign>,
}

/// How the latest run in a folder stands.
#[derive(Debug, Default)]
pub struct Standing {
    /// Of its whole batch.
    pub counts: Counts,
    /// Whether the size of the batch is known. Version 1 of the journal has only the jobs that started.
    pub is_whole: bool,
    /// When it began.
    pub began: Option<SystemTime>,
    /// When it was last seen to do anything.
    pub last_seen: Option<SystemTime>,
    /// Whether it is gone without having finished.
    pub was_killed: bool,
    /// Whether it is alive, and has been asked to stop.
    pub is_stopping: bool,
    /// When its last job is expected to end.
    pub expected_end: Option<SystemTime>,
    /// The jobs that started and are not known to have ended, the oldest first.
    pub started: Vec<StartedJob>,
    /// The jobs whose last attempt failed, in the order of their rows.
    pub failed: Vec<FailedJob>,
}

/// A job that is not known to have ended.
#[derive(Debug)]
#[allow(missing_docs, reason = "plain from the names")]
pub struct StartedJob {
    pub label: String,
    pub since: SystemTime,
    pub log: PathBuf,
}

/// A job whose last attempt failed.
#[derive(Debug)]
#[allow(missing_docs, reason = "plain from the names")]
pub struct FailedJob {
    pub label: String,
    pub attempt: Attempt,
    pub log: Option<PathBuf>,
}

impl FoundRun {
    /// The runs that `target` may mean: a folder, a table, `-` for piped lists, or with none, all
    /// in the current folder. Those that are alive come first, and then the latest. There is at least one.
    ///
    /// # Errors
    /// If no run has been there.
    pub fn all(target: Option<&Path>) -> Result<Vec<Self>, RunError> {
        let mut folders = match target.map(|path| (path, Folder::new(None, path))) {
            None => Folder::all_defaults(),
            Some((path, _)) if path.is_dir() => vec![Folder::at(path)],
            Some((_, folder)) if folder.is_piped => {
                Folder::all_defaults().into_iter().filter(|it| it.is_piped).collect()
            }
            Some((_, folder)) => vec![folder],
        };
        folders.retain(Folder::has_journal);
        if folders.is_empty() {
            let place =
                target.map_or("in this folder".to_owned(), |path| format!("of {}", path.display()));
            return Err(RunError::Usage(format!(
                "there is no run {place}; go to the folder in which it was started, or give the folder of its --dir"
            )));
        }
        let mut runs: Vec<Self> = folders
            .into_iter()
            .map(|folder| Self { sign: Sign::of_living_run(&folder), folder })
            .collect();
        let written =
            |run: &Self| run.folder.journal().metadata().and_then(|file| file.modified()).ok();
        runs.sort_by_cached_key(|run| std::cmp::Reverse((run.sign.is_some(), written(run))));
        Ok(runs)
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.folder.path
    }

    /// The machine and the id of its process, if it is alive.
    pub fn process(&self) -> Option<(&str, i32)> {
        self.sign.as_ref().map(|sign| (&*sign.host, sign.pid))
    }

    /// Asks it to start nothing more, if it is alive.
    ///
    /// # Errors
    /// If its folder cannot be written.
    pub fn ask_to_stop(&self) -> Result<(), RunError> {
        let Some(path) = self.sign.as_ref().map(|sign| sign.stop_request(&self.folder)) else {
            return Ok(());
        };
        fs::write(&path, "").map_err(|error| RunError::File {
            path,
            fault: format!("{error}; stop the run as the user who started it"),
        })
    }

    /// Reads its journal.
    ///
    /// # Errors
    /// If that cannot be read.
    pub fn standing(&self) -> Result<Standing, RunError> {
        let mut past = journal::peek(&self.folder.journal())?;
        if self.sign.is_none() {
            recovery::add_unseen_ends(&self.folder, &mut past);
        }
        let Some(run) = &past.last_run else { return Ok(Standing::default()) };
        let (started, failed) = (self.started(run), self.failed(run));
        let known = past.done.len() + failed.len() + run.open.len();
        let (jobs, done) = match run.totals {
            Some((jobs, earlier)) => (jobs as usize, (earlier + run.done) as usize),
            None => (known, past.done.len()),
        };
        let skipped = run.ruled_out as usize;
        let unfinished = jobs.saturating_sub(done + failed.len() + skipped);
        let sign = self.sign.as_ref();
        Ok(Standing {
            counts: Counts { jobs, done, failed: failed.len(), skipped, unfinished },
            is_whole: run.totals.is_some(),
            began: Some(stored::time_of(run.moment)),
            last_seen: Some(stored::time_of(past.last_moment)),
            was_killed: sign.is_none() && !run.is_over,
            is_stopping: sign.is_some_and(|sign| sign.stop_request(&self.folder).exists()),
            expected_end: sign.and_then(|sign| sign.expected_end).map(stored::time_of),
            started,
            failed,
        })
    }

    fn started(&self, run: &LastRun) -> Vec<StartedJob> {
        let launches = run.open.values().filter_map(|open| open.launch.as_ref());
        let mut started: Vec<StartedJob> = launches
            .map(|it| StartedJob {
                label: it.label.clone(),
                since: stored::time_of(it.moment),
                log: self.folder.log(&it.log),
            })
            .collect();
        started.sort_by_key(|job| job.since);
        started
    }

    fn failed(&self, run: &LastRun) -> Vec<FailedJob> {
        let job = |(&(row, _), failure): (&(u32, u128), &Failure)| FailedJob {
            label: failure
                .launch
                .as_ref()
                .map_or_else(|| format!("in row {}", row + 1), |it| it.label.clone()),
            attempt: failure.attempt,
            log: failure.launch.as_ref().map(|launch| self.folder.log(&launch.log)),
        };
        // While the run is alive, a job that waits for its retry has not failed yet.
        run.failures
            .iter()
            .filter(|(_, failure)| !failure.will_retry || self.sign.is_none())
            .map(job)
            .collect()
    }
}
