//! Exchanges jobs between machines, where all jobs have the same demand.
//!
//! The pool is then so many identical *machines*, and a plan is a queue of jobs for each. A job is
//! *critical* if it lies on a longest path through the queues and the precedences. A move takes a
//! critical job to another queue, alone or in exchange for a job there. Heads and tails tell at once
//! about how long the paths through the moved jobs would be, so all moves of a job cost one pass.
//!
//! For example, the queues 3, 2, 2 and 3, 2 end at 7. Exchanging the first 3 for the other queue's 2
//! makes both end at 6. Job lists find such moves only by chance, and seldom on many machines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::context::{Context, Method};
use crate::meter::Flow;
use crate::model::Model;
use crate::tuning::FULL_SHARE;
use crate::tuning::exchange::{
    EARLY_SHARE, FAILURES_BEFORE_KICK, HOPEFUL, KICKS_BEFORE_RELOAD, MOST_JOBS,
};

/// The place before the first job of a queue, or after its last.
const NOBODY: u32 = u32::MAX;

/// The jobs just before and after a job, or a gap, in its queue.
#[derive(Clone, Copy)]
struct Neighbours {
    before: u32,
    after: u32,
}

/// Where a job goes.
#[derive(Clone, Copy)]
enum Destination {
    InPlaceOf(usize),
    Between(Neighbours),
}

/// The queues, with the times that follow from them.
#[derive(Clone, Default)]
struct Queues {
    neighbours: Vec<Neighbours>,
    /// For each job, when its release and its predecessors let it start, and when it ends.
    ready: Vec<u64>,
    ends: Vec<u64>,
    /// For each job, the time that its successors and its deadline need after its end, and the
    /// longest path from its start.
    follows: Vec<u64>,
    tails: Vec<u64>,
    /// The longest path, and the jobs on any path so long that occupy a machine.
    length: u64,
    critical: Vec<u32>,
}

pub(super) struct Exchange {
    machines: usize,
    /// The jobs that need a machine.
    occupants: Vec<u32>,
    queues: Queues,
    /// The queues before the last move.
    backup: Queues,
    /// The makespan of the best plan when the queues last agreed with it.
    makespan: u64,
    failures: usize,
    kicks: usize,
    /// Scratch space for [`Self::time`].
    order: Vec<u32>,
    waiting: Vec<u32>,
}

impl Exchange {
    pub(super) fn new(model: &Model) -> Option<Self> {
        if model.len() > MOST_JOBS || model.base.len() > 1 {
            return None;
        }
        let occupants: Vec<u32> =
            (0..model.len() as u32).filter(|&job| model.occupies(job as usize)).collect();
        let demand = model.demand(*occupants.first()? as usize);
        let fitting = model.layout.amounts(model.base.room(0)).zip(model.layout.amounts(demand));
        let machines = fitting.filter_map(|(room, amount)| room.checked_div(amount)).min()?;
        let suits =
            machines > 1 && occupants.iter().all(|&job| model.demand(job as usize) == demand);
        suits.then(|| Self {
            machines: machines.min(occupants.len() as u64) as usize,
            occupants,
            queues: Queues::default(),
            backup: Queues::default(),
            makespan: 0,
            failures: 0,
            kicks: 0,
            order: Vec::new(),
            waiting: Vec::new(),
        })
    }

    /// Deals the jobs of the best plan out to the machines, each to the one that has been free longest.
    fn load(&mut self, context: &mut Context) -> Flow {
        let (model, starts) = (context.model, &context.best.starts);
        self.occupants.sort_by_key(|&job| starts[job as usize]);
        let neighbours = &mut self.queues.neighbours;
        *neighbours = vec![Neighbours { before: NOBODY, after: NOBODY }; model.len()];
        let mut lasts: BinaryHeap<_> = vec![Reverse((0, NOBODY)); self.machines].into();
        for &job in &self.occupants {
            let Some(Reverse((free, before))) = lasts.pop() else { break };
            debug_assert!(free <= starts[job as usize], "a valid plan has a machine for every job");
            place(neighbours, job, Neighbours { before, after: NOBODY });
            lasts.push(Reverse((starts[job as usize] + model.durations[job as usize], job)));
        }
        (self.makespan, self.failures, self.kicks) = (context.best.makespan, 0, 0);
        context.meter.spend(60 * model.len())?;
        self.time(context).map(drop)
    }

    /// Works out the times from the queues. `false` if those contradict the precedences.
    fn time(&mut self, context: &mut Context) -> Flow<bool> {
        let (model, jobs) = (context.model, context.model.len());
        context.meter.spend(22 * jobs + 5 * model.predecessors.items.len())?;
        let Queues { neighbours, ready, ends, follows, tails, length, critical } = &mut self.queues;
        for times in [&mut *ready, ends, follows, tails] {
            times.resize(jobs, 0);
        }
        let waits = |job: usize| {
            model.predecessors.of(job).len() as u32 + u32::from(neighbours[job].before != NOBODY)
        };
        self.waiting.clear();
        self.waiting.extend((0..jobs).map(waits));
        self.order.clear();
        self.order.extend((0..jobs as u32).filter(|&job| self.waiting[job as usize] == 0));
        for at in 0..jobs {
            let Some(job) = self.order.get(at).map(|&job| job as usize) else { return Ok(false) };
            let Neighbours { before, after } = neighbours[job];
            ready[job] = model.predecessors.highest(job, ends, model.releases[job]);
            ends[job] = ready[job].max(time_of(ends, before)) + model.durations[job];
            for &later in model.successors.of(job).iter().chain((after != NOBODY).then_some(&after))
            {
                self.waiting[later as usize] -= 1;
                if self.waiting[later as usize] == 0 {
                    self.order.push(later);
                }
            }
        }
        *length = 0;
        for job in self.order.iter().rev().map(|&job| job as usize) {
            // A deadline acts as a tail, so that paths shorter than the best plan meet all deadlines.
            let after_deadline = (self.makespan - 1).saturating_sub(model.deadlines[job]);
            follows[job] = model.successors.highest(job, tails, after_deadline);
            let rest = follows[job].max(time_of(tails, neighbours[job].after));
            tails[job] = rest + model.durations[job];
            *length = ends[job].saturating_add(rest).max(*length);
        }
        let path = |job: usize| (ends[job] - model.durations[job]).saturating_add(tails[job]);
        critical.clear();
        critical.extend(self.occupants.iter().filter(|&&job| path(job as usize) == *length));
        Ok(true)
    }

