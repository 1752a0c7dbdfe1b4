//! The dispatcher's state, and how each event changes it. `Dispatcher` has checked the calls, so
//! none here can fail.
//!
//! Every change of a job's phase goes through [`LiveBatch::set_phase`], which keeps the counts, the
//! pool and the window in step, and passes the change on to the jobs that wait.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vs_core::{Amount, JobId, Time};
use vs_pick::to_f64;

use crate::chooser::Chooser;
use crate::estimates::{Class, Estimates, Given};
use crate::fixed::{FIXED_PRIORITY, FixedStarts};
use crate::graph::{Ahead, Graph, Node};
use crate::jobs::{Job, JobPhase, Jobs, by_resource, without_zeros};
use crate::pool::Pool;
use crate::ranking::Ranking;
use crate::scene::Scene;
use crate::task::{Answer, Policy};
use crate::tuning::{NOTABLE_CORRECTION, Rule};

#[derive(Clone, Debug)]
pub(crate) struct LiveBatch {
    pub now: Time,
    pub jobs: Jobs,
    pub graph: Graph,
    pub pool: Pool,
    pub estimates: Estimates,
    pub ranking: Ranking,
    pub chooser: Chooser,
    /// How many jobs have yet to start, and can.
    pub pending: usize,
    /// The jobs that wait only for their release. Entries of jobs that no longer do are dropped
    /// when they reach the top.
    pub releases: BinaryHeap<Reverse<(Time, JobId)>>,
    pub fixed_starts: FixedStarts,
    /// The jobs that are estimated at 0 and demand more than is left after the pool's last change,
    /// with the time of that.
    pub outsized: Vec<(Time, JobId)>,
    /// How many jobs were pending when the rules were last compared. At 0, they never are again.
    pub compared_at: usize,
}

impl LiveBatch {
    pub(crate) fn new(pool: Pool) -> Self {
        Self {
            now: Time::ZERO,
            jobs: Jobs::default(),
            graph: Graph::default(),
            estimates: Estimates::default(),
            ranking: Ranking::new(pool.capacity.len()),
            chooser: Chooser::new(pool.capacity.len()),
            pending: 0,
            releases: BinaryHeap::new(),
            fixed_starts: FixedStarts::default(),
            outsized: Vec::new(),
            compared_at: usize::MAX,
            pool,
        }
    }

    pub(crate) fn set_policy(&mut self, policy: Policy) {
        (self.ranking.policy, self.ranking.exists) = (policy, false);
        self.chooser.rule = (policy == Policy::Auto).then_some(Rule::CAUTIOUS);
    }

    /// Scores by `rule` from the next ranking on.
    #[inline]
    pub(crate) fn set_rule(&mut self, rule: Rule) {
        if self.chooser.rule.replace(rule) != Some(rule) {
            self.ranking.count_event(true);
        }
    }

    /// Makes `later` wait for those of `after` that are not done.
    pub(crate) fn link(&mut self, after: &[JobId], later: Node) {
        for &earlier in after.iter().filter(|&&earlier| self.jobs[earlier].phase != JobPhase::Done)
        {
            self.graph.link(earlier.into(), later, self.jobs[earlier].phase.is_lost());
        }
    }

    pub(crate) fn set_given(&mut self, job: JobId, class: Class, given: Given) {
        let job = &mut self.jobs[job];
        self.estimates.count_given(job.class, job.given, -1.0);
        (job.class, job.given) = (class, given);
        self.estimates.count_given(class, given, 1.0);
    }

    /// The duration that choices assume for `job`. The simple policies use the caller's estimate
    /// uncorrected.
    #[inline]
    pub(crate) fn expect(&self, job: JobId) -> Time {
        let Job { class, given, .. } = self.jobs[job];
        match given.get() {
            Some(given) if self.ranking.policy != Policy::Auto => given,
            _ => self.estimates.expect(class, given),
        }
    }

    /// Applies `change` to an unstarted job, and puts it back in line.
    pub(crate) fn edit(&mut self, job: JobId, change: impl FnOnce(&mut Self)) {
        let (was_pending, old) = (self.jobs[job].phase.is_pending(), self.jobs[job]);
        let fixed = self.pool.unfix(job, &self.jobs);
        if was_pending {
            self.ranking.count_work(job, &self.jobs, -1.0);
        }
        change(self);
        if let Some((start, end)) = fixed {
            self.pool.fix(job, self.jobs.demand(job), start, end);
        }
        if self.ranking.exists {
            self.jobs[job].estimate = self.expect(job);
            let chain = (old.tail - old.estimate.0 as f32).max(0.0);
            self.ranking.rank_job(job, &mut self.jobs, Ahead { chain, ..Ahead::NOTHING });
        }
        if was_pending {
            self.ranking.count_work(job, &self.jobs, 1.0);
        }
        self.ranking.count_event(true);
        if self.pool.promised_job() == Some(job) {
            self.pool.withdraw_promise();
        }
        if matches!(old.phase, JobPhase::Ready | JobPhase::SetAside) {
            self.jobs[job].phase = JobPhase::Ready;
            self.offer(job);
        }
    }

