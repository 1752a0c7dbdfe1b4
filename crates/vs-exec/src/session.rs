//! The processes of one task, and how they are ended.
//!
//! A session is over when its leader has been collected and no process of it is left. Ending one takes
//! two steps, SIGTERM and later SIGKILL, each sent to all its processes that the census has found.

use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getpgid};

use crate::census::{Census, Member, Serial};
use crate::task::{Ended, Ending, Limits};
use crate::tuning::HOPELESS;

pub(crate) struct TaskProcesses {
    pub serial: Serial,
    /// `None` for stray processes of a task that has been reported already.
    pub task: Option<Running>,
    pub members: Vec<Member>,
    pub shutdown: Option<Shutdown>,
}

pub(crate) struct Running {
    pub leader: Pid,
    pub started: Instant,
    pub limits: Limits,
    /// What will be reported, as far as it is known.
    pub result: Ended,
    pub has_exited: bool,
}

pub(crate) struct Shutdown {
    /// When SIGTERM is due; `None` once it is sent.
    ask_at: Option<Instant>,
    force_at: Instant,
}

impl TaskProcesses {
    pub(crate) fn has_leader(&self) -> bool {
        self.task.as_ref().is_some_and(|task| !task.has_exited)
    }

    pub(crate) fn is_over(&self, now: Instant) -> bool {
        let is_hopeless = self.shutdown.as_ref().is_some_and(|it| now > it.force_at + HOPELESS);
        !self.has_leader() && (self.members.is_empty() || is_hopeless)
    }

    pub(crate) fn memory(&self) -> u64 {
        self.members.iter().map(|member| member.memory.resident).sum()
    }

    /// Notes a new peak, and says whether the task is over its limit.
    pub(crate) fn measure(&mut self, census: &mut Census) -> bool {
        let memory = self.memory();
        let Some(task) = &mut self.task else { return false };
        let largest = self.members.iter().map(|member| member.memory.peak).max().unwrap_or(0);
        task.result.peak_memory = task.result.peak_memory.max(memory).max(largest);
        // The sum counts a page that forked workers share once for each. So before a task is ended,
        // it is measured again with shared pages divided among them.
        let exact = |member: &Member| {
            census.table.proportional_memory(member.pid).unwrap_or(member.memory.resident)
        };
        let limit = task.limits.memory.filter(|&limit| memory > limit && self.shutdown.is_none());
        limit.is_some_and(|limit| self.members.iter().map(exact).sum::<u64>() > limit)
    }

    /// Plans SIGTERM for `ask_at` and SIGKILL `grace` later, or brings planned ones forward. The
    /// first `reason` is the one that is reported.
    pub(crate) fn shut_down(&mut self, reason: Ending, ask_at: Instant, grace: Duration) {
        let force_at = ask_at + grace;
        if let Some(shutdown) = &mut self.shutdown {
            shutdown.ask_at = shutdown.ask_at.map(|planned| planned.min(ask_at));
            shutdown.force_at = shutdown.force_at.min(force_at);
            return;
        }
        self.shutdown = Some(Shutdown { ask_at: Some(ask_at), force_at });
        if let Some(task) = self.task.as_mut().filter(|task| !task.has_exited) {
            task.result.ending = reason;
        }
    }

    /// Sends the signal that is due. Call it just after a census, while the members are current.
    pub(crate) fn press_on(&mut self, now: Instant) {
        let Some(shutdown) = &mut self.shutdown else { return };
        if shutdown.ask_at.take_if(|&mut ask_at| now >= ask_at).is_some() {
            self.signal(Signal::SIGTERM);
            // A stopped process acts on SIGTERM only once it runs again.
            self.signal(Signal::SIGCONT);
        } else if now >= shutdown.force_at {
            self.signal(Signal::SIGKILL);
        }
    }

    /// Signals each process once. A failure means that it has just ended, or is not ours to end.
    pub(crate) fn signal(&self, signal: Signal) {
        // While the leader is uncollected, no stranger can have the id of its group.
        let group = self.task.as_ref().filter(|task| !task.has_exited).map(|task| task.leader);
        if let Some(group) = group {
            let _ = killpg(group, signal);
        }
        for member in self.members.iter().filter(|member| getpgid(Some(member.pid)).ok() != group) {
            let _ = kill(member.pid, signal);
        }
    }
}
