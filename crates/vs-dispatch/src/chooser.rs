//! Chooses the ready job that starts next.
//!
//! The ready jobs wait in the engine's window, and the one with the best score that fits goes first.
//! The first page of `vs-pick` has the score. Two things come before it: a job that was promised
//! room, and the tier of a ticket, which is its priority and whether a deadline presses.
//!
//! How wrong the estimates are is learned from the ends. The larger that error, the earlier a long
//! job counts as urgent, until the choice is nearly that of the critical path.

use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, JobId, ResourceId};
use vs_pick::{Items, Kinds, Prices, Query, Rating, Slot, Window, to_f32, to_f64};

use crate::jobs::{DemandId, Jobs, Phase};
use crate::promises::{InView, Promises};
use crate::ranking::Ticket;
use crate::scene::Scene;
use crate::tuning::{
    CAUTION, CHAIN_DELAY, MAX_SCANNED_RESOURCES, PARKED_PER_CALL, REVIEWED_JOBS_PER_START, Rule,
    SCAN_BUDGET, SIMPLE_WINDOW_SIZE, WINDOW_SIZES,
};

/// A scan reads a bonus, a tail and a duration for each slot, besides its demand.
const NUMBERS_BESIDES_DEMAND: usize = 3;

/// A job that may start now.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub job: JobId,
    /// Its slot, unless it was chosen for its promise.
    slot: Option<Slot>,
}

/// A rule with its present prices.
#[derive(Clone, Debug)]
struct Scoring {
    rule: Rule,
    prices: Prices,
}

/// The jobs, as the window sees them.
struct Tickets<'a> {
    jobs: &'a Jobs,
    scoring: Option<&'a Scoring>,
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
        let bonus = self.scoring.map_or(0.0, |Scoring { rule, prices }| {
            prices.bonus(self.demand(ticket), job.tail, ticket.job.0)
                + rule.width * job.size * job.size
        });
        let duration = to_f32(job.estimate.0);
        Rating { bonus, tail: job.tail + CHAIN_DELAY * (job.tail - duration), duration }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Chooser {
    /// None under a simple policy, which goes by rank alone.
    pub rule: Option<Rule>,
    scoring: Option<Scoring>,
    kinds: Kinds,
    window: Window<Ticket>,
    query: Query,
    /// A query that every job fits.
    everything: Query,
    /// The ready jobs that wait for the capacity to rise, or for a checkpoint to pass.
    parked: Vec<JobId>,
    /// Those that would break the promise to `deferred_for`, and have made way for shorter ones.
    deferred: Vec<JobId>,
    deferred_for: Option<JobId>,
    /// In this call: the jobs and the demands that the caller has passed, and how many were parked.
    passed: Vec<JobId>,
    passed_demands: Vec<DemandId>,
    parked_in_call: usize,
    pub promises: Promises,
    /// The start at which the prices and the promise are next looked at.
    next_review: u64,
    /// Whether any job has had a priority.
    pub has_priorities: bool,
}

