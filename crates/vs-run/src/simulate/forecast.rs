//! Forecasts when a batch may end, in the unit of its file.

use vs_core::limits::MAX_TIME;
use vs_core::{Instance, InstanceError, Time};
use vs_dispatch::{Dispatcher, ForecastOptions, Policy};
use vs_io::Batch;

use super::error::SimulateError;

/// Ticks are split until the mean duration has this many, so that a job of 1 can take 0.6 or 1.7.
const LEAST_MEAN_TICKS: u128 = 100;
/// They are split only while jobs could run this many times too long without reaching the limit.
const HEADROOM: u64 = 1 << 20;

/// The ends of many runs of one batch. Times are in the unit of the plan.
#[derive(Clone, Debug)]
pub struct Forecast {
    runs: vs_dispatch::Forecast,
    /// The ticks of the runs in one tick of the batch, and in one unit of the plan.
    fineness: u64,
    ticks_per_unit: f64,
}

impl Forecast {
    /// The first time by which at least `percent` in a hundred of the runs had ended.
    pub fn percentile(&self, percent: u32) -> f64 {
        self.runs.percentile(percent).0 as f64 / self.ticks_per_unit
    }

    /// The same in the ticks of the batch, rounded up, as for [`Batch::clock_time`].
    pub fn percentile_in_ticks(&self, percent: u32) -> Time {
        Time(self.runs.percentile(percent).0.div_ceil(self.fineness))
    }

    /// The end of each run, in ascending order.
    pub fn ends(&self) -> Vec<f64> {
        self.runs.ends().iter().map(|end| end.0 as f64 / self.ticks_per_unit).collect()
    }
}

/// Plays `batch` many times on all cores, with durations that stray at random from its estimates.
///
/// # Errors
/// If an option is out of range, or in some run the capacity that a job needs is gone before its
/// turn comes.
pub fn forecast(
    batch: &Batch,
    policy: Policy,
    options: &ForecastOptions,
) -> Result<Forecast, SimulateError> {
    let (instance, wanted) = (batch.instance(), fineness(batch.instance()));
    let (dispatcher, fineness) = match (wanted > 1).then(|| with_finer_ticks(instance, wanted)) {
        Some(Ok(finer)) => (Dispatcher::from_instance(&finer), wanted),
        _ => (Dispatcher::from_instance(instance), 1),
    };
    let runs =
        vs_dispatch::forecast(&dispatcher.with_policy(policy), options).map_err(|error| {
            match SimulateError::new(error, batch) {
                SimulateError::Stuck { id, line } if options.spread > 0.0 => {
                    SimulateError::StuckInSomeRuns { id, line }
                }
                other => other,
            }
        })?;
    let ticks_per_unit = (1.0 / batch.time(Time(1)).to_f64()).round() * fineness as f64;
    Ok(Forecast { runs, fineness, ticks_per_unit })
}

/// The power of ten by which to split each tick.
fn fineness(instance: &Instance) -> u64 {
    let time_of = |group| u128::from(instance.duration(group).0) * instance.count(group) as u128;
    let total: u128 = instance.groups().map(time_of).sum();
    let mut fineness = 1;
    while total > 0
        && total * u128::from(fineness) < LEAST_MEAN_TICKS * instance.job_count() as u128
        && instance.horizon().0 <= MAX_TIME.0 / HEADROOM / fineness
    {
        fineness *= 10;
    }
    fineness
}

fn with_finer_ticks(instance: &Instance, fineness: u64) -> Result<Instance, InstanceError> {
    let finer = |time: Time| Time(time.0.saturating_mul(fineness)).min(MAX_TIME);
    let mut derived = instance.derive_on(finer, |_, amount| amount);
    for group in instance.groups() {
        let job = instance.job(group).with_duration(finer(instance.duration(group)));
        derived.add(group, job.with_moments(finer));
    }
    derived.build()
}
