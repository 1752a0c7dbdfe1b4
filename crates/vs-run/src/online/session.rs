//! Turns each row into its answer.

use std::path::Path;

use vs_core::limits::{MAX_JOBS, MAX_TIME};
use vs_core::{Constraint, Instance, Job, Resource, Schedule, Time};
use vs_io::{Decimal, Row, RowScale};
use vs_online::{Arrival, OnlineError};

use super::algorithm::Forkable;
use super::ledger::{self, Entry, Ledger};
use super::state::StateFile;
use super::totals::at_least;
use super::{Algorithm, StateError, Totals};

/// No scheduler runs out of ticks while this multiple of the serial time is within them.
const TIME_MARGIN: u128 = 1 << 12;

/// Why a row gets no start. The session is as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum JobError {
    #[error(
        "it needs {demand} of `{resource}`, whose capacity is {capacity}; raise the capacity, or use --skip-oversized"
    )]
    #[non_exhaustive]
    Oversized { resource: String, demand: Decimal, capacity: Decimal },
    #[error("its id is taken by an earlier job; give each job its own")]
    IdTaken,
    #[error("its id was answered before with other values; send the same values, or use a new id")]
    Changed,
    #[error("it waits for {0:?}, which has no start yet; send that job first")]
    UnknownPredecessor(String),
    #[error("it passes the limit of {MAX_JOBS} jobs; split the stream")]
    TooManyJobs,
    #[error(
        "the plan could pass the limit of {0}; use a coarser unit of time, or fewer --time-decimals"
    )]
    TooMuchTime(Decimal),
    #[error(transparent)]
    Scheduler(OnlineError),
}

/// A scheduler that remembers its answers by id, on disk too if it has a state file.
pub struct Session {
    scale: RowScale,
    algorithm: Algorithm,
    scheduler: Box<dyn Forkable>,
    ledger: Ledger,
    totals: Totals,
    state: Option<StateFile>,
    /// Scratch space for the row in hand.
    packed: Vec<u8>,
    starts: Vec<Time>,
}

impl Session {
    /// A session with no jobs yet, in which each id may come once.
    pub fn new(scale: RowScale, algorithm: Algorithm, seed: u64) -> Self {
        Self {
            scheduler: algorithm.start(&scale, seed),
            totals: Totals::new(scale.capacity()),
            scale,
            algorithm,
            ledger: Ledger::default(),
            state: None,
            packed: Vec::new(),
            starts: Vec::new(),
        }
    }

    /// Carries on from the state file at `path`, or begins it. A row sent again gets its old answer.
    ///
    /// # Errors
    /// If the file is in use, damaged, or was begun with other settings. It is then left as it is.
    pub fn resume(
        scale: RowScale,
        algorithm: Algorithm,
        seed: u64,
        path: &Path,
    ) -> Result<Self, StateError> {
        let capacity = |(k, name)| format!("{name}={}", scale.amount(k, scale.capacity()[k]));
        let capacity: Vec<String> = scale.names().iter().enumerate().map(capacity).collect();
        let (name, decimals) = (algorithm.name(), scale.unit().0.ilog10());
        let mut settings = format!(
            "--capacity {} --algorithm {name} --seed {seed} --time-decimals {decimals}",
            capacity.join(",")
        );

        settings.extend(scale.clock_time(Time::ZERO).map(|start| format!(" --start {start}")));

        let (mut session, mut row) = (Self::new(scale, algorithm, seed), Row::default());
        let state = StateFile::open(path, &settings, |mut record| {
            ledger::unpack(&mut record, session.scale.capacity().len(), &mut row).is_some()
                && session.answer(&row).is_ok_and(|starts| {
                    starts.iter().all(|start| ledger::take(&mut record) == Some(start.0))
                })
        })?;
        Ok(Self { state: Some(state), ..session })
    }

    /// The starts of the jobs of `row`. With a state file, [`sync`](Self::sync) before passing them on.
    ///
    /// # Errors
    /// If any of its jobs cannot be placed, in which case none is.
    pub fn answer(&mut self, row: &Row) -> Result<&[Time], JobError> {
        self.packed.clear();
        ledger::pack(row, &self.ledger, &mut self.packed);
        match self.ledger.find(&row.id) {
            Some(_) if self.state.is_none() => return Err(JobError::IdTaken),
            Some(at) if self.ledger.packed(at) != self.packed => return Err(JobError::Changed),
            Some(at) => return Ok(self.ledger.starts(at)),
            None if self.ledger.clashes(row) => return Err(JobError::IdTaken),
            None => {}
        }
        if row.count > MAX_JOBS as u64 - self.totals.jobs() {
            return Err(JobError::TooManyJobs);
        }
        let (ready, earliest) = self.ready(row)?;
        self.place(row, ready).map_err(|error| self.explain(error))?;

        let entry = match self.starts.iter().max() {
            Some(&last) => Entry::new(
                row.duration,
                ready,
                last + row.duration,
                earliest + Time(at_least(row, row.duration.0)),
            ),
            None => Entry::new(row.duration, ready, ready, earliest),
        };
        self.ledger.push(&row.id, &self.packed, &self.starts, entry);
        self.totals.add(row, entry);
        if let Some(state) = &mut self.state {
            self.starts.iter().for_each(|start| ledger::put(start.0, &mut self.packed));
            state.append(&self.packed);
        }
        Ok(&self.starts)
    }