impl Chooser {
    pub(crate) fn new(resources: usize) -> Self {
        let resources = scanned(resources);
        let mut everything = Query::new(resources);
        everything.set_opening(&vec![MAX_AMOUNT; resources], MAX_TIME);
        Self {
            rule: Some(Rule::CAUTIOUS),
            scoring: None,
            kinds: Kinds::new(&[], Vec::new()),
            window: Window::new(1, resources, 0, 0.0),
            query: Query::new(resources),
            everything,
            parked: Vec::new(),
            deferred: Vec::new(),
            deferred_for: None,
            passed: Vec::new(),
            passed_demands: Vec::new(),
            parked_in_call: 0,
            promises: Promises::default(),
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

        let resources = scanned(shares_per_unit.len());
        let affordable =
            SCAN_BUDGET / (jobs.listed.len() * (resources + NUMBERS_BESIDES_DEMAND)).max(1);
        let size = affordable.clamp(*WINDOW_SIZES.start(), *WINDOW_SIZES.end());
        self.window = match self.rule {
            Some(rule) => Window::new(size, resources, self.kinds.count(), rule.weights.aging),
            None => Window::new(SIMPLE_WINDOW_SIZE, resources, 1, 0.0),
        };
        let typical_size = if work > 0.0 { sized_work / work } else { 1.0 };
        let prices = |rule: Rule| Prices::new(rule.weights, &shares_per_unit, typical_size);
        self.scoring = self.rule.map(|rule| Scoring { rule, prices: prices(rule) });
        self.refresh_prices(scene, longest_tail.into());
        let tickets = Tickets { jobs: scene.jobs, scoring: self.scoring.as_ref() };
        ready.into_iter().for_each(|ticket| self.window.offer(ticket, &tickets));
        self.next_review = self.promises.starts;
    }

    /// Sets the kind and the size of a job, and returns the size.
    #[inline]
    fn classify(&mut self, job: JobId, jobs: &mut Jobs) -> f32 {
        let (kind, size) = self.kinds.classify(jobs.demand(job).iter());
        (jobs[job].kind, jobs[job].size) = (if self.rule.is_some() { kind } else { 0 }, size);
        size
    }

    /// Puts a ready job in the window, under its present ticket.
    #[inline]
    pub(crate) fn offer(&mut self, job: JobId, jobs: &mut Jobs) {
        self.classify(job, jobs);
        let tickets = Tickets { jobs, scoring: self.scoring.as_ref() };
        self.window.offer(Ticket::of(job, jobs), &tickets);
    }

    /// Looks again at the parked jobs, since the capacity has changed or a checkpoint has passed.
    pub(crate) fn unpark(&mut self, jobs: &mut Jobs) {
        for job in std::mem::take(&mut self.parked) {
            self.bring_back(job, jobs);
        }
        self.next_review = self.promises.starts;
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
            self.recall_deferred(scene);
            let tickets = Tickets { jobs: scene.jobs, scoring: self.scoring.as_ref() };
            self.window.admit_offers(&tickets);
            if !self.window.prepare(&tickets) {
                return None;
            }
            if self.promises.starts >= self.next_review || self.has_priorities {
                self.review(scene);
            }
            if let Some(job) = self.promised_start(scene) {
                return Some(Choice { job, slot: None });
            }
            if self.recall_deferred(scene) {
                continue;
            }
            let Some((slot, ticket)) = self.best(scene) else {
                // An idle pool must not wait because the window is full of jobs that it cannot hold.
                if (scene.pool.runs.is_empty() && self.park_oversized(scene)) || self.defer(scene) {
                    continue;
                }
                return None;
            };
            if !ticket.is_valid(scene.jobs) {
                self.remove_leader(slot, scene.jobs);
            } else if self.is_passed(ticket.job, scene.jobs) {
                self.window.hide(slot);
            } else if scene.pool.suits_plan(ticket.job, scene.jobs, scene.now) {
                return Some(Choice { job: ticket.job, slot: Some(slot) });
            } else if self.parked_in_call < PARKED_PER_CALL || scene.pool.runs.is_empty() {
                self.parked_in_call += 1;
                self.park(slot, scene.jobs);
            } else {
                self.window.hide(slot);
            }
        }
    }

    /// The best leader that fits and keeps the promise.
    #[inline]
    fn best(&mut self, scene: &Scene<'_>) -> Option<(Slot, Ticket)> {
        let Scene { jobs, pool, now, .. } = scene;
        self.query.set_opening(&pool.free, MAX_TIME);
        if let Some(scoring) = &self.scoring {
            scoring.prices.price(&mut self.query);
        }
        let mut best = None;
        let mut best_key = (u64::MAX, f32::INFINITY, Ticket::default());
        self.window.for_each_fitting(&self.query, |slot, ticket, score| {
            let key = (ticket.tier(), if ticket.is_pressed() { 0.0 } else { -score }, ticket);
            if key < best_key
                && jobs.demands.get(ticket.demand).fits(&pool.free)
                && pool.keeps_promise(ticket.job, jobs, *now)
            {
                (best, best_key) = (Some((slot, ticket)), key);
            }
        });
        best
    }

