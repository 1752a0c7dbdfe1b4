//! `Auto` itself: tries the three steps of the rule in turn, and places jobs with a fixed start or
//! a deadline.

use vs_core::{Amount, Capacity, Time};
use vs_profile::Profile;

use super::cursors::{Cursors, JobShape, Route};
use super::guard::{Allowance, Guard};
use super::landmarks::Landmarks;
use crate::history::{Booking, book_all};
use crate::scheduler::{Sealed, place_copies_on_trial};
use crate::tally::JobTotals;
use crate::{Area, Arrival, History, OnlineError, Placement, RestoreError, Scheduler, terms};

/// The practical scheduler: as good as earliest fit on ordinary orders, and not ruined by bad ones.
///
/// It rounds nothing, and honours every constraint of an [`Arrival`] and a capacity that changes.
/// Its starts may differ from one release to the next.
#[derive(Clone, Debug)]
pub struct Auto {
    pub(crate) unit: Time,
    tally: JobTotals,
    profile: Profile,
    guard: Guard,
    landmarks: Landmarks,
    /// For step 1, for step 2, and for the earliest fit of a job that neither could place.
    fit_cursors: Cursors,
    spread_cursors: Cursors,
    late_cursors: Cursors,
}

/// What is worked out about a job that occupies something, both to place it and to note it.
struct Assessment {
    allowance: Allowance,
    kind: JobShape,
    fit_route: Route,
}

impl Auto {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount]) -> Self {
        Self {
            unit: Time(1),
            tally: JobTotals::new(capacity),
            profile: Profile::new(capacity),
            guard: Guard::new(capacity.len()),
            landmarks: Landmarks::default(),
            fit_cursors: Cursors::default(),
            spread_cursors: Cursors::default(),
            late_cursors: Cursors::default(),
        }
    }

    /// A scheduler for the capacity of an instance. If that changes, the guard is off, and every
    /// job takes the earliest fit.
    pub fn from_capacity(capacity: &Capacity) -> Self {
        let mut auto =
            Self { profile: Profile::from_capacity(capacity), ..Self::new(capacity.peak()) };
        auto.tally.changing = (!capacity.is_constant()).then(|| capacity.clone());
        auto
    }

    /// Sets [`Options::unit`](crate::Options::unit) for a handover, so that durations of whole units
    /// give whole starts.
    #[must_use]
    pub fn unit(self, unit: Time) -> Self {
        Self { unit, ..self }
    }

    fn assess(&self, job: Arrival<'_>) -> Assessment {
        let allowance = self.guard.allowance(job, &self.tally);
        let kind = JobShape::of(job, &allowance.shares);
        Assessment { allowance, kind, fit_route: self.fit_cursors.route(kind, &self.landmarks) }
    }

    /// The start by steps 1 and 2, or by the earliest fit after them if step 3 is not open.
    fn search(
        &self,
        job: Arrival<'_>,
        Assessment { allowance, kind, fit_route }: &Assessment,
    ) -> Option<Time> {
        let with_sliver = allowance.need_to_fit(job, &self.tally);
        let need = with_sliver.as_deref().unwrap_or(job.demand);
        let found = fit_route.search(&self.profile, need, allowance.fit_limit);
        if found.is_some() || allowance.fit_limit == Time(u64::MAX) {
            return found;
        }
        let route = self.spread_cursors.route(*kind, &self.landmarks);
        let spread_need = allowance.need_to_spread(job, &self.tally);
        let found = route.search(&self.profile, &spread_need, allowance.spread_limit);
        if found.is_some() || allowance.may_hand_over {
            return found;
        }
        self.late_cursors.route(*kind, &self.landmarks).search(&self.profile, need, Time(u64::MAX))
    }

    /// The fixed start, or else the exact earliest fit from `from` on, if the job is then in time.
    fn exact_start(&self, job: Arrival<'_>, from: Time) -> Result<Time, OnlineError> {
        let start = match job.timing.fixed_start {
            Some(fixed) if self.profile.fits(fixed..fixed + job.duration, job.demand) => fixed,
            Some(fixed_start) => return Err(OnlineError::FixedClash { fixed_start }),
            None => self
                .profile
                .first_fit(from, job.duration, job.demand)
                .ok_or(OnlineError::NeverFits { earliest: job.timing.ready() })?,
        };
        job.check_end(start).map(|()| start)
    }

    /// Whether the job could be refused for another reason than the limit of time.
    fn may_find_no_room(&self, job: Arrival<'_>) -> bool {
        let outlasts =
            |pool: &Capacity| job.demand.iter().zip(pool.last()).any(|(it, last)| it > last);
        job.timing.fixed_start.is_some()
            || job.timing.deadline.is_some()
            || self.tally.changing.as_ref().is_some_and(outlasts)
    }

    /// Updates everything but the profile for a job that occupies something and got `start`.
    fn note(
        &mut self,
        job: Arrival<'_>,
        assessment: &Assessment,
        start: Time,
        was_handed_over: bool,
    ) {
        let (Assessment { allowance, kind, fit_route }, landmarks) = (assessment, &self.landmarks);
        if job.timing.fixed_start.is_none() {
            self.fit_cursors.advance(fit_route, start.min(allowance.fit_limit), landmarks);
            if start >= allowance.fit_limit {
                let route = self.spread_cursors.route(*kind, landmarks);
                self.spread_cursors.advance(&route, start.min(allowance.spread_limit), landmarks);
            }
            if start >= allowance.spread_limit {
                let route = self.late_cursors.route(*kind, landmarks);
                self.late_cursors.advance(&route, start, landmarks);
            }
        }
        let end = start + job.duration;
        self.landmarks.note_end(end);
        self.guard.note(job, allowance, end, was_handed_over);
        self.tally.extremes.note(job.duration, allowance.size);
        self.tally.note(job, start);
    }

    /// Updates everything but the profile for a job of a history. Returns false if `start` breaks
    /// the job's own timing.
    fn recall(&mut self, job: Arrival<'_>, start: Time) -> Result<bool, OnlineError> {
        let occupies = job.check(&self.tally.capacity)?;
        job.check_end(start)?;
        if start < job.timing.ready() || job.timing.fixed_start.is_some_and(|fixed| fixed != start)
        {
            return Ok(false);
        }
        if !occupies {
            self.tally.note(job, start);
            return Ok(true);
        }
        let assessment = self.assess(job);
        let allowance = &assessment.allowance;
        // Only step 3 starts such a job this late, so the handover is replayed. It counts only if
        // it gives the same start, since another release may have placed the job otherwise.
        let was_handed_over = allowance.may_hand_over
            && start >= allowance.spread_limit
            && self
                .guard
                .hand_over(job, allowance, &self.tally, self.unit)
                .is_ok_and(|it| it.start == start);
        self.note(job, &assessment, start, was_handed_over);
        Ok(true)
    }
}

