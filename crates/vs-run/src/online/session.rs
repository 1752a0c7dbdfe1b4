//! The online session: turns each row into its starts, and remembers them by id.

use std::path::Path;

use vs_core::limits::{MAX_JOBS, MAX_TIME};
use vs_core::{
    Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Schedule, Time,
};
use vs_io::{Row, RowScale};
use vs_online::{Arrival, History, OnlineError, Scheduler};

use super::ledger::{Entry, Ledger};
use super::state::StateFile;
use super::totals::at_least;
use super::{Algorithm, JobError, StateError, Totals, packed};

/// An id in a message is cut off after this many characters.
const LONGEST_QUOTED_ID: usize = 60;

/// A scheduler that remembers its answers by id, on disk too if it has a state file.
pub struct Session {
    scale: RowScale,
    algorithm: Algorithm,
    scheduler: Box<dyn Scheduler + Send + Sync>,
    ledger: Ledger,
    totals: Totals,
    state: Option<StateFile>,
    /// How many rows the state file had, and what the verifier said of them.
    verified: Option<(usize, Option<bool>)>,
    /// Scratch space for the row in hand.
    packed: Vec<u8>,
    starts: Vec<Time>,
}

/// What the predecessors of a row mean for it.
#[derive(Clone, Copy, Default)]
struct Wait {
    /// When the last of them ends in this plan, if it has any.
    until: Option<Time>,
    /// No plan ends them all earlier.
    at_least_until: Time,
}

impl Session {
    /// A session with no jobs yet, in which each id may come once.
    pub fn new(scale: RowScale, algorithm: Algorithm, seed: u64) -> Self {
        // A pool that does not build fails `check_pool`, and so gets no rows.
        let built = (!scale.changes().is_empty()).then(|| pool(&scale).build().ok()).flatten();
        let changing = built.map(|instance| instance.capacity().clone());
        Self {
            scheduler: algorithm.start(&scale, changing.as_ref(), seed),
            totals: Totals::new(scale.capacity(), changing),
            scale,
            algorithm,
            ledger: Ledger::default(),
            state: None,
            verified: None,
            packed: Vec::new(),
            starts: Vec::new(),
        }
    }

    /// Carries on from the state file at `path`, or begins it. A row sent again gets its old answer.
    /// The recorded answers are taken as they are, and none is decided again.
    ///
    /// # Errors
    /// If the file is in use, damaged, or was begun with other settings. It is then left as it is.
    pub fn resume(
        scale: RowScale,
        algorithm: Algorithm,
        seed: u64,
        path: &Path,
    ) -> Result<Self, StateError> {
        let settings = settings(&scale, algorithm, seed);
        let (mut session, mut row) = (Self::new(scale, algorithm, seed), Row::default());
        // For each job of the history, the byte at which its record begins.
        let (mut history, mut places) = (History::default(), Vec::new());
        let state = StateFile::open(path, &settings, |place, record| {
            let makes_sense = session.recall(record, &mut row, &mut history).is_some();
            places.resize(session.totals.jobs() as usize, place);
            makes_sense
        })?;
        let (restored, verdict) = rayon::join(
            || session.scheduler.restore(&history),
            || verify(&session.scale, &session.ledger),
        );
        restored.map_err(|error| StateError::Diverges(places[error.answer]))?;
        let verified = Some((session.ledger.len(), verdict));
        Ok(Self { state: Some(state), verified, ..session })
    }

