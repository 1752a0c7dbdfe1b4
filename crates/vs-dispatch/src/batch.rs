//! What becomes of the jobs at each event. The calls here have been checked, and cannot fail.
//!
//! Every change of a job's phase goes through [`Batch::set_phase`], which keeps the counts, the
//! pool and the window in step, and passes the change on to the jobs that wait.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{BuildHasher, Hasher};

use rustc_hash::FxBuildHasher;
use vs_core::{Amount, Constraint, GroupId, Instance, JobId, ResourceId, Time};
use vs_pick::to_f64;

use crate::chooser::{Chooser, Scene};
use crate::estimates::{Class, Estimates, Given};
use crate::graph::{Ahead, Graph, Node};
use crate::jobs::{Job, Jobs, Phase, by_resource, without_zeros};
use crate::pool::{Pool, later_by};
use crate::ranking::Ranking;
use crate::task::{Answer, Policy, Task};
use crate::tuning::{NOTABLE_CORRECTION, RECENT_JOBS, Rule};

#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub now: Time,
    pub jobs: Jobs,
    pub graph: Graph,
    pub pool: Pool,
    pub estimates: Estimates,
    pub ranking: Ranking,
    pub chooser: Chooser,
    /// How many jobs have yet to start, and can.
    pub pending: usize,
    /// The jobs that wait only for their release, and some that no longer do.
    releases: BinaryHeap<Reverse<(Time, JobId)>>,
    /// By a hash of estimate and demand: that hash, and the last job that had it.
    recent: Vec<Option<(u64, JobId)>>,
}