    pub(crate) fn set_demand(&mut self, job: JobId, demand: &[Amount]) {
        if !self.jobs.demand(job).iter().eq(without_zeros(by_resource(demand))) {
            let row = self.jobs.demands.push(by_resource(demand));
            self.edit(job, |batch| batch.jobs[job].demand = row);
        }
    }

    /// Makes an unstarted job wait for `after` too.
    pub(crate) fn add_after(&mut self, job: JobId, after: &[JobId]) {
        self.link(after, job.into());
        self.ranking.count_event(true);
        if self.graph.is_blocked(job.into()) {
            self.put_back(job);
        }
    }

    /// Puts `job` in the unstarted phase that its predecessors and its release call for.
    pub(crate) fn put_back(&mut self, job: JobId) {
        self.set_phase(job, self.unstarted_phase(job));
    }

    #[inline]
    fn unstarted_phase(&self, job: JobId) -> JobPhase {
        if self.graph.waits_for_lost(job.into()) {
            JobPhase::RuledOut
        } else if self.graph.is_blocked(job.into()) {
            JobPhase::Blocked
        } else if self.jobs.release(job) > self.now {
            JobPhase::Early
        } else {
            JobPhase::Ready
        }
    }

    /// Moves `job` to `phase`, and the jobs that wait for it to what follows from that. Returns
    /// those that are newly ruled out, in ascending order.
    #[inline]
    pub(crate) fn set_phase(&mut self, job: JobId, phase: JobPhase) -> Vec<JobId> {
        let (mut affected, mut ruled_out) = (Vec::new(), Vec::new());
        self.move_and_pass_on(job, phase, &mut affected);
        while let Some(later) = affected.pop() {
            let (old, new) = (self.jobs[later].phase, self.unstarted_phase(later));
            if matches!(old, JobPhase::Blocked | JobPhase::RuledOut) && new != old {
                ruled_out.extend((new == JobPhase::RuledOut).then_some(later));
                self.move_and_pass_on(later, new, &mut affected);
            }
        }
        self.drop_lapsed_releases();
        ruled_out.sort_unstable();
        ruled_out
    }

    #[inline]
    fn move_and_pass_on(&mut self, job: JobId, phase: JobPhase, affected: &mut Vec<JobId>) {
        let was_lost = self.jobs[job].phase.is_lost();
        self.move_to(job, phase);
        if was_lost != phase.is_lost() {
            self.graph.set_lost(job.into(), phase.is_lost(), affected);
            self.ranking.count_event(true);
        }
        if phase == JobPhase::Done {
            self.graph.set_done(job.into(), affected);
        }
    }

    #[inline]
    fn move_to(&mut self, job: JobId, phase: JobPhase) {
        let old = std::mem::replace(&mut self.jobs[job].phase, phase);
        if self.pool.promised_job() == Some(job) {
            self.pool.withdraw_promise();
        }
        if old == JobPhase::Running {
            self.pool.end_run(job, &mut self.jobs);
        }
        if old.is_pending() && !phase.is_pending() {
            self.pending -= 1;
            self.ranking.count_work(job, &self.jobs, -1.0);
            self.pool.unfix(job, &self.jobs);
        } else if phase.is_pending() && !old.is_pending() {
            self.pending += 1;
            self.ranking.count_work(job, &self.jobs, 1.0);
        }
        if phase.is_unfinished() {
            self.jobs.list(job);
        }
        match phase {
            JobPhase::Early => self.releases.push(Reverse((self.jobs.release(job), job))),
            JobPhase::Ready => {
                self.chooser.promises.note_arrival(job);
                self.offer(job);
            }
            JobPhase::Running => self.pool.begin_run(job, &mut self.jobs, self.now),
            _ => {}
        }
    }

    #[inline]
    fn offer(&mut self, job: JobId) {
        if self.ranking.exists {
            self.chooser.offer(job, &mut self.jobs);
        }
    }

    #[inline]
    fn drop_lapsed_releases(&mut self) {
        while self
            .releases
            .peek()
            .is_some_and(|&Reverse((_, job))| self.jobs[job].phase != JobPhase::Early)
        {
            self.releases.pop();
        }
    }

    pub(crate) fn next_wake(&self) -> Option<Time> {
        let release = self.releases.peek().map(|&Reverse((time, _))| time);
        let checkpoint = self.pool.next_checkpoint().filter(|_| self.pending > 0);
        release.into_iter().chain(checkpoint).min()
    }