    /// The starts of the jobs of `row`. With a state file, [`sync`](Self::sync) before passing them on.
    ///
    /// # Errors
    /// If any of its jobs cannot be placed, in which case none is.
    pub fn answer(&mut self, row: &Row) -> Result<&[Time], JobError> {
        let after = self.ledger.predecessors(row);
        self.packed.clear();
        packed::pack(row, &after, &mut self.packed);
        match self.ledger.find(&row.id) {
            Some(_) if self.state.is_none() => return Err(JobError::IdTaken),
            Some(at) => {
                let stored = self.ledger.packed(at);
                let is_same = stored == self.packed || packed::is_of_version_1(stored, row, &after);
                return if is_same { Ok(self.ledger.starts(at)) } else { Err(JobError::Changed) };
            }
            None if self.ledger.clashes(row) => return Err(JobError::IdTaken),
            None => {}
        }
        self.check(row)?;
        let wait = match self.algorithm {
            Algorithm::Auto => self.wait_for(&after)?,
            // The paper's schedulers refuse any job with a predecessor. The ids are not looked up,
            // since that refusal helps more than "unknown id" would.
            _ => Wait { until: after.first().map(|_| Time::ZERO), ..Wait::default() },
        };
        self.place(row, wait).map_err(|error| JobError::of_scheduler(error, &self.scale))?;
        self.enter(row, wait);
        if let Some(state) = &mut self.state {
            self.starts.iter().for_each(|start| packed::put(start.0, &mut self.packed));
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
        match self.verified {
            Some((rows, verdict)) if rows == self.ledger.len() => verdict,
            _ => verify(&self.scale, &self.ledger),
        }
    }

    fn check(&self, row: &Row) -> Result<(), JobError> {
        if row.count > MAX_JOBS as u64 - self.totals.jobs() {
            return Err(JobError::TooManyJobs);
        }
        self.algorithm.check_pool(&self.scale)
    }

    fn wait_for(&self, ids: &[&str]) -> Result<Wait, JobError> {
        let mut wait = Wait::default();
        for id in ids {
            let whole = self.ledger.find(id).map(|at| (at, self.ledger.entry(at).end));
            let member = || {
                let (at, start) = self.ledger.find_member(id)?;
                Some((at, start + self.ledger.entry(at).duration))
            };
            let unknown =
                || JobError::UnknownPredecessor(id.chars().take(LONGEST_QUOTED_ID).collect());
            let (at, end) = whole.or_else(member).ok_or_else(unknown)?;
            wait.until = wait.until.max(Some(end));
            wait.at_least_until = wait.at_least_until.max(self.ledger.entry(at).earliest_end);
        }
        Ok(wait)
    }

    /// Leaves the answer in `starts`.
    fn place(&mut self, row: &Row, wait: Wait) -> Result<(), OnlineError> {
        let job = arrival(row, wait);
        if row.count == 1 {
            self.starts.clear();
            self.starts.push(self.scheduler.place(job)?.start());
        } else {
            self.starts = self.scheduler.place_copies(job, row.count as usize)?;
        }
        Ok(())
    }

    /// Enters a record of the state file in the ledger and the totals, and adds its jobs to
    /// `history`, from which the scheduler is restored later. `None` if the record makes no sense.
    fn recall(&mut self, record: &[u8], row: &mut Row, history: &mut History) -> Option<()> {
        let mut rest = record;
        packed::unpack(&mut rest, self.scale.capacity().len(), row)?;
        self.check(row).ok()?;
        let wait = self.wait_for(&self.ledger.predecessors(row)).ok()?;
        self.packed.clear();
        self.packed.extend_from_slice(&record[..record.len() - rest.len()]);
        self.starts.clear();
        for _ in 0..row.count {
            let start = Time(packed::take(&mut rest)?);
            start.0.checked_add(row.duration.0).filter(|&end| end <= MAX_TIME.0)?;
            history.push(arrival(row, wait), start);
            self.starts.push(start);
        }
        self.enter(row, wait);
        Some(())
    }

    /// Enters the row in hand, with its `starts`, in the ledger and the totals.
    fn enter(&mut self, row: &Row, wait: Wait) {
        let ready = row.release.max(wait.until.unwrap_or_default());
        let earliest = Time(at_least(row, row.release.0)).max(wait.at_least_until);
        let entry = match self.starts.iter().max() {
            Some(&last) => {
                let earliest = earliest.max(row.fixed_start.unwrap_or_default());
                let earliest_end = Time(earliest.0.saturating_add(at_least(row, row.duration.0)));
                Entry::new(row.duration, ready, last + row.duration, earliest_end)
            }
            None => Entry::new(row.duration, ready, ready, earliest),
        };
        self.ledger.push(&row.id, &self.packed, &self.starts, entry);
        self.totals.add(row, entry);
    }
}

fn verify(scale: &RowScale, ledger: &Ledger) -> Option<bool> {
    let (mut builder, mut row) = (pool(scale), Row::default());
    builder.reserve(ledger.len());
    for at in (0..ledger.len()).filter(|&at| !ledger.starts(at).is_empty()) {
        packed::unpack(&mut ledger.packed(at), scale.capacity().len(), &mut row)?;
        let job = Job::new(row.duration, &row.demand).count(row.count);
        let job = job.release(ledger.entry(at).ready);
        let job = row.fixed_start.map_or(job, |start| job.fixed_start(start));
        builder.add(row.deadline.map_or(job, |deadline| job.deadline(deadline)));
    }
    let instance = match builder.build() {
        Ok(instance) => instance,
        Err(error) => return (error != InstanceError::TooMuchTime).then_some(false),
    };
    let schedule = Schedule::new(ledger.all_starts().to_vec());
    Some(vs_verify::verify(&instance, &schedule).is_valid())
}

fn arrival(row: &Row, wait: Wait) -> Arrival<'_> {
    let job = Arrival::new(row.duration, &row.demand).release(row.release);
    let job = wait.until.map_or(job, |end| job.after(end));
    let job = row.fixed_start.map_or(job, |start| job.fixed_start(start));
    row.deadline.map_or(job, |deadline| job.deadline(deadline))
}

/// An instance with the pool of `scale`, and no jobs yet.
fn pool(scale: &RowScale) -> InstanceBuilder {
    let resources = scale.names().iter().zip(scale.capacity());
    let mut builder = Instance::builder(resources.map(|(name, &all)| Resource::new(name, all)));
    for &(from, resource, capacity) in scale.changes() {
        builder.change_capacity(from, resource, capacity);
    }
    builder
}

/// All that the answers depend on besides the rows, as the options that would say it.
fn settings(scale: &RowScale, algorithm: Algorithm, seed: u64) -> String {
    let amount = |at: usize, units| format!("{}={}", scale.names()[at], scale.amount(at, units));
    let capacity: Vec<String> =
        (0..).zip(scale.capacity()).map(|(at, &all)| amount(at, all)).collect();
    let (name, decimals) = (algorithm.name(), scale.unit().0.ilog10());
    let mut settings = format!(
        "--capacity {} --algorithm {name} --seed {seed} --time-decimals {decimals}",
        capacity.join(",")
    );
    settings.extend(scale.clock_time(Time::ZERO).map(|start| format!(" --start {start}")));
    let change = |&(from, resource, all): &(Time, ResourceId, _)| {
        format!("{} from {}", amount(resource.index(), all), scale.time(from))
    };
    let changes: Vec<String> = scale.changes().iter().map(change).collect();
    if !changes.is_empty() {
        settings += &format!(" --capacity-changes ({})", changes.join(", "));
    }
    settings
}
