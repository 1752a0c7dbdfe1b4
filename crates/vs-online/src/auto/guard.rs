//! The guard of `Auto`: how late each of its three steps may start a job, and the handover to the
//! paper's scheduler in step 3.

use vs_core::limits::MAX_TIME;
use vs_core::{Amount, Time};

use crate::arrival::largest;
use crate::tally::JobTotals;
use crate::{Arrival, Deterministic, OnlineError, Options, Placement, Scheduler};

/// Step 1 must end a job by this multiple of the bound. Ordinary orders stay well below it.
const FIT_RATIO: f64 = 1.5;
/// The same for step 2. Jobs that leave half of a resource free take twice their volume, and a few
/// layers of those are still better than a handover.
const SPREAD_RATIO: f64 = 6.0;
/// Both limits allow this many longest durations more, since a plan of few jobs may end well past
/// its bound through no fault of the order.
const RAGGED_END: f64 = 2.0;
/// The guard leaves jobs with a larger share alone.
const GUARDED_SHARE: f64 = 1.0 / 16.0;
/// A share below this fraction of the job's largest is a *crumb*.
const CRUMB: f64 = 1.0 / 128.0;
/// A job with crumbs leaves one part in this many of its main resource to the crumbs of others.
const SLIVER: u64 = 64;
/// A new phase of the paper's scheduler is at most twice all before it, or else about the job's
/// length. So that scheduler never runs out of ticks while the plan ends before this.
const LATEST_HANDOVER: u64 = MAX_TIME.0 / 16;

#[derive(Clone, Debug)]
pub(super) struct Guard {
    /// Duration times share, for each resource.
    volumes: Vec<f64>,
    /// `B`: the volume, or the latest that a job was ready plus its duration.
    bound: f64,
    handover: Option<Handover>,
}

/// The paper's scheduler, which has all time from `origin` on to itself.
#[derive(Clone, Debug)]
struct Handover {
    scheduler: Deterministic,
    origin: Time,
    until_bound: f64,
}

/// What the guard allows one job.
pub(super) struct Allowance {
    /// The part of each resource that the job takes.
    pub shares: Vec<f64>,
    /// The largest of them.
    pub size: f64,
    /// The first start that is too late for step 1, and for step 2.
    pub fit_limit: Time,
    pub spread_limit: Time,
    /// Whether step 3 is open to the job. If not, it takes the earliest fit after all.
    pub may_hand_over: bool,
    /// `B` with this job.
    bound: f64,
}

impl Guard {
    pub(super) fn new(resources: usize) -> Self {
        Self { volumes: vec![0.0; resources], bound: 0.0, handover: None }
    }

    pub(super) fn allowance(&self, job: Arrival<'_>, tally: &JobTotals) -> Allowance {
        let (shares, duration) = (job.shares(&tally.capacity), job.duration.0 as f64);
        let volumes = self.volumes.iter().zip(&shares).map(|(sum, share)| sum + duration * share);
        let bound =
            volumes.fold(self.bound.max(job.earliest_start().0 as f64 + duration), f64::max);
        let size = largest(&shares);
        // Under a capacity that changes, even a good plan may end far beyond the volume.
        let is_guarded = size <= GUARDED_SHARE && tally.changing.is_none();
        let wall = self.current_handover(bound).map_or(u64::MAX, |it| it.origin.0);
        let ragged_end = RAGGED_END * tally.extremes.longest.max(job.duration).0 as f64;
        let limit = |ratio: f64| {
            let latest_end = wall.min((ratio * bound + ragged_end) as u64);
            Time(if is_guarded { latest_end.saturating_sub(job.duration.0 - 1) } else { u64::MAX })
        };
        let may_hand_over = is_guarded && job.timing.constraint().is_none();
        Allowance {
            shares,
            size,
            fit_limit: limit(FIT_RATIO),
            spread_limit: limit(SPREAD_RATIO),
            may_hand_over,
            bound,
        }
    }

    /// Has the paper's scheduler place a job. Changes nothing unless it succeeds.
    pub(super) fn hand_over(
        &mut self,
        job: Arrival<'_>,
        allowance: &Allowance,
        tally: &JobTotals,
        unit: Time,
    ) -> Result<Placement, OnlineError> {
        if tally.makespan.0.saturating_add(job.duration.0) > LATEST_HANDOVER {
            return Err(OnlineError::TooMuchTime);
        }
        self.handover.take_if(|it| allowance.bound >= it.until_bound);
        let Handover { scheduler, origin, .. } = self.handover.get_or_insert_with(|| Handover {
            scheduler: Deterministic::new(&tally.capacity, &Options::default().unit(unit)),
            origin: tally.makespan,
            until_bound: 2.0 * allowance.bound,
        });
        let placed = scheduler.place(job)?;
        Ok(Placement {
            start: *origin + placed.start,
            tentative: *origin + placed.tentative,
            ..placed
        })
    }

    /// Notes a job that ends at `end`. If it was not handed over, it ends the present handover when
    /// the bound has doubled, or when it runs past the handover's origin.
    pub(super) fn note(
        &mut self,
        job: Arrival<'_>,
        allowance: &Allowance,
        end: Time,
        was_handed_over: bool,
    ) {
        if !was_handed_over
            && self.current_handover(allowance.bound).is_none_or(|it| end > it.origin)
        {
            self.handover = None;
        }
        for (volume, share) in self.volumes.iter_mut().zip(&allowance.shares) {
            *volume += job.duration.0 as f64 * share;
        }
        self.bound = allowance.bound;
    }

