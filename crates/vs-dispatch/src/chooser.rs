//! Chooses the ready job that starts next.
//!
//! The ready jobs wait in the engine's window, and the one with the best score that fits goes first
//! (see `vs-pick`). Scores alone would let small jobs take each bit of room as it comes free, so
//! that a large job never fits. One job at a time is therefore *promised* room, and others start
//! only if they leave it. In order, that is a job which
//!
//! 1. has a higher priority than one that would start, or is overdue, or is near its latest start;
//! 2. begins a chain that takes most of the time that is left; or
//! 3. is the largest, and has waited for long.

use std::cmp::Reverse;
use std::collections::VecDeque;

use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, JobId, ResourceId, Time};
use vs_pick::{Items, Kinds, Prices, Query, Rating, Slot, Window, to_f32, to_f64};

use crate::jobs::{DemandId, Jobs, Phase};
use crate::pool::Pool;
use crate::ranking::{Ranking, Ticket};
use crate::tuning::{
    OVERDUE_FACTOR, OVERDUE_SLACK, REVIEWED_JOBS_PER_START, Rule, SCAN_BUDGET, SET_ASIDE_PER_CALL,
    SIMPLE_WINDOW_SIZE, WINDOW_SIZES,
};

/// What a choice looks at, and may change.
pub(crate) struct Scene<'a> {
    pub jobs: &'a mut Jobs,
    pub pool: &'a mut Pool,
    pub ranking: &'a Ranking,
    pub now: Time,
}

/// A job that may start now.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub job: JobId,
    /// Its slot, unless it was chosen for its promise.
    slot: Option<Slot>,
}

/// The jobs, as the window sees them.
struct Tickets<'a> {
    jobs: &'a Jobs,
    prices: Option<&'a Prices>,
}

