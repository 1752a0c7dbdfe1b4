//! The picker for many resources of which each job uses few.
//!
//! A job that ends frees only its own resources, so only their users are looked at. Jobs on
//! the resource with the most work left go first, and that resource has the first claim on room.

use std::collections::BinaryHeap;

use super::picker::{Moment, Opening, Pick, Picker};
use super::rank_queue::RankQueue;
use super::workload::{Rank, Workload};

#[derive(Clone, Default)]
struct Users {
    /// The waiting users that a pick tries, and those behind them.
    in_view: Vec<Rank>,
    behind: RankQueue,
    /// The time that the users not yet started would keep all of the resource busy.
    volume: f64,
    touched: bool,
}

pub(super) struct Sparse<'a> {
    workload: &'a Workload<'a>,
    depth: usize,
    users: Vec<Users>,
    /// The resources on which a job may have come to fit, by the bits of their volume.
    touched: BinaryHeap<(u64, u32)>,
}

impl<'a> Sparse<'a> {
    /// Every opening must be the whole free room: the capacity may rise, but not drop.
    pub(super) fn new(workload: &'a Workload<'a>, depth: usize) -> Self {
        let users =
            workload.volumes.iter().map(|&volume| Users { volume, ..Users::default() }).collect();
        Self { workload, depth, users, touched: BinaryHeap::new() }
    }

    /// The resources that an item uses, with its share of each.
    fn shares(&self, rank: Rank) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let workload = self.workload;
        let used = workload.demand(rank).iter().filter(|(_, amount)| amount.0 > 0);
        used.map(|(k, amount)| (k.index(), amount.0 as f64 * workload.shares_per_unit[k.index()]))
    }

    fn touch(&mut self, resource: usize) {
        let users = &mut self.users[resource];
        if !std::mem::replace(&mut users.touched, true) {
            self.touched.push((users.volume.max(0.0).to_bits(), resource as u32));
        }
    }

    fn best_user(&mut self, resource: usize, opening: &Opening<'_>) -> Option<Rank> {
        let Users { in_view, behind, .. } = &mut self.users[resource];
        let waits = |&rank: &Rank| opening.unstarted[rank as usize] > 0;
        in_view.retain(waits);
        in_view.extend(
            std::iter::from_fn(|| behind.pop()).filter(waits).take(self.depth - in_view.len()),
        );

        let mut best = (f64::MIN, None);
        for &rank in &self.users[resource].in_view {
            let item = self.workload.item(rank);
            if opening.admits(item.duration, self.workload.demand(rank)) {
                // How long the work that this job stands in the way of will take.
                let busiest =
                    self.shares(rank).map(|(k, _)| self.users[k].volume).fold(0.0, f64::max);
                let score = busiest + item.tail as f64 * (1.0 + f64::from(item.size));
                best = if score > best.0 { (score, Some(rank)) } else { best };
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

    fn ended(&mut self, rank: Rank) {
        self.shares(rank).for_each(|(resource, _)| self.touch(resource));
    }

    fn advance(&mut self, moment: Moment<'_>) {
        if moment.is_idle || moment.available_changed {
            (0..self.users.len()).for_each(|resource| self.touch(resource));
        }
    }

    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick> {
        loop {
            let resource = self.touched.pop()?.1 as usize;
            self.users[resource].touched = false;
            let Some(rank) = self.best_user(resource, &opening) else { continue };
            let copies = opening.copies(rank, self.workload.demand(rank)).div_ceil(2);
            let time = self.workload.item(rank).duration.0 as f64 * f64::from(copies);
            for (used, share) in self.shares(rank) {
                self.users[used].volume -= share * time;
            }
            self.touch(resource);
            return Some(Pick { rank, copies });
        }
    }
}
