//! Cuts a large workflow at its barriers into stages.
//!
//! A *barrier* is a group that every other one precedes or follows, such as the step that merges
//! all results before the next ones fan out. Nothing can overlap it, so the stages on either side
//! lose nothing by being planned apart. They gain: each is steered toward its own end, and keeps
//! the best of its own attempts.

use vs_core::{Constraint, GroupId, Instance};

use crate::tuning::series::STAGE_GROUPS;

/// The groups of each stage in ascending order, if there are two large stages or more.
pub(super) fn cut(instance: &Instance) -> Option<Vec<Vec<GroupId>>> {
    let groups = instance.group_count();
    if groups < 2 * STAGE_GROUPS || !instance.constraints().eq([Constraint::Precedence]) {
        return None;
    }
    let order: Vec<GroupId> = instance.topological_order().collect();
    let mut cuts = vec![0];
    let (mut after_barrier, mut large_stages) = (0, 0);
    for barrier in barriers(instance, &order).into_iter().chain([groups]) {
        // Short stages, and the barriers themselves, gather between the large ones.
        if barrier - after_barrier >= STAGE_GROUPS {
            cuts.extend([after_barrier, barrier]);
            large_stages += 1;
        }
        after_barrier = barrier + 1;
    }
    cuts.push(groups);
    cuts.dedup();
    let stage = |ends: &[usize]| {
        let mut stage = order[ends[0]..ends[1]].to_vec();
        stage.sort_unstable();
        stage
    };
    (large_stages >= 2).then(|| cuts.windows(2).map(stage).collect())
}

/// The places in `order` of the barriers. All that comes before a place leads up to it exactly if
/// each group before it has a successor at or before it, and likewise for what comes after it.
fn barriers(instance: &Instance, order: &[GroupId]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, group): (u32, _)| places[group.index()] = place);
    let place_of = |group: &GroupId| places[group.index()] as usize;

    let mut candidates = Vec::new();
    let mut all_lead_to = 0;
    for (place, &group) in order.iter().enumerate() {
        candidates.extend((all_lead_to <= place).then_some(place));
        let next = instance.successors(group).iter().map(place_of).min();
        all_lead_to = all_lead_to.max(next.unwrap_or(usize::MAX));
        if all_lead_to == usize::MAX {
            break;
        }
    }
    let mut barriers = Vec::new();
    // `None` once some later group has no predecessor at all.
    let mut all_follow = Some(order.len());
    for (place, &group) in order.iter().enumerate().rev() {
        if all_follow.is_none() || candidates.is_empty() {
            break;
        }
        let candidate = candidates.pop_if(|&mut candidate| candidate == place);
        barriers.extend(candidate.filter(|_| all_follow >= Some(place)));
        all_follow = all_follow.min(instance.predecessors(group).iter().map(place_of).max());
    }
    barriers.reverse();
    barriers
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Job, Time};

    use super::*;

    #[test]
    fn barriers_are_the_groups_that_all_others_precede_or_follow() {
        const GROUPS: u32 = 8;
        let (mut rng, mut found) = (Pcg64::new(1, 0), 0);
        for _ in 0..2000 {
            let mut builder = Instance::builder([]);
            // For each group, itself and all that it waits for, as bits.
            let mut ancestors = [0u32; GROUPS as usize];
            for later in 0..GROUPS {
                builder.add(Job::new(Time(1), &[]));
                ancestors[later as usize] = 1 << later;
                for earlier in (0..later).filter(|_| rng.random_bool(0.55)) {
                    builder.precede(GroupId(earlier), GroupId(later));
                    ancestors[later as usize] |= ancestors[earlier as usize];
                }
            }
            let instance = builder.build().unwrap();
            let order: Vec<GroupId> = instance.topological_order().collect();
            let are_ordered = |a: usize, b: usize| ancestors[a.max(b)] >> a.min(b) & 1 == 1;
            let is_barrier = |&place: &usize| {
                order.iter().all(|it| are_ordered(order[place].index(), it.index()))
            };
            let expected: Vec<usize> = (0..order.len()).filter(is_barrier).collect();
            assert_eq!(barriers(&instance, &order), expected);
            found += expected.len();
        }
        assert!(found > 1000, "only {found} barriers");
    }
}
