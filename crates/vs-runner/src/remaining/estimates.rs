//! Builds the dispatcher for the jobs that are left to do, with the best estimates that the table,
//! the history and the sizes of files give.
//!
//! The dispatcher has the job numbers of the batch, but its own time: milliseconds from now.

use std::time::Duration;

use rustc_hash::FxHashMap;
use vs_core::{Amount, Constraint, GroupId, Instance, JobId, Time};
use vs_dispatch::{Dispatcher, Policy};

use super::sizes::Sizes;
use crate::error::RunError;
use crate::input::run::Run;
use crate::placement::defaults::PLACEHOLDER_SECONDS;
use crate::placement::memory::booking_for;
use crate::storage::history::{Guesser, History, Sample};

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

/// Where an estimate comes from. Jobs of one source correct each other's estimates as they end.
#[derive(Clone, Copy, PartialEq)]
enum EstimateSource {
    Table,
    History,
    Size,
    None,
}

/// The jobs to run, and what is expected of them.
pub(crate) struct Estimates {
    pub dispatcher: Dispatcher,
    /// For each row, the bytes that its jobs book.
    pub bookings: Vec<u64>,
    /// The rows that have only a size to go by, with that size. Their estimates are in the right
    /// proportions, but nothing says yet how long a byte takes.
    pub only_sized: FxHashMap<GroupId, u64>,
    /// How many of the jobs to run have no estimate in seconds.
    pub unestimated: usize,
    /// The moment that the times of the table count from, in microseconds since 1970.
    pub time_zero: u64,
}

/// What is expected of the jobs of one row.
struct Expectation {
    estimate: Time,
    source: EstimateSource,
    /// Whether nothing is known of the row itself, though perhaps of its template.
    is_new: bool,
    booking: u64,
    is_done: bool,
}

