//! Solves a table without the GIL, and keeps the verified plan.

use std::time::Duration;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vs_core::{LowerBound, Schedule, Time};
use vs_io::{Batch, Format};
use vs_report::Report;
use vs_run::PlanError;
use vs_run::simulate::Forecast;
use vs_solve::{Algorithm, Epsilon, Options};

use crate::errors::{bad_input, unknown};
use crate::input::{Jobs, Reading};
use crate::threads::{interruptibly, threads_of};

/// The keywords of `solve_table` that are not about reading.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Effort {
    algorithm: String,
    epsilon: f64,
    seed: u64,
    threads: Option<usize>,
    time_limit: Option<f64>,
    work_limit: Option<u64>,
}

/// How a plan came about, which decides what its report shows.
pub(crate) enum Origin {
    Solver {
        seed: u64,
        is_default_plan: bool,
    },
    /// Dispatched on the true durations.
    Replay,
    /// Dispatched on the estimates.
    Forecast(Forecast),
}

#[pyclass(frozen)]
pub(crate) struct Solved {
    pub batch: Batch,
    pub schedule: Schedule,
    pub bound: LowerBound,
    pub origin: Origin,
    #[pyo3(get)]
    pub stop_reason: &'static str,
    #[pyo3(get)]
    pub notes: Vec<String>,
    #[pyo3(get)]
    pub warnings: Vec<String>,
}

/// The plan, and the exception of a signal that cut the search short.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    jobs: Jobs,
    reading: Reading,
    effort: Effort,
) -> PyResult<(Solved, Option<PyErr>)> {
    let Effort { algorithm, epsilon, seed, threads, time_limit, work_limit } = effort;
    let known = Algorithm::ALL.iter().map(|known| known.name());
    let algorithm =
        Algorithm::named(&algorithm).ok_or_else(|| unknown("algorithm", &algorithm, known))?;
    let options = Options::default()
        .algorithm(algorithm)
        .epsilon(Epsilon::new(epsilon).map_err(bad_input)?)
        .seed(seed);
    let time_limit = time_limit.map(Duration::try_from_secs_f64).transpose().map_err(bad_input)?;
    let options = time_limit.into_iter().fold(options, Options::time_limit);
    let options = work_limit.into_iter().fold(options, Options::work_limit);
    options.check().map_err(bad_input)?;
    let pool = threads_of(threads)?;
    interruptibly(py, |interrupt| {
        pool.install(|| {
            let batch = jobs.read(&reading.options()?)?;
            let (solution, bound) =
                vs_run::plan(&batch, &options, interrupt).map_err(|error| match error {
                    PlanError::Invalid(_) => PyRuntimeError::new_err(error.to_string()),
                    other => bad_input(other),
                })?;
            let is_default_plan = algorithm == Algorithm::Auto && !options.searches();
            let stop_reason = solution.stop_reason().name();
            Ok(Solved {
                notes: vs_run::notes_on_plan(&batch),
                warnings: batch.warnings().to_vec(),
                batch,
                schedule: solution.into_schedule(),
                bound,
                origin: Origin::Solver { seed, is_default_plan },
                stop_reason,
            })
        })
    })
}

#[pymethods]
impl Solved {
    /// The length of a tick, the makespan and the bound as decimals, and the bound's reason.
    fn figures(&self) -> [String; 4] {
        let makespan = self.schedule.makespan(self.batch.instance());
        let [tick, makespan, bound] =
            [Time(1), makespan, self.bound.value()].map(|time| self.batch.time(time).to_string());
        [tick, makespan, bound, self.batch.explain_bound(self.bound.reason())]
    }

    /// Each job's start or end in ticks.
    fn ticks<'py>(&self, py: Python<'py>, ends: bool) -> Bound<'py, PyArray1<i64>> {
        self.times(ends).map(|time| time.0 as i64).collect::<Vec<_>>().into_pyarray(py)
    }

    fn ids(&self) -> Vec<String> {
        self.batch.instance().jobs().map(|(job, _)| self.batch.job_id(job)).collect()
    }

    /// Each job's start or end as a date and time, if the moment of time zero is known.
    fn clock_times(&self, ends: bool) -> Option<Vec<String>> {
        self.batch.clock_time(Time::ZERO)?;
        self.times(ends).map(|time| self.batch.clock_time(time)).collect()
    }

    fn utilisation(&self) -> Vec<(&str, f64)> {
        let instance = self.batch.instance();
        let makespan = self.schedule.makespan(instance);
        instance
            .resources()
            .map(|resource| {
                (instance.resource_name(resource), self.batch.utilisation(resource, makespan))
            })
            .collect()
    }

    /// The plan as a file whose name ends in `extension` holds it.
    fn file(&self, py: Python<'_>, extension: &str) -> PyResult<Vec<u8>> {
        let format = Format::of_extension(extension).map_err(bad_input)?;
        let (pool, mut bytes) = (threads_of(None)?, Vec::new());
        py.detach(|| pool.install(|| self.batch.write_plan(&self.schedule, format, &mut bytes)))?;
        Ok(bytes)
    }

    /// The end of each run of the forecast, in ascending order.
    fn forecast_ends(&self) -> Option<Vec<f64>> {
        self.forecast().map(Forecast::ends)
    }

    /// A percentile of the forecast, and the same as a date and time if that is known.
    fn percentile(&self, percent: u32) -> Option<(f64, Option<String>)> {
        let forecast = self.forecast()?;
        let clock_time = self.batch.clock_time(forecast.percentile_in_ticks(percent));
        Some((forecast.percentile(percent), clock_time))
    }

    fn svg(&self, py: Python<'_>) -> String {
        py.detach(|| self.report().svg())
    }

    fn html(&self, py: Python<'_>, what_if: bool) -> PyResult<String> {
        let pool = threads_of(None)?;
        Ok(py.detach(|| {
            pool.install(|| {
                let runs = match self.origin {
                    Origin::Solver { seed, is_default_plan } if what_if => {
                        vs_run::what_if(&self.batch, seed, is_default_plan)
                    }
                    _ => Vec::new(),
                };
                self.report().alternatives(runs).html()
            })
        }))
    }
}

impl Solved {
    fn times(&self, ends: bool) -> impl Iterator<Item = Time> {
        let instance = self.batch.instance();
        instance.jobs().map(move |(job, group)| {
            self.schedule.start(job) + if ends { instance.duration(group) } else { Time::ZERO }
        })
    }

    fn forecast(&self) -> Option<&Forecast> {
        if let Origin::Forecast(forecast) = &self.origin { Some(forecast) } else { None }
    }

    fn report(&self) -> Report<'_> {
        let draw =
            if matches!(self.origin, Origin::Replay) { Report::of_replay } else { Report::new };
        let report = draw(&self.batch, &self.schedule, self.bound.clone());
        let Some(forecast) = self.forecast() else { return report };
        let percentiles = [10, 50, 90].map(|percent| forecast.percentile(percent));
        report.forecast(vs_report::Forecast::new(percentiles, forecast.ends()))
    }
}
