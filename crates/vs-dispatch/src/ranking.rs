//! How urgent each job is, and how much work is left.
//!
//! A job's *tail* is its estimate plus the longest chain that follows it. If `a` (10) comes before
//! `b` (5) and `c` (20), the tails are 30, 5 and 20. Jobs rank by priority. Within one priority,
//! those that a deadline presses come first, in order of their latest starts, and then the others,
//! the longest tail first.
//!
//! New jobs and corrected estimates change the tails of other jobs. Following each change could
//! touch the whole graph, so the ranking is left *stale*, and is made anew as a whole once enough
//! events have paid for that. A small batch is thus ranked at once, and a large one now and then.

use vs_core::{JobId, Time};
use vs_pick::{to_f32, to_f64};

use crate::graph::{Ahead, Graph};
use crate::jobs::{DemandId, Job, JobPhase, Jobs};
use crate::task::Policy;
use crate::tuning::{
    DEADLINE_HORIZON, RANKED_JOBS_IN_ADVANCE, RANKED_JOBS_PER_EVENT, RANKING_OVERHEAD,
};

/// Set in the place of a job that no deadline presses. The bits below it are those of a float that
/// is not negative, and such floats order as their bits do.
const UNPRESSED: u32 = 1 << 31;

/// A ready job as the window knows it: the lower, the more urgent. A ticket is never taken back. It
/// lapses when the job is no longer ready, or would get another ticket.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket {
    /// The priority, reversed, in the high half, and the place in the low half.
    pub order: u64,
    pub job: JobId,
    pub demand: DemandId,
}

impl Ticket {
    #[inline]
    pub(crate) fn of(job: JobId, jobs: &Jobs) -> Self {
        let Job { priority, place, demand, .. } = jobs[job];
        let order = u64::from(i32::MAX.abs_diff(priority)) << u32::BITS | u64::from(place);
        Self { order, job, demand }
    }

    #[inline]
    pub(crate) fn is_valid(self, jobs: &Jobs) -> bool {
        jobs[self.job].phase == JobPhase::Ready && self == Self::of(self.job, jobs)
    }

    /// The priority and whether a deadline presses, as one number. A lower tier goes first,
    /// whatever the scores.
    #[inline]
    pub(crate) fn tier(self) -> u64 {
        self.order / u64::from(UNPRESSED)
    }

