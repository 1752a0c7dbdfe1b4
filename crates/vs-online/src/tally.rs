//! What every scheduler knows about its jobs so far, whichever way it places them.

use vs_core::{Amount, Capacity, ResourceId, Time};

use crate::Arrival;
use crate::terms::Extremes;

/// It is public only because the sealed trait hands it out. No other crate can name it.
#[derive(Clone, Debug)]
pub struct JobTotals {
    /// The capacity of each resource, or the highest if it changes.
    pub(crate) capacity: Vec<Amount>,
    /// The capacity over time, if it changes.
    pub(crate) changing: Option<Capacity>,
    pub(crate) makespan: Time,
    /// Of the jobs that occupy something.
    pub(crate) extremes: Extremes,
    /// Whether some job asked for more than the paper's model has.
    pub(crate) has_constraints: bool,
    /// Duration times demand, for each resource.
    volumes: Vec<u128>,
    /// The latest that any job would end if it had the pool to itself and waited for no other.
    latest_lone_end: Time,
    #[cfg(feature = "serde")]
    pub(crate) history: crate::History,
}

impl JobTotals {
    pub(crate) fn new(capacity: &[Amount]) -> Self {
        Self {
            capacity: capacity.to_vec(),
            changing: None,
            makespan: Time::ZERO,
            extremes: Extremes::default(),
            has_constraints: false,
            volumes: vec![0; capacity.len()],
            latest_lone_end: Time::ZERO,
            #[cfg(feature = "serde")]
            history: crate::History::default(),
        }
    }

    /// Notes a job that was checked and ends within the limit of time.
    pub(crate) fn note(&mut self, job: Arrival<'_>, start: Time) {
        self.makespan = self.makespan.max(start + job.duration);
        self.has_constraints |= job.timing.constraint().is_some();
        // When its predecessors end is this plan's doing, and so is no part of the bound.
        let earliest = job.timing.fixed_start.unwrap_or(job.timing.release);
        self.latest_lone_end = self.latest_lone_end.max(earliest + job.duration);
        for (volume, amount) in self.volumes.iter_mut().zip(job.demand) {
            *volume = volume.saturating_add(u128::from(job.duration.0) * u128::from(amount.0));
        }
        #[cfg(feature = "serde")]
        self.history.push(job, start);
    }

    pub(crate) fn lower_bound(&self) -> Time {
        let time_to_supply = |(resource, &volume): (usize, &u128)| match &self.changing {
            Some(it) => it.time_to_supply(ResourceId(resource as u32), Time::ZERO, volume),
            None => Some(Time(volume.div_ceil(self.capacity[resource].0.max(1).into()) as u64)),
        };
        let times = self.volumes.iter().enumerate().filter_map(time_to_supply);
        times.fold(self.latest_lone_end, Time::max)
    }

    pub(crate) fn is_for(&self, capacity: &Capacity) -> bool {
        match &self.changing {
            Some(own) => own == capacity,
            None => capacity.is_constant() && capacity.peak() == self.capacity,
        }
    }
}