impl Batch {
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
            recent: vec![None; RECENT_JOBS],
            pool,
        }
    }

    pub(crate) fn of(instance: &Instance) -> Self {
        let mut batch = Self::new(Pool::of(instance));
        batch.jobs.reserve(instance.job_count());
        instance.groups().for_each(|group| batch.push_group(instance, group));
        if instance.has(Constraint::Precedence) {
            batch.link_groups(instance);
        }
        instance.jobs().for_each(|(job, _)| batch.enter(job));
        batch
    }

    fn push_group(&mut self, instance: &Instance, group: GroupId) {
        let (duration, demand) = (instance.duration(group), instance.demand(group));
        let fixed_start = instance.fixed_start(group);
        let fixed_end = fixed_start.map(|start| later_by(start, duration));
        let task = Task {
            estimate: Some(duration),
            release: fixed_start.unwrap_or(instance.release(group)),
            deadline: fixed_end
                .or(instance.deadline(group))
                .or_else(|| last_chance(instance, group)),
            priority: if fixed_start.is_some() { i32::MAX } else { 0 },
            count: instance.count(group) as u32,
            ..Task::new(&[])
        };
        // In an instance, a job that takes no time may demand anything, since it holds nothing.
        let holds_demand = duration > Time::ZERO
            || (fixed_start.is_none() && demand.fits(instance.capacity().last()));
        let first = self.push(&task, demand.iter().filter(|_| holds_demand));
        if let Some((start, end)) = fixed_start.zip(fixed_end) {
            for job in (first.0..first.0 + task.count).map(JobId) {
                self.pool.fix(job, self.jobs.demand(job), start, end);
            }
        }
    }

    fn link_groups(&mut self, instance: &Instance) {
        let members = |group| instance.job_range(group).map(|job| Node::from(JobId(job as u32)));
        let mut exits = Vec::with_capacity(instance.group_count());
        for group in instance.groups() {
            exits.push(self.node_for(
                members(group),
                !instance.successors(group).is_empty(),
                false,
            ));
        }
        for group in instance.groups().filter(|&group| !instance.predecessors(group).is_empty()) {
            let entry = self.node_for(members(group), true, true);
            for earlier in instance.predecessors(group) {
                self.graph.link(exits[earlier.index()], entry, false);
            }
        }
    }

    /// The node that stands for `members` at one end of their edges: a gate if there are several.
    fn node_for(
        &mut self,
        mut members: impl ExactSizeIterator<Item = Node>,
        has_edges: bool,
        is_entry: bool,
    ) -> Node {
        if (members.len() == 1 || !has_edges)
            && let Some(only) = members.next()
        {
            return only;
        }
        let gate = self.graph.new_gate();
        for member in members {
            let (earlier, later) = if is_entry { (gate, member) } else { (member, gate) };
            self.graph.link(earlier, later, false);
        }
        gate
    }

    pub(crate) fn set_policy(&mut self, policy: Policy) {
        (self.ranking.policy, self.ranking.exists) = (policy, false);
        self.chooser.rule = Rule::of(policy);
    }

    pub(crate) fn add(&mut self, task: &Task<'_>) -> JobId {
        let first = self.push(task, by_resource(task.demand));
        let is_awaited = |earlier: &&JobId| self.jobs[**earlier].phase != Phase::Done;
        let gate = (task.count > 1 && task.after.iter().filter(is_awaited).count() > 1)
            .then(|| self.graph.new_gate());
        gate.inspect(|&gate| self.link(task.after, gate));
        for job in (first.0..first.0 + task.count).map(JobId) {
            match gate {
                Some(gate) => self.graph.link(gate, job.into(), self.graph.waits_for_lost(gate)),
                None => self.link(task.after, job.into()),
            }
            self.enter(job);
        }
        first
    }

    fn link(&mut self, after: &[JobId], later: Node) {
        for &earlier in after.iter().filter(|&&earlier| self.jobs[earlier].phase != Phase::Done) {
            self.graph.link(earlier.into(), later, self.jobs[earlier].phase.is_lost());
        }
    }

    /// Adds the records of a task's jobs, and returns the first. They have yet to [`Self::enter`].
    fn push(
        &mut self,
        task: &Task<'_>,
        demand: impl Iterator<Item = (ResourceId, Amount)> + Clone,
    ) -> JobId {
        let (first, given) = (JobId(self.jobs.len() as u32), Given::new(task.estimate));
        let twin = self.recent_twin(first, given, demand.clone());
        let demand = twin
            .map(|twin| self.jobs[twin].demand)
            .unwrap_or_else(|| self.jobs.demands.push(demand));
        let unnamed_twin = twin.filter(|&twin| !self.estimates.is_named(self.jobs[twin].class));
        let class = match (task.class, unnamed_twin) {
            (Some(name), _) => self.estimates.named_class(name),
            (None, Some(twin)) if self.jobs[twin].class != Class::NONE => self.jobs[twin].class,
            (None, Some(twin)) => {
                let class = self.estimates.new_class();
                self.set_given(twin, class, given);
                class
            }
            (None, None) if task.count > 1 => self.estimates.new_class(),
            (None, None) => Class::NONE,
        };
        self.estimates.count_given(class, given, task.count.into());
        self.chooser.has_priorities |= task.priority != 0;
        for _ in 0..task.count {
            let job = Job::new(given, demand, class, task.priority);
            self.jobs.push(job, task.release, task.deadline);
        }
        first
    }

    /// A job shortly before `job` with the same estimate and demand.
    fn recent_twin(
        &mut self,
        job: JobId,
        given: Given,
        demand: impl Iterator<Item = (ResourceId, Amount)> + Clone,
    ) -> Option<JobId> {
        let mut hasher = FxBuildHasher.build_hasher();
        hasher.write_u64(given.get().map_or(u64::MAX, |given| given.0));
        without_zeros(demand.clone()).for_each(|(_, amount)| hasher.write_u64(amount.0));
        let hash = hasher.finish();
        let (known, twin) = self.recent[hash as usize % RECENT_JOBS].replace((hash, job))?;
        let is_same = known == hash
            && self.jobs[twin].given == given
            && self.jobs.demand(twin).iter().eq(without_zeros(demand));
        is_same.then_some(twin)
    }

    pub(crate) fn set_given(&mut self, job: JobId, class: Class, given: Given) {
        let job = &mut self.jobs[job];
        self.estimates.count_given(job.class, job.given, -1.0);
        (job.class, job.given) = (class, given);
        self.estimates.count_given(class, given, 1.0);
    }

    /// Lets a new job take part. Until the next ranking, nothing is known to follow it.
    #[inline]
    fn enter(&mut self, job: JobId) {
        if self.ranking.exists {
            self.jobs[job].estimate = self.expect(job);
            self.ranking.rank_job(job, &mut self.jobs, Ahead::NOTHING);
        }
        self.ranking.count_event(true);
        self.move_to(job, self.unstarted_phase(job));
    }

    /// How long the choice of jobs takes `job` to be. The simple policies do not learn.
    #[inline]
    fn expect(&self, job: JobId) -> Time {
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
        if matches!(old.phase, Phase::Ready | Phase::SetAside) {
            self.jobs[job].phase = Phase::Ready;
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

    /// Makes `job` unstarted.
    pub(crate) fn put_back(&mut self, job: JobId) {
        self.set_phase(job, self.unstarted_phase(job));
    }

    #[inline]
    fn unstarted_phase(&self, job: JobId) -> Phase {
        if self.graph.waits_for_lost(job.into()) {
            Phase::RuledOut
        } else if self.graph.is_blocked(job.into()) {
            Phase::Blocked
        } else if self.jobs.release(job) > self.now {
            Phase::Early
        } else {
            Phase::Ready
        }
    }

    /// Moves `job` to `phase`, and the jobs that wait for it to what follows from that. Returns
    /// those that are newly ruled out, in ascending order.
    #[inline]
    pub(crate) fn set_phase(&mut self, job: JobId, phase: Phase) -> Vec<JobId> {
        let (mut affected, mut ruled_out) = (Vec::new(), Vec::new());
        self.move_and_pass_on(job, phase, &mut affected);
        while let Some(later) = affected.pop() {
            let (old, new) = (self.jobs[later].phase, self.unstarted_phase(later));
            if matches!(old, Phase::Blocked | Phase::RuledOut) && new != old {
                ruled_out.extend((new == Phase::RuledOut).then_some(later));
                self.move_and_pass_on(later, new, &mut affected);
            }
        }
        self.drop_lapsed_releases();
        ruled_out.sort_unstable();
        ruled_out
    }

    #[inline]
    fn move_and_pass_on(&mut self, job: JobId, phase: Phase, affected: &mut Vec<JobId>) {
        let was_lost = self.jobs[job].phase.is_lost();
        self.move_to(job, phase);
        if was_lost != phase.is_lost() {
            self.graph.set_lost(job.into(), phase.is_lost(), affected);
            self.ranking.count_event(true);
        }
        if phase == Phase::Done {
            self.graph.set_done(job.into(), affected);
        }
    }

    #[inline]
    fn move_to(&mut self, job: JobId, phase: Phase) {
        let old = std::mem::replace(&mut self.jobs[job].phase, phase);
        if self.pool.promised_job() == Some(job) {
            self.pool.withdraw_promise();
        }
        if old == Phase::Running {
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
            Phase::Early => self.releases.push(Reverse((self.jobs.release(job), job))),
            Phase::Ready => {
                self.chooser.note_arrival(job);
                self.offer(job);
            }
            Phase::Running => self.pool.begin_run(job, &mut self.jobs, self.now),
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
            .is_some_and(|&Reverse((_, job))| self.jobs[job].phase != Phase::Early)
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
            self.set_phase(job, Phase::Ready);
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
        self.set_phase(job, Phase::Running);
    }

    /// Ends a running job well, and learns from it.
    #[inline]
    pub(crate) fn finish(&mut self, job: JobId, took: Time) {
        let Job { class, given, estimate, .. } = self.jobs[job];
        self.estimates.learn(class, given, took);
        let (before, after) = (to_f64(estimate.0), to_f64(self.expect(job).0));
        self.ranking.count_event((after - before).abs() > NOTABLE_CORRECTION * before.min(after));
        self.set_phase(job, Phase::Done);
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
        let Self { chooser, jobs, pool, ranking, now, .. } = self;
        (chooser, Scene { jobs, pool, ranking, now: *now })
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
        self.jobs.pending().filter(|&job| self.jobs[job].phase != Phase::Blocked).min()
    }

    /// Starts what fits, as far as `ask` agrees.
    pub(crate) fn start(&mut self, mut ask: impl FnMut(JobId) -> Answer) {
        self.prepare();
        self.chooser.begin_call(self.pending);
        while self.pending > 0 {
            let (chooser, mut scene) = self.scene();
            let Some(choice) = chooser.choose(&mut scene) else { break };
            match ask(choice.job) {
                Answer::Start => {
                    self.chooser.take(choice, &self.jobs);
                    self.move_to(choice.job, Phase::Running);
                }
                Answer::Pass => self.chooser.pass(choice, &mut self.jobs),
                Answer::PassAlike => self.chooser.pass_alike(choice, &self.jobs),
                Answer::Stop => break,
            }
        }
        self.chooser.end_call(&mut self.jobs);
    }
}

/// The last change of capacity, if the jobs of `group` do not fit from then on.
fn last_chance(instance: &Instance, group: GroupId) -> Option<Time> {
    let (last_change, for_good) = instance.capacity().steps().next_back()?;
    (instance.occupies(group) && !instance.demand(group).fits(for_good)).then_some(last_change)
}
