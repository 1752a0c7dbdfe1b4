//! Clears up after a launcher that was killed: learns which of its tasks have ended since, and ends
//! the others.
//!
//! A stored process id proves nothing, since the system reuses ids. A process counts as a survivor only
//! if it carries the mark, is a leader with the stored time of birth, or is kin to one of those.

use std::io;
use std::path::Path;
use std::thread::sleep;
use std::time::Instant;

use nix::unistd::{Pid, getsid};
use rustc_hash::FxHashMap;

use crate::census::{Census, Mark};
use crate::identity::Leader;
use crate::receipts::read_receipts;
use crate::session::TaskProcesses;
use crate::slurm::survivors::end_steps;
use crate::task::Ending;
use crate::tracker::Tracker;
use crate::tuning::leftovers::IDLE_PATIENCE;
use crate::tuning::{GRACE, SHORTEST_INTERVAL};

/// What was stored of a launcher.
pub struct LostLauncher<'a> {
    /// Its mark.
    pub mark: Mark,
    /// Whether its tasks [ran elsewhere](crate::Offer::is_remote).
    pub was_remote: bool,
    /// The key and the leader of each task that was not seen to end.
    pub leaders: Vec<(u64, Leader)>,
    /// Where its tasks noted their ends.
    pub receipts: &'a Path,
}

/// What became of its tasks.
#[derive(Debug, Default)]
pub struct Aftermath {
    /// Whether any had to be ended.
    pub had_survivors: bool,
    /// By key, each task that ended by itself, before the launcher did or since.
    pub ends: FxHashMap<u64, UnwatchedEnd>,
}

/// The end of a task, as the task itself noted it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnwatchedEnd {
    /// As that of an [`Ended`](crate::Ended).
    pub exit_code: i32,
    /// Whether it left processes that had to be ended.
    pub had_leftovers: bool,
}

impl LostLauncher<'_> {
    /// Ends its processes, politely and then by force, and returns once they are gone. Those of a
    /// command that has ended are waited for while they are at work, and `may_wait` says so.
    ///
    /// # Errors
    /// If a process or a step cannot be ended, Slurm cannot be asked, or `may_wait` says no.
    pub fn clear_up(&self, may_wait: &mut dyn FnMut() -> bool) -> io::Result<Aftermath> {
        // Steps come first, since ending their `srun` would kill them with no warning. They come last
        // too, since a surviving `srun` may have started its step in between.
        let had_steps = self.was_remote && end_steps(self.mark)?;
        let mut aftermath = self.end_processes(may_wait)?;
        aftermath.had_survivors |= had_steps | (self.was_remote && end_steps(self.mark)?);
        Ok(aftermath)
    }

    fn end_processes(&self, may_wait: &mut dyn FnMut() -> bool) -> io::Result<Aftermath> {
        let mut tracker =
            Tracker { census: Census::of_old_tasks(self.mark), all: self.proven_sessions() };
        // While all are held, no task can end between the reading of the receipts and its signal.
        tracker.take_census();
        tracker.hold(|_| true);
        let mut aftermath = Aftermath::default();
        for (key, exit_code) in read_receipts(self.receipts) {
            aftermath.ends.insert(key, UnwatchedEnd { exit_code, had_leftovers: false });
        }
        let have_ended = tracker.all.iter().filter(|task| aftermath.ends.contains_key(&task.key));
        have_ended.for_each(TaskProcesses::release);

        let began = Instant::now();
        loop {
            let now = Instant::now();
            for task in
                tracker.all.iter_mut().filter(|task| !aftermath.ends.contains_key(&task.key))
            {
                task.shut_down(Ending::Stopped, now, GRACE);
            }
            if tracker.hold_due(now) {
                tracker.signal_due(now);
            }
            // An empty session is forgotten, since the system may give its id to a stranger.
            for over in tracker.all.extract_if(.., |task| task.is_over(now)) {
                if let Some(member) = over.members.first() {
                    return Err(io::Error::other(format!("process {} does not end", member.pid)));
                }
                match aftermath.ends.get_mut(&over.key) {
                    Some(end) => end.had_leftovers |= over.was_signalled(),
                    None => aftermath.had_survivors |= over.was_signalled(),
                }
            }
            if tracker.all.is_empty() {
                return Ok(aftermath);
            }
            let is_waiting = tracker.all.iter().any(|task| !task.is_being_ended());
            if is_waiting && now > began + IDLE_PATIENCE + IDLE_PATIENCE / 2 && !may_wait() {
                return Err(io::ErrorKind::Interrupted.into());
            }
            sleep(SHORTEST_INTERVAL);
            tracker.take_census();
        }
    }

    /// The sessions of those leaders that are still alive, or in which a process has the mark.
    fn proven_sessions(&self) -> Vec<TaskProcesses> {
        let mut census = Census::of_old_tasks(self.mark);
        let marked = census.take(&FxHashMap::default()).into_values().flatten();
        let marked: Vec<Pid> = marked.filter_map(|member| getsid(Some(member.pid)).ok()).collect();
        let mut proven = Vec::new();
        for &(key, Leader { pid, birth }) in &self.leaders {
            let pid = Pid::from_raw(pid);
            if marked.contains(&pid)
                || census.table.describe(pid).is_some_and(|it| it.birth == birth)
            {
                proven.push(TaskProcesses::new(key, Some(pid), None));
            }
        }
        proven
    }
}
