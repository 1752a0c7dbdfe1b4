//! Keeps the processes of all tasks up to date, and holds them still.

use std::time::Instant;

use nix::sys::signal::Signal;
use nix::unistd::Pid;
use rustc_hash::FxHashSet;

use crate::census::Census;
use crate::session::TaskProcesses;
use crate::task::Ending;
use crate::tuning::{MEMORY_GRACE, MOST_HOLDS};

pub(crate) struct Tracker {
    pub census: Census,
    pub all: Vec<TaskProcesses>,
}

impl Tracker {
    /// Finds the present processes of each task, and of those that are no longer among `all`.
    fn find_members(&mut self) {
        let sessions = self.all.iter().filter_map(|it| Some((it.session?, it.key))).collect();
        let mut found = self.census.take(&sessions);
        for task in &mut self.all {
            task.members = found.remove(&task.key).unwrap_or_default();
        }
        for (key, members) in found {
            let mut strays = TaskProcesses::new(key, None, None);
            strays.members = members;
            self.all.push(strays);
        }
    }

    /// Finds and measures all processes, and plans to end those that are too large or left over.
    pub(crate) fn take_census(&mut self) {
        self.find_members();
        let now = Instant::now();
        for task in &mut self.all {
            if task.measure(&mut self.census) {
                task.shut_down(Ending::OutOfMemory, now, MEMORY_GRACE);
            }
            task.judge_leftovers(&mut self.census, now);
        }
    }

    /// Stops all processes of the tasks that are `chosen`, those that start meanwhile too.
    pub(crate) fn hold(&mut self, chosen: impl Fn(&TaskProcesses) -> bool) {
        let mut held = FxHashSet::<Pid>::default();
        for _ in 0..MOST_HOLDS {
            for task in self.all.iter().filter(|task| chosen(task)) {
                task.signal(Signal::SIGSTOP);
                held.extend(task.members.iter().map(|member| member.pid));
            }
            self.find_members();
            let mut members =
                self.all.iter().filter(|task| chosen(task)).flat_map(|it| &it.members);
            if members.all(|member| held.contains(&member.pid)) {
                return;
            }
        }
    }

    /// Holds the tasks that are due a signal at `now`, and says whether there are any.
    pub(crate) fn hold_due(&mut self, now: Instant) -> bool {
        let are_any = self.all.iter().any(|task| task.is_due_a_signal(now));
        if are_any {
            self.hold(|task| task.is_due_a_signal(now));
        }
        are_any
    }

    /// Follows [`hold_due`](Self::hold_due), with the same `now`.
    pub(crate) fn signal_due(&mut self, now: Instant) {
        let due = self.all.iter_mut().filter(|task| task.is_due_a_signal(now));
        due.for_each(TaskProcesses::send_due_signal);
    }
}
