//! The jobs of a class that have no start yet, by duration.

use std::collections::BTreeMap;
use std::ops::Range;

use vs_core::Instance;

use crate::classes::Class;

pub(crate) struct Stock {
    pub demand: Vec<u64>,
    /// The largest share that a job takes of any resource.
    pub size: f64,
    /// The share that it takes of each.
    pub shares: Vec<f64>,
    /// The shortest duration, while any job is left.
    pub shortest: u64,
    /// The sum of the durations.
    pub time: u64,
    /// For each duration, runs of the indices of jobs. No list and no run is empty.
    jobs: BTreeMap<u64, Vec<Range<usize>>>,
}

impl Stock {
    pub(crate) fn new(instance: &Instance, class: Class, capacity: &[u64]) -> Self {
        let mut jobs: BTreeMap<u64, Vec<Range<usize>>> = BTreeMap::new();
        for &group in class.groups.iter().rev() {
            jobs.entry(instance.duration(group).0).or_default().push(instance.job_range(group));
        }
        let shortest = jobs.keys().next().copied().unwrap_or(0);
        let shares =
            class.demand.iter().zip(capacity).map(|(&it, &all)| it as f64 / all.max(1) as f64);
        Self {
            shares: shares.collect(),
            size: class.size(capacity),
            shortest,
            demand: class.demand,
            time: class.time,
            jobs,
        }
    }

    /// The longest duration, or zero if no job is left.
    pub(crate) fn longest(&self) -> u64 {
        self.jobs.last_key_value().map_or(0, |(&duration, _)| duration)
    }

    /// Takes the longest job that lasts at most `length`, and gives its index and duration.
    pub(crate) fn take_within(&mut self, length: u64) -> Option<(usize, u64)> {
        let (&duration, runs) = self.jobs.range_mut(..=length).next_back()?;
        let job = runs.last_mut()?.next()?;
        runs.pop_if(|run| run.start == run.end);
        if runs.is_empty() {
            self.jobs.remove(&duration);
            self.shortest = self.jobs.keys().next().copied().unwrap_or(0);
        }
        self.time -= duration;
        Some((job, duration))
    }
}

/// The resource that the jobs of `stocks` keep busy the longest, and for how long.
pub(crate) fn busiest<'a>(stocks: impl Iterator<Item = &'a Stock>) -> (usize, f64) {
    let mut volumes = Vec::new();
    for stock in stocks {
        volumes.resize(stock.shares.len(), 0.0);
        volumes
            .iter_mut()
            .zip(&stock.shares)
            .for_each(|(it, share)| *it += share * stock.time as f64);
    }
    volumes.into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}
