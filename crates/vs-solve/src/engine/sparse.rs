//! The picker for many resources of which each job uses few.
//!
//! A job that ends frees only its own resources, so only their users are looked at. Each resource
//! has a pace: its work that is left, over that of the busiest. One that runs ahead of its pace
//! holds back, since a job for a busy resource needs room on its other resources too.

use std::collections::BinaryHeap;

use vs_core::{Amount, Time};
use vs_pick::RankQueue;

use super::item::Rank;
use super::picker::{Moment, Opening, Pick, Picker};
use super::workload::Workload;
use crate::tuning::sparse::{
    BATCH_DIVISOR, BULK, LEAST_SLACK, LENGTH, RESOURCES_PER_PICK, URGENCY, URGENT,
};

/// A waiting job, copied so that trying it reads memory in order.
#[derive(Clone, Copy)]
struct Candidate {
    rank: Rank,
    /// How many resources it uses.
    width: u32,
    tail: f64,
}

#[derive(Clone, Default)]
struct Users {
    /// The waiting users that a pick tries, and what they use, one after another.
    in_view: Vec<Candidate>,
    uses: Vec<(usize, Amount)>,
    behind: RankQueue<Rank>,
    touched: bool,
}

#[derive(Clone, Copy, Default)]
struct Work {
    /// The time that the users not yet started would keep all of the resource busy.
    volume: f64,
    /// The share that running jobs hold, and the sum of each one's share times its end.
    load: f64,
    held_until: f64,
}

impl Work {
    fn left(&self, now: f64) -> f64 {
        (self.volume + self.held_until - self.load * now).max(0.0)
    }
}

pub(super) struct Sparse<'a> {
    workload: &'a Workload<'a>,
    depth: usize,
    /// How far past its pace a resource may be loaded.
    margin: f64,
    users: Vec<Users>,
    work: Vec<Work>,
    /// The resources on which a job may have come to fit, the one with the most volume first. The
    /// bits of floats that are not negative have the order of the floats.
    touched: BinaryHeap<(u64, u32)>,
    now: Time,
    time_left: f64,
    /// Picks to go before `time_left` is brought up to date.
    until_review: usize,
    is_idle: bool,
}

impl<'a> Sparse<'a> {
    /// Every opening must be the whole free room: the capacity may rise, but not drop.
    pub(super) fn new(workload: &'a Workload<'a>, depth: usize, margin: f64) -> Self {
        Self {
            workload,
            depth,
            margin,
            users: vec![Users::default(); workload.volumes.len()],
            work: workload
                .volumes
                .iter()
                .map(|&volume| Work { volume, ..Work::default() })
                .collect(),
            touched: BinaryHeap::new(),
            now: Time::ZERO,
            time_left: 1.0,
            until_review: 0,
            is_idle: true,
        }
    }

