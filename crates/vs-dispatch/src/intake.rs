//! Takes new jobs into a batch, from an instance or one task at a time.

use vs_core::{Amount, Constraint, GroupId, Instance, JobId, ResourceId, Time};

use crate::batch::LiveBatch;
use crate::estimates::{Class, Given};
use crate::fixed::FIXED_PRIORITY;
use crate::graph::{Ahead, Node};
use crate::jobs::{Job, JobPhase, by_resource};
use crate::pool::{Pool, later_by};
use crate::task::Task;

/// The end of a group's edges at which a gate stands.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Entry,
    Exit,
}

impl LiveBatch {
    pub(crate) fn of(instance: &Instance) -> Self {
        let mut batch = Self::new(Pool::of(instance));
        batch.jobs.reserve(instance.job_count());
        instance.groups().for_each(|group| batch.push_group(instance, group));
        batch.fixed_starts.sort();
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
        // An estimate of 0 may be wrong, so such a job holds its demand too. But an instance lets it
        // demand more than there ever is, and then it can only be meant to hold nothing.
        let holds_demand = demand.fits(instance.capacity().peak());
        let last_chance = if holds_demand { last_chance(instance, group) } else { None };
        let task = Task {
            estimate: Some(duration),
            release: fixed_start.unwrap_or(instance.release(group)),
            deadline: fixed_end.or(instance.deadline(group)).or(last_chance),
            priority: match fixed_start {
                Some(_) => FIXED_PRIORITY,
                None => instance.priority(group).min(FIXED_PRIORITY - 1),
            },
            count: instance.count(group) as u32,
            ..Task::new(&[])
        };
        let first = self.push(&task, demand.iter().filter(|_| holds_demand));
        let jobs = (first.0..first.0 + task.count).map(JobId);
        if let Some(from) = last_chance.filter(|_| duration == Time::ZERO) {
            self.outsized.extend(jobs.clone().map(|job| (from, job)));
        }
        if let Some(start) = fixed_start {
            let end = later_by(start, duration.max(Time(1)));
            for job in jobs {
                self.pool.fix(job, self.jobs.demand(job), start, end);
                self.fixed_starts.push(job, start, duration);
            }
        }
    }

    fn link_groups(&mut self, instance: &Instance) {
        let mut exits = vec![None; instance.group_count()];
        for group in instance.groups().filter(|&group| !instance.predecessors(group).is_empty()) {
            let entry = self.node_for(instance, group, Side::Entry);
            for &earlier in instance.predecessors(group) {
                let exit = exits[earlier.index()]
                    .get_or_insert_with(|| self.node_for(instance, earlier, Side::Exit));
                self.graph.link(*exit, entry, false);
            }
        }
    }

    /// The node that stands for the jobs of `group` on one side: a gate, if there are several.
    fn node_for(&mut self, instance: &Instance, group: GroupId, side: Side) -> Node {
        let (jobs, node) = (instance.job_range(group), |job| Node::from(JobId(job as u32)));
        if jobs.len() == 1 {
            return node(jobs.start);
        }
        let gate = self.graph.new_gate();
        for job in jobs.map(node) {
            let (earlier, later) = if side == Side::Entry { (gate, job) } else { (job, gate) };
            self.graph.link(earlier, later, false);
        }
        gate
    }

    pub(crate) fn add(&mut self, task: &Task<'_>) -> JobId {
        let first = self.push(task, by_resource(task.demand));
        let is_awaited = |earlier: &&JobId| self.jobs[**earlier].phase != JobPhase::Done;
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

    /// Adds the records of a task's jobs, and returns the first. They have yet to [`Self::enter`].
    fn push(
        &mut self,
        task: &Task<'_>,
        demand: impl Iterator<Item = (ResourceId, Amount)>,
    ) -> JobId {
        let (first, given) = (JobId(self.jobs.len() as u32), Given::new(task.estimate));
        let class = match task.class {
            Some(name) => self.estimates.named_class(name),
            None if task.count > 1 => self.estimates.new_class(),
            None => Class::NONE,
        };
        self.estimates.count_given(class, given, task.count.into());
        self.chooser.has_priorities |= task.priority != 0;
        let job = Job::new(given, self.jobs.demands.push(demand), class, task.priority);
        for _ in 0..task.count {
            self.jobs.push(job, task.release, task.deadline);
        }
        first
    }

    /// Lets a new job take part. Until the next ranking, nothing is known to follow it.
    #[inline]
    fn enter(&mut self, job: JobId) {
        if self.ranking.exists {
            self.jobs[job].estimate = self.expect(job);
            self.ranking.rank_job(job, &mut self.jobs, Ahead::NOTHING);
        }
        self.ranking.count_event(true);
        self.put_back(job);
    }
}

/// The last change of capacity, if the jobs of `group` do not fit from then on. It serves as their
/// deadline.
fn last_chance(instance: &Instance, group: GroupId) -> Option<Time> {
    let (last_change, for_good) = instance.capacity().steps().next_back()?;
    if instance.demand(group).fits(for_good) { None } else { Some(last_change) }
}
