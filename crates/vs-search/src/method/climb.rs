//! Shifts a few jobs in the best plan's list, justifies it, and keeps the result unless it is worse.
//!
//! This gains soonest, and is the one method whose step stays near-linear at any size.

use super::{Context, FULL_SHARE, Method};
use crate::meter::{Flow, UNIT};
use crate::model::{Direction, Model};

/// How far a job moves in the list at most.
const REACH: usize = 64;
/// A step shifts up to this many jobs, and one more for each `JOBS_A_SHIFT`.
const SHIFTS: usize = 4;
const JOBS_A_SHIFT: usize = 200;
/// With fewer jobs than this, evolution overtakes climbing after `HEAD_START` steps.
const FEW_JOBS: usize = 400;
const HEAD_START: u64 = 2 * UNIT;

pub(super) struct Climb {
    jobs: usize,
    begun: bool,
}

impl Climb {
    pub(super) fn new(model: &Model) -> Self {
        Self { jobs: model.len(), begun: false }
    }
}

impl Method for Climb {
    fn step(&mut self, context: &mut Context) -> Flow {
        let (model, mirror) = (context.model, context.best.makespan);
        context.decoder.load(model, context.best, Direction::Backward, context.meter)?;
        if std::mem::replace(&mut self.begun, true) {
            for _ in 0..=context.below(SHIFTS + self.jobs / JOBS_A_SHIFT) {
                context.shift_a_job(Direction::Backward, REACH)?;
            }
        }
        let score =
            context.decoder.there_and_back(model, Direction::Forward, mirror, context.meter)?;
        context.offer(Direction::Forward, score);
        Ok(())
    }

    fn share(&self, used: u64) -> u64 {
        if self.jobs > FEW_JOBS || used < HEAD_START { FULL_SHARE } else { 1 }
    }
}
