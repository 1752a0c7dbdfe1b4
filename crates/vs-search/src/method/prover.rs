//! Aims the [learning search](crate::learning) at one makespan after another.
//!
//! *From above* the target is a tick less than the best plan. Each plan found is a gain, and a
//! refutation proves the best plan optimal. *From below* the target is near the bound, and each
//! refutation raises the bound. The *stride* from the bound to the target doubles while refutations
//! come quickly and halves when one does not, so that fine time scales need few of them.

use super::context::{Context, Method};
use crate::learning::solver::{Answer, Solver};
use crate::meter::Flow;
use crate::model::Model;
use crate::tuning::FULL_SHARE;
use crate::tuning::prover::{
    FIRST_PATIENCE, HOPEFUL_FROM_ABOVE, HOPEFUL_FROM_BELOW, HOPEFUL_GROWTH, HOPEFUL_SHARE,
    LATE_SHARE, QUICK_PART, SMALL_GAP_DIVISOR, STRIDES_PER_GAP,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    FromAbove,
    FromBelow,
}

pub(crate) struct Prover {
    aim: Aim,
    solver: Option<Solver>,
    /// From below, the number of makespans that the next refutation would rule out.
    stride: u64,
    /// The operations spent on the present target, and on all targets before it.
    spent_on_target: u64,
    spent_before: u64,
    /// The makespan of the plan that the solver follows.
    followed: u64,
    is_gap_small: bool,
}

impl Prover {
    pub(crate) fn new(model: &Model, aim: Aim) -> Option<Self> {
        Solver::suits(model).then_some(Self {
            aim,
            solver: None,
            stride: 1,
            spent_on_target: 0,
            spent_before: 0,
            followed: u64::MAX,
            is_gap_small: false,
        })
    }

    /// The operations after which a target counts as too hard: as many as all before it took.
    fn patience(&self) -> u64 {
        FIRST_PATIENCE.max(self.spent_before)
    }

    fn leave_target(&mut self) {
        self.spent_before += std::mem::take(&mut self.spent_on_target);
    }

    /// The solver, with a target that is still open: at least the bound, and below the best plan.
    fn aimed_solver(&mut self, context: &Context) -> &mut Solver {
        let (model, bound, highest) = (context.model, *context.bound, context.best.makespan - 1);
        self.is_gap_small = highest - bound <= highest / SMALL_GAP_DIVISOR;
        if self.stride > 1 && self.spent_on_target > self.patience() {
            self.stride /= 2;
            self.leave_target();
        }
        let target = match self.aim {
            Aim::FromAbove => highest,
            Aim::FromBelow => highest.min(bound + self.stride - 1),
        };
        let solver = self.solver.get_or_insert_with(|| Solver::new(model, target));
        if solver.target() < bound {
            solver.raise_target(model, target);
        } else if solver.target() > target {
            solver.lower_target(model, target);
        }
        if self.aim == Aim::FromAbove && self.followed != context.best.makespan {
            self.followed = context.best.makespan;
            solver.follow(context.best);
        }
        solver
    }
}

impl Method for Prover {
    fn advance(&mut self, context: &mut Context) -> Flow {
        let solver = self.aimed_solver(context);
        let answer = solver.advance(context.model);
        let (target, operations) = (solver.target(), solver.take_operations());
        self.spent_on_target += operations as u64;
        match answer {
            Some(Answer::Found(plan)) => {
                *context.best = plan;
                self.leave_target();
            }
            Some(Answer::Refuted) => {
                *context.bound = target + 1;
                let was_quick = self.spent_on_target * QUICK_PART <= self.patience();
                let longest = (context.best.makespan - *context.bound) / STRIDES_PER_GAP;
                self.stride = (self.stride << u32::from(was_quick)).min(longest).max(1);
                self.leave_target();
            }
            None => {}
        }
        context.meter.spend(operations)
    }

    fn share(&self, _used: u64) -> u64 {
        let hopeful = match self.aim {
            Aim::FromAbove => HOPEFUL_FROM_ABOVE,
            Aim::FromBelow if self.is_gap_small => return FULL_SHARE,
            Aim::FromBelow => HOPEFUL_FROM_BELOW + HOPEFUL_GROWTH * self.spent_before,
        };
        if self.spent_on_target < hopeful { HOPEFUL_SHARE } else { LATE_SHARE }
    }
}
