//! Serial schedule generation: each task in turn takes the earliest room. One routine serves both
//! directions of time. Backward passes only suggest an order; every plan kept is a forward one.

use crate::problem::Problem;
use crate::profile::Profile;

/// Steps charged for a task's sorting and booking, beside the scan for room.
const TASK_STEPS: u64 = 16;
/// Tasks placed between two looks at the stop rule.
const POLL_TASKS: usize = 256;

/// A decoded order.
#[derive(Clone)]
pub(crate) struct Plan {
    /// The tasks by start.
    pub(crate) order: Vec<u32>,
    pub(crate) starts: Vec<u64>,
    /// Time past deadlines, zero in a valid plan; then the end.
    pub(crate) cost: (u64, u64),
}

pub(crate) struct Decoder<'a> {
    problem: &'a Problem,
    /// The room as seen backward from `horizon`.
    mirror: &'a Profile,
    horizon: u64,
    stop: &'a (dyn Fn() -> bool + Sync),
    profile: Profile,
    pub(crate) steps: u64,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        mirror: &'a Profile,
        horizon: u64,
        stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        Self { problem, mirror, horizon, stop, profile: Profile::default(), steps: 0 }
    }

    /// Decodes `order`, then pushes all tasks to the end and back to the start, which closes gaps.
    /// With `backward`, the order is first decoded from its far end. `None` if the stop rule fires.
    pub(crate) fn justified(&mut self, mut order: Vec<u32>, backward: bool) -> Option<Plan> {
        let mut starts = vec![0; order.len()];
        let mut first = None;
        if backward {
            order.reverse();
        } else {
            let cost = self.pass(&order, &mut starts, false)?;
            first = Some(Plan { order: order.clone(), starts: starts.clone(), cost });
            self.turn(&mut order, &starts);
        }
        self.pass(&order, &mut starts, true)?;
        self.turn(&mut order, &starts);
        let cost = self.pass(&order, &mut starts, false)?;
        let mut plan =
            first.filter(|first| first.cost < cost).unwrap_or(Plan { order, starts, cost });
        plan.order.sort_by_key(|&task| plan.starts[task as usize]);
        Some(plan)
    }

    /// Last to end first. The sort is stable, so ties keep their precedences.
    fn turn(&self, order: &mut [u32], starts: &[u64]) {
        order.sort_by_key(|&at| {
            starts[at as usize].saturating_add(self.problem.tasks[at as usize].duration)
        });
        order.reverse();
    }

    fn pass(&mut self, order: &[u32], starts: &mut [u64], backward: bool) -> Option<(u64, u64)> {
        let (problem, mut late, mut last) = (self.problem, 0u64, 0);
        let base = if backward { self.mirror } else { &problem.room };
        self.profile.times.clone_from(&base.times);
        self.profile.room.clone_from(&base.room);
        self.steps += TASK_STEPS * (order.len() as u64 + 1) + base.room.len() as u64;
        let opening = |at: &crate::problem::Task| {
            if backward { self.horizon.saturating_sub(at.deadline) } else { at.release }
        };
        let mut ready: Vec<u64> = problem.tasks.iter().map(opening).collect();
        for (placed, at) in order.iter().map(|&at| at as usize).enumerate() {
            if placed % POLL_TASKS == POLL_TASKS - 1 && (self.stop)() {
                return None;
            }
            let (task, from, steps) =
                (&problem.tasks[at], ready[at].min(u64::MAX - 1), &mut self.steps);
            let start = match problem.demand(at) {
                _ if !task.occupies => Some(from),
                // A known length lets the compiler unroll the usual case.
                &[lanes] => self.profile.book(from, task.duration, &[lanes], steps),
                demand => self.profile.book(from, task.duration, demand, steps),
            };
            starts[at] = start.unwrap_or(from);
            let end = starts[at].saturating_add(task.duration);
            let missed =
                if start.is_some() { end.saturating_sub(task.deadline) } else { task.duration };
            (late, last) = (late.saturating_add(missed), last.max(end));
            let waiting = if backward { &task.before } else { &task.after };
            self.steps += waiting.len() as u64 / 4;
            for &next in waiting {
                ready[next as usize] = ready[next as usize].max(end);
            }
        }
        Some((late, last))
    }
}
