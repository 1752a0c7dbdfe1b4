//! Solves a table without the GIL, and keeps the verified plan.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vs_core::{LowerBound, Schedule};
use vs_io::Batch;
use vs_report::Report;
use vs_solve::{Algorithm, Epsilon, Observer, Options, SolveError};

use crate::input::{Reading, Table};
use crate::{bad_input, unknown_algorithm};

/// How long Ctrl-C can go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `work` on another thread, because Python handles signals only on its main one.
fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send,
) -> PyResult<T> {
    let interrupt = &Interrupt::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move || drop(sender.send(work(interrupt))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| interrupt.0.store(true, Ordering::Relaxed))?,
                    done => {
                        return done.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
                    }
                }
            }
        })
    })
}

#[pyclass(frozen)]
pub(crate) struct Solved {
    batch: Batch,
    schedule: Schedule,
    bound: LowerBound,
    seed: u64,
}

#[pymethods]
impl Solved {
    #[new]
    #[allow(clippy::too_many_arguments, reason = "they are the keywords of `solve_table`")]
    fn new(
        py: Python<'_>,
        jobs: Table,
        reading: Reading,
        algorithm: &str,
        epsilon: f64,
        seed: u64,
        threads: usize,
        limits: (Option<f64>, Option<u64>),
    ) -> PyResult<Self> {
        let Some(&algorithm) = Algorithm::ALL.iter().find(|known| known.name() == algorithm) else {
            return Err(unknown_algorithm(
                algorithm,
                Algorithm::ALL.iter().map(|known| known.name()),
            ));
        };
        let epsilon = Epsilon::new(epsilon).map_err(bad_input)?;
        let options =
            Options::default().algorithm(algorithm).epsilon(epsilon).seed(seed).threads(threads);
        if algorithm != Algorithm::Auto && limits != (None, None) {
            return Err(bad_input(format!(
                "{algorithm} does not search; drop the limit, or use the algorithm `auto`"
            )));
        }
        let time_limit =
            limits.0.map(Duration::try_from_secs_f64).transpose().map_err(bad_input)?;
        let options = time_limit.into_iter().fold(options, Options::time_limit);
        let options = limits.1.into_iter().fold(options, Options::work_limit);
        interruptibly(py, |interrupt| {
            let batch = Batch::read(jobs.open("jobs")?, &reading.options()?).map_err(bad_input)?;
            let solution =
                vs_solve::solve_with(batch.instance(), &options, interrupt).map_err(|error| {
                    match error {
                        SolveError::NoPlanFound { group } => {
                            bad_input(batch.explain_no_plan(group))
                        }
                        other => bad_input(other),
                    }
                })?;
            let bound = vs_run::certify(&batch, &solution)
                .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
            Ok(Self { batch, schedule: solution.into_schedule(), bound, seed })
        })
    }

    /// The length of a tick, the makespan and the bound as decimals, and the bound's reason.
    fn figures(&self) -> [String; 4] {
        let makespan = self.schedule.makespan(self.batch.instance());
        let [tick, makespan, bound] = [vs_core::Time(1), makespan, self.bound.value()]
            .map(|time| self.batch.time(time).to_string());
        [tick, makespan, bound, self.batch.explain_bound(self.bound.reason())]
    }

    /// Each job's start or end in ticks, as 64-bit integers.
    fn ticks(&self, ends: bool) -> Vec<u8> {
        let instance = self.batch.instance();
        let time = |(job, group)| {
            self.schedule.start(job).0 + if ends { instance.duration(group).0 } else { 0 }
        };
        instance.jobs().map(time).flat_map(u64::to_ne_bytes).collect()
    }

    fn ids(&self) -> Vec<String> {
        self.batch.instance().jobs().map(|(job, _)| self.batch.job_id(job)).collect()
    }

    fn notes(&self) -> Vec<String> {
        self.batch.notes().to_vec()
    }

    fn svg(&self, py: Python<'_>) -> String {
        py.detach(|| self.report().svg())
    }

    fn html(&self, py: Python<'_>, what_if: bool) -> String {
        py.detach(|| {
            let runs = if what_if { vs_run::what_if(&self.batch, self.seed) } else { Vec::new() };
            self.report().alternatives(runs).html()
        })
    }
}

impl Solved {
    fn report(&self) -> Report<'_> {
        Report::new(&self.batch, &self.schedule, self.bound.clone())
    }
}
