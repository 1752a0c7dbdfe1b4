//! Earliest fit with a guard.
//!
//! Earliest fit fails on a convoy: jobs fill one resource, and the next jobs, which need only a
//! crumb of it, must wait although their own resource is idle. So, with `B` the lower bound so far:
//!
//! 1. A job takes the earliest fit if that ends by about `1.5·B`.
//! 2. Else it takes the first start that leaves half of its main resources, and less of its minor
//!    ones, to others, if that ends by about `6·B`.
//! 3. Else [`Deterministic`] places it, after all else, until `B` has doubled.
//!
//! Under the terms of Theorem 4.5 the makespan is at most `368·OPT`; `docs/algorithms.md` has the
//! argument. Large jobs always take step 1, since they make an honest plan exceed the bound.

mod search;
mod timeline;

use search::Cursors;
use timeline::Timeline;
use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};

use crate::arrival::largest;
use crate::terms::{self, Extremes};
use crate::{Area, Arrival, Deterministic, OnlineError, Options, Placement, Scheduler};

/// Ordinary orders stay well below this multiple of the bound.
const FIT_RATIO: f64 = 1.5;
/// Spread jobs take twice their volume, and a few such layers are still better than a handover.
const SPREAD_RATIO: f64 = 6.0;
/// Both limits allow this many longest durations more, for the ragged end of any young plan.
const RAGGED_END: f64 = 2.0;
/// The guard leaves jobs with a larger share alone.
const GUARDED_SHARE: f64 = 1.0 / 16.0;
/// A share this far below the job's largest is a crumb.
const CRUMB: f64 = 1.0 / 128.0;
/// A job with crumbs leaves one part in this many of its main resource to the crumbs of others.
const SLIVER: u64 = 64;

/// The practical scheduler: as good as earliest fit on ordinary orders, and not ruined by bad ones.
/// It rounds nothing, and honours [`Arrival::release`].
#[derive(Clone, Debug)]
pub struct Auto {
    capacity: Vec<Amount>,
    unit: Time,
    timeline: Timeline,
    fit_cursors: Cursors,
    spread_cursors: Cursors,
    volumes: Vec<f64>,
    /// `B`: the volume, or the latest release plus duration.
    bound: f64,
    makespan: u64,
    extremes: Extremes,
    has_releases: bool,
    handover: Option<Handover>,
}

/// The paper's scheduler, which has all time from `origin` on to itself.
#[derive(Clone, Debug)]
struct Handover {
    scheduler: Deterministic,
    origin: u64,
    until_bound: f64,
}

impl Auto {
    /// A scheduler with no jobs yet.
    pub fn new(capacity: &[Amount]) -> Self {
        Self {
            capacity: capacity.to_vec(),
            unit: Time(1),
            timeline: Timeline::new(capacity.len()),
            fit_cursors: Cursors::default(),
            spread_cursors: Cursors::default(),
            volumes: vec![0.0; capacity.len()],
            bound: 0.0,
            makespan: 0,
            extremes: Extremes::default(),
            has_releases: false,
            handover: None,
        }
    }

    /// Sets [`Options::unit`] for a handover, so that durations of whole units give whole starts.
    #[must_use]
    pub fn unit(self, unit: Time) -> Self {
        Self { unit, ..self }
    }

    /// The load that may lie under `job` if it leaves `reserve(capacity, share)` to others.
    fn room(
        &self,
        job: Arrival<'_>,
        shares: &[f64],
        reserve: impl Fn(u64, f64) -> u64,
    ) -> Vec<u64> {
        let room = |((all, amount), &share): ((&Amount, &Amount), &f64)| {
            (all.0 - amount.0).saturating_sub(if share > 0.0 { reserve(all.0, share) } else { 0 })
        };
        self.capacity.iter().zip(job.demand).zip(shares).map(room).collect()
    }

