//! Starts jobs and keeps track of the running ones, with the devices and the real memory that they
//! hold.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use vs_core::{Amount, JobId};
use vs_exec::{Ended, Leader, Supervisor};

use crate::input::run::Run;
use crate::launch::{self, Turn};
use crate::observer::RunningJob;
use crate::placement::devices::{Devices, Grant};
use crate::placement::memory::{Claim, MemoryGate};
use crate::placement::site;

/// Free memory is read at most this often, since one reading takes a tenth as long as a short job.
const FREE_MEMORY_INTERVAL: Duration = Duration::from_millis(50);
/// `ENFILE` and `EMFILE`, which have no `ErrorKind`.
const TOO_MANY_FILES: [i32; 2] = [23, 24];

/// Why a job that the dispatcher chose did not start.
pub(crate) enum Refusal {
    NoDevice,
    NoMemory {
        is_stated: bool,
    },
    /// The system is out of processes, files or memory until a running job ends.
    SystemIsBusy,
    /// Something that the user must mend, in words.
    Trouble(String),
}

pub(crate) struct Started {
    pub job: JobId,
    pub turn: Turn,
    pub at: Instant,
    pub log_offset: u64,
    /// One for each resource that has devices.
    grants: Vec<Grant>,
}

pub(crate) struct Floor<'a> {
    run: &'a Run,
    pub supervisor: Supervisor,
    running: FxHashMap<JobId, Started>,
    devices: Vec<Devices>,
    gate: MemoryGate,
    /// The bytes in the pool at present.
    pool_memory: Option<u64>,
    /// The bytes that this machine had free, and when; `None` if jobs run on other machines.
    free_memory: Option<(u64, Instant)>,
}

impl<'a> Floor<'a> {
    pub(crate) fn new(run: &'a Run, supervisor: Supervisor) -> Self {
        let free = site::free_memory().filter(|_| run.pool.allocation.is_none());
        Self {
            run,
            supervisor,
            running: FxHashMap::default(),
            devices: run.pool.devices.clone(),
            gate: MemoryGate::new(free),
            pool_memory: None,
            free_memory: free.map(|free| (free, Instant::now())),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    /// Looks at the memory, and forgets who waited for devices in the last round of starts.
    pub(crate) fn begin_round(&mut self, capacity: &[Amount]) {
        if let Some((free, at)) =
            self.free_memory.as_mut().filter(|it| it.1.elapsed() > FREE_MEMORY_INTERVAL)
        {
            (*free, *at) = (site::free_memory().unwrap_or(*free), Instant::now());
        }
        self.devices.iter_mut().for_each(|devices| devices.is_draining = false);
        let pool = &self.run.pool;
        self.pool_memory = pool.memory.map(|memory| pool.count(Some(memory), capacity));
        let usage = self.supervisor.usage().map(|(key, usage)| (JobId(key as u32), usage));
        self.gate.measure(self.free_memory.map(|(free, _)| free), usage);
    }

    pub(crate) fn start(&mut self, job: JobId, turn: Turn) -> Result<Leader, Refusal> {
        let (run, instance) = (self.run, self.run.batch.instance());
        let group = instance.group_of(job);
        let find =
            |devices: &mut Devices| devices.find(instance.demand(group).get(devices.resource));
        let grants: Vec<Grant> =
            self.devices.iter_mut().map(find).collect::<Option<_>>().ok_or(Refusal::NoDevice)?;

        let is_stated = run.pool.stated_memory(&run.batch, group).is_some();
        let template = run.commands.template.filter(|_| instance.count(group) == 1);
        let claim = Claim {
            booked: turn.booked_memory,
            is_stated,
            like: template.unwrap_or(run.commands.key(group)),
        };
        if !self.gate.admits(claim, self.pool_memory) {
            return Err(Refusal::NoMemory { is_stated });
        }

        let (task, log_offset) =
            launch::task(run, job, turn, &self.devices, &grants).map_err(|error| {
                self.refusal(&error, format!("cannot write {}", run.log(job).display()))
            })?;
        let at = Instant::now();
        let leader = self.supervisor.start(job.0.into(), task).map_err(|error| {
            self.refusal(&error, format!("cannot start the job {:?}", run.batch.job_id(job)))
        })?;
        self.devices.iter_mut().zip(&grants).for_each(|(devices, grant)| devices.take(grant));
        self.gate.start(job, claim);
        self.running.insert(job, Started { job, turn, at, log_offset, grants });
        Ok(leader)
    }

    fn refusal(&self, error: &std::io::Error, what: String) -> Refusal {
        let may_pass = matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::OutOfMemory)
            || error.raw_os_error().is_some_and(|code| TOO_MANY_FILES.contains(&code));
        if may_pass && !self.is_empty() {
            Refusal::SystemIsBusy
        } else {
            Refusal::Trouble(format!("{what}: {error}"))
        }
    }

    /// The jobs that are over, as soon as there is one or `patience` has passed.
    pub(crate) fn wait(&mut self, patience: Duration) -> Vec<(Started, Ended)> {
        let ended = self.supervisor.wait(patience);
        let release = |ended: Ended| {
            let started = self.running.remove(&JobId(ended.key as u32))?;
            self.devices
                .iter_mut()
                .zip(&started.grants)
                .for_each(|(it, grant)| it.give_back(grant));
            self.gate.end(started.job, ended.peak_memory);
            Some((started, ended))
        };
        ended.into_iter().filter_map(release).collect()
    }

    /// The running jobs, the oldest first.
    pub(crate) fn running(&self) -> Vec<RunningJob> {
        let mut running: Vec<&Started> = self.running.values().collect();
        running.sort_by_key(|started| started.at);
        let describe = |it: &Started| RunningJob {
            job: it.job,
            elapsed: it.at.elapsed(),
            memory: self.gate.held_by(it.job),
        };
        running.into_iter().map(describe).collect()
    }
}
