//! Tells whether the processes that a command has left in the background are still at work.
//!
//! `xz f & true` must be waited for, and `server & client` must not be, since the server never ends.
//! Nothing says for certain which is which, so leftovers are judged by what they do:
//!
//! - They are *busy* while they compute or move data, and are waited for as long as that lasts.
//! - They *stir* if they write a little, start a process, or pause with `sleep` before a further
//!   command. A script between two steps does so, but so does a monitor, and the wait is limited.
//! - Otherwise they are idle, and are soon given up on.

use std::time::{Duration, Instant};

use nix::unistd::Pid;
use rustc_hash::FxHashMap;

use crate::processes::Activity;
use crate::tuning::leftovers::{
    BUSY_CPU, BUSY_READ, BUSY_WRITTEN, IDLE_PATIENCE, STIRRING_PATIENCE, WINDOW,
};

pub(crate) struct Leftovers {
    /// When the command ended.
    pub since: Instant,
    /// When they last stirred or were busy.
    pub stirred_at: Option<Instant>,
    busy_at: Instant,
    /// Each process as it was last seen; `None` before the first look.
    seen: Option<FxHashMap<Pid, Activity>>,
    /// What they have done since the window began.
    window: (Instant, Work),
}

#[derive(Default)]
struct Work {
    cpu_time: Duration,
    read: u64,
    written: u64,
}

impl Leftovers {
    pub(crate) fn new(now: Instant) -> Self {
        let window = (now, Work::default());
        Self { since: now, stirred_at: None, busy_at: now, seen: None, window }
    }

    /// Takes a look at all of them.
    pub(crate) fn observe(&mut self, now: Instant, processes: FxHashMap<Pid, Activity>) {
        if now > self.window.0 + WINDOW {
            self.window = (now, Work::default());
        }
        let (work, mut is_stirring, mut is_busy) = (&mut self.window.1, false, false);
        for (pid, process) in &processes {
            let is_before_a_further_command = processes.contains_key(&process.parent);
            is_stirring |= is_before_a_further_command
                && process.pause.is_some_and(|pause| pause < STIRRING_PATIENCE);
            let Some(seen) = &self.seen else { continue };
            let Some(before) = seen.get(pid) else {
                is_stirring = true;
                continue;
            };
            work.cpu_time += process.cpu_time.saturating_sub(before.cpu_time);
            work.read += process.read.saturating_sub(before.read);
            work.written += process.written.saturating_sub(before.written);
            is_stirring |= process.written > before.written;
            // On a crowded machine or a slow disk, a busy process may get little done.
            is_busy |= process.is_running && before.is_running;
        }
        if is_busy
            || work.cpu_time > BUSY_CPU
            || work.read > BUSY_READ
            || work.written > BUSY_WRITTEN
        {
            (self.busy_at, is_stirring) = (now, true);
        }
        if is_stirring {
            self.stirred_at = Some(now);
        }
        self.seen = Some(processes);
    }

    /// Whether to wait no longer for them.
    pub(crate) fn are_idle(&self, now: Instant) -> bool {
        now > self.stirred_at.unwrap_or(self.since) + IDLE_PATIENCE
            || now > self.busy_at + STIRRING_PATIENCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHELL: Activity = Activity {
        parent: Pid::from_raw(1),
        is_running: false,
        cpu_time: Duration::ZERO,
        read: 0,
        written: 0,
        pause: None,
    };

    /// The seconds after which they count as idle, given the processes at each tenth of a second.
    /// The first of them has the id 10.
    fn patience(processes: impl Fn(u64) -> Vec<Activity>) -> Option<u64> {
        let began = Instant::now();
        let mut leftovers = Leftovers::new(began);
        let is_idle = |&tenth: &u64| {
            let now = began + Duration::from_millis(100 * tenth);
            leftovers.observe(now, (10..).map(Pid::from_raw).zip(processes(tenth)).collect());
            leftovers.are_idle(now)
        };
        (0..6000).find(is_idle).map(|tenth| tenth / 10)
    }

    fn computing(millis: u64) -> Vec<Activity> {
        vec![Activity { cpu_time: Duration::from_millis(millis), ..SHELL }]
    }

    fn sleep(seconds: u64, parent: i32) -> Activity {
        Activity {
            pause: Some(Duration::from_secs(seconds)),
            parent: Pid::from_raw(parent),
            ..SHELL
        }
    }

    #[test]
    fn work_is_waited_for_without_a_limit() {
        assert_eq!(patience(|tenth| computing(50 * tenth)), None);
        assert_eq!(patience(|tenth| vec![Activity { written: 10_000 * tenth, ..SHELL }]), None);
        assert_eq!(patience(|_| vec![Activity { is_running: true, ..SHELL }]), None);
        assert_eq!(patience(|tenth| computing(50 * tenth.min(1000))), Some(102));
    }

    #[test]
    fn a_script_between_two_steps_or_a_monitor_is_waited_for_a_while() {
        assert_eq!(patience(|_| vec![SHELL, sleep(3, 10)]), Some(30));
        assert_eq!(patience(|tenth| vec![Activity { written: tenth / 10, ..SHELL }]), Some(30));
    }

    #[test]
    fn a_server_is_not() {
        assert_eq!(patience(|tenth| computing(900 + tenth / 10)), Some(2));
        assert_eq!(patience(|_| vec![sleep(3, 1)]), Some(2), "nothing follows this pause");
        assert_eq!(patience(|_| vec![SHELL, sleep(600, 10)]), Some(2));
    }
}
