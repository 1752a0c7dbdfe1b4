//! The files of jobs: how they stand, and which of them a job must not run without.
//!
//! `xz -c f > f.xz && rm f` empties the only copy if it runs a second time. So a job that had a file
//! when it started, and may have used it up, does not start again while that file is gone.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::stored::{FileStamp, Record, Verdict};

impl FileStamp {
    /// How the file at `path` stands now, if it is a regular one.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        let modified = file.mtime().saturating_mul(1_000_000_000).saturating_add(file.mtime_nsec());
        Some(Self { path: path.as_os_str().as_bytes().to_vec(), size: file.len(), modified })
    }

    pub(crate) fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.path))
    }

    /// Whether the file has another size or time now. One that is missing has not changed.
    pub(crate) fn has_changed(&self) -> bool {
        Self::of(self.path()).is_some_and(|now| now != *self)
    }
}

pub(crate) fn path_key(path: &Path) -> u64 {
    xxh3_64(path.as_os_str().as_bytes())
}

/// The files that jobs may have used up, by the keys of their paths.
#[derive(Debug, Default)]
pub(crate) struct UsedFiles {
    /// For each job with its command: the files that it had at its last start, less those that it
    /// is known to have left.
    by_job: FxHashMap<u128, (u64, Vec<u64>)>,
    /// Those of jobs that the latest run has not recorded a start of.
    unstarted: FxHashSet<u64>,
    /// The same for runs that did not finish. A power cut may have taken the record of a start.
    doubtful: FxHashSet<u64>,
}

impl UsedFiles {
    pub(crate) fn apply(&mut self, record: &Record) {
        match record {
            Record::Files { paths } => self.unstarted = paths.iter().copied().collect(),
            Record::Finish => self.unstarted.clear(),
            Record::Recovered => self.doubtful.extend(self.unstarted.drain()),
            Record::Launch(launch) => {
                let paths: Vec<u64> =
                    launch.files.iter().map(|file| path_key(file.path())).collect();
                for path in &paths {
                    self.unstarted.remove(path);
                    self.doubtful.remove(path);
                }
                self.by_job.remove(&launch.job);
                if !paths.is_empty() {
                    self.by_job.insert(launch.job, (launch.command, paths));
                }
            }
            Record::Conclusion(end) if end.attempt.verdict != Verdict::Interrupted => {
                if let Some((_, paths)) = self.by_job.get_mut(&end.job) {
                    paths
                        .retain(|&path| end.files.iter().all(|left| path_key(left.path()) != path));
                    if paths.is_empty() {
                        self.by_job.remove(&end.job);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether `job`, with this `command`, may have used up the file at `path`.
    pub(crate) fn includes(&self, job: u128, command: u64, path: &Path) -> bool {
        let path = path_key(path);
        let is_own =
            self.by_job.get(&job).is_some_and(|own| own.0 == command && own.1.contains(&path));
        is_own || self.doubtful.contains(&path)
    }
}
