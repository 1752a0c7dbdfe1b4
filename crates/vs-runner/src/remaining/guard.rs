//! Keeps a job from running again without a file that it may have used up.

use std::path::PathBuf;

use vs_core::JobId;

use crate::input::run::Run;
use crate::storage::files::UsedFiles;
use crate::storage::stored::FileStamp;

/// The files of a job that may start.
pub(crate) struct JobFiles {
    pub stamps: Vec<FileStamp>,
    pub purpose: u64,
}

/// How the files of `job` stand before its attempt `number`.
///
/// # Errors
/// A file that it may have used up and that is gone, unless the user wants it to run all the same.
pub(crate) fn check(
    run: &Run,
    used: &UsedFiles,
    job: JobId,
    number: u32,
) -> Result<JobFiles, PathBuf> {
    let paths = run.paths(run.instance().group_of(job));
    let (mut files, mut missing) =
        (JobFiles { stamps: Vec::new(), purpose: run.purpose(job, &paths) }, Vec::new());
    for path in paths {
        match FileStamp::of(&path) {
            Some(stamp) => files.stamps.push(stamp),
            None => missing.push(path),
        }
    }
    if number == 1 && (run.options.again || run.reruns.contains(&job)) {
        return Ok(files);
    }
    let has_lost_all = files.stamps.is_empty() && used.may_have_had_files(run.job_key(job));
    match missing.into_iter().find(|path| has_lost_all || used.includes(files.purpose, path)) {
        Some(gone) => Err(gone),
        None => Ok(files),
    }
}
