//! What the records of a journal add up to.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use vs_exec::{Leader, Mark};

use super::files::UsedFiles;
use super::stored::{Attempt, Conclusion, FileStamp, Launch, LogPart, Record, Verdict};

/// What the journal says.
#[derive(Debug, Default)]
pub(crate) struct Past {
    /// The jobs whose last attempt succeeded, by their keys.
    pub done: FxHashMap<u128, Done>,
    pub used_files: UsedFiles,
    /// As in [`Record::Lists`].
    pub lists: Vec<Vec<u64>>,
    /// When the first run began.
    pub first_moment: Option<u64>,
    /// The latest moment in the journal. The next run's moments are kept above it, even if the
    /// clock is put back.
    pub last_moment: u64,
    pub last_run: Option<LastRun>,
}

#[derive(Clone, Debug)]
pub(crate) struct Done {
    pub command: u64,
    pub row: u32,
    pub attempt: Attempt,
    /// `None` if a journal of version 1 recorded it.
    pub details: Option<Details>,
}

/// As in its [`Launch`] and [`Conclusion`].
#[derive(Clone, Debug)]
pub(crate) struct Details {
    pub template: Option<u64>,
    pub line: Option<u64>,
    pub log: String,
    pub output: LogPart,
    /// Those that it has left, and then those that it has removed.
    pub files: Vec<FileStamp>,
    pub has_removed_files: bool,
}

#[derive(Debug)]
pub(crate) struct LastRun {
    pub moment: u64,
    pub mark: Mark,
    pub is_remote: bool,
    /// Whether it has finished, or been cleared up after.
    pub is_over: bool,
    /// The size of its batch, and how much of it earlier runs had done.
    pub totals: Option<(u64, u64)>,
    /// How many jobs it has done, and how many it has ruled out.
    pub done: u64,
    pub ruled_out: u64,
    /// The jobs that started and were not seen to end.
    pub open: FxHashMap<u128, Open>,
    /// The jobs whose last attempt failed, by their rows and keys.
    pub failures: BTreeMap<(u32, u128), Failure>,
    /// A [`work_key`] of each job that it has ended, if it is of version 1.
    pub ended_in_version_1: FxHashSet<u64>,
}

#[derive(Debug, Default)]
pub(crate) struct Open {
    pub launch: Option<Launch>,
    pub leader: Option<Leader>,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub attempt: Attempt,
    pub will_retry: bool,
    pub launch: Option<Launch>,
}

/// Stands for a job together with its command.
pub(crate) fn work_key(job: u128, command: u64) -> u64 {
    job as u64 ^ command.rotate_left(32)
}

impl Past {
    pub(crate) fn apply(&mut self, record: Record) {
        self.used_files.apply(&record);
        match record {
            Record::Begin { moment, mark, is_remote } => {
                self.first_moment.get_or_insert(moment);
                self.last_moment = self.last_moment.max(moment);
                self.last_run = Some(LastRun::new(moment, Mark(mark), is_remote));
            }
            Record::Forget { job } => _ = self.done.remove(&job),
            Record::Lists { lists } => self.lists = lists,
            record => {
                // Every other record belongs to a run.
                let Some(mut run) = self.last_run.take() else { return };
                self.apply_within(&mut run, record);
                self.last_run = Some(run);
            }
        }
    }

    fn apply_within(&mut self, run: &mut LastRun, record: Record) {
        match record {
            Record::Totals { jobs, done } => run.totals = Some((jobs, done)),
            Record::Launch(launch) => {
                self.done.remove(&launch.job);
                run.failures.remove(&(launch.row, launch.job));
                run.open.insert(launch.job, Open { launch: Some(launch), leader: None });
            }
            Record::Start { job, pid, birth } => {
                self.done.remove(&job);
                run.open.entry(job).or_default().leader = Some(Leader { pid, birth });
            }
            Record::End { job, command, row, attempt } => {
                run.open.remove(&job);
                run.ended_in_version_1.insert(work_key(job, command));
                let failure = Failure { attempt, will_retry: false, launch: None };
                self.note_end(run, job, Done { command, row, attempt, details: None }, failure);
            }
            Record::Conclusion(Conclusion {
                job,
                attempt,
                will_retry,
                ruled_out,
                output,
                mut files,
            }) => {
                let Some(launch) = run.open.remove(&job).and_then(|open| open.launch) else {
                    return;
                };
                // A file that the job has removed counts as changed once another has its name.
                let removed =
                    launch.files.iter().filter(|it| files.iter().all(|left| left.path != it.path));
                let removed: Vec<FileStamp> = removed.cloned().collect();
                let has_removed_files = !removed.is_empty();
                files.extend(removed);
                let Launch { command, row, template, line, .. } = launch;
                let details = Some(Details {
                    template,
                    line,
                    log: launch.log.clone(),
                    output,
                    files,
                    has_removed_files,
                });
                run.ruled_out += ruled_out;
                let failure = Failure { attempt, will_retry, launch: Some(launch) };
                self.note_end(run, job, Done { command, row, attempt, details }, failure);
            }
            Record::Finish | Record::Recovered => {
                run.is_over = true;
                run.open.clear();
            }
            Record::Files { .. }
            | Record::Begin { .. }
            | Record::Forget { .. }
            | Record::Lists { .. } => {}
        }
    }

    /// Keeps whichever of `done` and `failure` the attempt was.
    fn note_end(&mut self, run: &mut LastRun, job: u128, done: Done, failure: Failure) {
        self.last_moment = self.last_moment.max(done.attempt.end);
        run.failures.remove(&(done.row, job));
        if done.attempt.verdict == Verdict::Done {
            run.done += 1;
            self.done.insert(job, done);
        } else if done.attempt.verdict.is_failure() {
            run.failures.insert((done.row, job), failure);
        }
    }

    /// The last run, if nothing says that it is over.
    pub(crate) fn unfinished_run(&self) -> Option<&LastRun> {
        self.last_run.as_ref().filter(|run| !run.is_over)
    }

    /// A [`work_key`] of each job that is done.
    pub(crate) fn done_work(&self) -> FxHashSet<u64> {
        self.done.iter().map(|(&job, done)| work_key(job, done.command)).collect()
    }
}

impl LastRun {
    fn new(moment: u64, mark: Mark, is_remote: bool) -> Self {
        Self {
            moment,
            mark,
            is_remote,
            is_over: false,
            totals: None,
            done: 0,
            ruled_out: 0,
            open: FxHashMap::default(),
            failures: BTreeMap::new(),
            ended_in_version_1: FxHashSet::default(),
        }
    }
}
