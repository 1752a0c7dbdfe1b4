//! What all online schedulers can do.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Instance, Schedule, Time};

use crate::arrival::Timing;
use crate::tally::JobTotals;
use crate::{Arrival, History, OnlineError, Placement, RestoreError};

/// No scheduler's plan is this many times as long as running its jobs one after another. So ticks
/// cannot run out while that serial time, times this, is within the limit.
const TIME_MARGIN: u128 = 64;

/// Gives each job its start as it arrives. Only this crate implements it, so that it can grow.
pub trait Scheduler: Sealed {
    /// Places `job` for good.
    ///
    /// # Errors
    /// If the job cannot be placed, in which case later answers are as if it had never come.
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError>;

    /// Places `count` copies of `job`, and returns their starts.
    ///
    /// # Errors
    /// If any of them cannot be placed, in which case none is.
    fn place_copies(&mut self, job: Arrival<'_>, count: usize) -> Result<Vec<Time>, OnlineError>;

    /// Places the jobs of `instance` in their order, except that each comes after those it waits for.
    ///
    /// # Errors
    /// With nothing placed, if the instance has another capacity, or a constraint that this
    /// scheduler cannot honour. If a job is refused, the error names it, and those before it stay.
    fn place_all(&mut self, instance: &Instance) -> Result<Schedule, OnlineError> {
        if let Some(constraint) = instance.constraints().next().filter(|_| !self.has_timing()) {
            return Err(OnlineError::Unsupported(constraint));
        }
        if !self.tally().is_for(instance.capacity()) {
            return Err(OnlineError::OtherCapacity);
        }
        let mut starts = vec![Time::ZERO; instance.job_count()];
        let mut ends = vec![Time::ZERO; instance.group_count()];
        let mut demand = vec![Amount::ZERO; instance.resource_count()];
        for group in instance.topological_order() {
            instance.demand(group).write_to(&mut demand);
            let timing = Timing {
                release: instance.release(group),
                after: instance.predecessors(group).iter().map(|it| ends[it.index()]).max(),
                fixed_start: instance.fixed_start(group),
                deadline: instance.deadline(group),
            };
            let job = Arrival { timing, ..Arrival::new(instance.duration(group), &demand) };
            let placed = self
                .place_copies(job, instance.count(group))
                .map_err(|reason| OnlineError::InInstance { group, reason: reason.into() })?;
            ends[group.index()] = placed.iter().copied().fold(Time::ZERO, Time::max) + job.duration;
            starts[instance.job_range(group)].copy_from_slice(&placed);
        }
        Ok(Schedule::new(starts))
    }

    /// Takes on answers that a scheduler with the same settings has given, without deciding them
    /// again. From then on it answers as that one would. [`Auto`](crate::Auto) takes on any valid
    /// plan, so also one from another release.
    ///
    /// # Errors
    /// If an answer is impossible. The scheduler is then of no further use.
    fn restore(&mut self, history: &History) -> Result<(), RestoreError>;

    /// When the last job so far ends.
    fn makespan(&self) -> Time {
        self.tally().makespan
    }

    /// A time before which no plan for the jobs so far can end: the volume bound, or the latest
    /// release or fixed start plus duration.
    fn lower_bound(&self) -> Time {
        self.tally().lower_bound()
    }

    /// Whether the jobs so far are within the terms of this scheduler's guarantee.
    fn theorem_applies(&self) -> bool;
}

/// No other crate can name this trait, so it is free to change.
pub trait Sealed {
    #[doc(hidden)]
    fn tally(&self) -> &JobTotals;

    /// Whether it honours releases, predecessors, fixed starts, deadlines and capacity changes.
    #[doc(hidden)]
    fn has_timing(&self) -> bool {
        false
    }
}

/// [`Scheduler::place_copies`] where only the limit of time can refuse a copy after the first. Near
/// that limit, the copies are tried on a clone. The scheduler has planned nothing after `end`.
pub(crate) fn place_copies_on_trial<S: Scheduler + Clone>(
    scheduler: &mut S,
    job: Arrival<'_>,
    count: usize,
    end: Time,
) -> Result<Vec<Time>, OnlineError> {
    let place = |on: &mut S| (0..count).map(|_| Ok(on.place(job)?.start())).collect();
    let serial_time =
        u128::from(end.max(job.earliest_start()).0) + u128::from(job.duration.0) * count as u128;
    if count < 2 || serial_time <= u128::from(MAX_TIME.0) / TIME_MARGIN {
        return place(scheduler);
    }
    let mut trial = scheduler.clone();
    place(&mut trial).inspect(|_| *scheduler = trial)
}
