//! Algorithm 4 in full: turns any fractional schedule into a plan, a job at a time.

use std::collections::BTreeMap;

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};
use vs_profile::Profile;
use vs_shelf::Shelves;

use crate::arrival::largest;
use crate::phases::strip_or_shelf;
use crate::potential::{ALPHA, LN_ALPHA, lift};
use crate::scheduler::{Sealed, place_copies_on_trial};
use crate::tally::JobTotals;
use crate::wide::{Positive, Wide};
use crate::{Area, Arrival, History, OnlineError, Placement, RestoreError, Scheduler, terms};

/// How far a sum of floats may be from the number that it stands for. It never decides a fit.
const TOLERANCE: f64 = 1e-9;

/// Starts each job where its [`distribution`](Arrival::distribution) allows and the potential is
/// least, or else on a shelf after the horizon (Lemma 4.1).
///
/// Starts need not be aligned, and durations are not rounded on the strip. A job costs `O(d)` for
/// each step of the load under each of its starts. One that occupies nothing takes the first of them.
///
/// ```
/// use vs_core::{Amount, Time};
/// use vs_online::{Arrival, Rounding, Scheduler};
///
/// let mut rounding = Rounding::new(&[Amount(10_000); 2], Time(10), 2);
/// let halves = [(Time(1), 0.5), (Time(6), 0.5)];
/// let job = Arrival::new(Time(3), &[Amount(1); 2]).distribution(&halves);
/// assert_eq!([rounding.place(job)?.start(), rounding.place(job)?.start()], [Time(1), Time(6)]);
/// assert!(rounding.has_half_slack());
/// # Ok::<(), vs_online::OnlineError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rounding {
    pub(crate) horizon: Time,
    #[cfg(feature = "serde")]
    pub(crate) duration_ratio: u64,
    /// The paper's `Q`, by which shares are scaled.
    scale: f64,
    /// The loads on each resource from each time on.
    steps: BTreeMap<Time, Vec<Loads>>,
    fractional_peak: f64,
    tally: JobTotals,
    strip: Profile,
    shelves: Shelves,
}

/// The load of the tentative starts and of the fractional schedule, in lifted shares.
#[derive(Clone, Copy, Debug, Default)]
struct Loads {
    tentative: f64,
    fractional: f64,
}

impl Rounding {
    /// For a fractional schedule that ends by `horizon` (`q`), with `T` as in
    /// [`Options::duration_ratio`](crate::Options::duration_ratio).
    pub fn new(capacity: &[Amount], horizon: Time, duration_ratio: u64) -> Self {
        Self {
            horizon,
            #[cfg(feature = "serde")]
            duration_ratio,
            scale: terms::scale(terms::DETERMINISTIC, capacity.len(), duration_ratio),
            steps: BTreeMap::from([(Time::ZERO, vec![Loads::default(); capacity.len()])]),
            fractional_peak: 0.0,
            tally: JobTotals::new(capacity),
            strip: Profile::new(capacity),
            shelves: Shelves::new(capacity, horizon),
        }
    }

    /// The largest share of a resource that the fractional schedule, once lifted, ever takes.
    pub fn fractional_peak(&self) -> f64 {
        self.fractional_peak
    }

    /// Whether that is at most ½. If not, the plan is still valid but has no guarantee.
    pub fn has_half_slack(&self) -> bool {
        self.fractional_peak <= 0.5 + TOLERANCE
    }

    /// The starts with a fraction above 0.
    fn support(&self, job: Arrival<'_>) -> Result<Vec<(Time, f64)>, OnlineError> {
        let mut support = Vec::new();
        for &(start, fraction) in job.distribution.iter().filter(|entry| entry.1 != 0.0) {
            if !(0.0..=1.0 + TOLERANCE).contains(&fraction) {
                return Err(OnlineError::Fraction { start, fraction });
            }
            if start.0.checked_add(job.duration.0).is_none_or(|end| end > self.horizon.0) {
                return Err(OnlineError::PastHorizon { start, horizon: self.horizon });
            }
            support.push((start, fraction));
        }
        let sum = support.iter().fold(0.0, |sum, entry| sum + entry.1);
        if (sum - 1.0).abs() > TOLERANCE {
            return Err(OnlineError::NotADistribution(sum));
        }
        Ok(support)
    }

