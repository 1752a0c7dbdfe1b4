//! The part of a plan that is searched: some jobs, and the room and times that the rest leave.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use vs_core::{Amount, GroupId, Instance, ResourceId, Time};

use crate::budget::Budget;
use crate::profile::{Lanes, Profile};

/// Jobs read between two looks at the stop rule.
const POLL_JOBS: usize = 1 << 14;

/// A job, or the moment at which all the jobs of a group have ended.
#[derive(Default)]
pub(crate) struct Task {
    job: Option<usize>,
    pub(crate) duration: u64,
    pub(crate) occupies: bool,
    pub(crate) release: u64,
    /// The latest end.
    pub(crate) deadline: u64,
    pub(crate) before: Vec<u32>,
    pub(crate) after: Vec<u32>,
}

/// Tasks come after all that they wait for.
#[derive(Default)]
pub(crate) struct Problem {
    pub(crate) tasks: Vec<Task>,
    demands: Vec<Lanes>,
    pub(crate) peak: Vec<Lanes>,
    pub(crate) room: Profile,
    /// When the last of the other jobs ends.
    pub(crate) floor: u64,
}

impl Problem {
    /// The `size` movable jobs that end last; `None` if the stop rule fires.
    pub(crate) fn tail(
        instance: &Instance,
        starts: &[Time],
        size: usize,
        budget: &mut Budget,
    ) -> Option<Self> {
        budget.spend(4 * (starts.len() + instance.precedence_count()) as u64 + 1);
        let stopped = |job: usize| job.is_multiple_of(POLL_JOBS) && (budget.stop)();
        let end = |job: usize, group| (starts[job] + instance.duration(group)).0;
        let mut latest = BinaryHeap::new();
        for group in instance.groups().rev().filter(|&g| instance.fixed_start(g).is_none()) {
            for job in instance.job_range(group).rev() {
                let entry = Reverse((end(job, group), job));
                if stopped(job) {
                    return None;
                } else if latest.len() < size {
                    latest.push(entry);
                } else if let Some(mut least) = latest.peek_mut()
                    && entry < *least
                {
                    *least = entry;
                }
            }
        }
        let mut free = vec![false; starts.len()];
        latest.iter().for_each(|entry| free[entry.0.1] = true);
        // Jobs may move as far ahead of the earliest of them as they span now.
        let origin = if latest.len() < size || size == starts.len() {
            0
        } else {
            let first = latest.iter().map(|entry| starts[entry.0.1].0).min().unwrap_or(0);
            first.saturating_sub(latest.iter().map(|entry| entry.0.0).max().unwrap_or(0) - first)
        };

        let width = instance.resource_count().div_ceil(4).max(1);
        let peak =
            lanes(width, instance.resources().zip(instance.capacity().peak().iter().copied()));
        let mut problem = Self { peak, ..Self::default() };
        let mut changes = BTreeMap::<u64, Vec<Lanes>>::new();
        let mut change = |time: u64, sign: i64, amounts: &[Lanes]| {
            let row =
                changes.entry(time.max(origin)).or_insert_with(|| vec![Lanes::default(); width]);
            add(row, sign, amounts);
        };
        let mut previous = vec![Lanes::default(); width];
        for (time, level) in instance.capacity().steps() {
            change(time.0, -1, &previous);
            previous = lanes(width, instance.resources().zip(level.iter().copied()));
            change(time.0, 1, &previous);
        }
        // For each group, the span of its jobs that stay, and the task that ends the others.
        let linked = if instance.precedence_count() > 0 { instance.group_count() } else { 0 };
        let mut spans = vec![(u64::MAX, 0); linked];
        let mut exits = BTreeMap::<GroupId, u32>::new();
        for (job, group) in instance.jobs().map(|(job, group)| (job.index(), group)) {
            if stopped(job) {
                return None;
            } else if free[job] {
                continue;
            }
            let (start, end) = (starts[job].0, end(job, group));
            problem.floor = problem.floor.max(end);
            if let Some(span) = spans.get_mut(group.index()) {
                *span = (span.0.min(start), span.1.max(end));
            }
            if end > origin && instance.occupies(group) {
                let demand = lanes(width, instance.demand(group).iter());
                change(start, -1, &demand);
                change(end, 1, &demand);
            }
        }
        let mut level = vec![Lanes::default(); width];
        for (time, row) in changes {
            add(&mut level, 1, &row);
            problem.room.times.push(time);
            problem.room.room.extend_from_slice(&level);
        }
        problem.room.times.push(u64::MAX);

        for group in instance.topological_order() {
            let first = problem.tasks.len() as u32;
            let (earlier, later) = (instance.predecessors(group), instance.successors(group));
            for job in instance.job_range(group).filter(|&job| free[job]) {
                let waits = earlier.iter().map(|g| spans[g.index()].1);
                let task = Task {
                    job: Some(job),
                    duration: instance.duration(group).0,
                    occupies: instance.occupies(group),
                    release: waits.fold(origin.max(instance.release(group).0), u64::max),
                    deadline: later.iter().map(|g| spans[g.index()].0).fold(u64::MAX, u64::min),
                    before: earlier.iter().filter_map(|g| exits.get(g).copied()).collect(),
                    after: Vec::new(),
                };
                let demand = instance.demand(group).iter().filter(|_| task.occupies);
                let demand = lanes(width, demand);
                problem.push(task, &demand);
            }
            let jobs = first..problem.tasks.len() as u32;
            if jobs.len() > 1 && !later.is_empty() {
                let task =
                    Task { deadline: u64::MAX, before: jobs.clone().collect(), ..Task::default() };
                problem.push(task, &vec![Lanes::default(); width]);
            }
            if !jobs.is_empty() {
                exits.insert(group, problem.tasks.len() as u32 - 1);
            }
        }
        budget.spend(30 * (problem.demands.len() + problem.room.room.len()) as u64);
        Some(problem)
    }

