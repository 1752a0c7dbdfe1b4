//! The jobs that run, with the devices and the real memory that they hold.

use std::time::Duration;

use rustc_hash::FxHashMap;
use vs_core::{Amount, JobId};
use vs_exec::Usage;

use super::devices::{Devices, Grant};
use super::memory::{Claim, MemoryGate};
use crate::input::run::Run;

/// Why a job that the dispatcher chose cannot start.
pub(crate) enum Shortage {
    Devices,
    Memory { is_stated: bool },
}

/// One attempt at a job.
#[derive(Clone, Debug)]
pub(crate) struct Start {
    pub job: JobId,
    /// From 1.
    pub number: u32,
    /// In bytes.
    pub booked_memory: u64,
    /// One for each resource that has devices.
    pub grants: Vec<Grant>,
}

pub(crate) struct RunningJobs<'a> {
    run: &'a Run,
    /// Each with the time of its start.
    jobs: FxHashMap<JobId, (Start, Duration)>,
    devices: Vec<Devices>,
    gate: MemoryGate,
    /// The bytes in the pool at present.
    pool_memory: Option<u64>,
}

impl<'a> RunningJobs<'a> {
    pub(crate) fn new(run: &'a Run) -> Self {
        Self {
            run,
            jobs: FxHashMap::default(),
            devices: run.pool.devices.clone(),
            gate: MemoryGate::new(run.pool.local_memory()),
            pool_memory: None,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    /// Takes the latest measurements, and forgets who waited for devices in the last round of starts.
    pub(crate) fn begin_round(
        &mut self,
        capacity: &[Amount],
        free_memory: Option<u64>,
        usage: &[(JobId, Usage)],
    ) {
        self.devices.iter_mut().for_each(|devices| devices.is_draining = false);
        let pool = &self.run.pool;
        self.pool_memory = pool.memory.map(|memory| pool.count(Some(memory), capacity));
        self.gate.measure(free_memory, usage.iter().copied());
    }

    /// Lets attempt `number` at `job` run from `now` on, if its devices and its memory are there.
    pub(crate) fn admit(
        &mut self,
        job: JobId,
        number: u32,
        booked_memory: u64,
        now: Duration,
    ) -> Result<Start, Shortage> {
        let (run, instance) = (self.run, self.run.instance());
        let group = instance.group_of(job);
        let find =
            |devices: &mut Devices| devices.find(instance.demand(group).get(devices.resource));
        let grants: Vec<Grant> =
            self.devices.iter_mut().map(find).collect::<Option<_>>().ok_or(Shortage::Devices)?;

        let is_stated = run.pool.stated_memory(run.batch(), group).is_some();
        let like = if instance.count(group) > 1 {
            run.commands.key(group)
        } else {
            run.commands.kind(group)
        };
        let claim = Claim { booked: booked_memory, is_stated, like };
        if !self.gate.admits(claim, self.pool_memory) {
            return Err(Shortage::Memory { is_stated });
        }
        self.devices.iter_mut().zip(&grants).for_each(|(devices, grant)| devices.take(grant));
        self.gate.start(job, claim);
        let start = Start { job, number, booked_memory, grants };
        self.jobs.insert(job, (start.clone(), now));
        Ok(start)
    }

    /// Frees what `job` holds, and returns its attempt. Panics if it does not run.
    pub(crate) fn release(&mut self, job: JobId, peak_memory: u64) -> Start {
        let (start, _) = self.jobs.remove(&job).expect("only a job that runs can end");
        self.devices
            .iter_mut()
            .zip(&start.grants)
            .for_each(|(devices, grant)| devices.give_back(grant));
        self.gate.end(job, peak_memory);
        start
    }

    /// Each job with the time of its start and the bytes that it holds, the oldest first.
    pub(crate) fn list(&self) -> Vec<(JobId, Duration, u64)> {
        let mut all: Vec<_> =
            self.jobs.iter().map(|(&job, &(_, at))| (job, at, self.gate.held_by(job))).collect();
        all.sort_unstable_by_key(|&(job, at, _)| (at, job));
        all
    }
}
