//! Builds the dispatcher for the jobs that are left to do, with the best estimates that the table
//! and the history give.
//!
//! The dispatcher has the job numbers of the batch, but its own time: milliseconds from now.

use std::time::{Duration, SystemTime};

use vs_core::{Amount, GroupId, Instance, JobId, Time};
use vs_dispatch::Dispatcher;

use crate::error::RunError;
use crate::input::run::Run;
use crate::placement::memory::booking_for;
use crate::placement::site::PLACEHOLDER_SECONDS;
use crate::resume;
use crate::storage::history::{Guesser, History, Sample};
use crate::storage::journal::Past;
use crate::storage::stored::Attempt;

const TICKS_PER_SECOND: f64 = 1000.0;
/// Estimates are cut to this, about a year, so that those of the largest batch add up within a
/// `Time`.
const LONGEST_ESTIMATE: Time = Time(1 << 35);

pub(crate) fn ticks(duration: Duration) -> Time {
    Time(duration.as_millis() as u64)
}

pub(crate) fn duration(ticks: Time) -> Duration {
    Duration::from_millis(ticks.0)
}

/// Microseconds since 1970.
pub(crate) fn moment_now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64
}

/// Where an estimate comes from. Jobs of one source correct each other's estimates as they end.
#[derive(Clone, Copy, PartialEq)]
enum EstimateSource {
    Table,
    History,
    None,
}

pub(crate) struct Agenda {
    pub dispatcher: Dispatcher,
    /// The jobs that earlier runs have done.
    pub done: Vec<(JobId, Attempt)>,
    /// For each row, the bytes that its jobs book.
    pub bookings: Vec<u64>,
    /// How many of the jobs to run have no estimate of their duration.
    pub unestimated: usize,
    /// The moment that the times of the table count from, in microseconds since 1970.
    pub time_zero: u64,
}

/// What is expected of the jobs of one row.
struct Expectation {
    estimate: Time,
    source: EstimateSource,
    booking: u64,
    is_done: bool,
}

impl Agenda {
    pub(crate) fn new(run: &Run, past: &Past, history: &History) -> Result<Self, RunError> {
        let (instance, done, now) =
            (run.batch.instance(), resume::already_done(run, past), moment_now());
        let mut is_done = vec![false; instance.job_count()];
        done.iter().for_each(|(job, _)| is_done[job.index()] = true);
        let carried_on = past.first_moment.filter(|_| !done.is_empty());
        let time_zero = stated_time_zero(run).or(carried_on).unwrap_or(now);

        let guesser = history.guesser(run.commands.template);
        let mut rows: Vec<_> =
            instance.groups().map(|group| expect(run, &guesser, group, &is_done)).collect();
        let seconds_to_zero = (time_zero as f64 - now as f64) / 1e6;
        // The estimates may be too long for every window of the capacity. They are only guesses, so
        // the jobs are then tried without them.
        let restated = restate(run, &rows, seconds_to_zero).or_else(|_| {
            rows.iter_mut()
                .for_each(|row| (row.estimate, row.source) = (Time(1), EstimateSource::None));
            restate(run, &rows, seconds_to_zero)
        })?;
        let mut dispatcher = Dispatcher::from_instance(&restated);
        let mut unestimated = 0;
        for (job, group) in instance.jobs() {
            let (row, is_counted) = (&rows[group.index()], instance.count(group) > 1);
            let estimate = match row.source {
                EstimateSource::None => None,
                EstimateSource::History if is_counted => {
                    guess(run, &guesser, job, group).map(estimate_of)
                }
                _ => Some(row.estimate),
            };
            let class = if is_counted {
                EstimateSource::None as u32 + 1 + group.0
            } else {
                row.source as u32
            };
            let told = if is_done[job.index()] {
                dispatcher.mark_done(job)
            } else {
                unestimated += usize::from(estimate.is_none());
                dispatcher
                    .set_class(job, class)
                    .and_then(|()| dispatcher.set_estimate(job, estimate))
            };
            told.expect("no job has started yet");
        }
        let bookings = rows.iter().map(|row| row.booking).collect();
        Ok(Self { dispatcher, done, bookings, unestimated, time_zero })
    }
}