    /// Changes nothing unless it succeeds.
    fn choose(
        &mut self,
        job: Arrival<'_>,
        shares: &[f64],
        bound: f64,
    ) -> Result<Placement, OnlineError> {
        let size = largest(shares);
        let is_guarded = size <= GUARDED_SHARE;
        let is_current = self.handover.as_ref().is_some_and(|it| bound < it.until_bound);
        let wall = self.handover.as_ref().filter(|_| is_current).map_or(u64::MAX, |it| it.origin);
        let ragged_end = RAGGED_END * self.extremes.longest.max(job.duration).0 as f64;
        let ends_within = |start: u64, ratio: f64| {
            start + job.duration.0 <= wall.min((ratio * bound + ragged_end) as u64)
        };

        let has_crumbs = is_guarded && shares.iter().any(|&it| 0.0 < it && it < CRUMB * size);
        let sliver = |all, share| if has_crumbs && share == size { all / SLIVER } else { 0 };
        let mut room = self.room(job, shares, sliver);
        let fit = self.fit_cursors.search(&self.timeline, job, shares, &mut room);
        let spread = (is_guarded && !ends_within(fit.start, FIT_RATIO)).then(|| {
            // Each halving of a share may fill a resource further, so crumbs always find room.
            let reserve = |all, share| all / (2 + u64::from(((size / share) as u64).ilog2()));
            let mut room = self.room(job, shares, reserve);
            self.spread_cursors.search(&self.timeline, job, shares, &mut room)
        });
        let placement = match &spread {
            Some(found) if ends_within(found.start, SPREAD_RATIO) => {
                Placement::at(Time(found.start), Area::Gap)
            }
            Some(_) if job.release == Time::ZERO => self.hand_over(job, bound, is_current)?,
            _ => Placement::at(Time(fit.start), Area::Gap),
        };
        let end = placement.start + job.duration;
        if end > MAX_TIME {
            return Err(OnlineError::TooMuchTime);
        }
        if placement.area == Area::Gap && (!is_current || end.0 > wall) {
            self.handover = None;
        }
        self.fit_cursors.keep(&fit);
        spread.inspect(|found| self.spread_cursors.keep(found));
        Ok(placement)
    }

    fn hand_over(
        &mut self,
        job: Arrival<'_>,
        bound: f64,
        is_current: bool,
    ) -> Result<Placement, OnlineError> {
        // A new phase is at most twice all before it, or else about the job's length, so this
        // refuses in time for the paper's scheduler to stay unchanged.
        if self.makespan.saturating_add(job.duration.0) > MAX_TIME.0 / 16 {
            return Err(OnlineError::TooMuchTime);
        }
        self.handover.take_if(|_| !is_current);
        let Handover { scheduler, origin, .. } = self.handover.get_or_insert_with(|| Handover {
            scheduler: Deterministic::new(&self.capacity, &Options::default().unit(self.unit)),
            origin: self.makespan,
            until_bound: 2.0 * bound,
        });
        let (placed, origin) = (scheduler.place(job)?, Time(*origin));
        Ok(Placement {
            start: origin + placed.start,
            tentative: origin + placed.tentative,
            ..placed
        })
    }
}

impl Scheduler for Auto {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        if !job.check(&self.capacity)? {
            return Ok(Placement::at(job.release, Area::Nowhere));
        }
        let (shares, duration) = (job.shares(&self.capacity), job.duration.0 as f64);
        let volumes = self.volumes.iter().zip(&shares).map(|(sum, share)| sum + duration * share);
        let bound = volumes.fold(self.bound.max(job.release.0 as f64 + duration), f64::max);
        let placement = self.choose(job, &shares, bound)?;

        let end = placement.start + job.duration;
        self.timeline.add(placement.start.0, end.0, job.demand);
        self.volumes.iter_mut().zip(&shares).for_each(|(sum, share)| *sum += duration * share);
        (self.bound, self.makespan) = (bound, self.makespan.max(end.0));
        self.extremes.note(job.duration, largest(&shares));
        self.has_releases |= job.release > Time::ZERO;
        Ok(placement)
    }

    fn theorem_applies(&self) -> bool {
        !self.has_releases && self.extremes.are_within(terms::DETERMINISTIC, self.capacity.len())
    }
}