    #[inline]
    pub(crate) fn advance(&mut self, now: Time) {
        debug_assert!(now >= self.now);
        self.now = now;
        if self.pool.advance(now) {
            self.chooser.unpark(&mut self.jobs);
        }
        while let Some(&Reverse((release, job))) = self.releases.peek()
            && release <= now
        {
            self.set_phase(job, JobPhase::Ready);
        }
    }

    pub(crate) fn set_capacity(&mut self, capacity: &[Amount]) {
        self.pool.set_capacity(capacity);
        self.chooser.unpark(&mut self.jobs);
        self.ranking.count_event(true);
    }

    /// Starts a job that the chooser did not propose.
    pub(crate) fn force_start(&mut self, job: JobId) {
        if !self.ranking.exists {
            self.jobs[job].estimate = self.expect(job);
        }
        self.set_phase(job, JobPhase::Running);
    }

    /// Ends a running job well, and learns from it.
    #[inline]
    pub(crate) fn finish(&mut self, job: JobId, took: Time) {
        let Job { class, given, estimate, .. } = self.jobs[job];
        self.estimates.learn(class, given, took);
        let (before, after) = (to_f64(estimate.0), to_f64(self.expect(job).0));
        self.ranking.count_event((after - before).abs() > NOTABLE_CORRECTION * before.min(after));
        self.set_phase(job, JobPhase::Done);
    }

    /// Corrects every estimate, and ranks the jobs by them.
    pub(crate) fn rank(&mut self) {
        self.jobs.unlist_ended();
        for position in 0..self.jobs.listed.len() {
            let job = self.jobs.listed[position];
            self.jobs[job].estimate = self.expect(job);
        }
        self.ranking.rank(&mut self.jobs, &mut self.graph, &self.pool.usual, self.now);
        let (chooser, mut scene) = self.scene();
        chooser.rebuild(&mut scene);
    }

    #[inline]
    fn scene(&mut self) -> (&mut Chooser, Scene<'_>) {
        let Self { chooser, jobs, pool, ranking, estimates, now, .. } = self;
        (chooser, Scene { jobs, pool, ranking, estimates, now: *now })
    }

    /// Ranks the jobs, if that is due.
    #[inline]
    pub(crate) fn prepare(&mut self) {
        let edges_per_job = self.graph.edge_count() / self.jobs.len().max(1);
        if self.pending > 0 && self.ranking.take_turn(self.jobs.listed.len(), edges_per_job) {
            self.rank();
        }
    }

    pub(crate) fn first_ready(&self) -> Option<JobId> {
        self.jobs.pending().filter(|&job| self.jobs[job].phase != JobPhase::Blocked).min()
    }

    /// Makes an ordinary job of one whose fixed start has passed. One that has started is demoted
    /// too, in case it is tried again.
    fn unfix_if_late(&mut self, job: JobId) {
        let priority = self.jobs[job].priority.min(FIXED_PRIORITY - 1);
        self.pool.unfix(job, &self.jobs);
        if self.jobs[job].phase.is_unstarted() {
            self.edit(job, |batch| batch.jobs[job].priority = priority);
        } else {
            self.jobs[job].priority = priority;
        }
    }

    /// A plan may start a job that takes no time on any pool. So once the pool has shrunk below such a
    /// job for good, it takes all that there is, and is not left behind.
    fn cut_outsized_demands(&mut self) {
        for (_, job) in std::mem::take(&mut self.outsized) {
            if self.jobs[job].phase.is_unstarted() {
                let mut cut = vec![Amount::ZERO; self.pool.capacity.len()];
                for (resource, amount) in self.jobs.demand(job).iter() {
                    cut[resource.index()] = amount.min(self.pool.capacity[resource.index()]);
                }
                self.set_demand(job, &cut);
            }
        }
    }

    /// Starts what fits, as far as `ask` agrees.
    pub(crate) fn start(&mut self, mut ask: impl FnMut(JobId) -> Answer) {
        if self.outsized.first().is_some_and(|&(from, _)| from <= self.now) {
            self.cut_outsized_demands();
        }
        for job in self.fixed_starts.begin_call(self.now) {
            self.unfix_if_late(job);
        }
        self.prepare();
        self.chooser.promises.begin_call(self.pending);
        let mut due = self.fixed_starts.due().into_iter();
        while self.pending > 0 {
            let (chooser, mut scene) = self.scene();
            let fixed = due.find_map(|job| chooser.choose_if_it_can_start(job, &scene));
            let Some(choice) = fixed.or_else(|| chooser.choose(&mut scene)) else { break };
            match ask(choice.job) {
                Answer::Start => {
                    self.chooser.take(choice, &self.jobs);
                    self.move_to(choice.job, JobPhase::Running);
                }
                Answer::Pass => self.chooser.pass(choice, &mut self.jobs),
                Answer::PassAlike => self.chooser.pass_alike(choice, &self.jobs),
                Answer::Stop => break,
            }
        }
        self.chooser.end_call(&mut self.jobs);
    }
}
