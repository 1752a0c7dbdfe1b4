//! The launcher's side of Slurm steps: starts each `srun`, hears its helper, and ends it.

use std::ffi::OsString;
use std::io::{self, Read};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::allocation::Allocation;
use super::messages;
use super::survivors::step_name;
use crate::census::Mark;
use crate::identity::Leader;
use crate::launcher::Launcher;
use crate::local::free_memory;
use crate::offer::{Gpus, Offer, Share};
use crate::spawn::Program;
use crate::task::{Ended, Ending, Task, Usage};
use crate::tuning::GRACE;
use crate::watcher::Watcher;

/// These describe the whole allocation or a user's habits, and `srun` would apply them to each step.
const WITHHELD_VARIABLES: &[&str] = &[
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

/// Runs each task as a step of the Slurm allocation that this process is in.
pub struct Srun {
    allocation: Allocation,
    offer: Offer,
    helper: Vec<OsString>,
    is_allocation_over: bool,
    // Fields are dropped in order. The links come first, so that steps are told to end before the
    // watcher waits for them.
    links: FxHashMap<u64, Link>,
    watcher: Watcher,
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

impl Srun {
    /// `helper` is a program, with its first arguments, that every node can run and that hands its
    /// further arguments to [`serve_step`](crate::serve_step).
    ///
    /// # Errors
    /// If this process is in no running allocation, or can open no more files.
    pub fn new(helper: Vec<OsString>) -> io::Result<Self> {
        let allocation = Allocation::current()?;
        let (mut total, nodes) = (allocation.total(), allocation.nodes().to_vec());
        if total.memory == 0 {
            // Slurm does not count memory here, so each node is taken to be like this one.
            total.memory = free_memory()? * nodes.len() as u64;
        }
        Ok(Self {
            allocation,
            offer: Offer { total, nodes, gpus: Gpus::HandedOut },
            helper,
            is_allocation_over: false,
            links: FxHashMap::default(),
            watcher: Watcher::new(WITHHELD_VARIABLES)?,
        })
    }

    fn options(&self, share: Share) -> Vec<String> {
        let fixed = ["--exact", "--nodes=1", "--ntasks=1", "--quiet", "--export=ALL"];
        let mut options = Vec::from(fixed.map(str::to_owned));
        options.push(format!("--job-name={}", step_name(self.mark())));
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
    fn complete(&mut self, ended: &mut Ended) {
        let output =
            self.links.remove(&ended.key).map(|mut link| link.output()).unwrap_or_default();
        let was_stopped = ended.ending == Ending::Stopped;
        let (told, with_wait) = (messages::read_end(ended.key, &output), ended.duration);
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
        ended.waited = with_wait.saturating_sub(ended.duration);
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
}

impl Launcher for Srun {
    fn offer(&self) -> &Offer {
        &self.offer
    }

    fn mark(&self) -> Mark {
        self.watcher.mark
    }

    fn start(&mut self, key: u64, task: &Task) -> io::Result<Leader> {
        let mut arguments = vec![OsString::from("srun")];
        arguments.extend(self.options(task.share).into_iter().map(OsString::from));
        arguments.extend(self.helper.iter().cloned().chain(messages::write_task(key, task)));
        let variables =
            task.variables.iter().map(|(name, value)| (&**name, value.as_ref())).collect();

        let (socket, theirs) = UnixStream::pair()?;
        socket.set_nonblocking(true)?;
        let streams = [theirs.as_fd(), theirs.as_fd(), task.log.as_fd()];
        let leader = self.watcher.start(key, &Program { arguments, variables, streams })?;
        self.links.insert(key, Link { socket, received: Vec::new() });
        Ok(leader)
    }

    fn wait(&mut self, patience: Duration) -> Vec<Ended> {
        let mut ended = self.watcher.wait(patience);
        ended.iter_mut().for_each(|ended| self.complete(ended));
        ended
    }

    /// A helper reports only at its end.
    fn usage(&self) -> Vec<Usage> {
        Vec::new()
    }

    /// Lets each helper end its command politely. An `srun` that is still waiting is ended at once.
    fn stop(&mut self) {
        let mut delays = FxHashMap::default();
        for (&key, link) in &mut self.links {
            let is_told = link.output().contains(messages::STARTED)
                && link.socket.shutdown(Shutdown::Write).is_ok();
            delays.insert(key, if is_told { 2 * GRACE } else { Duration::ZERO });
        }
        self.watcher.stop(|key| delays.get(&key).copied().unwrap_or_default(), GRACE);
    }

    fn kill(&mut self) {
        // `srun` answers SIGTERM by killing its step, and must live to do so.
        self.watcher.stop(|_| Duration::ZERO, GRACE);
    }

    /// Steps go on.
    fn suspend(&mut self, pause: &mut dyn FnMut()) {
        pause();
    }

    fn finish(&mut self) -> Option<Vec<u64>> {
        self.watcher.finish()
    }
}
