//! Works out from the journal which jobs are done, and need not run again.
//!
//! A job is done if its last attempt succeeded with the command that it has now, and if every job that
//! it waits for is done and ended before it did. The last condition makes a change reach the jobs
//! downstream, even if the run that redid the changed job was killed before it came to them.

use rustc_hash::{FxHashMap, FxHashSet};
use vs_core::JobId;

use crate::input::commands::JobKey;
use crate::input::run::Run;
use crate::storage::history::History;
use crate::storage::past::{Done, Past, work_key};
use crate::storage::stored::FileStamp;

/// How the jobs of a run stand before it begins.
pub(crate) struct Resumption {
    /// The jobs that need not run.
    pub done: Vec<(JobId, Done)>,
    /// For each job, whether it is among those.
    pub is_done: Vec<bool>,
    /// The jobs that are done, and that the user wants to run again.
    pub unwanted: Vec<JobKey>,
}

impl Resumption {
    /// Takes the jobs that need not run out of `past`.
    pub(crate) fn new(run: &Run, past: &mut Past) -> Self {
        let instance = run.instance();
        let is_done = vec![false; instance.job_count()];
        let mut found = Self { done: Vec::new(), is_done, unwanted: Vec::new() };
        if past.done.is_empty() {
            return found;
        }
        // When the last job of each group ended; never, if one of them is still to run.
        let mut ends = vec![0; instance.group_count()];
        for group in instance.topological_order() {
            let ready =
                instance.predecessors(group).iter().map(|it| ends[it.index()]).max().unwrap_or(0);
            for job in instance.job_range(group).map(|job| JobId(job as u32)) {
                let (key, mut end) = (run.job_key(job), u64::MAX);
                match past.done.remove(&key) {
                    Some(done) if is_unwanted(run, job, &done) => found.unwanted.push(key),
                    Some(done)
                        if done.command == run.commands.key(group) && done.attempt.end >= ready =>
                    {
                        (end, found.is_done[job.index()]) = (done.attempt.end, true);
                        found.done.push((job, done));
                    }
                    _ => {}
                }
                ends[group.index()] = ends[group.index()].max(end);
            }
        }
        found
    }

    /// How many of the jobs that are done have a line on which another template has worked since.
    /// `past` has only jobs that are not in this batch.
    pub(crate) fn overtaken(&self, past: &Past) -> usize {
        let line_of = |done: &Done| done.details.as_ref().filter(|it| !it.has_removed_files)?.line;
        let mut last_ends = FxHashMap::<u64, u64>::default();
        for (line, done) in past.done.values().filter_map(|done| Some((line_of(done)?, done))) {
            let last = last_ends.entry(line).or_default();
            *last = done.attempt.end.max(*last);
        }
        let is_overtaken = |done: &Done| {
            line_of(done).and_then(|line| last_ends.get(&line)) > Some(&done.attempt.end)
        };
        self.done.iter().filter(|(_, done)| is_overtaken(done)).count()
    }

    /// Without ids a job goes by its command, so an edited row is a new job. These are the old jobs of such
    /// rows. They must be forgotten, or undoing the edit would find them done when their output is gone.
    /// `past` has only jobs that are not in this batch, and those of the lists `kept` belong to others.
    pub(crate) fn replaced(
        &self,
        run: &Run,
        past: &Past,
        history: &History,
        kept: &[Vec<u64>],
    ) -> Vec<JobKey> {
        if run.batch().has_ids() || past.done.is_empty() {
            return Vec::new();
        }
        let to_run =
            || run.instance().jobs().filter(|(job, _)| !self.is_done[job.index()]).map(|it| it.1);
        let rows: FxHashSet<u32> = to_run().map(|group| group.0).collect();
        let lines: FxHashSet<u64> = to_run().filter_map(|group| run.line_key(group)).collect();
        let kept: FxHashSet<u64> = kept.iter().flatten().copied().collect();
        let is_replaced = |key: JobKey, done: &Done| {
            let (template, line) = match &done.details {
                // A job that has used up its files cannot be done anew, so its result is all there is.
                Some(details) if details.has_removed_files => return false,
                Some(details) => (details.template, details.line),
                None => (
                    history.get(key, done.command).map_or(run.commands.template, |it| it.template),
                    None,
                ),
            };
            if template.is_some() != run.commands.template.is_some() {
                // A list of commands is no edit of a template.
                false
            } else if template.is_some() && template == run.commands.template {
                // Only its cell differs. That is other work and not an edit, so its output still
                // stands, unless that is named after its row.
                run.commands.has_row_numbers && rows.contains(&done.row)
            } else if let Some(line) = line
                && !lines.is_empty()
            {
                lines.contains(&line)
            } else {
                rows.contains(&done.row)
            }
        };
        let gone =
            past.done.iter().filter(|(key, done)| !kept.contains(&work_key(**key, done.command)));
        gone.filter(|(key, done)| is_replaced(**key, done)).map(|(&key, _)| key).collect()
    }
}

fn is_unwanted(run: &Run, job: JobId, done: &Done) -> bool {
    run.options.again
        || run.reruns.contains(&job)
        || run.options.rerun_changed && changed_files(done).next().is_some()
}

/// The files of a job that have another size or time than when it ended.
pub(crate) fn changed_files(done: &Done) -> impl Iterator<Item = &FileStamp> {
    done.details.iter().flat_map(|details| &details.files).filter(|file| file.has_changed())
}
