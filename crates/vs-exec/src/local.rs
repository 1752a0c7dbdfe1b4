//! Tasks on this machine.

use std::io;
use std::time::Duration;

use crate::census::Mark;
use crate::identity::Leader;
use crate::launcher::Launcher;
use crate::machine;
use crate::offer::{GPU_VARIABLE, Gpus, Offer, Share};
use crate::task::{Ended, Task, Usage};
use crate::tuning::GRACE;
use crate::watcher::Watcher;

/// Runs tasks on this machine, and offers its cores and the memory that is free at first.
pub struct Local {
    offer: Offer,
    watcher: Watcher,
}

impl Local {
    /// Looks at the machine.
    ///
    /// # Errors
    /// If its memory cannot be read, or this process can open no more files.
    pub fn new() -> io::Result<Self> {
        // This heeds the affinity and the cgroup's quota.
        let cpus = std::thread::available_parallelism().map_or(1, usize::from) as u64;
        let total = Share { cpus, memory: free_memory()?, gpus: 0 };
        let offer = Offer { total, nodes: Vec::new(), gpus: Gpus::Visible(visible_gpus()) };
        Ok(Self { offer, watcher: Watcher::new(&[])? })
    }
}

pub(crate) fn free_memory() -> io::Result<u64> {
    let remedy = "cannot tell how much memory is free; is /proc mounted?";
    machine::free_memory().ok_or_else(|| io::Error::other(remedy))
}

fn visible_gpus() -> Vec<String> {
    let list = std::env::var(GPU_VARIABLE).unwrap_or_default();
    // CUDA itself stops at the first entry that names no device.
    let is_device = |name: &&str| !["", "-1", "NoDevFiles"].contains(name);
    list.split(',').map(str::trim).take_while(is_device).map(str::to_owned).collect()
}

impl Launcher for Local {
    fn offer(&self) -> &Offer {
        &self.offer
    }

    fn mark(&self) -> Mark {
        self.watcher.mark
    }

    fn start(&mut self, key: u64, task: &Task) -> io::Result<Leader> {
        self.watcher.start_task(key, task)
    }

    fn wait(&mut self, patience: Duration) -> Vec<Ended> {
        self.watcher.wait(patience)
    }

    fn usage(&self) -> Vec<Usage> {
        self.watcher.usage()
    }

    fn stop(&mut self) {
        self.watcher.stop(|_| Duration::ZERO, GRACE);
    }

    fn kill(&mut self) {
        self.watcher.stop(|_| Duration::ZERO, Duration::ZERO);
    }

    fn suspend(&mut self, pause: &mut dyn FnMut()) {
        self.watcher.suspend(pause);
    }

    fn finish(&mut self) -> Option<Vec<u64>> {
        self.watcher.finish()
    }
}