impl Items for Tickets<'_> {
    type Rank = Ticket;

    #[inline]
    fn demand(&self, ticket: Ticket) -> impl ExactSizeIterator<Item = (ResourceId, Amount)> {
        self.jobs.demands.get(ticket.demand).iter()
    }

    #[inline]
    fn amounts(&self, ticket: Ticket) -> &[Amount] {
        self.jobs.demands.get(ticket.demand).amounts
    }

    #[inline]
    fn have_same_demand(&self, one: Ticket, other: Ticket) -> bool {
        self.jobs.demands.get(one.demand) == self.jobs.demands.get(other.demand)
    }

    #[inline]
    fn kind(&self, ticket: Ticket) -> usize {
        self.jobs[ticket.job].kind as usize
    }

    #[inline]
    fn work(&self, ticket: Ticket) -> f64 {
        let job = &self.jobs[ticket.job];
        f64::from(job.size) * to_f64(job.estimate.0)
    }

    #[inline]
    fn rating(&self, ticket: Ticket) -> Rating {
        let job = &self.jobs[ticket.job];
        let bonus = |prices: &Prices| prices.bonus(self.demand(ticket), job.tail, ticket.job.0);
        Rating {
            bonus: self.prices.map_or(0.0, bonus),
            tail: job.tail,
            duration: to_f32(job.estimate.0),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Chooser {
    /// None under a simple policy, which goes by rank alone.
    pub rule: Option<Rule>,
    prices: Option<Prices>,
    kinds: Kinds,
    window: Window<Ticket>,
    query: Query,
    /// A query that every job fits.
    everything: Query,
    /// The ready jobs that wait for the capacity to rise, or for a checkpoint to pass.
    parked: Vec<JobId>,
    /// In this call: the jobs and the demands that the caller has passed, and how many were parked.
    passed: Vec<JobId>,
    passed_demands: Vec<DemandId>,
    parked_in_call: usize,
    /// The jobs in the order in which they became ready, each with the start that makes it overdue.
    arrivals: VecDeque<(JobId, u64)>,
    new_arrivals: usize,
    /// That start, for the jobs that are new in this call.
    overdue_at: u64,
    starts: u64,
    /// The largest job in view, and since when it has been that.
    largest: Option<(JobId, Time)>,
    /// The start at which the prices and the promise are next looked at.
    next_review: u64,
    /// Whether any job has had a priority.
    pub has_priorities: bool,
}

impl Chooser {
    pub(crate) fn new(resources: usize) -> Self {
        let mut everything = Query::new(resources);
        everything.set_opening(&vec![MAX_AMOUNT; resources], MAX_TIME);
        Self {
            rule: Some(Rule::DEFAULT),
            prices: None,
            kinds: Kinds::new(&[], Vec::new()),
            window: Window::new(1, resources, 0, 0.0),
            query: Query::new(resources),
            everything,
            parked: Vec::new(),
            passed: Vec::new(),
            passed_demands: Vec::new(),
            parked_in_call: 0,
            arrivals: VecDeque::new(),
            new_arrivals: 0,
            overdue_at: 0,
            starts: 0,
            largest: None,
            next_review: 0,
            has_priorities: false,
        }
    }

    /// Fills a new window with the ready jobs, after a new ranking.
    pub(crate) fn rebuild(&mut self, scene: &mut Scene<'_>) {
        let Scene { jobs, pool, .. } = scene;
        let shares_per_unit: Vec<f64> = pool.usual.iter().map(|all| 1.0 / all).collect();
        self.kinds = Kinds::new(&shares_per_unit, Vec::new());
        let (mut work, mut sized_work, mut longest_tail) = (0.0, 0.0, 0f32);
        let mut ready = Vec::new();
        for position in 0..jobs.listed.len() {
            let job = jobs.listed[position];
            if jobs[job].phase.is_pending() {
                let size = f64::from(self.classify(job, jobs));
                work += size * to_f64(jobs[job].estimate.0);
                sized_work += size * size * to_f64(jobs[job].estimate.0);
                longest_tail = longest_tail.max(jobs[job].tail);
            }
            ready.extend((jobs[job].phase == Phase::Ready).then(|| Ticket::of(job, jobs)));
        }
        radsort::sort_by_key(&mut ready, |ticket| ticket.order);

        let resources = shares_per_unit.len();
        let affordable = SCAN_BUDGET / (jobs.listed.len() * (resources + 3)).max(1);
        let size = affordable.clamp(*WINDOW_SIZES.start(), *WINDOW_SIZES.end());
        self.window = match self.rule {
            Some(rule) => Window::new(size, resources, self.kinds.count(), rule.weights.aging),
            None => Window::new(SIMPLE_WINDOW_SIZE, resources, 1, 0.0),
        };
        let typical_size = if work > 0.0 { sized_work / work } else { 1.0 };
        self.prices =
            self.rule.map(|rule| Prices::new(rule.weights, &shares_per_unit, typical_size));
        self.refresh_prices(scene, longest_tail.into());
        let tickets = Tickets { jobs: scene.jobs, prices: self.prices.as_ref() };
        ready.into_iter().for_each(|ticket| self.window.offer(ticket, &tickets));
        self.next_review = self.starts;
    }

    /// Sets the kind and the size of a job, and returns the size.
    #[inline]
    fn classify(&mut self, job: JobId, jobs: &mut Jobs) -> f32 {
        let (kind, size) = self.kinds.classify(jobs.demand(job).iter());
        (jobs[job].kind, jobs[job].size) = (if self.rule.is_some() { kind } else { 0 }, size);
        size
    }

    /// Notes that `job` has become ready. Its wait counts from the next call.
    #[inline]
    pub(crate) fn note_arrival(&mut self, job: JobId) {
        self.arrivals.push_back((job, 0));
        self.new_arrivals += 1;
    }

    /// Begins a round of choices, at which `pending` jobs have yet to start.
    #[inline]
    pub(crate) fn begin_call(&mut self, pending: usize) {
        self.overdue_at = self.starts + OVERDUE_FACTOR * pending as u64 + OVERDUE_SLACK;
        let new = std::mem::take(&mut self.new_arrivals);
        self.arrivals.iter_mut().rev().take(new).for_each(|(_, at)| *at = self.overdue_at);
    }

    /// Puts a ready job in the window, under its present ticket.
    #[inline]
    pub(crate) fn offer(&mut self, job: JobId, jobs: &mut Jobs) {
        self.classify(job, jobs);
        let tickets = Tickets { jobs, prices: self.prices.as_ref() };
        self.window.offer(Ticket::of(job, jobs), &tickets);
    }

    /// Looks again at the parked jobs, since the capacity has changed or a checkpoint has passed.
    pub(crate) fn unpark(&mut self, jobs: &mut Jobs) {
        for job in std::mem::take(&mut self.parked) {
            self.bring_back(job, jobs);
        }
        self.next_review = self.starts;
    }

    fn bring_back(&mut self, job: JobId, jobs: &mut Jobs) {
        if jobs[job].phase == Phase::SetAside {
            jobs[job].phase = Phase::Ready;
            self.offer(job, jobs);
        }
    }

    /// The job to start next. The caller answers with [`Self::take`] or a pass, or ends the call.
    pub(crate) fn choose(&mut self, scene: &mut Scene<'_>) -> Option<Choice> {
        if scene.pool.runs.is_empty() && std::mem::take(&mut scene.pool.has_gained_room) {
            self.unpark(scene.jobs);
        }
        loop {
            let tickets = Tickets { jobs: scene.jobs, prices: self.prices.as_ref() };
            self.window.admit_offers(&tickets);
            if !self.window.prepare(&tickets) {
                return None;
            }
            if self.starts >= self.next_review || self.has_priorities {
                self.review(scene);
            }
            if let Some(job) = self.promised_start(scene) {
                return Some(Choice { job, slot: None });
            }
            let Some((slot, ticket)) = self.best(scene) else {
                // An idle pool must not wait because the window is full of jobs that it cannot hold.
                if scene.pool.runs.is_empty() && self.park_oversized(scene) {
                    continue;
                }
                return None;
            };
            if !ticket.is_valid(scene.jobs) {
                self.remove_leader(slot, scene.jobs);
            } else if self.is_passed(ticket.job, scene.jobs)
                || !scene.jobs.demand(ticket.job).fits(&scene.pool.free)
            {
                self.window.hide(slot);
            } else if scene.pool.suits_plan(ticket.job, scene.jobs, scene.now) {
                return Some(Choice { job: ticket.job, slot: Some(slot) });
            } else if self.parked_in_call < SET_ASIDE_PER_CALL || scene.pool.runs.is_empty() {
                self.parked_in_call += 1;
                self.park(slot, scene.jobs);
            } else {
                self.window.hide(slot);
            }
        }
    }

    /// The best leader that fits as floats and keeps the promise.
    #[inline]
    fn best(&mut self, scene: &Scene<'_>) -> Option<(Slot, Ticket)> {
        let Scene { jobs, pool, now, .. } = scene;
        self.query.set_opening(&pool.free, MAX_TIME);
        if let Some(prices) = &self.prices {
            prices.price(&mut self.query);
        }
        let mut best = None;
        let mut best_key = (u64::MAX, f32::INFINITY, Ticket::default());
        self.window.for_each_fitting(&self.query, |slot, ticket, score| {
            let key = (ticket.tier(), if ticket.is_pressed() { 0.0 } else { -score }, ticket);
            if key < best_key && pool.keeps_promise(ticket.job, jobs, *now) {
                (best, best_key) = (Some((slot, ticket)), key);
            }
        });
        best
    }

    /// The job that was promised room, if it can start. If none was, an overdue job is.
    #[inline]
    fn promised_start(&mut self, scene: &mut Scene<'_>) -> Option<JobId> {
        if scene.pool.promised_job().is_none() {
            let overdue = self.overdue(scene)?;
            scene.pool.promise(overdue, scene.jobs, scene.now);
        }
        let Scene { jobs, pool, now, .. } = scene;
        let job = pool.promised_job()?;
        if jobs[job].phase != Phase::Ready
            || self.is_passed(job, jobs)
            || !pool.suits_plan(job, jobs, *now)
        {
            pool.withdraw_promise();
            return None;
        }
        jobs.demand(job).fits(&pool.free).then_some(job)
    }

    /// The job that has been ready for longest, if it is overdue and no other outranks it.
    #[inline]
    fn overdue(&mut self, scene: &Scene<'_>) -> Option<JobId> {
        while let Some(&(job, overdue_at)) = self.arrivals.front() {
            let is_ready = matches!(scene.jobs[job].phase, Phase::Ready | Phase::SetAside);
            if is_ready && self.starts < overdue_at {
                return None;
            }
            self.arrivals.pop_front();
            if is_ready {
                // It goes to the back, in case it cannot be served now.
                self.arrivals.push_back((job, self.overdue_at));
                if self.can_be_promised(job, scene) && !self.is_outranked(job, scene.jobs) {
                    return Some(job);
                }
            }
        }
        None
    }

    fn is_outranked(&self, job: JobId, jobs: &Jobs) -> bool {
        let mut is_outranked = false;
        if self.has_priorities {
            self.window.for_each_fitting(&self.everything, |_, ticket, _| {
                is_outranked |=
                    jobs[ticket.job].priority > jobs[job].priority && ticket.is_valid(jobs);
            });
        }
        is_outranked
    }

    fn can_be_promised(&self, job: JobId, scene: &Scene<'_>) -> bool {
        scene.jobs[job].phase == Phase::Ready
            && scene.jobs.demand(job).fits(&scene.pool.capacity)
            && !self.is_passed(job, scene.jobs)
            && scene.pool.suits_plan(job, scene.jobs, scene.now)
    }

    /// Brings the prices up to date, and promises room to a job that needs it.
    fn review(&mut self, scene: &mut Scene<'_>) {
        let jobs = &*scene.jobs;
        let (mut first, mut largest) = (None::<Ticket>, None);
        let (mut in_view, mut longest_tail, mut lowest_priority) = (0, 0f32, i32::MAX);
        self.window.for_each_fitting(&self.everything, |_, ticket, _| {
            in_view += 1;
            if ticket.is_valid(jobs) {
                let job = &jobs[ticket.job];
                first = Some(first.map_or(ticket, |first| first.min(ticket)));
                largest = largest.max(Some((job.priority, job.size.to_bits(), Reverse(ticket))));
                longest_tail = longest_tail.max(job.tail);
                lowest_priority = lowest_priority.min(job.priority);
            }
        });
        let reviewed = in_view + scene.pool.runs.len();
        self.next_review = self.starts + (reviewed / REVIEWED_JOBS_PER_START).max(1) as u64;
        let time_left = self.refresh_prices(scene, longest_tail.into());
        let (Some(first), Some((_, _, Reverse(largest)))) = (first, largest) else { return };

        let Scene { jobs, pool, ranking, now } = scene;
        let job = &jobs[first.job];
        if pool.promised_job().is_some_and(|promised| jobs[promised].priority < job.priority) {
            pool.withdraw_promise();
        }
        if pool.promised_job().is_some() {
            return;
        }
        let longest_run = pool.runs.iter().map(|run| run.end - run.start).max().unwrap_or_default();
        let longest_run = to_f64(longest_run.0);
        let is_needy = job.priority > lowest_priority
            || (first.is_pressed()
                && ranking.latest_start(job) < to_f64(now.0) + 2.0 * longest_run)
            || self.rule.is_some_and(|rule| job.tail >= rule.critical_share * time_left as f32);
        let (watched, since) = self.watch(largest.job, jobs, *now);
        let has_waited =
            self.rule.is_some_and(|rule| to_f64((*now - since).0) > rule.patience * longest_run);

        let needy = [is_needy.then_some(first.job), has_waited.then_some(watched)];
        let lacks_room = |&job: &JobId| {
            !scene.jobs.demand(job).fits(&scene.pool.free) && self.can_be_promised(job, scene)
        };
        if let Some(job) = needy.into_iter().flatten().find(lacks_room) {
            scene.pool.promise(job, scene.jobs, scene.now);
        }
    }

    /// The large job whose wait is timed, and since when. A job that is only a little larger does
    /// not take its turn, or a stream of such jobs would restart the wait for ever.
    fn watch(&mut self, largest: JobId, jobs: &Jobs, now: Time) -> (JobId, Time) {
        let still_counts = |&(watched, _): &(JobId, Time)| {
            let (watched, largest) = (&jobs[watched], &jobs[largest]);
            watched.phase == Phase::Ready
                && watched.priority >= largest.priority
                && 2.0 * watched.size > largest.size
        };
        *self.largest.insert(self.largest.filter(still_counts).unwrap_or((largest, now)))
    }

    /// Sets the prices by the work that is left, and returns the least time that it needs.
    fn refresh_prices(&mut self, scene: &Scene<'_>, longest_ready_tail: f64) -> f64 {
        let Scene { jobs, pool, ranking, now } = scene;
        let Some(prices) = &mut self.prices else { return f64::INFINITY };
        let mut volumes = ranking.pending_volumes.clone();
        let mut chain = longest_ready_tail.max(ranking.released_chains_end - to_f64(now.0));
        for run in &pool.runs {
            let (job, left) = (&jobs[run.job], to_f64(run.end.saturating_sub(*now).0));
            chain = chain.max(left + f64::from(job.tail) - to_f64(job.estimate.0));
            for (resource, amount) in jobs.demand(run.job).iter() {
                volumes[resource.index()] += left * to_f64(amount.0);
            }
        }
        volumes.iter_mut().zip(&pool.usual).for_each(|(volume, all)| *volume /= all);
        prices.refresh(&volumes, &pool.capacity, chain);
        volumes.into_iter().fold(chain, f64::max)
    }

    /// Clears the window of the jobs that the capacity cannot hold, and says whether there was one.
    fn park_oversized(&mut self, scene: &mut Scene<'_>) -> bool {
        let mut oversized = Vec::new();
        self.window.for_each_fitting(&self.everything, |slot, ticket, _| {
            if !scene.jobs.demands.get(ticket.demand).fits(&scene.pool.capacity) {
                oversized.push(slot);
            }
        });
        oversized.iter().for_each(|&slot| self.park(slot, scene.jobs));
        !oversized.is_empty()
    }

    fn park(&mut self, slot: Slot, jobs: &mut Jobs) {
        let ticket = self.window.leader(slot);
        if ticket.is_valid(jobs) {
            jobs[ticket.job].phase = Phase::SetAside;
            self.parked.push(ticket.job);
        }
        self.remove_leader(slot, jobs);
    }

    #[inline]
    fn remove_leader(&mut self, slot: Slot, jobs: &Jobs) {
        self.window.remove_leader(slot, &Tickets { jobs, prices: self.prices.as_ref() });
    }

    #[inline]
    fn is_passed(&self, job: JobId, jobs: &Jobs) -> bool {
        self.passed_demands.iter().any(|&passed| jobs.demands.get(passed) == jobs.demand(job))
    }

    /// The chosen job starts.
    #[inline]
    pub(crate) fn take(&mut self, choice: Choice, jobs: &Jobs) {
        if let Some(slot) = choice.slot {
            self.remove_leader(slot, jobs);
        }
        self.window.count_pick();
        self.starts += 1;
    }

    /// The chosen job does not start in this call.
    pub(crate) fn pass(&mut self, choice: Choice, jobs: &mut Jobs) {
        jobs[choice.job].phase = Phase::SetAside;
        self.passed.push(choice.job);
        if let Some(slot) = choice.slot {
            self.remove_leader(slot, jobs);
        }
    }

    /// No job with the demand of the chosen one starts in this call.
    pub(crate) fn pass_alike(&mut self, choice: Choice, jobs: &Jobs) {
        self.passed_demands.push(jobs[choice.job].demand);
    }

    /// Forgets the passes of this call.
    #[inline]
    pub(crate) fn end_call(&mut self, jobs: &mut Jobs) {
        self.window.show_all();
        self.passed_demands.clear();
        self.parked_in_call = 0;
        while let Some(job) = self.passed.pop() {
            self.bring_back(job, jobs);
        }
    }
}
