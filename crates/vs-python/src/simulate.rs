//! Plays the dispatcher on a table: against its true durations, or against random ones.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vs_run::Work;
use vs_run::simulate::{ForecastOptions, SimulateError, forecast, replay};

use crate::dispatch::policy_named;
use crate::errors::bad_input;
use crate::input::{Jobs, Reading};
use crate::plan::{Origin, Solved};
use crate::threads::{interruptibly, threads_of};

/// The keywords of `simulate` that are not about reading.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Play {
    actual: Option<String>,
    policy: String,
    spread: f64,
    runs: u32,
    seed: u64,
    threads: Option<usize>,
}

/// The replay on the true durations; or else that on the estimates, which holds the forecast.
#[pyfunction]
pub(crate) fn simulate(
    py: Python<'_>,
    jobs: Jobs,
    reading: Reading,
    play: Play,
) -> PyResult<Solved> {
    let (policy, pool) = (policy_named(&play.policy)?, threads_of(play.threads)?);
    let mut draws = ForecastOptions::default();
    (draws.spread, draws.runs, draws.seed) = (play.spread, play.runs, play.seed);
    let refuse = |error| match error {
        SimulateError::Invalid(_) => PyRuntimeError::new_err(error.to_string()),
        other => bad_input(other),
    };
    let (solved, signal) = interruptibly(py, |_| {
        pool.install(|| {
            let options = match &play.actual {
                Some(header) => Work::Dispatching.state_need(reading.options()?.actual(header)),
                None => Work::Forecasting { runs: play.runs }.state_need(reading.options()?),
            };
            let batch = jobs.read(&options)?;
            let origin = match play.actual {
                Some(_) => Origin::Replay,
                None => Origin::Forecast(forecast(&batch, policy, &draws).map_err(refuse)?),
            };
            let replay = replay(&batch, policy).map_err(refuse)?;
            Ok(Solved {
                notes: [batch.notes(), &replay.warnings].concat(),
                warnings: [batch.warnings(), &replay.warnings].concat(),
                batch: batch.actual().cloned().unwrap_or(batch),
                schedule: replay.schedule,
                bound: replay.lower_bound,
                origin,
                stop_reason: "simulated",
            })
        })
    })?;
    signal.map_or(Ok(solved), Err)
}
