//! Chooses the ready job that starts next.
//!
//! The ready jobs wait in the engine's window, and the one with the best score that fits goes first.
//! The first page of `vs-pick` has the score. Two things come before it: a job that was promised
//! room, and the tier of a ticket, which is its priority and whether a deadline presses.
//!
//! How wrong the estimates are is learned from the ends. The larger that error, the earlier a long
//! job counts as urgent, until the choice is nearly that of the critical path. Where it is very
//! large, the narrow ones among the long jobs go first.

use vs_core::limits::{MAX_AMOUNT, MAX_TIME};
use vs_core::{Amount, JobId, ResourceId, Time};
use vs_pick::{Items, Kinds, Prices, Query, Rating, Slot, Window, prefetch, to_f32, to_f64};

use crate::jobs::{DemandId, JobPhase, Jobs};
use crate::promises::{InView, Promises};
use crate::ranking::Ticket;
use crate::scene::Scene;
use crate::tuning::{
    CAUTION, CHAIN_DELAY, DURATION_CLASSES, HEDGE, HEDGED_ERROR, HEDGED_TAIL, LARGE_BATCH_REVIEWS,
    MAX_SCANNED_RESOURCES, MAX_SET_ASIDE_CREDIT, PREFETCHED_JOBS, REVIEWED_JOBS_PER_START, Rule,
    SCAN_BUDGET, SET_ASIDE_PER_START, SIMPLE_WINDOW_SIZE, WINDOW_SIZES,
};

/// A scan reads a bonus, a tail and a duration for each slot, besides its demand.
const NUMBERS_BESIDES_DEMAND: usize = 3;

/// A job that may start now.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub job: JobId,
    /// Its slot, unless it was chosen for its promise or its fixed start.
    slot: Option<Slot>,
}

/// A rule with its present prices.
#[derive(Clone, Debug)]
struct Scoring {
    rule: Rule,
    prices: Prices,
    /// What a long and narrow job earns while the estimates are far off, and the tail from which a
    /// job counts as long.
    hedge: f32,
    long_tail: f32,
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
    fn prefetch_item(&self, ticket: Ticket) {
        let job = &self.jobs[ticket.job];
        prefetch(&job.tail);
        prefetch(&job.estimate);
        self.jobs.demands.prefetch_offset(ticket.demand);
    }

