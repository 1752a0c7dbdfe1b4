//! Solves a table without the GIL, and keeps the verified plan.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vs_core::{LowerBound, Schedule, Time};
use vs_io::{Batch, Format};
use vs_report::Report;
use vs_run::PlanError;
use vs_solve::{Algorithm, Epsilon, Observer, Options};

use crate::input::{Jobs, Reading};
use crate::{bad_input, threads_of, unknown_algorithm};

/// How long Ctrl-C can go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `work` on another thread, because Python handles signals only on its main one. A signal's
/// exception ends the work early, and comes back beside what the work returned.
fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send,
) -> PyResult<(T, Option<PyErr>)> {
    let interrupt = &Interrupt::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            let ((sender, receiver), mut signal) = (mpsc::channel(), None);
            scope.spawn(move || drop(sender.send(work(interrupt))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(Ok(done)) => return Ok((done, signal)),
                    Ok(Err(error)) => return Err(signal.unwrap_or(error)),
                    Err(RecvTimeoutError::Timeout) => {
                        signal = signal.or_else(|| Python::attach(|py| py.check_signals()).err());
                        interrupt.0.store(signal.is_some(), Ordering::Relaxed);
                    }
                    Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
                }
            }
        })
    })
}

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

#[pyclass(frozen)]
pub(crate) struct Solved {
    batch: Batch,
    schedule: Schedule,
    bound: LowerBound,
    seed: u64,
    is_default_plan: bool,
    #[pyo3(get)]
    stop_reason: &'static str,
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
        Algorithm::named(&algorithm).ok_or_else(|| unknown_algorithm(&algorithm, known))?;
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
                batch,
                schedule: solution.into_schedule(),
                bound,
                seed,
                is_default_plan,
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

    fn notes(&self) -> Vec<String> {
        self.batch.notes().to_vec()
    }

    fn svg(&self, py: Python<'_>) -> String {
        py.detach(|| self.report().svg())
    }

    fn html(&self, py: Python<'_>, what_if: bool) -> PyResult<String> {
        let pool = threads_of(None)?;
        Ok(py.detach(|| {
            pool.install(|| {
                let runs = if what_if {
                    vs_run::what_if(&self.batch, self.seed, self.is_default_plan)
                } else {
                    Vec::new()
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

    fn report(&self) -> Report<'_> {
        Report::new(&self.batch, &self.schedule, self.bound.clone())
    }
}
