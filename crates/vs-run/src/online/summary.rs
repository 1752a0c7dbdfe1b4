//! The plan so far: checked by the verifier, and measured against a lower bound.

use vs_core::{Amount, Instance, Job, Resource, Schedule, Time};

use super::Session;

/// All the jobs of a session, those of earlier runs included.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of jobs.
    pub jobs: usize,
    /// When the last one ends.
    pub makespan: Time,
    /// The volume, or the latest release plus duration; true for the numbers as typed.
    pub lower_bound: Time,
    /// The part of each resource that is in use up to the makespan.
    pub utilisation: Vec<f64>,
    /// The guarantee that covers these jobs, if any.
    pub guarantee: Option<&'static str>,
    /// Whether a number had more digits than the resolution, and was rounded up.
    pub is_rounded: bool,
    /// The verifier's verdict; `None` if the durations add up to more than it can take.
    pub is_valid: Option<bool>,
}

impl Session {
    /// Verifies and measures the plan so far.
    pub fn summary(&self) -> Summary {
        let capacity = self.pool.capacity();
        let resources = self.pool.names().iter().zip(capacity);
        let mut builder = Instance::builder(resources.map(|(name, &all)| Resource::new(name, all)));
        let mut volumes = vec![0u128; capacity.len()];
        let (mut makespan, mut bound, mut is_rounded) = (Time::ZERO, Time::ZERO, false);
        for at in 0..self.history.len() {
            let row = self.row(at);
            let Some(&last) = self.history.starts_of(at).iter().max() else { continue };
            let earliest = self.earliest_start(&row).unwrap_or(row.release);
            builder.add(Job::new(row.duration, &row.demand).count(row.count).release(earliest));
            makespan = makespan.max(last + row.duration);
            is_rounded |= row.shortfall > 0 || row.is_demand_rounded;

            let duration = row.duration - Time(u64::from(row.shortfall > 0));
            bound = bound.max(row.release + duration);
            for (volume, amount) in volumes.iter_mut().zip(&row.demand) {
                let amount = amount.saturating_sub(Amount(row.is_demand_rounded.into()));
                *volume += u128::from(duration.0) * u128::from(amount.0) * u128::from(row.count);
            }
        }
        let busy = volumes.iter().zip(capacity).map(|(it, all)| it / u128::from(all.0.max(1)));
        let schedule = Schedule::new(self.history.starts.clone());
        let is_valid = |instance| vs_verify::verify(&instance, &schedule).violations().is_empty();
        Summary {
            jobs: self.history.starts.len(),
            makespan,
            lower_bound: busy.clone().map(|ticks| Time(ticks as u64)).fold(bound, Time::max),
            utilisation: busy.map(|ticks| ticks as f64 / makespan.0.max(1) as f64).collect(),
            guarantee: self.scheduler.theorem_applies().then(|| self.algorithm.guarantee()),
            is_rounded,
            is_valid: builder.build().ok().map(is_valid),
        }
    }
}