    #[inline]
    fn prefetch_demand(&self, ticket: Ticket) {
        self.jobs.demands.prefetch_row(ticket.demand);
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
        let bonus = self.scoring.map_or(0.0, |Scoring { rule, prices, hedge, long_tail }| {
            prices.bonus(self.demand(ticket), job.tail, ticket.job.0)
                + rule.width * job.size * job.size
                + hedge * (1.0 - job.size.sqrt()) * (job.tail / long_tail).min(1.0)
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
    /// Whether the window also holds jobs of each length, for the gaps before planned checkpoints.
    sorts_by_duration: bool,
    window: Window<Ticket>,
    query: Query,
    /// A query that every job fits.
    everything: Query,
    /// The ready jobs that wait for the capacity to rise, or for a checkpoint to pass.
    parked: Vec<JobId>,
    /// Those that would break the promise to `deferred_for`, and have made way for shorter ones.
    deferred: Vec<JobId>,
    deferred_for: Option<JobId>,
    /// How many more jobs may be parked or deferred while others run.
    set_aside_credit: usize,
    /// The jobs and the demands that the caller has passed in this call.
    passed: Vec<JobId>,
    passed_demands: Vec<DemandId>,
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
            sorts_by_duration: false,
            window: Window::new(1, resources, 0, 0.0),
            query: Query::new(resources),
            everything,
            parked: Vec::new(),
            deferred: Vec::new(),
            deferred_for: None,
            passed: Vec::new(),
            passed_demands: Vec::new(),
            set_aside_credit: MAX_SET_ASIDE_CREDIT,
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
        self.sorts_by_duration = pool.next_checkpoint().is_some();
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
            ready.extend((jobs[job].phase == JobPhase::Ready).then(|| Ticket::of(job, jobs)));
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
        self.scoring = self.rule.map(|rule| Scoring {
            rule,
            prices: prices(rule),
            hedge: 0.0,
            long_tail: 1.0,
        });
        self.refresh_prices(scene, longest_tail.into());
        let tickets = Tickets { jobs: scene.jobs, scoring: self.scoring.as_ref() };
        for block in ready.chunks(PREFETCHED_JOBS) {
            block.iter().for_each(|&ticket| prefetch(&scene.jobs[ticket.job].kind));
            block.iter().for_each(|&ticket| self.window.offer(ticket, &tickets));
        }
        self.next_review = self.promises.starts;
    }

    /// Sets the kind and the size of a job, and returns the size.
    #[inline]
    fn classify(&mut self, job: JobId, jobs: &mut Jobs) -> f32 {
        let (kind, size) = self.kinds.classify(jobs.demand(job).iter());
        let kind = match self.rule {
            None => 0,
            Some(_) if self.sorts_by_duration => {
                kind * DURATION_CLASSES + duration_class(jobs[job].estimate)
            }
            Some(_) => kind,
        };
        (jobs[job].kind, jobs[job].size) = (kind, size);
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
        if jobs[job].phase == JobPhase::SetAside {
            jobs[job].phase = JobPhase::Ready;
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
                // If the caller finds no place for it, the pool drains until there is one.
                return (!self.is_passed(job, scene.jobs)).then_some(Choice { job, slot: None });
            }
            if self.recall_deferred(scene) {
                continue;
            }
            let Some((slot, ticket)) = self.best(scene) else {
                if self.make_way(scene) {
                    continue;
                }
                return None;
            };
            if !ticket.is_valid(scene.jobs) {
                self.remove_leader(slot, scene.jobs);
            } else if self.is_passed(ticket.job, scene.jobs) || !scene.has_room_for(ticket.job) {
                self.window.hide(slot);
            } else {
                return Some(Choice { job: ticket.job, slot: Some(slot) });
            }
        }
    }

    /// As [`Self::choose`], for a job that goes before the window.
    pub(crate) fn choose_if_it_can_start(&self, job: JobId, scene: &Scene<'_>) -> Option<Choice> {
        if scene.lacks_only_room(job) && scene.has_room_for(job) && !self.is_passed(job, scene.jobs)
        {
            return Some(Choice { job, slot: None });
        }
        None
    }

    /// The best leader that fits, at least as floats, and leaves room at every checkpoint.
    #[inline]
    fn best(&mut self, scene: &Scene<'_>) -> Option<(Slot, Ticket)> {
        let Scene { jobs, pool, now, .. } = scene;
        self.query.set_opening(&pool.free, MAX_TIME);
        if let Some(scoring) = &self.scoring {
            scoring.prices.price(&mut self.query);
        }
        let is_scanned = scanned(pool.free.len()) > 0;
        let mut best = None;
        let mut best_key = (u64::MAX, f32::INFINITY, Ticket::default());
        self.window.for_each_fitting(&self.query, |slot, ticket, score| {
            let key = (ticket.tier(), if ticket.is_pressed() { 0.0 } else { -score }, ticket);
            if key < best_key
                && (is_scanned || jobs.demands.get(ticket.demand).fits(&pool.free))
                && pool.keeps_promise(ticket.job, jobs, *now)
                && pool.suits_plan(ticket.job, jobs, *now)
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
        let is_refused_for_good = scene.pool.runs.is_empty() && self.is_passed(job, scene.jobs);
        if !scene.lacks_only_room(job) || is_refused_for_good {
            scene.pool.withdraw_promise();
            return None;
        }
        scene.has_room_for(job).then_some(job)
    }

    /// Brings the prices and the promise up to date.
    fn review(&mut self, scene: &mut Scene<'_>) {
        // The jobs that the caller has passed are hidden, and may need a promise most. With
        // priorities, each call begins with a review, which has seen them.
        if !self.has_priorities {
            self.window.show_all();
        }
        let mut view = InView::default();
        self.window.for_each_fitting(&self.everything, |_, ticket, _| view.add(ticket, scene.jobs));
        let reviewed = view.slots + scene.pool.runs.len();
        let in_large_batch = (scene.jobs.listed.len() / LARGE_BATCH_REVIEWS).min(reviewed);
        let interval = (reviewed / REVIEWED_JOBS_PER_START).max(in_large_batch).max(1);
        self.next_review = self.promises.starts + interval as u64;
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
        scoring.hedge = (HEDGE * (estimates.error() - HEDGED_ERROR).max(0.0)) as f32;
        scoring.long_tail = (HEDGED_TAIL * time_left).max(1.0) as f32;
        time_left
    }

    /// When no leader can start, sets aside those that a checkpoint holds back, so that shorter jobs
    /// come into view. An idle pool also rids its window of the jobs that are too large for the
    /// capacity. Says whether the window has changed.
    fn make_way(&mut self, scene: &mut Scene<'_>) -> bool {
        let Scene { jobs, pool, now, .. } = scene;
        let (is_idle, is_promise_ahead) =
            (pool.runs.is_empty(), pool.has_time_before_promise(*now));
        let limit = if is_idle { usize::MAX } else { self.set_aside_credit };
        if limit == 0 || !(is_idle || is_promise_ahead || pool.next_checkpoint().is_some()) {
            return false;
        }
        let mut held_back = Vec::new();
        let query = if is_idle { &self.everything } else { &self.query };
        self.window.for_each_fitting(query, |slot, ticket, _| {
            let fits = jobs.demands.get(ticket.demand).fits(&pool.free);
            if held_back.len() < limit && (fits || is_idle) {
                let is_parked = !fits || !pool.suits_plan(ticket.job, jobs, *now);
                held_back
                    .extend((is_parked || is_promise_ahead).then_some((slot, ticket, is_parked)));
            }
        });
        self.set_aside_credit = self.set_aside_credit.saturating_sub(held_back.len());
        self.deferred_for = pool.promised_job();
        for &(slot, ticket, is_parked) in &held_back {
            // Setting one aside can give another slot a new leader, which has not been judged.
            if self.window.leader(slot) != ticket {
                continue;
            }
            let job = self.set_aside(slot, jobs);
            if is_parked { self.parked.extend(job) } else { self.deferred.extend(job) }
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
        job.inspect(|&job| jobs[job].phase = JobPhase::SetAside);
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
        self.set_aside_credit =
            (self.set_aside_credit + SET_ASIDE_PER_START).min(MAX_SET_ASIDE_CREDIT);
    }

    /// The chosen job does not start in this call.
    pub(crate) fn pass(&mut self, choice: Choice, jobs: &mut Jobs) {
        jobs[choice.job].phase = JobPhase::SetAside;
        self.passed.push(choice.job);
        if let Some(slot) = choice.slot {
            self.remove_leader(slot, jobs);
        }
    }

    /// No job with the demand of the chosen one starts in this call.
    pub(crate) fn pass_alike(&mut self, choice: Choice, jobs: &Jobs) {
        self.passed_demands.push(jobs[choice.job].demand);
        self.promises.note_refusal(choice.job, jobs);
    }

    /// Forgets the passes of this call.
    #[inline]
    pub(crate) fn end_call(&mut self, jobs: &mut Jobs) {
        self.window.show_all();
        self.passed_demands.clear();
        while let Some(job) = self.passed.pop() {
            self.bring_back(job, jobs);
        }
    }
}

/// Durations within a factor of four are of one class. Classes repeat, far apart.
fn duration_class(duration: Time) -> u32 {
    duration.0.max(1).ilog(4) % DURATION_CLASSES
}

/// How many of the pool's resources a scan reads: all or none.
fn scanned(resources: usize) -> usize {
    if resources <= MAX_SCANNED_RESOURCES { resources } else { 0 }
}