    fn current_handover(&self, bound: f64) -> Option<&Handover> {
        self.handover.as_ref().filter(|it| bound < it.until_bound)
    }
}

impl Allowance {
    /// What must be free for step 1, if that is more than the demand: a job with crumbs leaves a
    /// sliver of its main resource.
    pub(super) fn need_to_fit(&self, job: Arrival<'_>, tally: &JobTotals) -> Option<Vec<Amount>> {
        let is_crumb = |&share: &f64| 0.0 < share && share < CRUMB * self.size;
        let has_crumbs = self.size <= GUARDED_SHARE
            && tally.changing.is_none()
            && self.shares.iter().any(is_crumb);
        let sliver = |all, share| if share == self.size { all / SLIVER } else { 0 };
        has_crumbs.then(|| self.need(job, tally, sliver))
    }

    /// What must be free for step 2: the demand, plus a reserve of half of the main resource. The
    /// reserve is a third for a share half as large, a quarter for one half as large again, and so
    /// on, so that crumbs always find room.
    pub(super) fn need_to_spread(&self, job: Arrival<'_>, tally: &JobTotals) -> Vec<Amount> {
        self.need(job, tally, |all, share| {
            all / (2 + u64::from(((self.size / share) as u64).ilog2()))
        })
    }

    /// The demand, plus `reserve(capacity, share)` of each resource that the job uses.
    fn need(
        &self,
        job: Arrival<'_>,
        tally: &JobTotals,
        reserve: impl Fn(u64, f64) -> u64,
    ) -> Vec<Amount> {
        let need = |((all, &amount), &share): ((&Amount, &Amount), &f64)| {
            amount + Amount(if share > 0.0 { reserve(all.0, share) } else { 0 })
        };
        tally.capacity.iter().zip(job.demand).zip(&self.shares).map(need).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POOL: [Amount; 2] = [Amount(1_600_000); 2];
    /// The largest demand that is guarded.
    const SIXTEENTH: Amount = Amount(100_000);

    fn limits(guard: &Guard, job: Arrival<'_>, tally: &JobTotals) -> [u64; 2] {
        let allowance = guard.allowance(job, tally);
        [allowance.fit_limit.0, allowance.spread_limit.0]
    }

    #[test]
    fn the_limits_follow_the_bound_and_stop_at_a_handover_until_that_has_doubled() {
        let (mut guard, mut tally) = (Guard::new(2), JobTotals::new(&POOL));
        let job = Arrival::new(Time(100), &[SIXTEENTH, Amount(0)]);
        let too_large = Arrival::new(Time(100), &[Amount(100_001), Amount(0)]);
        // The job must end by 1.5 or 6 times the bound, plus two of its durations.
        assert_eq!(limits(&guard, job, &tally), [251, 701]);
        assert_eq!(limits(&guard, job.release(Time(100)), &tally), [401, 1301]);
        assert_eq!(limits(&guard, too_large, &tally), [u64::MAX; 2]);
        let may_hand_over = |job| guard.allowance(job, &tally).may_hand_over;
        assert_eq!([job, job.release(Time(1)), too_large].map(may_hand_over), [true, false, false]);

        let note = |guard: &mut Guard, tally: &JobTotals, jobs, end| {
            (0..jobs).for_each(|_| guard.note(job, &guard.allowance(job, tally), Time(end), false));
        };
        note(&mut guard, &tally, 31, 100);
        assert_eq!(limits(&guard, job, &tally), [401, 1301], "32 such jobs have a volume of 200");

        tally.makespan = Time(1000);
        let placed = guard.hand_over(job, &guard.allowance(job, &tally), &tally, Time(1)).unwrap();
        assert_eq!([placed.start, placed.tentative], [Time(1000); 2]);
        note(&mut guard, &tally, 31, 1000);
        assert_eq!(limits(&guard, job, &tally)[1], 901);
        let mut overrun = guard.clone();
        overrun.note(job, &overrun.allowance(job, &tally), Time(1001), false);
        assert!(overrun.handover.is_none());
        note(&mut guard, &tally, 1, 1000);
        assert_eq!(limits(&guard, job, &tally), [701, 2501]);
    }

    #[test]
    fn a_job_with_crumbs_leaves_a_sliver_and_a_spread_one_a_reserve() {
        let (guard, tally) = (Guard::new(2), JobTotals::new(&POOL));
        let needs = |main: Amount, other: u64| {
            let demand = [main, Amount(other)];
            let job = Arrival::new(Time(1), &demand);
            let allowance = guard.allowance(job, &tally);
            (allowance.need_to_fit(job, &tally), allowance.need_to_spread(job, &tally))
        };
        assert_eq!(needs(SIXTEENTH, 781).0, Some(vec![Amount(125_000), Amount(781)]));
        for (main, other) in [(SIXTEENTH, 782), (SIXTEENTH, 0), (Amount(100_001), 1)] {
            assert_eq!(needs(main, other).0, None);
        }
        assert_eq!(needs(SIXTEENTH, 0).1, [Amount(900_000), Amount(0)]);
        assert_eq!(needs(SIXTEENTH, 25_000).1, [Amount(900_000), Amount(425_000)]);
    }

    /// The command prints this factor. Handovers take 120 times bounds that add up to `3·B`.
    #[test]
    fn the_limits_add_up_to_the_guarantee() {
        assert_eq!(FIT_RATIO.max(SPREAD_RATIO) + RAGGED_END + 3.0 * 120.0, 368.0);
    }
}
