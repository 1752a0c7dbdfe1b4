//! The figures of a run: its counts, and how its bookings compare with what jobs really used.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use vs_core::{JobId, ResourceId};

use crate::results::outcome::{Counts, Outcome};
use crate::results::tables::seconds;
use crate::storage::stored::{Attempt, Verdict};

/// A job may use this many cores more than it booked, since the helpers in a pipeline take a little
/// beside its main program.
const CPU_TOLERANCE: f64 = 0.3;
/// Processor time is counted too coarsely to judge a shorter job by it, in seconds.
const SHORTEST_JUDGED: f64 = 0.5;

/// The summary of a run, whose fields are the keys of `--json`.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    /// Of all jobs, with those that earlier runs did.
    #[serde(flatten)]
    pub counts: Counts,
    /// How many of those that are done were so before this run.
    pub already_done: usize,
    /// How many attempts were not the first.
    pub retries: usize,
    /// Seconds from the first start to the last end, as in the record.
    pub makespan: f64,
    /// Seconds that this run took.
    pub elapsed: f64,
    /// Whether a signal, `vsched stop` or the end of the allocation stopped it.
    pub interrupted: bool,
    /// Why no more jobs could be started.
    pub error: Option<String>,
    /// For cores and memory by name, over the attempts of this run that were not interrupted.
    pub bookings: BTreeMap<String, MeanBooking>,
    /// The jobs that used more than they booked, the worst first.
    pub over_booking: Vec<Excess>,
    /// The ids of the jobs that ended after their deadlines.
    pub late: Vec<String>,
    /// The same jobs by number.
    #[serde(skip)]
    pub late_jobs: Vec<JobId>,
    /// The ids of the jobs that wait for `--rerun`, since a file of theirs is gone.
    pub held: Vec<String>,
    /// The ids of the jobs of earlier runs whose files have changed since.
    pub changed: Vec<String>,
}

/// The means for one job, weighted by duration, in cores or bytes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct MeanBooking {
    /// What it booked.
    pub booked: f64,
    /// How much of that it never used.
    pub unused: f64,
    /// Whether these are bytes.
    #[serde(skip)]
    pub is_memory: bool,
}

/// A job that used more than it booked, in cores or bytes.
#[derive(Clone, Debug, Serialize)]
#[allow(missing_docs, reason = "plain from the names")]
pub struct Excess {
    #[serde(skip)]
    pub job: JobId,
    pub id: String,
    pub resource: String,
    pub booked: f64,
    pub used: f64,
    #[serde(skip)]
    pub is_memory: bool,
}

impl Outcome<'_> {
    /// The figures.
    pub fn summary(&self) -> Summary {
        let last_end = self.attempts.iter().map(|(_, it)| self.start_of(it) + it.duration()).max();
        let is_late = |&&(job, attempt): &&(JobId, Attempt)| {
            let (batch, since_zero) =
                (self.run.batch(), (attempt.end as f64 - self.time_zero as f64) / 1e6);
            let deadline = batch.instance().deadline(batch.instance().group_of(job));
            attempt.verdict == Verdict::Done
                && deadline.is_some_and(|it| since_zero > batch.time(it).to_f64())
        };
        let late_jobs: Vec<JobId> =
            self.own_attempts().iter().filter(is_late).map(|it| it.0).collect();
        let ids = |jobs: &mut dyn Iterator<Item = JobId>| {
            jobs.map(|job| self.run.batch().job_id(job)).collect()
        };
        let mut summary = Summary {
            counts: self.counts,
            already_done: self.earlier,
            retries: self.own_attempts().iter().filter(|(_, attempt)| attempt.number > 1).count(),
            makespan: seconds(last_end.unwrap_or_default()),
            elapsed: seconds(self.elapsed),
            interrupted: self.stop.is_some(),
            error: self.trouble.clone(),
            bookings: BTreeMap::new(),
            over_booking: Vec::new(),
            late: ids(&mut late_jobs.iter().copied()),
            late_jobs,
            held: ids(&mut self.held.iter().map(|it| it.0)),
            changed: ids(&mut self.changed.chunk_by(|a, b| a.0 == b.0).map(|files| files[0].0)),
        };
        for resource in [self.run.pool.cpu, self.run.pool.memory].into_iter().flatten() {
            self.compare(resource, &mut summary);
        }
        summary.over_booking.sort_by(|a, b| (b.used / b.booked).total_cmp(&(a.used / a.booked)));
        // Of several attempts at one job, the worst stands.
        let mut seen = rustc_hash::FxHashSet::default();
        summary.over_booking.retain(|excess| seen.insert((excess.job, excess.is_memory)));
        summary
    }

    fn own_attempts(&self) -> &[(JobId, Attempt)] {
        &self.attempts[self.earlier..]
    }

    fn compare(&self, resource: ResourceId, summary: &mut Summary) {
        let (batch, is_memory) = (self.run.batch(), Some(resource) == self.run.pool.memory);
        let name = batch.instance().resource_name(resource);
        let (mut total, mut total_duration) =
            (MeanBooking { is_memory, ..MeanBooking::default() }, 0.0);
        for (job, attempt) in
            self.own_attempts().iter().filter(|it| it.1.verdict != Verdict::Interrupted)
        {
            let duration = attempt.duration().max(Duration::from_micros(1)).as_secs_f64();
            let booked =
                batch.amount(resource, self.demand(*job, attempt)[resource.index()]).to_f64();
            if booked == 0.0 {
                continue;
            }
            let used = if is_memory {
                attempt.peak_memory as f64
            } else {
                attempt.cpu_time as f64 / 1e6 / duration
            };
            total.booked += booked * duration;
            total.unused += (booked - used).max(0.0) * duration;
            total_duration += duration;
            let is_excess = if is_memory {
                used > booked
            } else {
                used > booked + CPU_TOLERANCE && duration > SHORTEST_JUDGED
            };
            if is_excess {
                let (id, resource) = (batch.job_id(*job), name.to_owned());
                summary.over_booking.push(Excess {
                    job: *job,
                    id,
                    resource,
                    booked,
                    used,
                    is_memory,
                });
            }
        }
        if total_duration > 0.0 {
            let (booked, unused) = (total.booked / total_duration, total.unused / total_duration);
            summary.bookings.insert(name.to_owned(), MeanBooking { booked, unused, is_memory });
        }
    }
}
