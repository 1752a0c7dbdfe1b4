//! Which methods suit a model, and how they share a lane's work.

use super::anneal::Anneal;
use super::bins::Bins;
use super::climb::Climb;
use super::context::{Context, Method};
use super::evolution::Evolution;
use super::exchange::Exchange;
use super::exhaustive::Exhaustive;
use super::overload::Overload;
use super::prover::{Aim, Prover};
use crate::meter::Flow;
use crate::model::Model;
use crate::tuning::FULL_SHARE;

/// Methods that take turns, so that each gets its [share](Method::share) of the work.
#[derive(Default)]
pub(crate) struct Rota {
    members: Vec<Member>,
}

struct Member {
    method: Box<dyn Method>,
    /// The operations that it has used.
    used: u64,
    /// The same, each divided by its share at the time. The member with the least goes next.
    charged: u64,
}

impl Rota {
    /// The methods for the lane with this index, which may spend `operations`; at least one.
    pub(crate) fn for_lane(model: &Model, lane: usize, operations: u64) -> Self {
        let mut rota = Self::default();
        // The exact methods make no random choices, so a second lane would only repeat them.
        if lane == 0 {
            rota.add(Exhaustive::new(model));
        }
        if model.is_bin_packing() {
            rota.add(Some(Bins::default()));
            return rota;
        }
        rota.add(Some(Climb::new(model)));
        rota.add(Anneal::new(model, operations));
        rota.add(Evolution::new(model, lane));
        rota.add(Overload::new(model));
        rota.add(Exchange::new(model));
        // A bound on an ending says nothing about the instance.
        if let Some(&aim) = [Aim::FromAbove, Aim::FromBelow].get(lane).filter(|_| model.is_whole) {
            rota.add(Prover::new(model, aim));
        }
        rota
    }

    /// The methods that need no plan to start from, and can prove that there is none; maybe none.
    pub(crate) fn exact(model: &Model) -> Self {
        let mut rota = Self::default();
        rota.add(Exhaustive::new(model));
        rota.add(Prover::new(model, Aim::FromAbove));
        rota
    }

    /// Runs the methods until the meter has passed `until`, or `is_done`.
    pub(crate) fn run(
        &mut self,
        context: &mut Context,
        until: u64,
        is_done: impl Fn(&Context) -> bool,
    ) -> Flow {
        while context.meter.spent() < until && !is_done(context) {
            let Some(member) = self.members.iter_mut().min_by_key(|member| member.charged) else {
                break;
            };
            let before = context.meter.spent();
            member.method.advance(context)?;
            let operations = context.meter.spent() - before;
            member.used += operations;
            member.charged += (operations * FULL_SHARE).div_ceil(member.method.share(member.used));
        }
        Ok(())
    }

    fn add(&mut self, method: Option<impl Method + 'static>) {
        self.members.extend(method.map(|method| Member {
            method: Box::new(method),
            used: 0,
            charged: 0,
        }));
    }
}