    /// The job that was promised room, if it can start.
    #[inline]
    fn promised_start(&mut self, scene: &mut Scene<'_>) -> Option<JobId> {
        self.promises.serve_overdue(scene);
        let job = scene.pool.promised_job()?;
        if !scene.lacks_only_room(job) || self.is_passed(job, scene.jobs) {
            scene.pool.withdraw_promise();
            return None;
        }
        scene.has_room_for(job).then_some(job)
    }

    /// Brings the prices and the promise up to date.
    fn review(&mut self, scene: &mut Scene<'_>) {
        let mut view = InView::default();
        self.window.for_each_fitting(&self.everything, |_, ticket, _| view.add(ticket, scene.jobs));
        let reviewed = view.slots + scene.pool.runs.len();
        self.next_review =
            self.promises.starts + (reviewed / REVIEWED_JOBS_PER_START).max(1) as u64;
        let time_left = self.refresh_prices(scene, view.longest_tail.into());
        self.promises.review(&view, self.rule, time_left, scene);
    }

    /// Sets the prices by the work that is left, and returns the least time that it needs.
    fn refresh_prices(&mut self, scene: &Scene<'_>, longest_ready_tail: f64) -> f64 {
        let Scene { jobs, pool, ranking, estimates, now } = scene;
        let Some(scoring) = &mut self.scoring else { return f64::INFINITY };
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
        let time_left = volumes.iter().copied().fold(chain, f64::max);
        // Urgency is a tail over the time that is left, so less time makes every job more urgent.
        let caution = 1.0 + CAUTION * estimates.error();
        volumes.iter_mut().for_each(|volume| *volume /= caution);
        scoring.prices.refresh(&volumes, &pool.capacity, chain);
        time_left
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
        let job = self.set_aside(slot, jobs);
        self.parked.extend(job);
    }

    /// When only the promise holds the leaders back, brings the shorter jobs that follow them into
    /// view. Says whether there was such a leader.
    fn defer(&mut self, scene: &mut Scene<'_>) -> bool {
        if self.parked_in_call >= PARKED_PER_CALL || !scene.pool.has_time_before_promise(scene.now)
        {
            return false;
        }
        let mut held_back = Vec::new();
        self.window.for_each_fitting(&self.query, |slot, ticket, _| {
            let fits = scene.jobs.demands.get(ticket.demand).fits(&scene.pool.free);
            held_back.extend(fits.then_some(slot));
        });
        held_back.truncate(PARKED_PER_CALL - self.parked_in_call);
        self.parked_in_call += held_back.len();
        self.deferred_for = scene.pool.promised_job();
        for &slot in &held_back {
            let job = self.set_aside(slot, scene.jobs);
            self.deferred.extend(job);
        }
        !held_back.is_empty()
    }

    /// Brings the deferred jobs back if their promise is over, and says whether there was one.
    #[inline]
    fn recall_deferred(&mut self, scene: &mut Scene<'_>) -> bool {
        let is_over = !self.deferred.is_empty() && self.deferred_for != scene.pool.promised_job();
        while is_over && let Some(job) = self.deferred.pop() {
            self.bring_back(job, scene.jobs);
        }
        is_over
    }

    /// Takes the leader of `slot` out of the window, and returns its job unless its ticket had lapsed.
    fn set_aside(&mut self, slot: Slot, jobs: &mut Jobs) -> Option<JobId> {
        let ticket = self.window.leader(slot);
        let job = ticket.is_valid(jobs).then_some(ticket.job);
        job.inspect(|&job| jobs[job].phase = Phase::SetAside);
        self.remove_leader(slot, jobs);
        job
    }

    #[inline]
    fn remove_leader(&mut self, slot: Slot, jobs: &Jobs) {
        self.window.remove_leader(slot, &Tickets { jobs, scoring: self.scoring.as_ref() });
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
        self.promises.starts += 1;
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

/// How many of the pool's resources a scan reads: all or none.
fn scanned(resources: usize) -> usize {
    if resources <= MAX_SCANNED_RESOURCES { resources } else { 0 }
}
