//! Shifts a few jobs in the best plan's list, justifies it, and keeps the result unless it is worse.
//!
//! This gains soonest, and is the one method whose every try stays near-linear at any size.

use super::context::{Context, Method};
use crate::meter::Flow;
use crate::model::{Direction, Model};
use crate::tuning::FULL_SHARE;
use crate::tuning::climb::{FEW_JOBS, HEAD_START, JOBS_PER_SHIFT, LATE_SHARE, REACH, SHIFTS};

pub(super) struct Climb {
    jobs: usize,
    /// The first try only justifies the plan given.
    begun: bool,
}

impl Climb {
    pub(super) fn new(model: &Model) -> Self {
        Self { jobs: model.len(), begun: false }
    }
}

impl Method for Climb {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let (model, mirror) = (context.model, context.best.makespan);
        context.decoder.load(model, context.best, Direction::Backward, context.meter)?;
        if std::mem::replace(&mut self.begun, true) {
            for _ in 0..=context.below(SHIFTS + self.jobs / JOBS_PER_SHIFT) {
                context.shift_a_job(Direction::Backward, REACH)?;
            }
        }
        let score =
            context.decoder.there_and_back(model, Direction::Forward, mirror, context.meter)?;
        context.offer(Direction::Forward, score);
        Ok(())
    }

    fn share(&self, used: u64) -> u64 {
        if self.jobs > FEW_JOBS || used < HEAD_START { FULL_SHARE } else { LATE_SHARE }
    }
}