    fn update(&mut self, start: Time, end: Time, mut change: impl FnMut(usize, &mut Loads)) {
        for time in [start, end] {
            let (_, loads) = self.steps.range(..=time).next_back().expect("a step starts at 0");
            self.steps.insert(time, loads.clone());
        }
        for (_, loads) in self.steps.range_mut(start..end) {
            loads.iter_mut().enumerate().for_each(|(k, loads)| change(k, loads));
        }
    }

    /// How much the potential rises if the job runs from `start` to `end`, where steps begin.
    fn cost(&self, start: Time, end: Time, rises: &[Wide]) -> Wide {
        let (steps, mut cost) = (self.steps.range(start..=end), Wide::ZERO);
        for ((&from, loads), (&until, _)) in steps.clone().zip(steps.skip(1)) {
            for (loads, &rise) in loads.iter().zip(rises) {
                let power = self.scale * LN_ALPHA * (loads.tentative - ALPHA * loads.fractional);
                cost = cost + rise * Wide::exp(power).times((until - from).0);
            }
        }
        cost
    }

    /// Places `job`, with `known` as its tentative start if that is one of its distribution.
    fn place_or_recall(
        &mut self,
        job: Arrival<'_>,
        known: Option<Time>,
    ) -> Result<Placement, OnlineError> {
        let occupies = job.check_for_paper(self.strip.capacity())?;
        let support = self.support(job)?;
        let starts = support.iter().map(|&(start, _)| start);
        if !occupies {
            let start = starts.min().expect("the fractions add up to 1");
            if start.0 + job.duration.0 > MAX_TIME.0 {
                return Err(OnlineError::TooMuchTime);
            }
            self.tally.note(job, start);
            return Ok(Placement::at(start, Area::Nowhere));
        }
        if self.shelves.end().0.saturating_add(job.duration.0.next_power_of_two()) > MAX_TIME.0 {
            return Err(OnlineError::TooMuchTime);
        }
        let (shares, mut peak) = (lift(job.shares(self.strip.capacity())), self.fractional_peak);
        for &(start, fraction) in &support {
            self.update(start, start + job.duration, |k, loads| {
                loads.fractional += fraction * shares[k];
                peak = peak.max(loads.fractional);
            });
        }
        self.fractional_peak = peak;

        let rises: Vec<Wide> =
            shares.iter().map(|share| Wide::exp_m1(self.scale * LN_ALPHA * share)).collect();
        let cheapest = || {
            let costs =
                starts.clone().map(|start| (self.cost(start, start + job.duration, &rises), start));
            let cheapest = costs.reduce(|best, next| if next < best { next } else { best });
            cheapest.expect("the fractions add up to 1").1
        };
        let tentative = starts.clone().find(|&start| Some(start) == known).unwrap_or_else(cheapest);
        self.update(tentative, tentative + job.duration, |k, loads| loads.tentative += shares[k]);
        let (start, area) =
            strip_or_shelf(&mut self.strip, &mut self.shelves, tentative, job.duration, job)?;
        self.tally.extremes.note(job.duration, largest(&shares));
        self.tally.note(job, start);
        Ok(Placement { tentative, ..Placement::at(start, area) })
    }
}

impl Sealed for Rounding {
    fn tally(&self) -> &JobTotals {
        &self.tally
    }
}

impl Scheduler for Rounding {
    fn place(&mut self, job: Arrival<'_>) -> Result<Placement, OnlineError> {
        self.place_or_recall(job, None)
    }

    fn place_copies(&mut self, job: Arrival<'_>, count: usize) -> Result<Vec<Time>, OnlineError> {
        let end = self.shelves.end();
        place_copies_on_trial(self, job, count, end)
    }

    fn restore(&mut self, history: &History) -> Result<(), RestoreError> {
        for (answer, (job, start)) in history.iter().enumerate() {
            let placed =
                self.place_or_recall(job, Some(start)).map_err(RestoreError::refused(answer))?;
            if placed.start != start {
                return Err(RestoreError::impossible_start(answer));
            }
        }
        Ok(())
    }

    fn theorem_applies(&self) -> bool {
        self.has_half_slack()
            && self.tally.extremes.are_within(terms::DETERMINISTIC, self.strip.capacity().len())
            && self.tally.extremes.are_below(self.scale)
    }
}
