//! Turns typed times and amounts into the dispatcher's ticks and units.
//!
//! A batch is counted as coarsely as its own numbers allow, and a row as finely as its capacity
//! allows. A dispatcher needs something between: half a core may join a table of whole ones, and
//! the capacity may grow. So it has a resolution of its own, and both are converted to that.

use pyo3::prelude::*;
use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, Instance, InstanceError, ResourceId, Time};
use vs_io::{Batch, Decimal, ReadOptions, RowMaker, RowScale};

use crate::errors::bad_input;
use crate::input::{GivenJob, Reading};

/// Microseconds: finer than any job, and coarse enough for a clock that counts from 1970.
const TIME_DECIMALS: u32 = 6;
/// A float has no more digits than this to count on.
const AMOUNT_DECIMALS: u32 = 15;
/// The capacity can grow, and a batch can overrun, by at least this factor.
const HEADROOM: u64 = 1000;

/// `number` in steps of 10^-`decimals`, without its further digits. `None` if that overflows.
fn scaled(number: Decimal, decimals: u32) -> Option<u64> {
    let (text, decimals) = (number.to_string(), decimals as usize);
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}{fraction:0<decimals$.decimals$}").parse().ok()
}

/// The most decimals, up to `finest`, at which `number` keeps its headroom below `limit`.
fn decimals_for(number: Decimal, finest: u32, limit: u64) -> u32 {
    let fits = |&decimals: &u32| scaled(number, decimals).is_some_and(|it| it <= limit / HEADROOM);
    (0..=finest).rfind(fits).unwrap_or(0)
}

/// One resource of the pool, at the highest capacity that it has had.
#[derive(Clone)]
struct Peak {
    name: String,
    /// As a user would type it, with a unit if it had one.
    typed: String,
    amount: Amount,
    decimals: u32,
}

impl Peak {
    fn of(name: &str, typed: String, decimals: Option<u32>) -> PyResult<Self> {
        let alone = ReadOptions::default().resource(name, typed.as_str());
        let scale = alone
            .and_then(|options| RowScale::new(&options, 0))
            .map_err(|error| bad_input(format!("capacity: {error}")))?;
        let number = scale.amount(0, scale.capacity()[0]);
        let decimals =
            decimals.unwrap_or_else(|| decimals_for(number, AMOUNT_DECIMALS, MAX_AMOUNT.0));
        let amount = scaled(number, decimals).map(Amount).filter(|&amount| amount <= MAX_AMOUNT);
        let amount = amount.ok_or_else(|| {
            bad_input(format!(
                "a capacity of {typed} for `{name}` is too far above its first one; \
                 begin with the largest capacity, and lower it"
            ))
        })?;
        Ok(Self { name: name.to_owned(), typed, amount, decimals })
    }

    fn units(&self, number: Decimal) -> Amount {
        Amount(scaled(number, self.decimals).unwrap_or(u64::MAX))
    }
}

/// A job's values in ticks and units.
#[derive(IntoPyObject)]
struct Values {
    duration: u64,
    demand: Vec<u64>,
    release: u64,
    deadline: Option<u64>,
    count: u64,
    after: Vec<String>,
}

#[pyclass]
pub(crate) struct Units {
    peaks: Vec<Peak>,
    time_decimals: u32,
    /// How jobs are read: without the pool, and with it at its peaks.
    without_pool: ReadOptions,
    maker: RowMaker,
}

#[pymethods]
impl Units {
    /// `reading` has no capacity, since that is in `capacity`.
    #[new]
    fn new(capacity: Vec<(String, String)>, reading: Reading) -> PyResult<Self> {
        let peaks = capacity.into_iter().map(|(name, typed)| Peak::of(&name, typed, None));
        Self::of_peaks(peaks.collect::<PyResult<_>>()?, TIME_DECIMALS, reading.options()?)
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.peaks.iter().map(|peak| peak.name.as_str()).collect()
    }

    #[getter]
    fn peak(&self) -> Vec<u64> {
        self.peaks.iter().map(|peak| peak.amount.0).collect()
    }

    #[getter]
    fn ticks_per_unit(&self) -> u64 {
        10u64.pow(self.time_decimals)
    }

    /// The units in one of each resource, or in one byte.
    #[getter]
    fn units_per_amount(&self) -> Vec<u64> {
        self.peaks.iter().map(|peak| 10u64.pow(peak.decimals)).collect()
    }

