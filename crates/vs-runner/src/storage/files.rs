//! The files of jobs: how they stand, and which of them a job must not run without.
//!
//! `xz -c f > f.xz && rm f` empties the only copy if it runs a second time. So a job that had a file
//! when it started, and may have used it up, does not start again while that file is gone.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::stored::{Conclusion, FileStamp, Launch, Record, Verdict};

impl FileStamp {
    /// How the file at `path` stands now, if it is a regular one.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        Some(Self::with(path, &path.metadata().ok().filter(|file| file.is_file())?))
    }

    /// The same for what `rm` is given, which may also be a folder, or a pattern that matches something.
    pub(crate) fn of_removable(path: &Path) -> Option<Self> {
        let first_match = || glob::glob(path.to_str()?).ok()?.flatten().next()?.metadata().ok();
        Some(Self::with(path, &path.metadata().ok().or_else(first_match)?))
    }

    fn with(path: &Path, file: &Metadata) -> Self {
        let modified = file.mtime().saturating_mul(1_000_000_000).saturating_add(file.mtime_nsec());
        Self { path: path.as_os_str().as_bytes().to_vec(), size: file.len(), modified }
    }

    pub(crate) fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.path))
    }

    /// Whether the file has another size or time now. One that is missing has not changed.
    pub(crate) fn has_changed(&self) -> bool {
        Self::of(self.path()).is_some_and(|now| now != *self)
    }
}

/// It is the same for `a` and `./a`.
pub(crate) fn path_key(path: &Path) -> u64 {
    xxh3_64(path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes())
}

/// The files that jobs may have used up, by the keys of their paths.
#[derive(Debug, Default)]
pub(crate) struct UsedFiles {
    /// For each [purpose](Launch::purpose): the files that its job had at a start, less
    /// those that it is known to have left.
    by_purpose: FxHashMap<u64, Vec<u64>>,
    /// The purpose of each job that has started and not ended; `None` in a journal of version 1.
    open: FxHashMap<u128, Option<u64>>,
    /// The files of jobs that the latest run has not recorded a start of.
    unstarted: FxHashSet<u64>,
    /// The same for runs that did not finish. A power cut may have taken the record of a start.
    doubtful: FxHashSet<u64>,
    /// The jobs whose ends a run of version 1 has lost. It recorded no files.
    lost_in_version_1: FxHashSet<u128>,
    /// Whether any job in this folder has had files.
    batch_has_files: bool,
}

impl UsedFiles {
    pub(crate) fn apply(&mut self, record: &Record) {
        match record {
            Record::Files { paths } => {
                self.unstarted = paths.iter().copied().collect();
                self.batch_has_files |= !paths.is_empty();
            }
            Record::Finish => {
                self.unstarted.clear();
                self.open.clear();
            }
            Record::Recovered => {
                self.doubtful.extend(self.unstarted.drain());
                let of_version_1 = self.open.drain().filter(|(_, purpose)| purpose.is_none());
                self.lost_in_version_1.extend(of_version_1.map(|(job, _)| job));
            }
            Record::Launch(launch) => self.launch(launch),
            Record::Start { job, .. } => _ = self.open.entry(*job).or_default(),
            Record::End { job, .. } => _ = self.open.remove(job),
            Record::Conclusion(end) => self.conclude(end),
            Record::Begin { .. }
            | Record::Forget { .. }
            | Record::Totals { .. }
            | Record::Lists { .. } => {}
        }
    }

    fn launch(&mut self, launch: &Launch) {
        let mut paths: Vec<u64> = launch.files.iter().map(|file| path_key(file.path())).collect();
        for path in &paths {
            self.unstarted.remove(path);
            self.doubtful.remove(path);
        }
        self.lost_in_version_1.remove(&launch.job);
        self.open.insert(launch.job, Some(launch.purpose));
        paths.extend(self.by_purpose.remove(&launch.purpose).unwrap_or_default());
        paths.sort_unstable();
        paths.dedup();
        self.keep(launch.purpose, paths);
    }

    fn conclude(&mut self, end: &Conclusion) {
        let Some(Some(purpose)) = self.open.remove(&end.job) else { return };
        if end.attempt.verdict != Verdict::Interrupted {
            let mut paths = self.by_purpose.remove(&purpose).unwrap_or_default();
            paths.retain(|&path| end.files.iter().all(|left| path_key(left.path()) != path));
            self.keep(purpose, paths);
        }
    }

    fn keep(&mut self, purpose: u64, paths: Vec<u64>) {
        if paths.is_empty() {
            self.by_purpose.remove(&purpose);
        } else {
            self.by_purpose.insert(purpose, paths);
        }
    }

    /// Adds what the jobs of another folder have used up.
    pub(crate) fn add(&mut self, other: Self) {
        other
            .by_purpose
            .into_iter()
            .for_each(|(purpose, paths)| _ = self.by_purpose.entry(purpose).or_insert(paths));
    }

    /// Whether a job with this `purpose` may have used up a file at `path`.
    pub(crate) fn includes(&self, purpose: u64, path: &Path) -> bool {
        let path = path_key(path);
        self.by_purpose.get(&purpose).is_some_and(|paths| paths.contains(&path))
            || self.doubtful.contains(&path)
    }

    /// Whether a run of version 1 has lost the end of `job`, in a batch whose jobs have files.
    pub(crate) fn may_have_had_files(&self, job: u128) -> bool {
        self.batch_has_files && self.lost_in_version_1.contains(&job)
    }
}
