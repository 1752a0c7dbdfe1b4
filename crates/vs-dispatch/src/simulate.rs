//! Plays a dispatcher against durations that it does not know: recorded ones, or random ones.

use rand::RngCore;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use vs_core::limits::MAX_TIME;
use vs_core::{JobId, Schedule, Time};
use vs_pick::to_f64;

use crate::dispatcher::Dispatcher;
use crate::error::{DispatchError, at_least_one, at_most};
use crate::play::{expected_duration, play};

/// Past this spread, one job in six is off by more than twenty thousand times.
const MAX_SPREAD: f64 = 10.0;
/// More runs would not move a percentile.
const MAX_RUNS: u64 = 1_000_000;

/// How far apart in the generator's sequence the runs begin: its period over the golden ratio.
const RUN_STRIDE: u128 = 0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835;

/// The start of each job, if each takes its `actual` duration and the dispatcher learns of that
/// only when the job ends. Jobs that it does not start, such as those already done, get 0.
///
/// # Errors
/// [`DispatchError::Stuck`] if the capacity that a job needs is gone before its turn comes.
pub fn replay(
    dispatcher: Dispatcher,
    actual: impl Fn(JobId) -> Time,
) -> Result<Schedule, DispatchError> {
    let mut batch = dispatcher.batch;
    let mut starts = vec![Time::ZERO; batch.jobs.len()];
    play(&mut batch, actual, |job, now| starts[job.index()] = now)?;
    Ok(Schedule::new(starts))
}

/// How a [`forecast`] draws the true durations.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// Each duration is its estimate times e^(`spread` × a standard normal). At the default of
    /// 0.5, one job in six is off by twice or more.
    pub spread: f64,
    /// How often the batch is played: 200 by default.
    pub runs: u32,
    /// One seed gives one forecast, on any processor and thread count.
    pub seed: u64,
}

impl Default for ForecastOptions {
    fn default() -> Self {
        Self { spread: 0.5, runs: 200, seed: 0 }
    }
}

/// When a batch ended, in each of many runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Forecast {
    ends: Vec<Time>,
}

impl Forecast {
    /// The end of each run, in ascending order. There is at least one.
    pub fn ends(&self) -> &[Time] {
        &self.ends
    }

    /// The first time by which at least `percent` in a hundred of the runs had ended.
    pub fn percentile(&self, percent: u32) -> Time {
        let rank = (self.ends.len() * percent.min(100) as usize).div_ceil(100);
        self.ends[rank.max(1) - 1]
    }
}

/// Plays the rest of the batch many times with random durations, on all cores.
///
/// # Errors
/// [`DispatchError::BadSpread`] or [`DispatchError::OutOfRange`] for the options, and
/// [`DispatchError::Stuck`] if in some run the capacity that a job needs is gone before its turn.
pub fn forecast(
    dispatcher: &Dispatcher,
    options: &ForecastOptions,
) -> Result<Forecast, DispatchError> {
    if !(0.0..=MAX_SPREAD).contains(&options.spread) {
        return Err(DispatchError::BadSpread { spread: options.spread, limit: MAX_SPREAD });
    }
    at_least_one("the number of runs", options.runs.into())?;
    at_most("the number of runs", options.runs.into(), MAX_RUNS)?;

    // The runs differ only from the first end on, so they share the work before it.
    let mut batch = dispatcher.batch.clone();
    batch.prepare();
    let jobs = (0..batch.jobs.len() as u32).map(JobId);
    let expected: Vec<Time> = jobs.map(|job| expected_duration(&batch, job, batch.now)).collect();
    let run = |run: u32| {
        let mut rng = Pcg64::new(options.seed.into(), 0);
        rng.advance(u128::from(run).wrapping_mul(RUN_STRIDE));
        let durations: Vec<Time> =
            expected.iter().map(|&expected| vary(expected, options.spread, &mut rng)).collect();
        play(&mut batch.clone(), |job| durations[job.index()], |_, _| {})
    };
    let ends: Vec<_> = (0..options.runs).into_par_iter().map(run).collect();
    let mut ends = ends.into_iter().collect::<Result<Vec<_>, _>>()?;
    ends.sort_unstable();
    Ok(Forecast { ends })
}

/// `expected` times e^(`spread` × a standard normal). `libm` gives the same bits everywhere.
fn vary(expected: Time, spread: f64, rng: &mut impl RngCore) -> Time {
    if spread == 0.0 || expected == Time::ZERO {
        return expected;
    }
    let mut uniform = || ((rng.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64;
    // The transform of Box and Muller.
    let radius = libm::sqrt(-2.0 * libm::log(uniform()));
    let normal = radius * libm::cos(std::f64::consts::TAU * uniform());
    // Rounding at random keeps the mean right where a duration is only a few ticks.
    let ticks = to_f64(expected.0) * libm::exp(spread * normal) + (1.0 - uniform());
    Time(ticks as u64).min(MAX_TIME)
}
