//! Sets of jobs of which no two overlap, so that their durations add up.
//!
//! Two jobs *clash* if one waits for the other, or if they do not fit together on some resource. For
//! example, jobs that need 6 of 10 on resources `a` and `b`, `a` and `c`, and `b` and `c` all clash,
//! though no one resource shows it. Sets are grown greedily, long jobs with many clashes first.

use std::cmp::Reverse;

use vs_core::{BoundReason, GroupId, Instance, LowerBound, Time};

use crate::tuning::{CLIQUE_SEEDS, MOST_CLASH_AMOUNTS, MOST_CLASH_GROUPS};

pub(crate) fn bound(instance: &Instance) -> LowerBound {
    let size = instance.group_count();
    if size > MOST_CLASH_GROUPS || size * instance.resource_count() > MOST_CLASH_AMOUNTS {
        return LowerBound::default();
    }
    let precedes = descendants(instance);
    let before =
        |a: GroupId, b: GroupId| precedes[a.index()][b.index() / 64] >> (b.0 % 64) & 1 == 1;
    let peak = instance.capacity().peak();
    let clash = |a: GroupId, b: GroupId| {
        let other = instance.demand(b);
        let mut demand = instance.demand(a).iter();
        before(a, b) || before(b, a) || demand.any(|(r, own)| own + other.get(r) > peak[r.index()])
    };
    let mut groups: Vec<GroupId> =
        instance.groups().filter(|&g| instance.duration(g).0 > 0).collect();
    let mut table = vec![false; size * size];
    for (at, &a) in groups.iter().enumerate() {
        for &b in groups[..=at].iter().filter(|&&b| clash(a, b)) {
            table[a.index() * size + b.index()] = true;
            table[b.index() * size + a.index()] = true;
        }
    }
    let row = |group: GroupId| &table[group.index() * size..][..size];
    // All jobs of a group count if they clash with each other, and otherwise one does.
    let jobs = |group: GroupId| if row(group)[group.index()] { instance.count(group) } else { 1 };
    let length = |group: GroupId| instance.duration(group).0 * jobs(group) as u64;
    groups.sort_by_cached_key(|&group| {
        let degree = row(group).iter().filter(|&&clashes| clashes).count();
        Reverse(degree as u128 * u128::from(length(group)))
    });
    let grow = |&seed: &GroupId| {
        let (mut open, mut next, mut total, mut count) = (groups.clone(), Some(seed), 0, 0);
        while let Some(member) = next {
            total += length(member);
            count += jobs(member);
            open.retain(|&other| other != member && row(member)[other.index()]);
            next = open.first().copied();
        }
        LowerBound::new(Time(total), BoundReason::Disjoint { jobs: count })
    };
    groups.iter().take(CLIQUE_SEEDS).map(grow).fold(LowerBound::default(), LowerBound::max)
}

/// For each group, a bit for every group that waits for it, directly or not.
fn descendants(instance: &Instance) -> Vec<[u64; MOST_CLASH_GROUPS.div_ceil(64)]> {
    let mut rows = vec![[0; MOST_CLASH_GROUPS.div_ceil(64)]; instance.group_count()];
    for group in instance.topological_order().rev() {
        for later in instance.successors(group).iter().map(|later| later.index()) {
            let beyond = rows[later];
            let row = &mut rows[group.index()];
            row.iter_mut().zip(beyond).for_each(|(word, more)| *word |= more);
            row[later / 64] |= 1 << (later % 64);
        }
    }
    rows
}
