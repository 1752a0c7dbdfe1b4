//! `vs-dispatch` as it is: jobs by number, times in ticks and amounts in units.

use pyo3::prelude::*;
use vs_core::{Amount, JobId, Time};
use vs_dispatch::{Answer, Dispatcher, Policy, Task};
use vs_run::Work;

use crate::errors::{bad_input, unknown};
use crate::input::{Jobs, Reading};
use crate::threads::threads_of;
use crate::units::Units;

pub(crate) fn policy_named(name: &str) -> PyResult<Policy> {
    Policy::named(name)
        .ok_or_else(|| unknown("policy", name, Policy::ALL.iter().map(|it| it.name())))
}

fn amounts(units: Vec<u64>) -> Vec<Amount> {
    units.into_iter().map(Amount).collect()
}

fn numbers(jobs: Vec<JobId>) -> Vec<u32> {
    jobs.into_iter().map(|job| job.0).collect()
}

#[pyclass]
pub(crate) struct Core(Dispatcher);

/// A table, ready to be dispatched.
#[derive(IntoPyObject)]
pub(crate) struct Loaded {
    core: Core,
    units: Units,
    /// The id and the count of each row.
    rows: Vec<(String, usize)>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// Reads `jobs`, in which durations are optional. Later rows are read as `later` says.
#[pyfunction]
pub(crate) fn load(
    py: Python<'_>,
    jobs: Jobs,
    reading: Reading,
    later: Reading,
    has_default_duration: bool,
    policy: &str,
) -> PyResult<Loaded> {
    let (policy, pool) = (policy_named(policy)?, threads_of(None)?);
    py.detach(|| {
        let options = reading.options()?.fallback_defaults("duration=1s").map_err(bad_input)?;
        let batch = pool.install(|| jobs.read(&Work::Dispatching.state_need(options)))?;
        let units = Units::of_batch(&batch, later.options()?)?;
        let instance = units.instance(&batch).map_err(bad_input)?;
        let mut dispatcher = Dispatcher::from_instance(&instance).with_policy(policy);
        for (job, group) in instance.jobs() {
            if batch.is_duration_defaulted(group) && !has_default_duration {
                dispatcher.set_estimate(job, None).map_err(bad_input)?;
            }
        }
        let row = |group| (batch.group_id(group).to_owned(), instance.count(group));
        Ok(Loaded {
            core: Core(dispatcher),
            units,
            rows: instance.groups().map(row).collect(),
            notes: batch.notes().to_vec(),
            warnings: batch.warnings().to_vec(),
        })
    })
}

#[pymethods]
impl Core {
    #[new]
    #[pyo3(signature = (capacity, policy = "auto"))]
    fn new(capacity: Vec<u64>, policy: &str) -> PyResult<Self> {
        let dispatcher = Dispatcher::new(&amounts(capacity)).map_err(bad_input)?;
        Ok(Self(dispatcher.with_policy(policy_named(policy)?)))
    }

    #[pyo3(signature = (demand, estimate, after, kind, priority, release = 0, deadline = None, count = 1))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by keyword")]
    fn add(
        &mut self,
        demand: Vec<u64>,
        estimate: Option<u64>,
        after: Vec<u32>,
        kind: Option<u32>,
        priority: i32,
        release: u64,
        deadline: Option<u64>,
        count: u32,
    ) -> PyResult<u32> {
        let (demand, after) = (amounts(demand), after.into_iter().map(JobId).collect::<Vec<_>>());
        let mut task =
            Task::new(&demand).after(&after).priority(priority).release(Time(release)).count(count);
        task = estimate.map(Time).into_iter().fold(task, Task::estimate);
        task = deadline.map(Time).into_iter().fold(task, Task::deadline);
        task = kind.into_iter().fold(task, Task::class);
        Ok(self.0.add(task).map_err(bad_input)?.0)
    }

    /// Starts at most `limit` jobs, and only those for which `is_allowed` says so.
    #[pyo3(signature = (now, limit = u64::MAX, is_allowed = None))]
    fn start(
        &mut self,
        now: u64,
        mut limit: u64,
        is_allowed: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<u32>> {
        let mut fault = None;
        let started = self.0.start_if(Time(now), |job| {
            match is_allowed.map_or(Ok(true), |is_allowed| is_allowed.call1((job.0,))?.is_truthy())
            {
                Ok(_) if limit == 0 => Answer::Stop,
                Ok(true) => {
                    limit -= 1;
                    Answer::Start
                }
                Ok(false) => Answer::Pass,
                Err(error) => {
                    fault = Some(error);
                    Answer::Stop
                }
            }
        });
        fault.map_or_else(|| started.map(numbers).map_err(bad_input), Err)
    }

    fn force_start(&mut self, job: u32, now: u64) -> PyResult<()> {
        self.0.force_start(JobId(job), Time(now)).map_err(bad_input)
    }

    #[pyo3(signature = (job, now, took = None))]
    fn finish(&mut self, job: u32, now: u64, took: Option<u64>) -> PyResult<()> {
        match took {
            Some(took) => self.0.finish_after(JobId(job), Time(now), Time(took)),
            None => self.0.finish(JobId(job), Time(now)),
        }
        .map_err(bad_input)
    }

    fn mark_done(&mut self, job: u32) -> PyResult<()> {
        self.0.mark_done(JobId(job)).map_err(bad_input)
    }

    fn fail(&mut self, job: u32, now: u64) -> PyResult<Vec<u32>> {
        self.0.fail(JobId(job), Time(now)).map(numbers).map_err(bad_input)
    }

    fn cancel(&mut self, job: u32) -> PyResult<Vec<u32>> {
        self.0.cancel(JobId(job)).map(numbers).map_err(bad_input)
    }

    fn retry(&mut self, job: u32) -> PyResult<()> {
        self.0.retry(JobId(job)).map_err(bad_input)
    }

    fn set_demand(&mut self, job: u32, demand: Vec<u64>) -> PyResult<()> {
        self.0.set_demand(JobId(job), &amounts(demand)).map_err(bad_input)
    }

    fn set_priority(&mut self, job: u32, priority: i32) -> PyResult<()> {
        self.0.set_priority(JobId(job), priority).map_err(bad_input)
    }

    fn set_capacity(&mut self, capacity: Vec<u64>) -> PyResult<()> {
        self.0.set_capacity(&amounts(capacity)).map_err(bad_input)
    }

    fn next_wake(&self) -> Option<u64> {
        self.0.next_wake().map(|time| time.0)
    }

    fn expected_end(&self, now: u64) -> Option<u64> {
        self.0.expected_end(Time(now)).map(|time| time.0)
    }

    fn state(&self, job: u32) -> Option<String> {
        self.0.state(JobId(job)).map(|state| state.to_string())
    }

    fn estimate(&self, job: u32) -> Option<u64> {
        self.0.estimate(JobId(job)).map(|time| time.0)
    }

    fn unfinished(&self) -> usize {
        self.0.unfinished()
    }

    fn capacity(&self) -> Vec<u64> {
        self.0.capacity().iter().map(|amount| amount.0).collect()
    }

    fn load(&self) -> Vec<u64> {
        self.0.load().iter().map(|amount| amount.0).collect()
    }
}
