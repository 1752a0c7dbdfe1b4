//! Works out from the journal which jobs are done, and need not run again.
//!
//! A job is done if its last attempt succeeded with the command that it has now, and if every job that
//! it waits for is done and ended before it did. The last condition makes a change reach the jobs
//! downstream, even if the run that redid the changed job was killed before it came to them.

use rustc_hash::FxHashSet;
use vs_core::JobId;

use crate::input::commands::JobKey;
use crate::input::run::Run;
use crate::storage::history::History;
use crate::storage::journal::Past;
use crate::storage::stored::Attempt;

/// The jobs that need not run, each with the attempt that succeeded.
pub(crate) fn already_done(run: &Run, past: &Past) -> Vec<(JobId, Attempt)> {
    let (instance, mut done) = (run.batch.instance(), Vec::new());
    if past.done.is_empty() {
        return done;
    }
    // When the last job of each group ended; never, if one of them is still to run.
    let mut ends = vec![0; instance.group_count()];
    for group in instance.topological_order() {
        let ready =
            instance.predecessors(group).iter().map(|it| ends[it.index()]).max().unwrap_or(0);
        for job in instance.job_range(group).map(|job| JobId(job as u32)) {
            let stored = past.done.get(&run.commands.job_key(&run.batch, job));
            let valid = stored
                .filter(|it| it.command == run.commands.key(group) && it.attempt.end >= ready);
            ends[group.index()] =
                ends[group.index()].max(valid.map_or(u64::MAX, |it| it.attempt.end));
            done.extend(valid.map(|it| (job, it.attempt)));
        }
    }
    done
}

/// Without ids a job goes by its command, so an edited row is a new job. These are the old jobs of such
/// rows. They must be forgotten, or undoing the edit would find them done when their output is gone.
pub(crate) fn replaced(
    run: &Run,
    past: &Past,
    history: &History,
    is_to_run: impl Fn(JobId) -> bool,
) -> Vec<JobKey> {
    let instance = run.batch.instance();
    if run.batch.has_ids() || past.done.is_empty() {
        return Vec::new();
    }
    let present: FxHashSet<JobKey> =
        instance.jobs().map(|(job, _)| run.commands.job_key(&run.batch, job)).collect();
    let rows_to_run: FxHashSet<u32> =
        instance.jobs().filter(|&(job, _)| is_to_run(job)).map(|(_, group)| group.0).collect();
    let gone = past
        .done
        .iter()
        .filter(|(key, done)| !present.contains(key) && rows_to_run.contains(&done.row));
    // If the old job came from the present template, only its cell differs. That is other work and
    // not an edit, so its output still stands and it stays done.
    let is_of_this_template = |key, command| {
        run.commands.template.is_some()
            && history.get(key, command).is_none_or(|it| it.template == run.commands.template)
    };
    gone.filter(|&(&key, done)| !is_of_this_template(key, done.command))
        .map(|(&key, _)| key)
        .collect()
}