    fn push(&mut self, task: Task, demand: &[Lanes]) {
        let index = self.tasks.len() as u32;
        task.before.iter().for_each(|&earlier| self.tasks[earlier as usize].after.push(index));
        self.tasks.push(task);
        self.demands.extend_from_slice(demand);
    }

    #[inline]
    pub(crate) fn demand(&self, task: usize) -> &[Lanes] {
        &self.demands[task * self.peak.len()..][..self.peak.len()]
    }

    /// Whether all tasks are equally long and nothing else constrains them.
    pub(crate) fn is_bin_packing(&self) -> bool {
        let plain = |task: &Task| {
            (task.duration, task.release, task.deadline) == (self.tasks[0].duration, 0, u64::MAX)
                && task.before.is_empty()
        };
        self.room.times.len() == 2
            && self.tasks.iter().any(|task| task.occupies)
            && self.tasks.iter().all(plain)
    }

    pub(crate) fn end(&self, starts: &[u64]) -> u64 {
        self.tasks
            .iter()
            .zip(starts)
            .map(|(task, start)| start.saturating_add(task.duration))
            .max()
            .unwrap_or(0)
    }

    /// The tasks' starts in a plan of the whole instance.
    pub(crate) fn gather(&self, plan: &[Time]) -> Vec<u64> {
        let mut starts: Vec<u64> = Vec::with_capacity(self.tasks.len());
        for task in &self.tasks {
            let ends = task
                .before
                .iter()
                .map(|&at| starts[at as usize] + self.tasks[at as usize].duration);
            let start = task.job.map_or_else(|| ends.max().unwrap_or(0), |job| plan[job].0);
            starts.push(start);
        }
        starts
    }

    pub(crate) fn scatter(&self, starts: &[u64], plan: &mut [Time]) {
        for (task, &start) in self.tasks.iter().zip(starts) {
            if let Some(job) = task.job {
                plan[job] = Time(start);
            }
        }
    }
}

fn lanes(width: usize, amounts: impl Iterator<Item = (ResourceId, Amount)>) -> Vec<Lanes> {
    let mut lanes = vec![Lanes::default(); width];
    amounts.for_each(|(resource, amount)| {
        lanes.as_flattened_mut()[resource.index()] = amount.0 as i64
    });
    lanes
}

/// Partial sums may wrap; the totals are within range.
fn add(row: &mut [Lanes], sign: i64, amounts: &[Lanes]) {
    for (sum, amount) in row.as_flattened_mut().iter_mut().zip(amounts.as_flattened()) {
        *sum = sum.wrapping_add(amount.wrapping_mul(sign));
    }
}
