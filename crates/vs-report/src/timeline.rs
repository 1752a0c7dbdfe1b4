//! One view of a plan, a checked plan and a run: spans of time in which jobs hold resources.

use vs_core::{Amount, GroupId, Instance, JobId, LowerBound, ResourceId, Schedule, Time};
use vs_io::{Batch, PlanCheck};

use crate::attempt::{Attempt, Outcome};
use crate::clock::Clock;
use crate::words::printable;

/// Where the times come from, which decides what the report may claim.
#[derive(Clone, Debug)]
pub(crate) enum Origin<'a> {
    /// A plan that has passed verification.
    Plan(&'a Schedule),
    /// Any plan, with what a check found.
    Check(&'a PlanCheck),
    /// What a dispatcher would have done.
    Replay(&'a Schedule),
    /// What really happened. The attempts are in order of their jobs, and then of their starts.
    Run { attempts: Vec<&'a Attempt>, skipped: &'a [JobId] },
}

/// The time for which a job runs. In a run, each attempt is a span.
#[derive(Clone, Copy)]
pub(crate) struct Span<'a> {
    pub job: JobId,
    pub group: GroupId,
    pub start: Time,
    pub end: Time,
    pub attempt: Option<&'a Attempt>,
    /// Whether the job was started again later.
    pub is_retried: bool,
}

impl Span<'_> {
    pub(crate) fn outcome(&self) -> Outcome {
        self.attempt.map_or(Outcome::Done, |attempt| attempt.outcome)
    }

    /// Whether the job is done when this span ends.
    pub(crate) fn completes_job(&self) -> bool {
        !self.is_retried && self.outcome() == Outcome::Done
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Timeline<'a> {
    pub batch: &'a Batch,
    pub origin: Origin<'a>,
    pub clock: Clock<'a>,
    pub makespan: Time,
    /// A run has none, since its true durations are not those of its batch.
    pub bound: Option<LowerBound>,
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(batch: &'a Batch, origin: Origin<'a>, bound: Option<LowerBound>) -> Self {
        let (clock, makespan) = match &origin {
            Origin::Plan(schedule) | Origin::Replay(schedule) => {
                (Clock::of_plan(batch), schedule.makespan(batch.instance()))
            }
            Origin::Check(check) => (Clock::of_plan(batch), check.verdict().makespan()),
            Origin::Run { attempts, .. } => {
                let end = attempts.iter().map(|attempt| attempt.end).max().unwrap_or_default();
                (Clock::of_run(batch), Clock::measured(end))
            }
        };
        Self { batch, origin, clock, makespan, bound }
    }

    pub(crate) fn instance(&self) -> &'a Instance {
        self.batch.instance()
    }

    pub(crate) fn is_run(&self) -> bool {
        matches!(self.origin, Origin::Run { .. })
    }

    /// The check, if the plan failed it.
    pub(crate) fn failed_check(&self) -> Option<&'a PlanCheck> {
        match self.origin {
            Origin::Check(check) if !check.verdict().is_valid() => Some(check),
            _ => None,
        }
    }

    /// The jobs that a run left out because one that they wait for failed.
    pub(crate) fn skipped(&self) -> &'a [JobId] {
        match self.origin {
            Origin::Run { skipped, .. } => skipped,
            _ => &[],
        }
    }

    /// Every span, in order of the jobs.
    pub(crate) fn spans(&self) -> impl Iterator<Item = Span<'a>> {
        let attempts = match &self.origin {
            Origin::Run { attempts, .. } => attempts.as_slice(),
            _ => &[],
        };
        let measured = attempts.iter().enumerate().map(|(at, &attempt)| Span {
            job: attempt.job,
            group: self.instance().group_of(attempt.job),
            start: Clock::measured(attempt.start),
            end: Clock::measured(attempt.end),
            attempt: Some(attempt),
            is_retried: attempts.get(at + 1).is_some_and(|next| next.job == attempt.job),
        });
        self.instance().jobs().filter_map(|(job, group)| self.planned(job, group)).chain(measured)
    }

    fn planned(&self, job: JobId, group: GroupId) -> Option<Span<'a>> {
        let start = match self.origin {
            Origin::Plan(schedule) | Origin::Replay(schedule) => {
                schedule.starts().get(job.index()).copied()
            }
            Origin::Check(check) => check.start(job),
            Origin::Run { .. } => None,
        }?;
        let end = Time(start.0.checked_add(self.instance().duration(group).0)?);
        Some(Span { job, group, start, end, attempt: None, is_retried: false })
    }

    /// How much of `resource` is booked during `span`.
    pub(crate) fn held(&self, span: &Span<'_>, resource: ResourceId) -> Amount {
        match span.attempt.and_then(|attempt| attempt.held.as_ref()) {
            Some(amounts) => amounts.get(resource.index()).copied().unwrap_or(Amount::ZERO),
            None => self.instance().demand(span.group).get(resource),
        }
    }

    pub(crate) fn deadline(&self, group: GroupId) -> Option<Time> {
        self.instance().deadline(group).map(|deadline| self.clock.convert(deadline))
    }

    /// The capacity of each resource from each time on, up to the makespan.
    pub(crate) fn capacity_steps(&self) -> Vec<(Time, &'a [Amount])> {
        let steps = self.instance().capacity().steps();
        let converted = steps.map(|(time, level)| (self.clock.convert(time), level));
        converted.take_while(|&(time, _)| time <= self.makespan).collect()
    }

    /// The most that there ever is of `resource`.
    pub(crate) fn peak_capacity(&self, resource: ResourceId) -> Amount {
        self.instance().capacity().peak()[resource.index()]
    }

    /// The share of the capacity up to the makespan that the jobs book.
    pub(crate) fn utilisation(&self, resource: ResourceId) -> f64 {
        if !self.is_run() {
            return self.batch.utilisation(resource, self.makespan);
        }
        let volume = |amount: Amount, time: Time| amount.0 as f64 * time.0 as f64;
        let booked = |span: Span<'_>| volume(self.held(&span, resource), span.end - span.start);
        let (mut supply, mut until) = (0.0, self.makespan);
        for (from, level) in self.capacity_steps().into_iter().rev() {
            supply += volume(level[resource.index()], until - from);
            until = from;
        }
        self.spans().map(booked).fold(0.0, |sum, volume| sum + volume) / supply.max(1.0)
    }

    /// At most `count` resources, the busiest first.
    pub(crate) fn busiest(&self, count: usize) -> Vec<ResourceId> {
        let mut all: Vec<_> =
            self.instance().resources().map(|k| (k, self.utilisation(k))).collect();
        all.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        all.into_iter().take(count).map(|(resource, _)| resource).collect()
    }

    pub(crate) fn resource_name(&self, resource: ResourceId) -> String {
        printable(self.instance().resource_name(resource))
    }

    pub(crate) fn job_name(&self, job: JobId) -> String {
        printable(&self.batch.job_id(job))
    }
}
