//! Chooses the folder of a piped list, which has no name to go by.
//!
//! Lists that run one after another share `.vsched/stdin`, whose journal has the jobs of each
//! unfinished one, so that no other list outdates them. A list goes to a further folder if that one is in
//! use, and from then on to whichever knows most of its jobs.

use rustc_hash::FxHashSet;
use vs_records::RecordFile;

use crate::error::RunError;
use crate::input::run::Run;
use crate::storage::files::UsedFiles;
use crate::storage::folder::Folder;
use crate::storage::journal;
use crate::storage::past::{Past, work_key};

pub(crate) struct Choice {
    pub folder: Folder,
    /// Whether another list is running there, though it holds what this one has done so far.
    pub must_wait: bool,
    /// What jobs have used up, in all folders of piped lists.
    pub used_files: UsedFiles,
}

/// How well a folder suits a list. The fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Suitability {
    jobs_in_common: usize,
    /// Another template has worked on these lines there, and its work is about to be outdated.
    has_lines: bool,
    /// What a killed run has left running must be ended before an edited command does the same work.
    was_killed: bool,
    /// Its history says what such jobs take.
    has_template: bool,
}

/// What a list can do about a folder.
#[derive(PartialEq)]
enum Access {
    Take,
    /// This list is running there, and the folder's lock is to refuse a second run of it.
    BeRefused,
    Wait,
    Avoid,
}

/// A [`work_key`] of each job of `run`.
pub(crate) fn work_of(run: &Run) -> Vec<u64> {
    run.instance()
        .jobs()
        .map(|(job, group)| work_key(run.job_key(job), run.commands.key(group)))
        .collect()
}

pub(crate) fn choose(run: &Run) -> Result<Choice, RunError> {
    let own: FxHashSet<u64> = work_of(run).into_iter().collect();
    let lines: FxHashSet<u64> =
        run.instance().groups().filter_map(|group| run.line_key(group)).collect();
    let (mut best, mut used_files) = (None::<(Suitability, Folder, bool)>, UsedFiles::default());
    for folder in Folder::all_defaults().into_iter().filter(|folder| folder.is_piped) {
        let (past, is_in_use) =
            (journal::peek(&folder.journal())?, RecordFile::is_in_use(&folder.journal()));
        let suitability = Suitability::of(run, &past, is_in_use, &own, &lines);
        let access = access(run, &past, is_in_use, &own, suitability.jobs_in_common);
        used_files.add(past.used_files);
        if access == Access::BeRefused {
            return Ok(Choice { folder, must_wait: false, used_files });
        }
        if access != Access::Avoid && best.as_ref().is_none_or(|best| suitability > best.0) {
            best = Some((suitability, folder, access == Access::Wait));
        }
    }
    let (folder, must_wait) = match best {
        Some((_, folder, must_wait)) => (folder, must_wait),
        None => (
            (1..).map(Folder::piped).find(|it| !it.has_journal()).expect("numbers do not run out"),
            false,
        ),
    };
    Ok(Choice { folder, must_wait, used_files })
}

impl Suitability {
    fn of(
        run: &Run,
        past: &Past,
        is_in_use: bool,
        own: &FxHashSet<u64>,
        lines: &FxHashSet<u64>,
    ) -> Self {
        let mut known = past.done_work();
        known.extend(lists_of(past).iter().flatten());
        let details = past.done.values().filter_map(|done| done.details.as_ref());
        let open = past.unfinished_run().into_iter().flat_map(|run| run.open.values());
        let open_lines = open.filter_map(|job| job.launch.as_ref()?.line);
        Self {
            jobs_in_common: own.intersection(&known).count(),
            has_lines: details
                .clone()
                .filter_map(|it| it.line)
                .chain(open_lines)
                .any(|line| lines.contains(&line)),
            was_killed: !is_in_use && past.unfinished_run().is_some(),
            has_template: details.clone().any(|it| it.template == run.commands.template),
        }
    }
}

fn access(
    run: &Run,
    past: &Past,
    is_in_use: bool,
    own: &FxHashSet<u64>,
    jobs_in_common: usize,
) -> Access {
    if !is_in_use {
        // Two tables may give one id to different jobs, which one journal cannot hold.
        let may_clash =
            run.batch().has_ids() && jobs_in_common == 0 && past.unfinished_run().is_none();
        return if may_clash && !others_unfinished(own, past).is_empty() {
            Access::Avoid
        } else {
            Access::Take
        };
    }
    let running = past.lists.last().map_or(&[][..], |list| list);
    // Lists of commands may well share one, such as `mkdir -p out`. Those of a template share work.
    let shares_work =
        run.commands.template.is_some() && running.iter().any(|job| own.contains(job));
    // A run that is a job of the one in this folder would wait for ever.
    let is_own_parent = past.last_run.as_ref().is_some_and(|it| it.mark.is_inherited());
    if shares_work || is_same(running, own) {
        Access::BeRefused
    } else if 2 * jobs_in_common >= own.len().max(1) && !is_own_parent {
        Access::Wait
    } else {
        Access::Avoid
    }
}

/// Whether the journal of `past` has more to lose than the jobs of `run`.
pub(crate) fn holds_other_work(run: &Run, past: &Past) -> bool {
    past.lists.len() > 1 || !past.done_work().is_subset(&work_of(run).into_iter().collect())
}

/// The lists of other runs in this folder that are unfinished, and so must keep what they have done.
/// `own` is the [work](work_of) of this run.
pub(crate) fn others_unfinished(own: &FxHashSet<u64>, past: &Past) -> Vec<Vec<u64>> {
    let (mut lists, done) = (lists_of(past), past.done_work());
    // A run that was killed may have ends that are not in its journal yet.
    let was_killed = past.unfinished_run().is_some();
    lists.retain(|list| (was_killed || is_partly_done(list, &done)) && !is_same(list, own));
    lists
}

/// Version 1 stored no lists, so there the list is what has been done or tried.
fn lists_of(past: &Past) -> Vec<Vec<u64>> {
    match &past.last_run {
        Some(run) if past.lists.is_empty() => {
            vec![past.done_work().union(&run.ended_in_version_1).copied().collect()]
        }
        _ => past.lists.clone(),
    }
}

fn is_partly_done(list: &[u64], done: &FxHashSet<u64>) -> bool {
    list.iter().any(|job| done.contains(job)) && list.iter().any(|job| !done.contains(job))
}

/// Whether one is the other with some lines added, removed or mended.
fn is_same(list: &[u64], other: &FxHashSet<u64>) -> bool {
    2 * list.iter().filter(|job| other.contains(job)).count() > list.len().min(other.len())
}
