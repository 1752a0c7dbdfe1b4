//! The processes of one task, and how they are ended.
//!
//! A task is over when its leader has been collected and no process of it is left. Ending one takes
//! two steps, SIGTERM and later SIGKILL. Its processes are held still first, and go on only once each
//! has its signal. Otherwise the shell of `work; rm data` could see `work` end, and go on to `rm`.

use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getpgid};

use crate::census::{Census, Key, Member};
use crate::leftovers::Leftovers;
use crate::task::{Ended, Ending, Limits};
use crate::tuning::leftovers::IDLE_PATIENCE;
use crate::tuning::{GRACE, HOPELESS};

pub(crate) struct TaskProcesses {
    pub key: Key,
    /// The id of its session and of its process group, where that is known.
    pub session: Option<Pid>,
    /// `None` for the processes of a task that has been reported already, or that another launcher started.
    pub task: Option<Running>,
    pub members: Vec<Member>,
    /// Set once the leader has ended and left others.
    pub leftovers: Option<Leftovers>,
    shutdown: Option<Shutdown>,
}

/// A task that has yet to be reported.
pub(crate) struct Running {
    pub started: Instant,
    pub limits: Limits,
    pub is_endless: bool,
    pub is_watched_closely: bool,
    /// What will be reported, as far as it is known.
    pub result: Ended,
    pub has_exited: bool,
    /// The most pages of files that one of its processes was seen with, in bytes.
    pub most_of_files: u64,
}

struct Shutdown {
    reason: Ending,
    /// When SIGTERM is due; `None` once it is sent.
    ask_at: Option<Instant>,
    force_at: Instant,
}

impl Running {
    /// Notes a peak that the system has kept, which counts the pages of files too.
    pub(crate) fn note_system_peak(&mut self, peak: u64) {
        self.result.peak_memory =
            self.result.peak_memory.max(peak.saturating_sub(self.most_of_files));
    }
}

impl TaskProcesses {
    pub(crate) fn new(key: Key, session: Option<Pid>, task: Option<Running>) -> Self {
        Self { key, session, task, members: Vec::new(), leftovers: None, shutdown: None }
    }

    pub(crate) fn has_leader(&self) -> bool {
        self.task.as_ref().is_some_and(|task| !task.has_exited)
    }

    pub(crate) fn is_being_ended(&self) -> bool {
        self.shutdown.is_some()
    }

    pub(crate) fn was_signalled(&self) -> bool {
        self.shutdown.as_ref().is_some_and(|shutdown| shutdown.ask_at.is_none())
    }

    pub(crate) fn is_over(&self, now: Instant) -> bool {
        let is_hopeless = self.shutdown.as_ref().is_some_and(|it| now > it.force_at + HOPELESS);
        !self.has_leader() && (self.members.is_empty() || is_hopeless)
    }

    pub(crate) fn memory(&self) -> u64 {
        self.members.iter().map(|member| member.memory.held).sum()
    }

    /// Notes a new peak, and says whether the task is over its limit.
    pub(crate) fn measure(&mut self, census: &mut Census) -> bool {
        let memory = self.memory();
        let Some(task) = &mut self.task else { return false };
        task.result.peak_memory = task.result.peak_memory.max(memory);
        for member in &self.members {
            task.most_of_files = task.most_of_files.max(member.memory.of_files);
            task.note_system_peak(member.memory.peak);
        }
        // The sum counts a page that forked workers share once for each. So before a task is ended,
        // it is measured again with shared pages divided among them.
        let exact = |member: &Member| {
            census.table.proportional_memory(member.pid).unwrap_or(member.memory.held)
        };
        let limit = task.limits.memory.filter(|&limit| memory > limit && self.shutdown.is_none());
        limit.is_some_and(|limit| self.members.iter().map(exact).sum::<u64>() > limit)
    }

    /// Looks at what the leader has left, and plans to end that unless it is at work.
    pub(crate) fn judge_leftovers(&mut self, census: &mut Census, now: Instant) {
        if self.has_leader() || self.members.is_empty() || self.was_signalled() {
            return;
        }
        let activity = |member: &Member| Some((member.pid, census.table.activity(member.pid)?));
        let leftovers = self.leftovers.get_or_insert_with(|| Leftovers::new(now));
        leftovers.observe(now, self.members.iter().filter_map(activity).collect());
        let mut are_idle = leftovers.are_idle(now);
        if let Some(task) = &mut self.task {
            if task.is_endless {
                are_idle = now > leftovers.since + IDLE_PATIENCE;
            } else if let Some(stirred_at) = leftovers.stirred_at {
                task.result.duration = stirred_at.saturating_duration_since(task.started);
            }
        }
        if are_idle {
            self.shut_down(Ending::Exited, now, GRACE);
        }
    }

    /// Plans SIGTERM for `ask_at` and SIGKILL `grace` later, or brings planned ones forward. The
    /// first `reason` is the one that is reported.
    pub(crate) fn shut_down(&mut self, reason: Ending, ask_at: Instant, grace: Duration) {
        let force_at = ask_at + grace;
        match &mut self.shutdown {
            Some(shutdown) => {
                shutdown.ask_at = shutdown.ask_at.map(|planned| planned.min(ask_at));
                shutdown.force_at = shutdown.force_at.min(force_at);
            }
            None => self.shutdown = Some(Shutdown { reason, ask_at: Some(ask_at), force_at }),
        }
    }

    pub(crate) fn is_due_a_signal(&self, now: Instant) -> bool {
        let is_due =
            self.shutdown.as_ref().is_some_and(|it| now >= it.ask_at.unwrap_or(it.force_at));
        is_due && !self.is_over(now)
    }

    /// Sends the signal that is due to processes that are held, and lets them go on.
    pub(crate) fn send_due_signal(&mut self) {
        let Some(shutdown) = &mut self.shutdown else { return };
        if shutdown.ask_at.take().is_none() {
            return self.signal(Signal::SIGKILL);
        }
        if let Some(task) = &mut self.task {
            // A command that has ended by itself keeps its result, unless its leftovers were at work.
            let were_at_work = !task.is_endless
                && self.leftovers.as_ref().is_some_and(|it| it.stirred_at.is_some());
            if !task.has_exited || were_at_work || shutdown.reason == Ending::OutOfMemory {
                task.result.ending = shutdown.reason;
            }
            task.result.had_leftovers = task.result.ending == Ending::Exited;
        }
        self.signal(Signal::SIGTERM);
        self.release();
    }

    /// Lets held processes go on. The youngest go first, since the system hangs up on a group that
    /// is still held when its parent ends.
    pub(crate) fn release(&self) {
        self.members.iter().rev().for_each(|member| _ = kill(member.pid, Signal::SIGCONT));
        if let Some(group) = self.own_group() {
            let _ = killpg(group, Signal::SIGCONT);
        }
    }

    /// Signals each process once, parents before their children. A failure means that it has just
    /// ended, or is not ours to end.
    pub(crate) fn signal(&self, signal: Signal) {
        let group = self.own_group();
        if let Some(group) = group {
            let _ = killpg(group, signal);
        }
        for member in self.members.iter().filter(|member| getpgid(Some(member.pid)).ok() != group) {
            let _ = kill(member.pid, signal);
        }
    }

    /// The group of the leader while that is uncollected, since only then can no stranger have its id.
    fn own_group(&self) -> Option<Pid> {
        if self.has_leader() { self.session } else { None }
    }
}
