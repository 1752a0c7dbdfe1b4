//! Keeps a job from running again without a file that it may have used up.

use std::path::{Path, PathBuf};

use vs_core::JobId;
use xxhash_rust::xxh3::Xxh3Default;

use crate::input::run::Run;
use crate::storage::files::{UsedFiles, path_key};
use crate::storage::stored::FileStamp;

/// How the files of a job stand: its cells that name one, and what its command reads and then removes.
pub(crate) struct JobFiles {
    pub stamps: Vec<FileStamp>,
    /// The other cells and names.
    missing: Vec<PathBuf>,
    /// Stands for the job and its program, whatever options that is given. Without ids, the job goes
    /// by its cells and those names here. It is 0 for a job that has none.
    pub purpose: u64,
}

impl JobFiles {
    pub(crate) fn of(run: &Run, job: JobId) -> Self {
        let (mut paths, mut stamps, mut missing) = (Vec::new(), Vec::new(), Vec::new());
        look_at(run, job, |path, stamp| {
            paths.push(path_key(path));
            match stamp {
                Some(stamp) => stamps.push(stamp),
                None => missing.push(path.to_owned()),
            }
        });
        Self { stamps, missing, purpose: purpose(run, job, &paths) }
    }

    /// A file that `job` needs, may have used up, and that is gone before its attempt `number`; unless
    /// the user wants it to run all the same.
    pub(crate) fn gone(
        &self,
        run: &Run,
        used: &UsedFiles,
        job: JobId,
        number: u32,
    ) -> Option<&Path> {
        if number == 1 && (run.options.again || run.reruns.contains(&job)) {
            return None;
        }
        let has_lost_all = self.stamps.is_empty() && used.may_have_had_files(run.job_key(job));
        let was_used = |path: &&Path| has_lost_all || used.includes(self.purpose, path);
        let mut gone = self.missing.iter().map(PathBuf::as_path).filter(was_used);
        gone.find(|path| run.commands.names(run.instance().group_of(job), path))
    }
}

/// The [stamps](JobFiles::stamps) alone, which are all that the end of a job needs.
pub(crate) fn stamps_of(run: &Run, job: JobId) -> Vec<FileStamp> {
    let mut stamps = Vec::new();
    look_at(run, job, |_, stamp| stamps.extend(stamp));
    stamps
}

/// Visits each path that may be a file of `job`, with how it stands if it is there.
fn look_at(run: &Run, job: JobId, mut visit: impl FnMut(&Path, Option<FileStamp>)) {
    let group = run.instance().group_of(job);
    let removed = run.commands.used_and_removed(group);
    let only_removed = removed
        .iter()
        .map(PathBuf::as_path)
        .filter(|path| run.cells(group).all(|cell| cell != *path));
    for path in run.cells(group).chain(only_removed) {
        let is_removed = removed.iter().any(|other| other == path);
        visit(path, if is_removed { FileStamp::of_removable(path) } else { FileStamp::of(path) });
    }
}

/// `paths` are the keys of its cells and names.
fn purpose(run: &Run, job: JobId, paths: &[u64]) -> u64 {
    if paths.is_empty() {
        return 0;
    }
    let mut hash = Xxh3Default::new();
    if run.batch().has_ids() {
        hash.update(&run.job_key(job).to_le_bytes());
    } else {
        paths.iter().for_each(|path| hash.update(&path.to_le_bytes()));
    }
    hash.update(&run.commands.first_program(run.instance().group_of(job)).to_le_bytes());
    hash.digest()
}
