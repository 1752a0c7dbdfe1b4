//! What Algorithms 3 and 4 share: rounding, a strip with shelves after it, and doubling.
//!
//! A phase has a horizon `H`, a power of two that is at least twice its rounded volume and at least
//! its longest rounded duration. A job that breaks this opens a larger phase where the last one's
//! shelves end. With `H = 4`, a job of length 8 opens a phase with `H ≥ 8` at time 4.
//!
//! Lengths are counted in cells, a power of two of which make one unit of time. Cells round down
//! to ticks at the end; durations are whole ticks, so that makes no two jobs overlap.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};
use vs_profile::Profile;
use vs_shelf::Shelves;

use crate::arrival::largest;
use crate::history::{Booking, book_all};
use crate::tally::JobTotals;
use crate::{Area, Arrival, History, OnlineError, Options, Placement, RestoreError};

/// What a rule needs in order to choose a tentative start, in cells.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub horizon: u64,
    /// A power of two. If it is above the horizon, the only start is zero.
    pub length: u64,
    pub shares: &'a [f64],
    /// This phase's volume on each resource, the job included.
    pub volumes: &'a [f64],
}

/// How one of the paper's algorithms chooses tentative starts.
pub(crate) trait Rule {
    /// The shares that the job counts as.
    fn shares(job: Arrival<'_>, capacity: &[Amount]) -> Vec<f64>;

    fn open_phase(&mut self, horizon: u64);

    /// A multiple of the length, from which the job ends by the horizon.
    fn choose(&mut self, choice: Choice<'_>) -> u64;

    /// Learns what [`choose`](Self::choose) would, from a job whose tentative start may be `known`.
    /// Returns `false` if it cannot have chosen that.
    fn recall(&mut self, choice: Choice<'_>, known: Option<u64>) -> bool;
}

#[derive(Clone, Debug)]
pub(crate) struct Phases {
    pub options: Options,
    pub tally: JobTotals,
    /// Whether the known horizon has been all that the theorems ask for.
    pub horizon_suffices: bool,
    cells: Cells,
    phase: Option<Phase>,
}

#[derive(Clone, Debug)]
struct Phase {
    number: u32,
    origin: u64,
    horizon: u64,
    volumes: Vec<f64>,
    /// The strip and the shelves count from the origin.
    strip: Profile,
    shelves: Shelves,
}

/// Converts between ticks and cells. A cell is at least one tick, and less than two.
#[derive(Clone, Copy, Debug)]
struct Cells {
    ticks_per_unit: u128,
    /// A unit has two to the power of this many cells.
    bits: u32,
}

impl Cells {
    fn rounded_down(self, ticks: Time) -> u64 {
        ((u128::from(ticks.0) << self.bits) / self.ticks_per_unit) as u64
    }

    fn rounded_up(self, ticks: Time) -> u64 {
        (u128::from(ticks.0) << self.bits).div_ceil(self.ticks_per_unit) as u64
    }

    fn ticks(self, cells: u128) -> u128 {
        cells.saturating_mul(self.ticks_per_unit) >> self.bits
    }
}

impl Phases {
    pub(crate) fn new(capacity: &[Amount], options: &Options) -> Self {
        let unit = options.unit.0.max(1);
        Self {
            options: options.clone(),
            tally: JobTotals::new(capacity),
            horizon_suffices: true,
            cells: Cells { ticks_per_unit: unit.into(), bits: unit.ilog2() },
            phase: None,
        }
    }

    /// When the last shelf ends, or else the strip.
    pub(crate) fn end(&self) -> Time {
        Time(self.cells.ticks(self.end_cell().into()) as u64)
    }

    pub(crate) fn place<R: Rule>(
        &mut self,
        rule: &mut R,
        job: Arrival<'_>,
    ) -> Result<Placement, OnlineError> {
        if !job.check_for_paper(&self.tally.capacity)? {
            self.tally.note(job, Time::ZERO);
            return Ok(Placement::at(Time::ZERO, Area::Nowhere));
        }
        let shares = R::shares(job, &self.tally.capacity);
        let (length, new_horizon) = self.round(job, &shares)?;
        let (cells, phase) = (self.cells, self.enter(rule, job, &shares, length, new_horizon));
        let tentative = Time(rule.choose(phase.choice(length, &shares)));
        let (start, area) = if cells.rounded_up(job.duration) <= phase.horizon {
            let length = Time(length.min(phase.horizon));
            strip_or_shelf(&mut phase.strip, &mut phase.shelves, tentative, length, job)?
        } else {
            // The job fits a known horizon in ticks, but not the whole cells of that horizon.
            (shelve(&mut phase.shelves, Time(length), job)?, Area::Shelf)
        };
        let absolute = |cell: Time| Time(cells.ticks((phase.origin + cell.0).into()) as u64);
        let (start, tentative) = (absolute(start), absolute(tentative));
        let placement = Placement { start, tentative, area, phase: phase.number };
        self.tally.note(job, start);
        Ok(placement)
    }

    /// Rebuilds the state from `history`. A start tells whether its job was on the strip, so no fit
    /// needs to be tested, and each strip is built in one sweep.
    pub(crate) fn restore<R: Rule>(
        &mut self,
        rule: &mut R,
        history: &History,
    ) -> Result<(), RestoreError> {
        let mut on_strip: Vec<Booking<'_>> = Vec::new();
        for (answer, (job, start)) in history.iter().enumerate() {
            let refused = || RestoreError::refused(answer);
            let mut is_possible = start == Time::ZERO;
            if job.check_for_paper(&self.tally.capacity).map_err(refused())? {
                let shares = R::shares(job, &self.tally.capacity);
                let (length, new_horizon) = self.round(job, &shares).map_err(refused())?;
                if new_horizon.is_some() {
                    self.fill_strip(&mut on_strip)?;
                }
                let (cells, phase) =
                    (self.cells, self.enter(rule, job, &shares, length, new_horizon));
                let from_zero = cells.rounded_up(start);
                let cell = from_zero.wrapping_sub(phase.origin);
                let tentative = (cell < phase.horizon).then_some(cell);
                let is_in_place = if tentative.is_some() {
                    let held = length.min(phase.horizon).max(cells.rounded_up(job.duration));
                    on_strip.push(Booking {
                        answer,
                        span: Time(cell)..Time(cell + held),
                        demand: job.demand,
                    });
                    cell.is_multiple_of(length) && cell + held <= phase.horizon
                } else {
                    shelve(&mut phase.shelves, Time(length), job) == Ok(Time(cell))
                };
                is_possible = is_in_place
                    && cells.ticks(from_zero.into()) == start.0.into()
                    && rule.recall(phase.choice(length, &shares), tentative);
            }
            if !is_possible {
                return Err(RestoreError::impossible_start(answer));
            }
            self.tally.note(job, start);
        }
        self.fill_strip(&mut on_strip)
    }

    /// Moves `bookings` to the strip of the present phase.
    fn fill_strip(&mut self, bookings: &mut Vec<Booking<'_>>) -> Result<(), RestoreError> {
        if let Some(phase) = &mut self.phase {
            book_all(&mut phase.strip, || bookings.iter().cloned())?;
        }
        bookings.clear();
        Ok(())
    }

    fn end_cell(&self) -> u64 {
        self.phase.as_ref().map_or(0, |phase| phase.origin + phase.shelves.end().0)
    }

    /// The rounded length of a checked job, and the horizon of the phase that it opens, if it does.
    fn round(&self, job: Arrival<'_>, shares: &[f64]) -> Result<(u64, Option<u64>), OnlineError> {
        if let Some(horizon) = self.options.horizon.filter(|&horizon| horizon < job.duration) {
            return Err(OnlineError::LongerThanHorizon { length: job.duration, horizon });
        }
        let length = self.cells.rounded_up(job.duration).next_power_of_two();
        let new_horizon = self.new_horizon(length, shares);
        let latest = u128::from(self.end_cell()) + new_horizon.unwrap_or(0) + u128::from(length);
        if self.cells.ticks(latest) > MAX_TIME.0.into() {
            return Err(OnlineError::TooMuchTime);
        }
        Ok((length, new_horizon.map(|horizon| horizon as u64)))
    }

    fn new_horizon(&self, length: u64, shares: &[f64]) -> Option<u128> {
        if let Some(known) = self.options.horizon {
            return self.phase.is_none().then(|| self.cells.rounded_down(known).into());
        }
        let alone = u128::from(length) << u32::from(largest(shares) > 0.5);
        let Some(Phase { horizon, volumes, .. }) = &self.phase else { return Some(alone) };
        let holds = |(volume, share)| 2.0 * (volume + length as f64 * share) <= *horizon as f64;
        let suffices = length <= *horizon && volumes.iter().zip(shares).all(holds);
        (!suffices).then(|| alone.max(2 * u128::from(*horizon)))
    }

    /// Opens a phase if there is a `new_horizon`, and counts the job in the present one.
    fn enter(
        &mut self,
        rule: &mut impl Rule,
        job: Arrival<'_>,
        shares: &[f64],
        length: u64,
        new_horizon: Option<u64>,
    ) -> &mut Phase {
        if let Some(horizon) = new_horizon {
            rule.open_phase(horizon);
            self.phase = Some(Phase {
                number: self.phase.as_ref().map_or(0, |phase| phase.number + 1),
                origin: self.end_cell(),
                horizon,
                volumes: vec![0.0; shares.len()],
                strip: Profile::new(&self.tally.capacity),
                shelves: Shelves::new(&self.tally.capacity, Time(horizon)),
            });
        }
        let phase = self.phase.as_mut().expect("the first job opens a phase");
        for (volume, share) in phase.volumes.iter_mut().zip(shares) {
            *volume += length as f64 * share;
        }
        self.tally.extremes.note(job.duration, largest(shares));
        self.horizon_suffices &= phase.horizon.is_multiple_of(length)
            && 2.0 * largest(&phase.volumes) <= phase.horizon as f64;
        phase
    }
}

impl Phase {
    fn choice<'a>(&'a self, length: u64, shares: &'a [f64]) -> Choice<'a> {
        Choice { horizon: self.horizon, length, shares, volumes: &self.volumes }
    }
}

/// Keeps the tentative start if the job fits there for `length`, and else puts it on a shelf.
pub(crate) fn strip_or_shelf(
    strip: &mut Profile,
    shelves: &mut Shelves,
    tentative: Time,
    length: Time,
    job: Arrival<'_>,
) -> Result<(Time, Area), OnlineError> {
    if strip.fits(tentative..tentative + length, job.demand) {
        strip.add(tentative..tentative + length, job.demand);
        return Ok((tentative, Area::Strip));
    }
    Ok((shelve(shelves, length, job)?, Area::Shelf))
}

fn shelve(shelves: &mut Shelves, length: Time, job: Arrival<'_>) -> Result<Time, OnlineError> {
    shelves.place(length, job.demand).map_err(|_| OnlineError::TooMuchTime)
}