    /// Puts all answers so far on disk, if there is a state file.
    ///
    /// # Errors
    /// If the file cannot be written. No answer since the last sync may then be passed on.
    pub fn sync(&mut self) -> Result<(), StateError> {
        self.state.as_mut().map_or(Ok(()), StateFile::sync)
    }

    /// Figures on all jobs so far.
    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// What is proved of the makespan, if the jobs so far are within the terms of a theorem.
    pub fn guarantee(&self) -> Option<&'static str> {
        self.scheduler.theorem_applies().then(|| self.algorithm.guarantee())
    }

    /// Whether the verifier accepts all answers so far; `None` if the durations add up to more
    /// ticks than an instance can hold.
    pub fn verify(&self) -> Option<bool> {
        let pool = self.scale.names().iter().zip(self.scale.capacity());
        let mut builder = Instance::builder(pool.map(|(name, &all)| Resource::new(name, all)));
        builder.reserve(self.ledger.len());
        let mut row = Row::default();
        for at in (0..self.ledger.len()).filter(|&at| !self.ledger.starts(at).is_empty()) {
            ledger::unpack(&mut self.ledger.packed(at), self.scale.capacity().len(), &mut row)?;
            builder.add(
                Job::new(row.duration, &row.demand)
                    .count(row.count)
                    .release(self.ledger.entry(at).ready),
            );
        }
        let schedule = Schedule::new(self.ledger.all_starts().to_vec());
        Some(vs_verify::verify(&builder.build().ok()?, &schedule).is_valid())
    }

    /// When `row` may start in this plan, and at the earliest in any plan.
    fn ready(&self, row: &Row) -> Result<(Time, Time), JobError> {
        let (mut ready, mut earliest) = (row.release, Time(at_least(row, row.release.0)));
        for id in ledger::waits(row, &self.ledger) {
            if self.algorithm != Algorithm::Auto {
                return Err(JobError::Scheduler(OnlineError::Unsupported(Constraint::Precedence)));
            }
            let whole = self.ledger.find(id).map(|at| (at, self.ledger.entry(at).end));
            let member = || {
                self.ledger
                    .find_member(id)
                    .map(|(at, start)| (at, start + self.ledger.entry(at).duration))
            };
            let (at, end) = whole
                .or_else(member)
                .ok_or_else(|| JobError::UnknownPredecessor(id.chars().take(60).collect()))?;
            (ready, earliest) = (ready.max(end), earliest.max(self.ledger.entry(at).earliest_end));
        }
        Ok((ready, earliest))
    }

    fn place(&mut self, row: &Row, ready: Time) -> Result<(), OnlineError> {
        let serial = self.totals.serial_time
            + u128::from(ready.0)
            + u128::from(row.duration.0) * u128::from(row.count);
        let may_fail_halfway = row.count > 1 && serial * TIME_MARGIN > MAX_TIME.0.into();
        let mut fork = may_fail_halfway.then(|| self.scheduler.fork());
        let scheduler = fork.as_mut().unwrap_or(&mut self.scheduler);
        self.starts.clear();
        for _ in 0..row.count {
            self.starts.push(
                scheduler.place(Arrival::new(row.duration, &row.demand).release(ready))?.start(),
            );
        }
        if let Some(fork) = fork {
            self.scheduler = fork;
        }
        Ok(())
    }

    fn explain(&self, error: OnlineError) -> JobError {
        match error {
            OnlineError::Oversized { resource, demand, capacity, .. } => JobError::Oversized {
                resource: self.scale.names()[resource.index()].clone(),
                demand: self.scale.amount(resource.index(), demand),
                capacity: self.scale.amount(resource.index(), capacity),
            },
            OnlineError::TooMuchTime => JobError::TooMuchTime(self.scale.time(MAX_TIME)),
            other => JobError::Scheduler(other),
        }
    }
}
