//! Clears up after a run that did not finish, and records the ends that it did not see.

use std::fs;
use std::io;
use std::time::SystemTime;

use vs_exec::{LeftoverFate, LostLauncher, read_receipts};

use super::folder::Folder;
use super::logs;
use super::past::{LastRun, Past};
use super::stored::{self, Attempt, Conclusion, FileStamp, Launch, Record, Verdict};

/// What has become of the jobs that such a run left running.
#[derive(Default)]
pub(crate) struct Recovery {
    /// To be added to the journal.
    pub records: Vec<Record>,
    /// Whether any job had to be ended.
    pub had_survivors: bool,
    /// How many had succeeded meanwhile.
    pub done: usize,
    /// The labels of those among them whose work in the background was not seen to finish.
    pub had_leftovers: Vec<String>,
}

/// Ends what `run` has left running. `may_wait` is asked while a job's leftovers are still at work.
pub(crate) fn recover(
    folder: &Folder,
    run: &LastRun,
    may_wait: &mut dyn FnMut() -> bool,
) -> io::Result<Recovery> {
    // Version 1 did not store the launcher's keys. Its jobs get some that no real one can have.
    let mut leaders = Vec::new();
    for (open, spare_key) in run.open.values().zip((0..=u64::MAX).rev()) {
        let key = open.launch.as_ref().map_or(spare_key, |launch| launch.key);
        leaders.extend(open.leader.map(|leader| (key, leader)));
    }
    let receipts = &folder.receipts(run.mark);
    let aftermath = LostLauncher { mark: run.mark, was_remote: run.is_remote, leaders, receipts }
        .clear_up(may_wait)?;

    let mut recovery = Recovery { had_survivors: aftermath.had_survivors, ..Recovery::default() };
    for launch in launches(run) {
        let log = folder.log(&launch.log);
        let (output, joined) = match launch.splits_output {
            true => logs::join_output(&log, launch.log_start),
            false => (logs::mixed_part(&log, launch.log_start, true), Ok(())),
        };
        joined?;
        let Some(end) = aftermath.ends.get(&launch.key) else { continue };
        // A receipt is that of the command, and says nothing of its work in the background.
        match end.leftovers {
            LeftoverFate::NotFoundAfterRestart if launch.leaves_work => continue,
            LeftoverFate::NotFound if launch.leaves_work => {
                recovery.had_leftovers.push(launch.label.clone())
            }
            LeftoverFate::Ended => recovery.had_leftovers.push(launch.label.clone()),
            _ => {}
        }
        recovery.done += usize::from(end.exit_code == 0);
        let conclusion = conclusion(folder, run, launch, end.exit_code);
        recovery.records.push(Record::Conclusion(Conclusion { output, ..conclusion }));
    }
    recovery.records.push(Record::Recovered);
    Ok(recovery)
}

/// Adds to `past` the ends that its last run did not see, and changes nothing on disk.
pub(crate) fn add_unseen_ends(folder: &Folder, past: &mut Past) {
    let Some(run) = past.unfinished_run() else { return };
    let statuses = read_receipts(&folder.receipts(run.mark));
    let ends =
        launches(run).filter_map(|it| Some(conclusion(folder, run, it, *statuses.get(&it.key)?)));
    for end in ends.collect::<Vec<_>>() {
        past.apply(Record::Conclusion(end));
    }
}

fn launches(run: &LastRun) -> impl Iterator<Item = &Launch> {
    run.open.values().filter_map(|open| open.launch.as_ref())
}

fn conclusion(folder: &Folder, run: &LastRun, launch: &Launch, exit_code: i32) -> Conclusion {
    // A receipt has no time of its own, but none is later than their file.
    let last_receipt = fs::metadata(folder.receipts(run.mark)).and_then(|file| file.modified());
    let end = stored::moment(last_receipt.unwrap_or(SystemTime::now())).max(launch.moment + 1);
    // A file that was written since then is kept as it was at the start, and so counts as changed.
    let as_left = |at_start: &FileStamp| {
        let now = FileStamp::of_removable(at_start.path())?;
        Some(if now.modified / 1000 > end as i64 { at_start.clone() } else { now })
    };
    let attempt = Attempt {
        number: launch.number,
        start: launch.moment,
        end,
        verdict: if exit_code == 0 { Verdict::Done } else { Verdict::Failed },
        exit_code,
        cpu_time: 0,
        peak_memory: 0,
        booked_memory: launch.booked_memory,
    };
    let files = launch.files.iter().filter_map(as_left).collect();
    Conclusion {
        job: launch.job,
        attempt,
        will_retry: false,
        ruled_out: 0,
        output: Default::default(),
        files,
    }
}
