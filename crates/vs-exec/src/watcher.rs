//! Watches the sessions that this process has started: waits for them, measures them and ends them.
//!
//! Only the leaders are ever waited for, so other children of this process are left alone.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::{Signal, killpg};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use signal_hook::{SigId, consts::SIGCHLD, low_level};

use crate::census::{Census, Mark, Serial};
use crate::session::{Running, TaskProcesses};
use crate::spawn::{Program, Spawner};
use crate::task::{Ended, Ending, Leader, Limits, Task, Usage};
use crate::totals::ChildTotals;
use crate::tuning::{
    BRIEF, GRACE, LINGER, MEMORY_GRACE, SAMPLES_PER_AGE, SHORTEST_INTERVAL, USUAL_INTERVAL,
};

/// The code of a leader whose status another part of this process has collected.
const UNKNOWN_EXIT_CODE: i32 = 255;

pub(crate) struct Watcher {
    pub mark: Mark,
    spawner: Spawner,
    census: Census,
    all: Vec<TaskProcesses>,
    next_serial: Serial,
    next_census: Instant,
    /// Becomes readable when a child has ended.
    child_ended: UnixStream,
    handler: SigId,
    no_input: File,
}

impl Watcher {
    /// Tasks inherit the variables of this process that are not `withheld`.
    pub(crate) fn new(withheld: &[&str]) -> io::Result<Self> {
        let (mark, (child_ended, writer)) = (Mark::random(), UnixStream::pair()?);
        child_ended.set_nonblocking(true)?;
        Ok(Self {
            mark,
            spawner: Spawner::new(withheld)?,
            census: Census::of_new_tasks(mark),
            all: Vec::new(),
            next_serial: 0,
            next_census: Instant::now() + SHORTEST_INTERVAL,
            child_ended,
            no_input: File::open("/dev/null")?,
            handler: low_level::pipe::register(SIGCHLD, writer)?,
        })
    }

    /// Starts the command of `task` under `sh`.
    pub(crate) fn start_shell(&mut self, key: u64, task: &Task) -> io::Result<Leader> {
        // A space, so that a command that begins with a dash is not taken for an option.
        let spaced = task.command.starts_with(['-', '+']).then(|| format!(" {}", task.command));
        let command = spaced.as_ref().unwrap_or(&task.command);
        let program = Program {
            arguments: &["/bin/sh".as_ref(), "-c".as_ref(), command.as_ref()],
            variables: &task.variables,
            streams: [self.no_input.as_fd(), task.log.as_fd(), task.log.as_fd()],
        };
        let started = Instant::now();
        let leader = self.spawn(&program)?;
        Ok(self.watch(key, leader, started, task.limits))
    }

    /// Starts a program with no limits.
    pub(crate) fn start(&mut self, key: u64, program: &Program<'_>) -> io::Result<Leader> {
        let leader = self.spawn(program)?;
        Ok(self.watch(key, leader, Instant::now(), Limits::default()))
    }

    fn spawn(&self, program: &Program<'_>) -> io::Result<Pid> {
        self.spawner.spawn(program, (self.mark.variable(), self.next_serial.to_string()))
    }

    fn watch(&mut self, key: u64, leader: Pid, started: Instant, limits: Limits) -> Leader {
        let result = Ended {
            key,
            ending: Ending::Exited,
            exit_code: UNKNOWN_EXIT_CODE,
            duration: Duration::ZERO,
            cpu_time: Duration::ZERO,
            peak_memory: 0,
        };
        let task = Some(Running { leader, started, limits, result, has_exited: false });
        let serial = self.next_serial;
        self.all.push(TaskProcesses { serial, task, members: Vec::new(), shutdown: None });
        self.next_serial += 1;
        self.next_census = self.next_census.min(started + USUAL_INTERVAL.min(self.least_pause()));
        let birth = self.census.table.describe(leader).map_or(0, |process| process.birth);
        Leader::new(leader.as_raw(), birth)
    }

    /// The key and the memory of each task.
    pub(crate) fn usage(&self) -> impl Iterator<Item = (u64, Usage)> {
        self.all.iter().filter_map(|session| {
            let Ended { key, peak_memory, .. } = session.task.as_ref()?.result;
            Some((key, Usage { memory: session.memory(), peak_memory }))
        })
    }

    /// Ends every task: SIGTERM comes after `delay` of its key, and SIGKILL `grace` later.
    pub(crate) fn stop(&mut self, delay: impl Fn(u64) -> Duration, grace: Duration) {
        // One that has ended by itself keeps its result.
        self.collect_leaders();
        let now = Instant::now();
        for session in &mut self.all {
            let delay = session.task.as_ref().map_or(Duration::ZERO, |task| delay(task.result.key));
            session.shut_down(Ending::Stopped, now + delay, grace);
        }
        self.next_census = now;
    }

    /// Holds all processes still while `pause` runs. That time is not part of any duration.
    pub(crate) fn suspend(&mut self, pause: impl FnOnce()) {
        self.collect_leaders();
        self.take_census();
        self.all.iter().for_each(|session| session.signal(Signal::SIGSTOP));
        let since = Instant::now();
        pause();
        self.take_census();
        for session in &mut self.all {
            session.signal(Signal::SIGCONT);
            session.task.iter_mut().for_each(|task| task.started += since.elapsed());
        }
    }

