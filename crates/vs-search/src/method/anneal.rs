//! Simulated annealing on justified lists, for a pool that changes.
//!
//! Where a plan ends in a dip of the pool, each bit of room that it wastes earlier costs several
//! times as long, and which jobs run in the dip decides much. Climbing keeps the first such choice
//! that it finds. This also goes on from a longer plan, by less and less as an *epoch* goes by.

use super::context::{Context, Method};
use crate::meter::Flow;
use crate::model::{Direction, Model};
use crate::tuning::FULL_SHARE;
use crate::tuning::anneal::{LEAST_WORK, LONGEST_EPOCH, MOST_JOBS, SHARE};

#[derive(Default)]
pub(super) struct Anneal {
    /// The list of the present plan, ready for a backward pass, and when that plan ends.
    order: Vec<u32>,
    makespan: u64,
    /// The most that a try may lose when the epoch begins.
    tolerance: u64,
    /// The operations of the epoch, and those that it has left.
    epoch: u64,
    left: u64,
}

impl Anneal {
    pub(super) fn new(model: &Model, operations: u64) -> Option<Self> {
        let suits = model.is_whole && model.has_changing_room() && model.len() <= MOST_JOBS;
        (suits && operations >= LEAST_WORK).then(Self::default)
    }

    /// Starts from the best plan, and aims to have cooled down before the work runs out.
    fn begin_epoch(&mut self, context: &mut Context) -> Flow {
        let (model, best) = (context.model, &*context.best);
        let mean_duration = model.durations.iter().sum::<u64>() / model.len().max(1) as u64;
        // One job in another place moves the end by about a job. A plan near its bound has less to undo.
        self.tolerance = mean_duration.min(best.makespan - *context.bound);
        self.epoch = (context.meter.left() / 4 * 3).clamp(1, LONGEST_EPOCH);
        (self.left, self.makespan) = (self.epoch, best.makespan);
        context.decoder.load(model, best, Direction::Backward, context.meter)?;
        self.order.clone_from(&context.decoder.order);
        Ok(())
    }

    fn change_list(context: &mut Context) -> Flow {
        let jobs = context.model.len();
        if context.model.has_precedences() || context.below(2) == 0 {
            return context.shift_a_job(Direction::Backward, jobs);
        }
        let (one, other) = (context.below(jobs), context.below(jobs));
        context.decoder.order.swap(one, other);
        Ok(())
    }
}

impl Method for Anneal {
    fn advance(&mut self, context: &mut Context) -> Flow {
        if self.left == 0 {
            self.begin_epoch(context)?;
        }
        let (model, before) = (context.model, context.meter.spent());
        context.decoder.order.clone_from(&self.order);
        Self::change_list(context)?;
        let score = context.decoder.there_and_back(
            model,
            Direction::Forward,
            self.makespan,
            context.meter,
        )?;
        context.offer(Direction::Forward, score);

        // The product of two draws is mostly small, so that a large loss is seldom accepted.
        let cooled = self.tolerance as f64 * self.left as f64 / self.epoch as f64;
        let allowed = (cooled * context.fraction() * context.fraction()) as u64;
        if score.lateness == 0 && score.makespan <= (self.makespan + allowed).min(model.horizon) {
            context.decoder.turn(context.meter)?;
            self.order.clone_from(&context.decoder.order);
            self.makespan = score.makespan;
        }
        self.left = self.left.saturating_sub(context.meter.spent() - before);
        Ok(())
    }

    fn share(&self, used: u64) -> u64 {
        if used < LONGEST_EPOCH { SHARE } else { FULL_SHARE }
    }
}
