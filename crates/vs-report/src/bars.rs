//! Which jobs are drawn, and in which lanes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use vs_core::{Constraint, GroupId, JobId, ResourceId, Time};
use vs_verify::Violation;

use crate::{Placed, Report};

/// A large plan is cut into this many stretches, so that every part of it shows some jobs.
const STRETCHES: u64 = 1000;

pub(crate) struct Bar {
    pub job: Placed,
    pub lane: usize,
    /// The position, among the resources drawn, of the one that it takes the largest share of.
    pub dominant: usize,
    pub critical: bool,
    pub faulty: bool,
}

impl Report<'_> {
    /// At most `limit` jobs in order of their starts: faulty ones, then critical, then the longest
    /// of each stretch of time.
    pub(crate) fn bars(&self, resources: &[ResourceId], limit: usize) -> Vec<Bar> {
        let instance = self.batch.instance();
        let critical: HashSet<JobId> = self.chain().iter().map(|job| job.job).collect();
        let violations = self.failure().map_or(&[][..], |check| check.verdict().violations());
        let faulty: HashSet<JobId> = violations.iter().flat_map(|v| locate(v).1).copied().collect();
        let mut jobs: Vec<Placed> = self.placed().collect();
        if jobs.len() > limit {
            let is_wanted = |job: &Placed| (faulty.contains(&job.job), critical.contains(&job.job));
            let stretch = |job: &Placed| job.start.0 / (self.makespan.0 / STRETCHES + 1);
            jobs.sort_unstable_by_key(|job| (stretch(job), Reverse(job.end - job.start), job.job));
            let stretches = jobs.chunk_by(|a, b| stretch(a) == stretch(b));
            let mut ranked: Vec<_> = stretches
                .flat_map(|jobs| jobs.iter().enumerate())
                .map(|(rank, job)| (Reverse(is_wanted(job)), rank, job))
                .collect();
            ranked
                .select_nth_unstable_by_key(limit, |&(wanted, rank, job)| (wanted, rank, job.job));
            jobs = ranked[..limit].iter().map(|entry| *entry.2).collect();
        }
        jobs.sort_unstable_by_key(|job| (job.start, Reverse(job.end), job.job));

        let (mut busy, mut free) = (BinaryHeap::new(), BinaryHeap::new());
        let bar = |job: Placed| {
            while let Some(&Reverse((_, lane))) =
                busy.peek().filter(|top: &&Reverse<(Time, usize)>| top.0.0 <= job.start)
            {
                busy.pop();
                free.push(Reverse(lane));
            }
            let lane = free.pop().map_or(busy.len(), |Reverse(lane)| lane);
            busy.push(Reverse((job.end, lane)));
            let share = |at: usize| {
                let capacity = instance.capacity().peak()[resources[at].index()];
                instance.demand(job.group).get(resources[at]).0 as f64 / capacity.0.max(1) as f64
            };
            let dominant =
                (0..resources.len()).rev().max_by(|&a, &b| share(a).total_cmp(&share(b)));
            let (critical, faulty) = (critical.contains(&job.job), faulty.contains(&job.job));
            Bar { job, lane, dominant: dominant.unwrap_or(0), critical, faulty }
        };
        jobs.into_iter().map(bar).collect()
    }

    /// The job that ends last, the last to end of those that it waits for, and so on back;
    /// in running order. Empty without precedences.
    pub(crate) fn chain(&self) -> Vec<Placed> {
        let instance = self.batch.instance();
        if !instance.has(Constraint::Precedence) {
            return Vec::new();
        }
        let last_of = |groups: &mut dyn Iterator<Item = GroupId>| {
            let jobs = |group| {
                instance
                    .job_range(group)
                    .filter_map(move |job| self.place(JobId(job as u32), group))
            };
            groups.flat_map(jobs).max_by_key(|job| job.end)
        };
        let before = |job: &Placed| last_of(&mut instance.predecessors(job.group).iter().copied());
        let mut chain: Vec<_> =
            std::iter::successors(last_of(&mut instance.groups()), before).collect();
        chain.reverse();
        chain
    }
}

/// When a violation occurs, if at any time, and its jobs.
pub(crate) fn locate(violation: &Violation) -> (Option<(Time, Time)>, &[JobId]) {
    use Violation::*;
    use std::slice::from_ref;
    match violation {
        Overload { from, until, jobs, .. } => (Some((*from, *until)), jobs),
        BeforeRelease { job, start, release: end } | BeforePredecessor { job, start, end, .. } => {
            (Some((*start, *end)), from_ref(job))
        }
        Misshapen { job, start, .. } | NotAtFixedStart { job, start, .. } => {
            (Some((*start, *start)), from_ref(job))
        }
        Repeated { job, .. } => (None, from_ref(job)),
        _ => (None, &[]),
    }
}
