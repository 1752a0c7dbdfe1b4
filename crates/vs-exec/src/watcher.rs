//! Watches the sessions that this process has started: waits for them, measures them and ends them.
//!
//! Only the leaders are ever waited for, so other children of this process are left alone.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::killpg;
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use signal_hook::{SigId, consts::SIGCHLD, low_level};

use crate::census::{Census, Key, Mark};
use crate::identity::Leader;
use crate::receipts::{self, Witness};
use crate::session::{Running, TaskProcesses};
use crate::spawn::{Program, Spawner};
use crate::task::{Ended, Ending, Limits, Task, Usage};
use crate::totals::ChildTotals;
use crate::tracker::Tracker;
use crate::tuning::leftovers::IDLE_PATIENCE;
use crate::tuning::{BRIEF, GRACE, SAMPLES_PER_AGE, SHORTEST_INTERVAL, USUAL_INTERVAL};

/// The code of a leader whose status another part of this process has collected.
const UNKNOWN_EXIT_CODE: i32 = 255;

pub(crate) struct Watcher {
    pub mark: Mark,
    spawner: Spawner,
    witness: Witness,
    tracker: Tracker,
    totals: ChildTotals,
    next_census: Instant,
    /// The tasks that had been reported before processes of theirs were found and ended.
    had_strays: Vec<Key>,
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
            witness: Witness::new(),
            tracker: Tracker { census: Census::of_new_tasks(mark), all: Vec::new() },
            totals: ChildTotals::now(),
            next_census: Instant::now() + SHORTEST_INTERVAL,
            had_strays: Vec::new(),
            child_ended,
            no_input: File::open("/dev/null")?,
            handler: low_level::pipe::register(SIGCHLD, writer)?,
        })
    }

    /// Starts the script of `task` on this machine.
    pub(crate) fn start_task(&mut self, key: Key, task: &Task) -> io::Result<Leader> {
        let output = task.output.as_ref().map(File::create).transpose()?;
        let arguments = self.witness.arguments(&task.script, task.receipts.as_ref().map(|_| key));
        let mut variables: Vec<(&str, &OsStr)> =
            task.variables.iter().map(|(name, value)| (&**name, value.as_ref())).collect();
        variables.extend(task.receipts.as_ref().map(|path| (receipts::VARIABLE, path.as_os_str())));
        let no_input = self.no_input.as_fd();
        let streams = [no_input, output.as_ref().unwrap_or(&task.log).as_fd(), task.log.as_fd()];
        let running = Running {
            limits: task.limits,
            is_endless: task.script.is_endless,
            is_watched_closely: task.is_watched_closely,
            ..starting(key)
        };
        let leader =
            self.spawner.spawn(&Program { arguments, variables, streams }, self.mark, key)?;
        Ok(self.watch(TaskProcesses::new(key, Some(leader), Some(running))))
    }

    /// Starts a program with no limits.
    pub(crate) fn start(&mut self, key: Key, program: &Program<'_>) -> io::Result<Leader> {
        let leader = self.spawner.spawn(program, self.mark, key)?;
        Ok(self.watch(TaskProcesses::new(key, Some(leader), Some(starting(key)))))
    }

    fn watch(&mut self, task: TaskProcesses) -> Leader {
        let pid = task.session.expect("a task that has just started has a session");
        self.tracker.all.push(task);
        let first_census = Instant::now() + USUAL_INTERVAL.min(self.least_pause());
        self.next_census = self.next_census.min(first_census);
        let birth = self.tracker.census.table.describe(pid).map_or(0, |process| process.birth);
        Leader { pid: pid.as_raw(), birth }
    }

    pub(crate) fn usage(&self) -> Vec<Usage> {
        let usage = |processes: &TaskProcesses| {
            let is_lasting = processes.leftovers.as_ref().is_some_and(|leftovers| {
                leftovers.stirred_at.is_some_and(|at| at > leftovers.since + IDLE_PATIENCE / 2)
            });
            let task = processes.task.as_ref()?;
            Some(Usage {
                key: processes.key,
                memory: processes.memory(),
                peak_memory: task.result.peak_memory,
                has_leftovers_at_work: is_lasting && !task.is_endless,
            })
        };
        self.tracker.all.iter().filter_map(usage).collect()
    }

    /// Ends every task: SIGTERM comes after `delay` of its key, and SIGKILL `grace` later.
    pub(crate) fn stop(&mut self, delay: impl Fn(Key) -> Duration, grace: Duration) {
        self.take_census();
        let now = Instant::now();
        for task in &mut self.tracker.all {
            task.shut_down(Ending::Stopped, now + delay(task.key), grace);
        }
        self.next_census = now;
    }

    /// Holds all processes still while `pause` runs. That time is not part of any duration.
    pub(crate) fn suspend(&mut self, pause: &mut dyn FnMut()) {
        self.take_census();
        self.tracker.hold(|_| true);
        let since = Instant::now();
        pause();
        // Leftovers could do nothing meanwhile, so they are judged afresh.
        self.tracker.all.iter_mut().for_each(|processes| processes.leftovers = None);
        self.take_census();
        for processes in &mut self.tracker.all {
            processes.release();
            processes.task.iter_mut().for_each(|task| task.started += since.elapsed());
        }
    }

    /// The tasks that are over, as soon as there is one or `patience` has passed.
    pub(crate) fn wait(&mut self, patience: Duration) -> Vec<Ended> {
        let began = Instant::now();
        loop {
            self.collect_leaders();
            let next_timeout = self.enforce_timeouts();
            if Instant::now() >= self.next_census {
                self.take_census();
                self.send_due_signals();
            }
            let (now, mut ended) = (Instant::now(), Vec::new());
            for over in self.tracker.all.extract_if(.., |task| task.is_over(now)) {
                match &over.task {
                    Some(task) => ended.push(task.result),
                    None if over.was_signalled() => self.had_strays.push(over.key),
                    None => {}
                }
            }
            let left = patience.saturating_sub(began.elapsed());
            if !ended.is_empty() || left.is_zero() {
                return ended;
            }
            self.sleep(left.min(self.next_census.saturating_duration_since(now)).min(next_timeout));
        }
    }

    /// As [`Launcher::finish`](crate::Launcher::finish).
    pub(crate) fn finish(&mut self) -> Option<Vec<Key>> {
        self.take_census();
        self.tracker.all.is_empty().then(|| std::mem::take(&mut self.had_strays))
    }

    fn send_due_signals(&mut self) {
        let now = Instant::now();
        if self.tracker.hold_due(now) {
            // A command that has ended by itself in the last moment keeps its result.
            self.take_census();
            self.tracker.signal_due(now);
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

    /// Takes the status of each leader that has ended, and calls for a census if one may have left
    /// processes.
    fn collect_leaders(&mut self) {
        for processes in self.tracker.all.iter_mut().filter(|it| it.has_leader()) {
            let (Some(leader), Some(task)) = (processes.session, &mut processes.task) else {
                continue;
            };
            task.result.exit_code = match waitpid(leader, Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::Exited(_, code)) => code,
                Ok(WaitStatus::Signaled(_, signal, _)) => 128 + signal as i32,
                Ok(_) => continue,
                Err(_) => UNKNOWN_EXIT_CODE,
            };
            (task.has_exited, task.result.duration) = (true, task.started.elapsed());
            let (cpu_time, peak) = self.totals.take_growth();
            task.result.cpu_time = cpu_time;
            task.note_system_peak(peak);
            if task.is_watched_closely
                || !task.result.is_success()
                || task.result.duration > BRIEF
                || !processes.members.is_empty()
                || killpg(leader, None).is_ok()
            {
                self.next_census = Instant::now();
            }
        }
    }

    /// Begins to end the tasks that have passed their time limit, and returns the time until the
    /// next one does.
    fn enforce_timeouts(&mut self) -> Duration {
        let (now, mut soonest) = (Instant::now(), Duration::MAX);
        for processes in self.tracker.all.iter_mut().filter(|it| !it.is_being_ended()) {
            let Some(task) = &processes.task else { continue };
            match task.limits.time.map(|limit| limit.saturating_sub(now - task.started)) {
                Some(Duration::ZERO) => {
                    processes.shut_down(Ending::TimedOut, now, GRACE);
                    self.next_census = now;
                }
                Some(left) => soonest = soonest.min(left),
                None => {}
            }
        }
        soonest
    }

    fn take_census(&mut self) {
        self.collect_leaders();
        self.tracker.take_census();
        let (all, now) = (&self.tracker.all, Instant::now());
        let youngest = all.iter().filter_map(|it| Some(it.task.as_ref()?.started.elapsed())).min();
        let pause = match youngest {
            _ if all.iter().any(|it| !it.has_leader() || it.is_being_ended()) => Duration::ZERO,
            Some(age) => USUAL_INTERVAL.min(age / SAMPLES_PER_AGE),
            None => USUAL_INTERVAL,
        };
        self.next_census = now + pause.max(self.least_pause());
    }

    fn least_pause(&self) -> Duration {
        self.tracker.census.least_pause().max(SHORTEST_INTERVAL)
    }
}

/// A task with no limits that starts now.
fn starting(key: Key) -> Running {
    Running {
        started: Instant::now(),
        limits: Limits::default(),
        is_endless: false,
        is_watched_closely: false,
        result: Ended { key, exit_code: UNKNOWN_EXIT_CODE, ..Ended::default() },
        has_exited: false,
        most_of_files: 0,
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        while self.finish().is_none() {
            self.stop(|_| Duration::ZERO, GRACE);
            self.wait(SHORTEST_INTERVAL);
        }
        low_level::unregister(self.handler);
    }
}
