//! The choice of the next job, kept apart from the clock that asks for it.

use vs_core::{Amount, Demand, Time};

use super::item::Rank;
use super::workload::Workload;

/// The pool at one moment.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub now: Time,
    /// The capacity, less what fixed jobs hold.
    pub available: &'a [Amount],
    /// Whether that is new with this moment.
    pub available_changed: bool,
    /// Whether no job is running.
    pub is_idle: bool,
}

/// A box that jobs may be started in.
#[derive(Clone, Copy)]
pub(super) struct Opening<'a> {
    pub room: &'a [Amount],
    /// The longest that a job may run.
    pub length: Time,
    /// For each item, how many of its jobs have not started.
    pub unstarted: &'a [u32],
}

impl Opening<'_> {
    #[inline]
    pub(super) fn admits(&self, duration: Time, demand: Demand<'_>) -> bool {
        duration <= self.length && demand.fits(self.room)
    }

    /// How many jobs of an item that is admitted fit side by side.
    #[inline]
    pub(super) fn copies(&self, rank: Rank, demand: Demand<'_>) -> u32 {
        let unstarted = self.unstarted[rank as usize];
        if unstarted == 1 {
            return 1;
        }
        let fit =
            demand.iter().filter_map(|(k, amount)| self.room[k.index()].0.checked_div(amount.0));
        fit.fold(u64::from(unstarted), u64::min) as u32
    }
}

/// Jobs of one item that are to start now.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub rank: Rank,
    pub copies: u32,
}

impl Pick {
    #[inline]
    pub(super) fn give_back(self, room: &mut [Amount], workload: &Workload<'_>) {
        self.change(room, workload, |room, amount| room + amount);
    }

    #[inline]
    pub(super) fn take_from(self, room: &mut [Amount], workload: &Workload<'_>) {
        self.change(room, workload, |room, amount| room - amount);
    }

    #[inline]
    fn change(
        self,
        room: &mut [Amount],
        workload: &Workload<'_>,
        change: impl Fn(u64, u64) -> u64,
    ) {
        let demand = workload.demand(self.rank);
        // One job that lists every resource is the usual case, and becomes vector code.
        if self.copies == 1 && demand.amounts().len() == workload.volumes.len() {
            let pairs = room.iter_mut().zip(demand.amounts());
            return pairs.for_each(|(room, amount)| room.0 = change(room.0, amount.0));
        }
        for (resource, amount) in demand.iter() {
            let room = &mut room[resource.index()];
            room.0 = change(room.0, amount.0 * u64::from(self.copies));
        }
    }
}

/// Chooses which of the waiting jobs start. Every pick is carried out.
pub(super) trait Picker {
    /// Whether a short job may pass the picker's choice to use the time before capacity drops.
    const BACKFILLS: bool = true;

    /// The item's jobs may start from now on.
    fn offer(&mut self, rank: Rank);

    /// These jobs have ended.
    fn ended(&mut self, _jobs: Pick, _now: Time) {}

    /// The clock has moved on, and all that ended or became ready has been reported.
    fn advance(&mut self, _moment: Moment<'_>) {}

    /// Jobs that fit `opening`. In an empty pool that admits every waiting job, it must find one.
    fn pick(&mut self, opening: Opening<'_>) -> Option<Pick>;

    /// The picks of this moment are over, and leave `free`.
    fn settle(&mut self, _free: &[Amount]) {}
}