/// The moment of `--start`. Without a zone it is this machine's local time.
fn stated_time_zero(run: &Run) -> Option<u64> {
    let text = run.batch.clock_time(Time::ZERO)?;
    let local = || jiff::tz::TimeZone::system().to_timestamp(text.parse()?);
    let moment: jiff::Timestamp = text.parse().or_else(|_| local()).ok()?;
    Some(moment.as_microsecond().max(0) as u64)
}

fn guess(run: &Run, guesser: &Guesser<'_>, job: JobId, group: GroupId) -> Option<Sample> {
    guesser.guess(run.commands.job_key(&run.batch, job), run.commands.key(group))
}

fn estimate_of(sample: Sample) -> Time {
    ticks(Duration::from_micros(sample.duration())).clamp(Time(1), LONGEST_ESTIMATE)
}

/// What to expect of a row. Its duration comes from the table, or else from the history, or else
/// from the user's default.
fn expect(run: &Run, guesser: &Guesser<'_>, group: GroupId, is_done: &[bool]) -> Expectation {
    let (batch, jobs) = (&run.batch, run.batch.instance().job_range(group));
    let samples = jobs.clone().filter_map(|job| guess(run, guesser, JobId(job as u32), group));
    let sample = samples.reduce(Sample::and);

    let seconds = batch.time(batch.instance().duration(group)).to_f64();
    let stated = Time((seconds * TICKS_PER_SECOND) as u64).clamp(Time(1), LONGEST_ESTIMATE);
    let (estimate, source) = match sample {
        _ if !batch.is_duration_defaulted(group) => (stated, EstimateSource::Table),
        Some(sample) => (estimate_of(sample), EstimateSource::History),
        None if seconds == PLACEHOLDER_SECONDS => (stated, EstimateSource::None),
        None => (stated, EstimateSource::Table),
    };

    let learned = sample.map_or(0, |it| booking_for(it.peak_memory).min(run.pool.largest_booking));
    let is_default = run.pool.memory.is_some_and(|memory| batch.is_demand_defaulted(group, memory));
    let booking = match run.pool.stated_memory(batch, group) {
        // A default that is known to be too small is raised, unless the user wants it enforced.
        Some(default) if is_default && !run.options.enforce_memory => default.max(learned),
        stated => stated.unwrap_or(learned),
    };
    Expectation { estimate, source, booking, is_done: is_done[jobs].iter().all(|&is_done| is_done) }
}

/// The batch with the expected durations and memory, in the dispatcher's time.
fn restate(run: &Run, rows: &[Expectation], seconds_to_zero: f64) -> Result<Instance, RunError> {
    let (batch, instance) = (&run.batch, run.batch.instance());
    // The cast makes a time in the past 0.
    let from_now = |time| {
        Time(((batch.time(time).to_f64() + seconds_to_zero) * TICKS_PER_SECOND).ceil() as u64)
    };
    let mut steps: Vec<_> =
        instance.capacity().steps().map(|(time, level)| (from_now(time), level)).collect();
    steps.drain(..steps.iter().rposition(|step| step.0 == Time::ZERO).unwrap_or(0));

    let (mut derived, mut demand) = (instance.derive_on(from_now, |_, all| all), Vec::new());
    derived.reserve(rows.len());
    for (group, row) in instance.groups().zip(rows) {
        run.pool.demand(batch, group, row.booking, &mut demand);
        if row.is_done {
            demand.fill(Amount::ZERO);
        }
        if !steps.iter().any(|(_, level)| demand.iter().zip(*level).all(|(it, room)| it <= room)) {
            let fault = "it needs more than the pool has from now on; raise --capacity";
            return Err(run.fault(group, fault.to_owned()));
        }
        let job = instance.job(group).with_duration(row.estimate).with_demand(&demand);
        derived.add(group, job.with_moments(from_now).unfixed());
    }
    derived
        .build()
        .map_err(|error| RunError::Usage(format!("the jobs cannot be run from now on: {error}")))
}