    /// Reads a job, which messages call `job`. A demand that can never fit is refused.
    fn read(&self, job: &str, given: GivenJob, is_known: &Bound<'_, PyAny>) -> PyResult<Values> {
        let row = given.row(job, &self.maker).map_err(bad_input)?;
        let mut demand = Vec::with_capacity(self.peaks.len());
        for (resource, (peak, typed)) in self.peaks.iter().zip(&given.1).enumerate() {
            let amount = peak.units(self.maker.scale().amount(resource, row.demand[resource]));
            if amount > peak.amount {
                let Peak { name, typed: capacity, .. } = peak;
                let typed = typed.value().to_string();
                let typed = if typed.is_empty() { "the default" } else { &typed };
                return Err(bad_input(format!(
                    "{job} needs {typed} of `{name}`, but the capacity is {capacity}; \
                     lower the demand or raise the capacity"
                )));
            }
            demand.push(amount.0);
        }
        let is_known = |id: &str| is_known.call1((id,)).and_then(|it| it.is_truthy());
        let after = row.predecessors(|id| is_known(id).unwrap_or(false));
        Ok(Values {
            duration: row.duration.0,
            demand,
            release: row.release.0,
            deadline: row.deadline.map(|deadline| deadline.0),
            count: row.count,
            after: after.into_iter().map(str::to_owned).collect(),
        })
    }

    /// Each of these capacities, given by the position of its resource, in units. From now on,
    /// demands up to them are accepted.
    fn admit(&mut self, capacity: Vec<(usize, String)>) -> PyResult<Vec<u64>> {
        let (mut peaks, mut amounts) = (self.peaks.clone(), Vec::new());
        for (resource, typed) in capacity {
            let old = peaks.get_mut(resource).ok_or_else(|| bad_input("no such resource"))?;
            let new = Peak::of(&old.name, typed, Some(old.decimals))?;
            amounts.push(new.amount.0);
            if new.amount > old.amount {
                *old = new;
            }
        }
        *self = Self::of_peaks(peaks, self.time_decimals, self.without_pool.clone())?;
        Ok(amounts)
    }
}

impl Units {
    fn of_peaks(peaks: Vec<Peak>, time_decimals: u32, without_pool: ReadOptions) -> PyResult<Self> {
        let options = peaks
            .iter()
            .try_fold(without_pool.clone(), |options, Peak { name, typed, .. }| {
                options.resource(name, typed.as_str())
            })
            .map_err(bad_input)?;
        let maker = RowMaker::new(&options, time_decimals).map_err(bad_input)?;
        Ok(Self { peaks, time_decimals, without_pool, maker })
    }

    /// The units for the pool of `batch`, which may have come from its file.
    pub(crate) fn of_batch(batch: &Batch, without_pool: ReadOptions) -> PyResult<Self> {
        let instance = batch.instance();
        let peaks =
            instance.resources().zip(instance.capacity().peak()).map(|(resource, &peak)| {
                let unit = if batch.is_in_bytes(resource) { "B" } else { "" };
                let typed = format!("{}{unit}", batch.amount(resource, peak));
                Peak::of(instance.resource_name(resource), typed, None)
            });
        let decimals = decimals_for(batch.time(instance.horizon()), TIME_DECIMALS, MAX_TIME.0);
        Self::of_peaks(peaks.collect::<PyResult<_>>()?, decimals, without_pool)
    }

    /// The jobs of `batch` in these ticks and units. Since every number is rounded down, fixed
    /// starts and deadlines that could be kept still can.
    pub(crate) fn instance(&self, batch: &Batch) -> Result<Instance, InstanceError> {
        let old = batch.instance();
        let time = |time| scaled(batch.time(time), self.time_decimals).map_or(MAX_TIME, Time);
        let amount = |resource: ResourceId, amount| {
            self.peaks[resource.index()].units(batch.amount(resource, amount))
        };
        let mut derived = old.derive_on(time, amount);
        for group in old.groups() {
            let demand: Vec<_> =
                old.demand(group).iter().map(|(it, some)| (it, amount(it, some))).collect();
            let job = old.job(group).with_duration(time(old.duration(group)));
            derived.add(group, job.with_sparse_demand(&demand).with_moments(time));
        }
        derived.build()
    }
}