    #[inline]
    pub(crate) fn is_pressed(self) -> bool {
        self.order & u64::from(UNPRESSED) == 0
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ranking {
    pub policy: Policy,
    /// Whether the jobs have been ranked at all. Until then, none is in the window.
    pub exists: bool,
    is_stale: bool,
    /// How many jobs the events so far have paid to rank.
    credit: usize,
    /// When it was made. Latest starts count from then, so that floats tell them apart.
    origin: Time,
    /// For each resource, demand times estimate over the pending jobs.
    pub pending_volumes: Vec<f64>,
    /// When the last chain that begins with a release is expected to end.
    pub released_chains_end: f64,
}

impl Ranking {
    pub(crate) fn new(resources: usize) -> Self {
        Self {
            policy: Policy::Auto,
            exists: false,
            is_stale: true,
            credit: RANKED_JOBS_IN_ADVANCE,
            origin: Time::ZERO,
            pending_volumes: vec![0.0; resources],
            released_chains_end: 0.0,
        }
    }

    /// Counts an event, which may have made the ranking stale.
    #[inline]
    pub(crate) fn count_event(&mut self, is_stale: bool) {
        self.is_stale |= is_stale;
        self.credit = self.credit.saturating_add(RANKED_JOBS_PER_EVENT);
    }

    /// Whether the events so far would pay for a pass over `jobs`.
    pub(crate) fn is_paid_for(&self, jobs: usize) -> bool {
        self.credit >= jobs
    }

    /// Whether to rank anew, in which case the cost has been taken from the credit.
    #[inline]
    pub(crate) fn take_turn(&mut self, unfinished: usize, edges_per_job: usize) -> bool {
        let cost = unfinished * (1 + edges_per_job) + RANKING_OVERHEAD;
        let is_due = !self.exists || (self.is_stale && self.credit >= cost);
        if is_due {
            // The credit is capped, or what has piled up in calm times would pay for a ranking at
            // each of many events in a row.
            self.credit = self.credit.saturating_sub(cost).min(RANKED_JOBS_IN_ADVANCE);
        }
        is_due
    }

    /// Adds a pending job to the work that is left, or with a `sign` of −1 takes it out.
    #[inline]
    pub(crate) fn count_work(&mut self, job: JobId, jobs: &Jobs, sign: f64) {
        let time = sign * to_f64(jobs[job].estimate.0);
        for (resource, amount) in jobs.demand(job).iter() {
            self.pending_volumes[resource.index()] += time * to_f64(amount.0);
        }
    }

    /// The time for which the pending jobs would keep the scarcest resource busy.
    pub(crate) fn pending_time(&self, capacity: &[f64]) -> f64 {
        self.pending_volumes
            .iter()
            .zip(capacity)
            .map(|(volume, all)| volume / all)
            .fold(0.0, f64::max)
    }

    /// Ranks the listed jobs by their present estimates.
    pub(crate) fn rank(&mut self, jobs: &mut Jobs, graph: &mut Graph, capacity: &[f64], now: Time) {
        (self.exists, self.is_stale, self.origin) = (true, false, now);
        self.pending_volumes.fill(0.0);
        jobs.pending().for_each(|job| self.count_work(job, jobs, 1.0));

        let (mut stack, mut pressed) = (Vec::new(), Vec::new());
        let mut longest_tail = 0f32;
        self.released_chains_end = 0.0;
        graph.begin_walk();
        // Most edges lead to later jobs, so that from the back each walk is one step deep.
        for position in (0..jobs.listed.len()).rev() {
            graph.walk_back(jobs.listed[position], &mut stack, |job, after_end| {
                if !jobs[job].phase.is_unfinished() {
                    return Ahead::NOTHING;
                }
                let ahead = self.rank_job(job, jobs, after_end);
                longest_tail = longest_tail.max(ahead.chain);
                pressed.extend((ahead.latest != Ahead::NO_DEADLINE).then_some((job, ahead.latest)));
                ahead
            });
        }

        let time_left = self.pending_time(capacity).max(longest_tail.into());
        let horizon = (to_f64(now.0) + DEADLINE_HORIZON * time_left).max(self.released_chains_end);
        for (job, _) in pressed.into_iter().filter(|&(_, latest)| to_f64(latest.0) > horizon) {
            jobs[job].place = self.place(Ahead { chain: jobs[job].tail, ..Ahead::NOTHING });
        }
    }

    /// Sets the tail and the place of one job, and returns what lies ahead of its start.
    #[inline]
    pub(crate) fn rank_job(&mut self, job: JobId, jobs: &mut Jobs, after_end: Ahead) -> Ahead {
        let estimate = jobs[job].estimate;
        let latest = match jobs.deadline(job).unwrap_or(Ahead::NO_DEADLINE).min(after_end.latest) {
            Ahead::NO_DEADLINE => Ahead::NO_DEADLINE,
            latest_end => latest_end.saturating_sub(estimate),
        };
        let ahead = Ahead { chain: to_f32(estimate.0) + after_end.chain, latest };
        (jobs[job].tail, jobs[job].place) = (ahead.chain, self.place(ahead));
        if jobs.release(job) > self.origin {
            let end = to_f64(jobs.release(job).0) + f64::from(ahead.chain);
            self.released_chains_end = self.released_chains_end.max(end);
        }
        ahead
    }

    #[inline]
    fn place(&self, ahead: Ahead) -> u32 {
        if self.policy == Policy::InputOrder {
            UNPRESSED
        } else if ahead.latest == Ahead::NO_DEADLINE {
            UNPRESSED | !ahead.chain.to_bits()
        } else {
            to_f32(ahead.latest.saturating_sub(self.origin).0).to_bits()
        }
    }

    /// When a job that a deadline presses must start.
    pub(crate) fn latest_start(&self, job: &Job) -> f64 {
        debug_assert_eq!(job.place & UNPRESSED, 0);
        to_f64(self.origin.0) + f64::from(f32::from_bits(job.place))
    }
}
