//! The tail of each item, which says how urgent it is, and the ranks that follow from it.
//!
//! An item's tail is its duration plus the longest chain of jobs that waits for it. A job that is
//! due before the plan is expected to end counts as followed by a chain from then to that end. So
//! if the plan will take 100, a job of 5 that is due at 30 has the tail 75, and a job of 80 that is
//! never due still goes before it.

use rayon::prelude::*;
use vs_core::{Constraint, GroupId, Instance, Time};

use super::item::Item;
use crate::dues::own_due;
use crate::tuning::workload::{ITEMS_PER_THREAD, LONG_TIE};

/// An expected end so late that every job which is due ranks above all that are not.
pub(crate) const DUE_JOBS_FIRST: Time = Time(u64::MAX);

/// The end for which the first sweeps rank the jobs. A deadline is often loose, and then should not
/// put its job first. A fixed start or a pool that closes is seldom so.
pub(crate) fn expected_end(instance: &Instance) -> Time {
    if instance.has(Constraint::Deadline) { instance.lower_bound().value() } else { DUE_JOBS_FIRST }
}

/// Sets the tails of items that are in input order, as if no job were due. Returns when the longest
/// chain ends.
pub(super) fn set_by_chains(instance: &Instance, items: &mut [Item]) -> Time {
    set(instance, items, |_| 0);
    let head = |group| instance.fixed_start(group).unwrap_or(instance.release(group)).0;
    Time(items.iter().map(|item| item.tail + head(item.group)).max().unwrap_or(0))
}

/// Sets the tails of items that are in input order, for a plan that will end at `expected_end`.
pub(super) fn set_by_dues(instance: &Instance, items: &mut [Item], expected_end: Time) {
    let after_due = |group| own_due(instance, group).map(|due| expected_end.saturating_sub(due));
    set(instance, items, |group| after_due(group).unwrap_or_default().0);
}

/// `follows` is the least time from a group's end to the plan's, apart from its successors.
fn set(instance: &Instance, items: &mut [Item], follows: impl Fn(GroupId) -> u64) {
    if !instance.has(Constraint::Precedence) {
        return items
            .iter_mut()
            .for_each(|it| it.tail = follows(it.group).saturating_add(it.duration.0));
    }
    debug_assert_eq!(items.len(), instance.group_count(), "each group is an item");
    for group in instance.topological_order().rev() {
        let later = instance.successors(group).iter().map(|later| items[later.index()].tail);
        let rest = later.fold(follows(group), u64::max);
        items[group.index()].tail = rest.saturating_add(instance.duration(group).0);
    }
}

/// Puts the longest tail first, and equal tails in input order.
pub(super) fn sort(items: &mut Vec<Item>) {
    let longest = items.iter().map(|item| item.tail).max().unwrap_or(0);
    if u32::try_from(longest).is_err() {
        return radsort::sort_by_key(items, |item| longest - item.tail);
    }
    // A radix sort moves everything once for each byte of the key, so it gets only keys and places.
    let keys = items.iter().map(|item| (longest - item.tail) as u32);
    let mut order: Vec<(u32, u32)> = keys.zip(0..).collect();
    radsort::sort_by_key(&mut order, |&(key, _)| key);
    let order = order.par_iter().with_min_len(ITEMS_PER_THREAD);
    *items = order.map(|&(_, place)| items[place as usize]).collect();
}

/// Deals out each long run of equal tails, so that a window sees a fair sample of it even if the
/// input is sorted.
pub(super) fn deal_ties(items: &mut [Item]) {
    let mut copy = Vec::new();
    for run in items.chunk_by_mut(|a, b| a.tail == b.tail).filter(|run| run.len() > LONG_TIE) {
        run.clone_into(&mut copy);
        let length = run.len() as u64;
        let step = golden_step(length);
        let mut from = 0;
        for item in run {
            *item = copy[from as usize];
            from = if from + step >= length { from + step - length } else { from + step };
        }
    }
}

/// A step that visits each of `length` places in a ring once. Near the golden section of the ring,
/// the places visited so far are evenly spread at every stage.
fn golden_step(length: u64) -> u64 {
    const GOLDEN_SECTION_PER_MILLE: u64 = 618;
    let mut steps = length * GOLDEN_SECTION_PER_MILLE / 1000..;
    steps.find(|&step| Time(step).gcd(Time(length)) == Time(1)).unwrap_or(1)
}