impl Estimates {
    /// `is_done` says for each job whether it need not run. `first_moment` is when the batch first
    /// ran, if it has, and `now` the moment of the dispatcher's time zero.
    pub(crate) fn new(
        run: &Run,
        is_done: &[bool],
        (history, sizes): (&History, &Sizes),
        first_moment: Option<u64>,
        now: u64,
    ) -> Result<Self, RunError> {
        let instance = run.instance();
        let carried_on = first_moment.filter(|_| is_done.contains(&true));
        let time_zero = stated_time_zero(run).or(carried_on).unwrap_or(now);

        let guesser = history.guesser(run.commands.template);
        let mut rows: Vec<_> =
            instance.groups().map(|group| expect(run, &guesser, group, is_done)).collect();
        let keeps_input_order = gains_nothing_by_order(instance, &rows);
        let mut only_sized = FxHashMap::default();
        if !keeps_input_order {
            only_sized = weigh_by_size(&mut rows, sizes);
        }
        let seconds_to_zero = (time_zero as f64 - now as f64) / 1e6;
        // The estimates may be too long for every window of the capacity. They are only guesses, so
        // the jobs are then tried without them.
        let restated = restate(run, &rows, seconds_to_zero).or_else(|_| {
            only_sized.clear();
            rows.iter_mut()
                .for_each(|row| (row.estimate, row.source) = (Time(1), EstimateSource::None));
            restate(run, &rows, seconds_to_zero)
        })?;
        let policy = if keeps_input_order { Policy::InputOrder } else { Policy::Auto };
        let mut dispatcher = Dispatcher::from_instance(&restated).with_policy(policy);
        let mut unestimated = 0;
        for (job, group) in instance.jobs() {
            let (row, is_counted) = (&rows[group.index()], instance.count(group) > 1);
            let estimate = match row.source {
                EstimateSource::None => None,
                EstimateSource::History if is_counted => {
                    guesser.guess(run.job_key(job), run.commands.key(group)).map(estimate_of)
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
                unestimated += usize::from(estimate.is_none() || only_sized.contains_key(&group));
                dispatcher
                    .set_class(job, class)
                    .and_then(|()| dispatcher.set_estimate(job, estimate))
            };
            told.expect("no job has started yet");
        }
        let bookings = rows.iter().map(|row| row.booking).collect();
        Ok(Self { dispatcher, bookings, only_sized, unestimated, time_zero })
    }
}

/// Whether the jobs can only run one at a time, and the user has given no times. No order is then
/// quicker than that of the input, on which a command such as `cat {} >> whole` relies.
fn gains_nothing_by_order(instance: &Instance, rows: &[Expectation]) -> bool {
    let has_one_slot =
        instance.resources().zip(instance.capacity().peak()).any(|(resource, all)| {
            instance.groups().all(|group| instance.demand(group).get(resource).0 > all.0 / 2)
        });
    has_one_slot
        && instance.constraints().all(|constraint| constraint == Constraint::Precedence)
        && rows.iter().all(|row| row.source != EstimateSource::Table)
}

/// Makes the estimate of each new row with files proportional to their size, and keeps their mean.
/// Returns the rows whose mean was only a placeholder.
fn weigh_by_size(rows: &mut [Expectation], sizes: &Sizes) -> FxHashMap<GroupId, u64> {
    let mut sized = sizes.of_rows.clone();
    sized.retain(|group, _| rows[group.index()].is_new);
    let mean_size = sized.values().map(|&size| size as f64).sum::<f64>() / sized.len() as f64;
    if sized.is_empty() || mean_size == 0.0 {
        return FxHashMap::default();
    }
    sized.retain(|group, size| {
        let row = &mut rows[group.index()];
        row.estimate = in_proportion(row.estimate, *size, mean_size);
        std::mem::replace(&mut row.source, EstimateSource::Size) == EstimateSource::None
    });
    sized
}

/// The estimate for files of `size` bytes, if those of `known_size` take `time`.
pub(crate) fn in_proportion(time: Time, size: u64, known_size: f64) -> Time {
    Time((time.0 as f64 * size as f64 / known_size) as u64).clamp(Time(1), LONGEST_ESTIMATE)
}

/// The moment of `--start`. Without a zone it is this machine's local time.
fn stated_time_zero(run: &Run) -> Option<u64> {
    let text = run.batch().clock_time(Time::ZERO)?;
    let local = || jiff::tz::TimeZone::system().to_timestamp(text.parse()?);
    let moment: jiff::Timestamp = text.parse().or_else(|_| local()).ok()?;
    Some(moment.as_microsecond().max(0) as u64)
}

fn estimate_of(sample: Sample) -> Time {
    ticks(Duration::from_micros(sample.duration())).clamp(Time(1), LONGEST_ESTIMATE)
}

/// What to expect of a row. Its duration comes from the table, or else from the history, or else
/// from the user's default.
fn expect(run: &Run, guesser: &Guesser<'_>, group: GroupId, is_done: &[bool]) -> Expectation {
    let (batch, jobs) = (run.batch(), run.instance().job_range(group));
    let (keys, command) =
        (jobs.clone().map(|job| run.job_key(JobId(job as u32))), run.commands.key(group));
    let sample = keys.clone().filter_map(|job| guesser.guess(job, command)).reduce(Sample::and);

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
    let is_new = source != EstimateSource::Table
        && keys.clone().all(|job| guesser.of_the_job(job, command).is_none());
    Expectation { estimate, source, is_new, booking, is_done: !is_done[jobs].contains(&false) }
}

/// The batch with the expected durations and memory, in the dispatcher's time.
fn restate(run: &Run, rows: &[Expectation], seconds_to_zero: f64) -> Result<Instance, RunError> {
    let (batch, instance) = (run.batch(), run.instance());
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
            return Err(run.table.fault(group, fault.to_owned()));
        }
        let job = instance.job(group).with_duration(row.estimate).with_demand(&demand);
        derived.add(group, job.with_moments(from_now).unfixed());
    }
    derived
        .build()
        .map_err(|error| RunError::Usage(format!("the jobs cannot be run from now on: {error}")))
}