    /// The resources that an item uses, with its share of each.
    fn shares(&self, rank: Rank) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let workload = self.workload;
        let used = workload.demand(rank).iter().filter(|(_, amount)| amount.0 > 0);
        used.map(|(k, amount)| (k.index(), amount.0 as f64 * workload.shares_per_unit[k.index()]))
    }

    fn touch(&mut self, resource: usize) {
        if !std::mem::replace(&mut self.users[resource].touched, true) {
            self.touched.push((self.work[resource].volume.max(0.0).to_bits(), resource as u32));
        }
    }

    /// How much a job is wanted now, unless it should wait.
    fn score(&self, tail: f64, uses: &[(usize, Amount)]) -> Option<f64> {
        let (mut pull, mut weights) = (0.0, 0.0);
        for &(resource, amount) in uses {
            let (work, share) =
                (self.work[resource], amount.0 as f64 * self.workload.shares_per_unit[resource]);
            let pace = (work.left(self.now.0 as f64) / self.time_left).min(1.0);
            let weight = share / (1.0 - pace + LEAST_SLACK);
            // Halfway through its share, the job would find the resource this far behind its pace.
            pull += weight * (pace + self.margin - work.load - share / 2.0);
            weights += weight;
        }
        let (fit, urgency) =
            ((pull + BULK * weights) / self.workload.typical_size, tail / self.time_left);
        (pull >= 0.0 || urgency > URGENT || self.is_idle)
            .then_some(fit + LENGTH * urgency + URGENCY * (urgency - URGENT).max(0.0))
    }

    /// Replaces the users in view that have started.
    fn refill(&mut self, resource: usize, unstarted: &[u32]) {
        let Users { in_view, uses, behind, .. } = &mut self.users[resource];
        let (mut from, mut kept) = (0, 0);
        in_view.retain(|candidate| {
            let (width, waits) = (candidate.width as usize, unstarted[candidate.rank as usize] > 0);
            if waits && kept < from {
                uses.copy_within(from..from + width, kept);
            }
            (from, kept) = (from + width, kept + if waits { width } else { 0 });
            waits
        });
        uses.truncate(kept);
        let waiting =
            std::iter::from_fn(|| behind.pop()).filter(|&rank| unstarted[rank as usize] > 0);
        for rank in waiting.take(self.depth - in_view.len()) {
            let (before, used) = (uses.len(), self.workload.demand(rank).iter());
            uses.extend(
                used.filter(|(_, amount)| amount.0 > 0).map(|(k, amount)| (k.index(), amount)),
            );
            in_view.push(Candidate {
                rank,
                width: (uses.len() - before) as u32,
                tail: self.workload.item(rank).tail as f64,
            });
        }
    }

    fn best_user(&self, resource: usize, room: &[Amount]) -> Option<Rank> {
        let (mut rest, mut best) = (&self.users[resource].uses[..], (f64::MIN, None));
        for candidate in &self.users[resource].in_view {
            let uses;
            (uses, rest) = rest.split_at(candidate.width as usize);
            if uses.iter().fold(true, |fits, &(k, amount)| fits & (amount <= room[k]))
                && let Some(score) =
                    self.score(candidate.tail, uses).filter(|&score| score > best.0)
            {
                best = (score, Some(candidate.rank));
            }
        }
        best.1
    }
}

impl Picker for Sparse<'_> {
    fn offer(&mut self, rank: Rank) {
        for (resource, _) in self.shares(rank) {
            self.users[resource].behind.push(rank);
            self.touch(resource);
        }
    }

    fn ended(&mut self, pick: Pick, now: Time) {
        for (resource, share) in self.shares(pick.rank) {
            let (work, share) = (&mut self.work[resource], share * f64::from(pick.copies));
            (work.load, work.held_until) =
                (work.load - share, work.held_until - share * now.0 as f64);
            self.touch(resource);
        }
    }

    fn advance(&mut self, moment: Moment<'_>) {
        (self.now, self.is_idle) = (moment.now, moment.is_idle);
        let is_new = moment.is_idle || moment.available_changed;
        if is_new || self.until_review == 0 {
            let chain = self.workload.critical_path.saturating_sub(self.now).0 as f64;
            self.time_left = self
                .work
                .iter()
                .map(|work| work.left(self.now.0 as f64))
                .fold(chain.max(1.0), f64::max);
            self.until_review = self.users.len() / RESOURCES_PER_PICK;
        }
        if is_new {
            (0..self.users.len()).for_each(|resource| self.touch(resource));
        }
    }

    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick> {
        loop {
            let resource = self.touched.pop()?.1 as usize;
            self.users[resource].touched = false;
            self.refill(resource, opening.unstarted);
            let Some(rank) = self.best_user(resource, opening.room) else { continue };
            let copies = opening.copies(rank, self.workload.demand(rank)).div_ceil(BATCH_DIVISOR);
            let duration = self.workload.item(rank).duration;
            for (used, share) in self.shares(rank) {
                let (work, share) = (&mut self.work[used], share * f64::from(copies));
                work.volume -= share * duration.0 as f64;
                work.load += share;
                work.held_until += share * (self.now + duration).0 as f64;
            }
            self.touch(resource);
            (self.is_idle, self.until_review) = (false, self.until_review.saturating_sub(1));
            return Some(Pick { rank, copies });
        }
    }
}
