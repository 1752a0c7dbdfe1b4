//! The supervisor's side of Slurm steps: starts each `srun`, hears its helper, and ends it.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::allocation::{Allocation, Share, ask};
use super::messages;
use crate::census::Mark;
use crate::spawn::Program;
use crate::task::{Ended, Ending, Leader, Task};
use crate::tuning::{GRACE, HOPELESS, SLURM_INTERVAL};
use crate::watcher::Watcher;

/// These describe the whole allocation or a user's habits, and `srun` would apply them to each step.
pub(crate) const WITHHELD_VARIABLES: &[&str] = &[
    "SLURM_CPUS_PER_GPU",
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPU_BIND",
    "SLURM_CPU_BIND_LIST",
    "SLURM_CPU_BIND_TYPE",
    "SLURM_DEBUG",
    "SLURM_DISTRIBUTION",
    "SLURM_GPUS",
    "SLURM_GPUS_PER_NODE",
    "SLURM_GPUS_PER_SOCKET",
    "SLURM_GPUS_PER_TASK",
    "SLURM_HOSTFILE",
    "SLURM_LABELIO",
    "SLURM_MEM_PER_CPU",
    "SLURM_MEM_PER_GPU",
    "SLURM_MEM_PER_NODE",
    "SLURM_NTASKS_PER_GPU",
    "SLURM_NTASKS_PER_NODE",
    "SLURM_OVERCOMMIT",
    "SLURM_OVERLAP",
    "SLURM_REMOTE_CWD",
    "SLURM_STDERRMODE",
    "SLURM_STDINMODE",
    "SLURM_STDOUTMODE",
    "SLURM_TRES_PER_TASK",
    "SLURM_UNBUFFEREDIO",
    "SRUN_CPUS_PER_TASK",
];

pub(crate) struct Steps {
    allocation: Allocation,
    helper: Vec<OsString>,
    mark: Mark,
    links: FxHashMap<u64, Link>,
    is_allocation_over: bool,
}

/// The other end of the standard input and output of one `srun`.
struct Link {
    socket: UnixStream,
    received: Vec<u8>,
}

impl Link {
    /// All that the helper has said so far.
    fn output(&mut self) -> String {
        // The socket does not block, so this ends with an error when there is no more for now.
        let _ = self.socket.read_to_end(&mut self.received);
        String::from_utf8_lossy(&self.received).into_owned()
    }
}

impl Steps {
    pub(crate) fn new(allocation: Allocation, helper: Vec<OsString>, mark: Mark) -> Self {
        Self { allocation, helper, mark, links: FxHashMap::default(), is_allocation_over: false }
    }

    pub(crate) fn start(
        &mut self,
        key: u64,
        task: &Task,
        watcher: &mut Watcher,
    ) -> io::Result<Leader> {
        let (options, limits) = (self.options(task.share), messages::write_limits(task.limits));
        let mut arguments: Vec<&OsStr> = vec!["srun".as_ref()];
        arguments.extend(options.iter().map(OsStr::new));
        arguments.extend(self.helper.iter().map(OsString::as_os_str));
        // A space goes first, since `srun` would take a command that is just `:` for the start of
        // another step.
        let command = format!(" {}", task.command);
        arguments.extend(limits.iter().chain([&command]).map(OsStr::new));

        let (socket, theirs) = UnixStream::pair()?;
        socket.set_nonblocking(true)?;
        let streams = [theirs.as_fd(), theirs.as_fd(), task.log.as_fd()];
        let program = Program { arguments: &arguments, variables: &task.variables, streams };
        let leader = watcher.start(key, &program)?;
        self.links.insert(key, Link { socket, received: Vec::new() });
        Ok(leader)
    }

    fn options(&self, share: Share) -> Vec<String> {
        let fixed = ["--exact", "--nodes=1", "--ntasks=1", "--quiet", "--export=ALL"];
        let mut options = Vec::from(fixed.map(str::to_owned));
        options.push(format!("--job-name={}", step_name(self.mark)));
        options.push(format!("--cpus-per-task={}", share.cpus.max(1)));
        // A step that does not say otherwise takes all the memory and all the GPUs of its node.
        let total = self.allocation.total();
        if total.memory > 0 {
            options.push(format!("--mem={}M", share.memory.div_ceil(1 << 20)));
        }
        match share.gpus {
            _ if total.gpus == 0 => {}
            0 => options.push("--gres=none".to_owned()),
            gpus => options.push(format!("--gres=gpu:{gpus}")),
        }
        options
    }

    /// Replaces what was measured of `srun` with what the helper measured of the command.
    pub(crate) fn complete(&mut self, ended: &mut Ended) {
        let output =
            self.links.remove(&ended.key).map(|mut link| link.output()).unwrap_or_default();
        let was_stopped = ended.ending == Ending::Stopped;
        let told = messages::read_end(ended.key, &output);
        *ended = told.unwrap_or(Ended {
            // With no word from the helper the command is not known to have ended well.
            exit_code: ended.exit_code.max(1),
            duration: if output.contains(messages::STARTED) {
                ended.duration
            } else {
                Duration::ZERO
            },
            cpu_time: Duration::ZERO,
            peak_memory: 0,
            ..*ended
        });
        let is_cut_short =
            told.is_none() || ended.ending == Ending::Stopped || ended.exit_code > 128;
        if is_cut_short && !was_stopped {
            self.is_allocation_over = self.is_allocation_over || self.allocation.is_over();
            if self.is_allocation_over {
                ended.ending = Ending::AllocationEnded;
            } else if ended.ending == Ending::Stopped {
                // Someone has cancelled this one step.
                (ended.ending, ended.exit_code) = (Ending::Exited, ended.exit_code.max(1));
            }
        }
    }

    /// Lets each helper end its command politely. An `srun` that is still waiting is ended at once.
    pub(crate) fn stop(&mut self, watcher: &mut Watcher) {
        let mut delays = FxHashMap::default();
        for (&key, link) in &mut self.links {
            let is_told = link.output().contains(messages::STARTED)
                && link.socket.shutdown(Shutdown::Write).is_ok();
            delays.insert(key, if is_told { 2 * GRACE } else { Duration::ZERO });
        }
        watcher.stop(|key| delays.get(&key).copied().unwrap_or_default(), GRACE);
    }
}

fn step_name(mark: Mark) -> String {
    format!("vsched-{mark}")
}

/// Ends the steps of the supervisor that had `mark`, and says whether there were any.
pub(crate) fn end_surviving(mark: Mark) -> io::Result<bool> {
    let (suffix, began) = (format!(" {}", step_name(mark)), Instant::now());
    let user = format!("--user={}", nix::unistd::getuid());
    let mut were_any = false;
    loop {
        let listed = match ask("squeue", &["--steps", "--noheader", "--format=%i %j", &user]) {
            // On a machine without Slurm there is no way to reach them.
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            listed => listed?,
        };
        let steps: Vec<&str> =
            listed.lines().filter_map(|line| line.strip_suffix(&suffix)).collect();
        let Some(first) = steps.first() else { return Ok(were_any) };
        were_any = true;
        // Each helper has seen its input end, and is ending its command politely.
        if began.elapsed() > 2 * GRACE + HOPELESS {
            return Err(io::Error::other(format!("the Slurm step {first} does not end")));
        } else if began.elapsed() > 2 * GRACE {
            // This fails for a step that has just ended, and the next list shows the truth.
            let _ = ask("scancel", &[&["--signal=KILL"], &steps[..]].concat());
        }
        sleep(SLURM_INTERVAL);
    }
}