impl Sealed for Auto {
    fn tally(&self) -> &JobTotals {
        &self.tally
    }

    fn has_timing(&self) -> bool {
        true
    }
}

impl Scheduler for Auto {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        if !job.check(&self.tally.capacity)? {
            let start = job.earliest_start();
            job.check_end(start)?;
            self.tally.note(job, start);
            return Ok(Placement::at(start, Area::Nowhere));
        }
        let assessment = self.assess(job);
        let found =
            if job.timing.fixed_start.is_none() { self.search(job, &assessment) } else { None };
        let placement = match found {
            Some(start) if job.check_end(start).is_ok() => Placement::at(start, Area::Gap),
            None if assessment.allowance.may_hand_over => {
                self.guard.hand_over(job, &assessment.allowance, &self.tally, self.unit)?
            }
            // The cursors skip some gaps, and no job is refused before those have been tried too.
            _ => Placement::at(self.exact_start(job, job.timing.ready())?, Area::Gap),
        };
        self.profile.add(placement.start..placement.start + job.duration, job.demand);
        self.note(job, &assessment, placement.start, placement.area != Area::Gap);
        Ok(placement)
    }

    fn place_copies(&mut self, job: Arrival<'_>, count: usize) -> Result<Vec<Time>, OnlineError> {
        if count < 2 || !self.may_find_no_room(job) || !job.check(&self.tally.capacity)? {
            let last_change = self.tally.changing.as_ref().and_then(|it| it.steps().next_back());
            let end = last_change.map_or(Time::ZERO, |(time, _)| time).max(self.tally.makespan);
            return place_copies_on_trial(self, job, count, end);
        }
        // Each copy takes the exact earliest fit, and nothing is learnt until all have one.
        let mut starts: Vec<Time> = Vec::new();
        for _ in 0..count {
            let from = starts.last().copied().unwrap_or(job.timing.ready());
            let start = self.exact_start(job, from).inspect_err(|_| {
                for &start in &starts {
                    self.profile.remove(start..start + job.duration, job.demand);
                }
            })?;
            self.profile.add(start..start + job.duration, job.demand);
            starts.push(start);
        }
        for &start in &starts {
            self.note(job, &self.assess(job), start, false);
        }
        Ok(starts)
    }

    fn restore(&mut self, history: &History) -> Result<(), RestoreError> {
        for (answer, (job, start)) in history.iter().enumerate() {
            if !self.recall(job, start).map_err(RestoreError::refused(answer))? {
                return Err(RestoreError::impossible_start(answer));
            }
        }
        book_all(&mut self.profile, || {
            history.iter().enumerate().map(|(answer, (job, start))| Booking {
                answer,
                span: start..start + job.duration,
                demand: job.demand,
            })
        })
    }

    fn theorem_applies(&self) -> bool {
        let JobTotals { has_constraints, changing, extremes, capacity, .. } = &self.tally;
        !has_constraints
            && changing.is_none()
            && extremes.are_within(terms::DETERMINISTIC, capacity.len())
    }
}