    /// The tasks that are over, as soon as there is one or `patience` has passed.
    pub(crate) fn wait(&mut self, patience: Duration) -> Vec<Ended> {
        let began = Instant::now();
        loop {
            let needs_census = self.collect_leaders();
            let now = Instant::now();
            let next_timeout = self.enforce_timeouts(now);
            if needs_census || now >= self.next_census {
                self.take_census();
                self.all.iter_mut().for_each(|session| session.press_on(now));
            }
            let over = self.all.extract_if(.., |session| session.is_over(now));
            let ended: Vec<Ended> = over.filter_map(|session| Some(session.task?.result)).collect();
            let left = patience.saturating_sub(began.elapsed());
            if !ended.is_empty() || left.is_zero() {
                return ended;
            }
            let until_census = self.next_census.saturating_duration_since(Instant::now());
            self.sleep(left.min(until_census).min(next_timeout));
        }
    }

    /// Ends every task, and every process that tasks have left behind, and waits until all are gone.
    pub(crate) fn sweep(&mut self) {
        if self.usage().next().is_some() {
            self.stop(|_| Duration::ZERO, GRACE);
        }
        self.take_census();
        while !self.all.is_empty() {
            self.wait(SHORTEST_INTERVAL);
        }
    }

    /// Returns early if a child ends.
    fn sleep(&mut self, longest: Duration) {
        let rounded_up = PollTimeout::try_from(longest.as_micros().div_ceil(1000));
        let mut watched = [PollFd::new(self.child_ended.as_fd(), PollFlags::POLLIN)];
        // Whatever cuts the sleep short, the caller looks at everything again.
        let _ = poll(&mut watched, rounded_up.unwrap_or(PollTimeout::MAX));
        let _ = self.child_ended.read(&mut [0; 256]);
    }

    /// Takes the status of each leader that has ended. Says whether one may have left processes.
    fn collect_leaders(&mut self) -> bool {
        let mut needs_census = false;
        let mut before = None;
        for session in &mut self.all {
            let Some(task) = session.task.as_mut().filter(|task| !task.has_exited) else {
                continue;
            };
            let before = before.get_or_insert_with(ChildTotals::now);
            task.result.exit_code = match waitpid(task.leader, Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::Exited(_, code)) => code,
                Ok(WaitStatus::Signaled(_, signal, _)) => 128 + signal as i32,
                Ok(_) => continue,
                Err(_) => UNKNOWN_EXIT_CODE,
            };
            (task.has_exited, task.result.duration) = (true, task.started.elapsed());
            before.credit_growth_to(&mut task.result);
            needs_census |= !task.result.is_success()
                || task.result.duration > BRIEF
                || !session.members.is_empty()
                || killpg(task.leader, None).is_ok();
        }
        if needs_census {
            self.next_census = Instant::now();
        }
        needs_census
    }

    /// Begins to end the tasks that have passed their time limit, and returns the time until the
    /// next one does.
    fn enforce_timeouts(&mut self, now: Instant) -> Duration {
        let mut soonest = Duration::MAX;
        for session in self.all.iter_mut().filter(|session| session.shutdown.is_none()) {
            let Some(task) = session.task.as_ref().filter(|task| !task.has_exited) else {
                continue;
            };
            match task.limits.time.map(|limit| limit.saturating_sub(now - task.started)) {
                Some(Duration::ZERO) => {
                    session.shut_down(Ending::TimedOut, now, GRACE);
                    self.next_census = now;
                }
                Some(left) => soonest = soonest.min(left),
                None => {}
            }
        }
        soonest
    }

    fn take_census(&mut self) {
        let tasks = || self.all.iter().filter_map(|it| Some((it.task.as_ref()?, it.serial)));
        let youngest = tasks().map(|(task, _)| task.started.elapsed()).min();
        let leaders = tasks().map(|(task, serial)| (task.leader, serial)).collect();
        let (mut found, now) = (self.census.take(&leaders), Instant::now());
        for session in &mut self.all {
            session.members = found.remove(&session.serial).unwrap_or_default();
            if session.measure(&mut self.census) {
                session.shut_down(Ending::OutOfMemory, now, MEMORY_GRACE);
            }
        }
        let strays = found.into_iter();
        self.all.extend(strays.map(|(serial, members)| TaskProcesses {
            serial,
            task: None,
            members,
            shutdown: None,
        }));
        for session in self.all.iter_mut().filter(|it| !it.has_leader() && it.shutdown.is_none()) {
            session.shut_down(Ending::Exited, now + LINGER, GRACE);
        }
        let is_ending = |it: &TaskProcesses| it.shutdown.is_some() && !it.is_over(now);
        let pause = match youngest {
            _ if self.all.iter().any(is_ending) => Duration::ZERO,
            Some(age) => USUAL_INTERVAL.min(age / SAMPLES_PER_AGE),
            None => USUAL_INTERVAL,
        };
        self.next_census = now + pause.max(self.least_pause());
    }

    fn least_pause(&self) -> Duration {
        self.census.least_pause().max(SHORTEST_INTERVAL)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.sweep();
        low_level::unregister(self.handler);
    }
}
