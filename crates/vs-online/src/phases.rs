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
use crate::terms::Extremes;
use crate::{Area, Arrival, OnlineError, Placement};

/// How to run the paper's schedulers. By default they double, and are told nothing in advance.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    unit: Time,
    horizon: Option<Time>,
    pub(crate) seed: u64,
    pub(crate) duration_ratio: u64,
    pub(crate) exact: bool,
}

impl Options {
    /// Rounds durations up to `unit` times a power of two, negative ones too. The default is a tick.
    pub fn unit(self, unit: Time) -> Self {
        Self { unit, ..self }
    }

    /// The known-horizon form: one strip of length `M̄`, with shelves from there. The guarantee
    /// needs a multiple of every rounded duration that is at least twice the rounded volume. For
    /// [`Deterministic`](crate::Deterministic) that is the lifted volume, up to `1 + 1/d` times as much.
    pub fn horizon(self, horizon: Time) -> Self {
        Self { horizon: Some(horizon), ..self }
    }

    /// The seed of [`Randomized`](crate::Randomized).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// `T`, the longest duration over the shortest, which sets `Q = 4000·log d·log T`. The default
    /// of 2 keeps the guarantee for every `T` that 64-bit times allow.
    pub fn duration_ratio(self, duration_ratio: u64) -> Self {
        Self { duration_ratio, ..self }
    }

    /// Makes [`Deterministic`](crate::Deterministic) minimise the potential over all starts, as the
    /// paper does, at a cost that grows with the jobs placed.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }
}

/// What a rule needs in order to choose a tentative start, in cells.
pub(crate) struct Choice<'a> {
    pub horizon: u64,
    pub length: u64,
    /// This phase's volume on each resource, the job included.
    pub volumes: &'a [f64],
    pub opens_phase: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Phases {
    pub capacity: Vec<Amount>,
    pub extremes: Extremes,
    unit: u64,
    known_horizon: Option<u64>,
    /// Whether the known horizon has been all that the theorems ask for.
    pub horizon_suffices: bool,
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

impl Phases {
    pub(crate) fn new(capacity: &[Amount], options: &Options) -> Self {
        let unit = options.unit.0.max(1);
        let cells = |ticks: Time| ((u128::from(ticks.0) << unit.ilog2()) / u128::from(unit)) as u64;
        Self {
            capacity: capacity.to_vec(),
            extremes: Extremes::default(),
            unit,
            known_horizon: options.horizon.map(cells),
            horizon_suffices: true,
            phase: None,
        }
    }

    /// Places a checked job that counts as `shares`, trying the start that `choose` gives.
    pub(crate) fn place(
        &mut self,
        job: Arrival<'_>,
        shares: &[f64],
        choose: impl FnOnce(Choice<'_>) -> u64,
    ) -> Result<Placement, OnlineError> {
        let (unit, bits) = (u128::from(self.unit), self.unit.ilog2());
        let ticks = |cells: u128| cells.saturating_mul(unit) >> bits;
        let cells = (u128::from(job.duration.0) << bits).div_ceil(unit);
        let length = cells.next_power_of_two() as u64;
        if let Some(horizon) = self.known_horizon.filter(|&horizon| horizon < length) {
            let [length, horizon] = [length, horizon].map(|cells| Time(ticks(cells.into()) as u64));
            return Err(OnlineError::LongerThanHorizon { length, horizon });
        }
        let end = self.phase.as_ref().map_or(0, |phase| phase.origin + phase.shelves.end().0);
        let new_horizon = self.new_horizon(length, shares);
        let latest = u128::from(end) + new_horizon.unwrap_or(0) + u128::from(length);
        if ticks(latest) > MAX_TIME.0.into() {
            return Err(OnlineError::TooMuchTime);
        }
        if let Some(horizon) = new_horizon {
            self.phase = Some(Phase {
                number: self.phase.as_ref().map_or(0, |phase| phase.number + 1),
                origin: end,
                horizon: horizon as u64,
                volumes: vec![0.0; shares.len()],
                strip: Profile::new(&self.capacity),
                shelves: Shelves::new(&self.capacity, Time(horizon as u64)),
            });
        }
        let phase = self.phase.as_mut().expect("the first job opens a phase");
        for (volume, share) in phase.volumes.iter_mut().zip(shares) {
            *volume += length as f64 * share;
        }
        let (horizon, volumes) = (phase.horizon, &phase.volumes[..]);
        self.extremes.note(job.duration, largest(shares));
        self.horizon_suffices &=
            horizon.is_multiple_of(length) && 2.0 * largest(volumes) <= horizon as f64;

        let opens_phase = new_horizon.is_some();
        let tentative = Time(choose(Choice { horizon, length, volumes, opens_phase }));
        let (start, area) =
            strip_or_shelf(&mut phase.strip, &mut phase.shelves, tentative, Time(length), job)?;
        let absolute = |cell: Time| Time(ticks((phase.origin + cell.0).into()) as u64);
        let (start, tentative) = (absolute(start), absolute(tentative));
        Ok(Placement { start, tentative, area, phase: phase.number })
    }

    /// The horizon of the phase that this job opens, if it opens one.
    fn new_horizon(&self, length: u64, shares: &[f64]) -> Option<u128> {
        if let Some(known) = self.known_horizon {
            return self.phase.is_none().then_some(known.into());
        }
        let alone = u128::from(length) << u32::from(largest(shares) > 0.5);
        let Some(Phase { horizon, volumes, .. }) = &self.phase else { return Some(alone) };
        let holds = |(volume, share)| 2.0 * (volume + length as f64 * share) <= *horizon as f64;
        let suffices = length <= *horizon && volumes.iter().zip(shares).all(holds);
        (!suffices).then(|| alone.max(2 * u128::from(*horizon)))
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
    let start = shelves.place(length, job.demand).map_err(|_| OnlineError::TooMuchTime)?;
    Ok((start, Area::Shelf))
}
