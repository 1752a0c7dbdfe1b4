//! Chooses the folder of a piped list, which has no name to go by.
//!
//! A list goes to the folder that knows most of its jobs, so a longer list runs only its new lines.
//! A list that no folder knows takes the first that is free and has no unfinished list to lose, or
//! else a new one. So two lists of a script keep their progress, and can run at once.

use rustc_hash::FxHashSet;
use vs_records::RecordFile;

use crate::error::RunError;
use crate::input::run::Run;
use crate::storage::folder::Folder;
use crate::storage::journal;
use crate::storage::past::{Past, work_key};

pub(crate) enum Choice {
    Take(Folder),
    /// It holds what this list has done so far, and another list is running there.
    WaitFor(Folder),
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
    // The higher the rank, the better: by the jobs in common, and then by what a free folder holds.
    let mut best: Option<((usize, bool, bool), Choice)> = None;
    for folder in Folder::all_defaults().into_iter().filter(|folder| folder.is_piped) {
        let past = journal::peek(&folder.journal())?;
        let (done, lists) = (past.done_work(), lists_of(&past));
        let known: FxHashSet<u64> = lists.iter().flatten().chain(&done).copied().collect();
        let in_common = own.intersection(&known).count();
        let details = || past.done.values().filter_map(|done| done.details.as_ref());
        // Where these lines were done by another template, that work is about to be outdated.
        let has_lines = details().any(|it| it.line.is_some_and(|line| lines.contains(&line)));
        let rank = (in_common, has_lines, details().any(|it| it.template == run.commands.template));

        let choice = if RecordFile::is_in_use(&folder.journal()) {
            let running = lists.last().map_or(&[][..], |list| list);
            // Lists of commands may well share one, such as `mkdir -p out`. Those of a template share work.
            let shares_work =
                run.commands.template.is_some() && running.iter().any(|it| own.contains(it));
            if shares_work || is_same(running, &own) {
                // Its lock will refuse this run, or some jobs would run twice at once.
                return Ok(Choice::Take(folder));
            } else if 2 * in_common < own.len().max(1) {
                continue;
            }
            Choice::WaitFor(folder)
        } else if in_common > 0 || !has_progress_to_lose(&past, &lists, &done) {
            Choice::Take(folder)
        } else {
            continue;
        };
        if best.as_ref().is_none_or(|(best_rank, _)| rank > *best_rank) {
            best = Some((rank, choice));
        }
    }
    let unused = || (1..).map(Folder::piped).find(|folder| !folder.has_journal());
    Ok(best
        .map(|best| best.1)
        .unwrap_or_else(|| Choice::Take(unused().expect("numbers do not run out"))))
}

/// The lists of other runs in this folder that are unfinished, and so must keep what they have done.
pub(crate) fn others_unfinished(run: &Run, past: &Past) -> Vec<Vec<u64>> {
    let (own, done) = (work_of(run).into_iter().collect(), past.done_work());
    let mut lists = lists_of(past);
    lists.retain(|list| is_partly_done(list, &done) && !is_same(list, &own));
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

/// A run that was killed may have ends that are not in its journal yet.
fn has_progress_to_lose(past: &Past, lists: &[Vec<u64>], done: &FxHashSet<u64>) -> bool {
    past.unfinished_run().is_some() || lists.iter().any(|list| is_partly_done(list, done))
}

fn is_partly_done(list: &[u64], done: &FxHashSet<u64>) -> bool {
    list.iter().any(|job| done.contains(job)) && list.iter().any(|job| !done.contains(job))
}

/// Whether one is the other with some lines added, removed or mended.
fn is_same(list: &[u64], other: &FxHashSet<u64>) -> bool {
    2 * list.iter().filter(|job| other.contains(job)).count() > list.len().min(other.len())
}