    /// The move of `job` after which the paths through the places that change are shortest, with
    /// their estimated length.
    fn best_move(&self, model: &Model, job: usize) -> Option<(u64, Destination)> {
        let Queues { neighbours, ready, ends, follows, tails, .. } = &self.queues;
        let path = |job: usize, Neighbours { before, after }: Neighbours| {
            let end = ready[job].max(time_of(ends, before)) + model.durations[job];
            end.saturating_add(follows[job].max(time_of(tails, after)))
        };
        let own = neighbours[job];
        let closed_up = time_of(ends, own.before).saturating_add(time_of(tails, own.after));
        let mut best: Option<(u64, Destination)> = None;
        let mut offer = |length: u64, destination: Destination| {
            if best.is_none_or(|(least, _)| length < least) {
                best = Some((length, destination));
            }
        };
        for &other in
            self.occupants.iter().filter(|&&it| ![job as u32, own.before, own.after].contains(&it))
        {
            let theirs = neighbours[other as usize];
            offer(
                path(job, theirs).max(path(other as usize, own)),
                Destination::InPlaceOf(other as usize),
            );
            let behind = Neighbours { before: other, after: theirs.after };
            offer(path(job, behind).max(closed_up), Destination::Between(behind));
            if theirs.before == NOBODY {
                let ahead = Neighbours { before: NOBODY, after: other };
                offer(path(job, ahead).max(closed_up), Destination::Between(ahead));
            }
        }
        best
    }

    fn apply(&mut self, job: usize, destination: Destination) {
        let neighbours = &mut self.queues.neighbours;
        let own = neighbours[job];
        match destination {
            Destination::InPlaceOf(other) => {
                let theirs = neighbours[other];
                place(neighbours, other as u32, own);
                place(neighbours, job as u32, theirs);
            }
            Destination::Between(gap) => {
                join(neighbours, own.before, own.after);
                place(neighbours, job as u32, gap);
            }
        }
    }
}

impl Method for Exchange {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let model = context.model;
        if self.makespan != context.best.makespan || self.kicks > KICKS_BEFORE_RELOAD {
            self.load(context)?;
        }
        // When no critical job can gain, a *kick* gives any job its best move, even for the worse.
        let is_kick = self.failures >= FAILURES_BEFORE_KICK.min(2 * self.queues.critical.len());
        let takes_any = is_kick && context.below(2) == 0 || self.queues.critical.is_empty();
        let choices = if takes_any { &self.occupants } else { &self.queues.critical };
        let job = choices[context.below(choices.len())] as usize;
        (self.failures, self.kicks) =
            if is_kick { (0, self.kicks + 1) } else { (self.failures + 1, self.kicks) };
        context.meter.spend(50 + 7 * self.occupants.len())?;
        let best_move = self.best_move(model, job);
        if let Some((_, destination)) =
            best_move.filter(|&(length, _)| is_kick || length < self.queues.length)
        {
            self.backup.clone_from(&self.queues);
            self.apply(job, destination);
            let rank = |queues: &Queues| (queues.length, queues.critical.len());
            if !self.time(context)? || !is_kick && self.queues.length > self.backup.length {
                std::mem::swap(&mut self.queues, &mut self.backup);
            } else if rank(&self.queues) < rank(&self.backup) {
                self.failures = 0;
            }
        }
        if self.queues.length < self.makespan {
            let starts =
                self.queues.ends.iter().zip(&model.durations).map(|(end, duration)| end - duration);
            *context.best = model.plan(starts.collect());
            (self.makespan, self.kicks) = (context.best.makespan, 0);
            if model.has_deadlines() {
                self.time(context)?;
            }
        }
        Ok(())
    }

    fn share(&self, used: u64) -> u64 {
        if used < HOPEFUL { EARLY_SHARE } else { FULL_SHARE }
    }
}

/// The entry of `times` for `job`; zero for [`NOBODY`].
fn time_of(times: &[u64], job: u32) -> u64 {
    times.get(job as usize).copied().unwrap_or(0)
}

fn place(neighbours: &mut [Neighbours], job: u32, gap: Neighbours) {
    join(neighbours, gap.before, job);
    join(neighbours, job, gap.after);
}

fn join(neighbours: &mut [Neighbours], before: u32, after: u32) {
    if before != NOBODY {
        neighbours[before as usize].after = after;
    }
    if after != NOBODY {
        neighbours[after as usize].before = before;
    }
}
