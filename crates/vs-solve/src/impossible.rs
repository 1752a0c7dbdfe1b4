//! Proofs that no plan has every job in time, each in near-linear time.
//!
//! They run only once a sweep has left some job late, so a batch that is in time pays nothing.

use vs_bounds::supply_until;
use vs_core::{GroupId, Instance, LateJob, NoPlan, Time};

use crate::dues::{Leeway, own_due};
use crate::part::with_only;

/// The simplest reason why no plan exists, if one is found. `late` is what a sweep left late.
pub(crate) fn proof(instance: &Instance, leeways: &[Leeway], late: &[LateJob]) -> Option<NoPlan> {
    late_alone(instance, leeways)
        .or_else(|| too_much_work(instance, leeways))
        .or_else(|| too_long(instance, leeways, late))
}

fn late_alone(instance: &Instance, leeways: &[Leeway]) -> Option<NoPlan> {
    let if_late = |group: GroupId| {
        let (due, end) = (own_due(instance, group)?, leeways[group.index()].earliest_end);
        (end > due).then(|| LateJob::new(group, due, Some(end)))
    };
    let late: Vec<LateJob> = instance.topological_order().filter_map(if_late).collect();
    let backward =
        std::iter::successors(Some(late.first()?.group), |it| leeways[it.index()].behind);
    let mut chain: Vec<GroupId> = backward.collect();
    chain.reverse();
    Some(NoPlan::late_alone(late, chain))
}

/// Looks for a stretch of time that cannot supply the work of the jobs which must run within it.
fn too_much_work(instance: &Instance, leeways: &[Leeway]) -> Option<NoPlan> {
    let mut needs: Vec<Vec<Need>> = vec![Vec::new(); instance.resource_count()];
    for (group, leeway) in instance.groups().zip(leeways) {
        let Some(due) = leeway.due else { continue };
        let time = u128::from(instance.duration(group).0) * instance.count(group) as u128;
        for (resource, amount) in instance.demand(group).iter() {
            let volume = time * u128::from(amount.0);
            let need = Need { group, from: leeway.earliest_start, until: due, volume };
            needs[resource.index()].extend((volume > 0).then_some(need));
        }
    }
    let mut needed = instance.resources().zip(needs).filter(|(_, needs)| !needs.is_empty());
    needed.find_map(|(resource, needs)| {
        let [from, until] = overloaded_stretch(&needs, &supply_until(instance, resource))?;
        let within = needs.iter().filter(|need| need.from >= from && need.until <= until);
        let volume = within.clone().map(|need| need.volume).sum();
        let supplied_at = instance.capacity().time_to_supply(resource, from, volume);
        let groups = within.map(|need| need.group).collect();
        Some(NoPlan::too_much_work(groups, resource, [from, until], supplied_at))
    })
}

/// The jobs that are due by some time are a batch of their own, whose lower bound may be later.
/// That is tried for the due times of the first and the last late job.
fn too_long(instance: &Instance, leeways: &[Leeway], late: &[LateJob]) -> Option<NoPlan> {
    let dues = late.iter().map(|job| job.due);
    let mut times: Vec<Time> = dues.clone().min().into_iter().chain(dues.max()).collect();
    times.dedup();
    times.into_iter().find_map(|until| {
        let is_due = |group: GroupId| leeways[group.index()].due.is_some_and(|due| due <= until);
        let bound = vs_bounds::lower_bound(&with_only(instance, is_due)?);
        let groups = instance.groups().filter(|&group| is_due(group));
        (bound.value() > until).then(|| NoPlan::too_long(groups.collect(), until, bound))
    })
}

/// What a group needs of one resource, and between which times.
#[derive(Clone, Copy)]
struct Need {
    group: GroupId,
    from: Time,
    until: Time,
    volume: u128,
}

/// Vilím's overload check. The needs are added in order of their due times to a tree whose leaves
/// are in order of their earliest starts. Its root knows the most, over all starts, that the
/// supply up to a start and the needs from that start on add up to.
fn overloaded_stretch(needs: &[Need], supply_until: &impl Fn(Time) -> u128) -> Option<[Time; 2]> {
    #[derive(Clone, Copy, Default)]
    struct Node {
        volume: u128,
        /// That most for the needs below this node, and the start at which it is reached.
        envelope: Option<(u128, Time)>,
    }
    let mut by_start = needs.to_vec();
    by_start.sort_by_key(|need| need.from);
    let mut by_due: Vec<(usize, Need)> = by_start.into_iter().enumerate().collect();
    by_due.sort_by_key(|(_, need)| need.until);

    let leaves = needs.len().next_power_of_two();
    let mut tree = vec![Node::default(); 2 * leaves];
    for (leaf, Need { from, until, volume, .. }) in by_due {
        let mut node = leaves + leaf;
        tree[node] = Node { volume, envelope: Some((supply_until(from) + volume, from)) };
        while node > 1 {
            node /= 2;
            let (early, late) = (tree[2 * node], tree[2 * node + 1]);
            let through_both = early.envelope.map(|(most, from)| (most + late.volume, from));
            let envelope = through_both.max(late.envelope);
            tree[node] = Node { volume: early.volume + late.volume, envelope };
        }
        if let Some((_, from)) = tree[1].envelope.filter(|&(most, _)| most > supply_until(until)) {
            return Some([from, until]);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn the_tree_finds_an_overload_exactly_where_trying_every_stretch_does() {
        let (mut rng, mut overloads) = (Pcg64::new(1, 0), 0);
        let supply_until = |time: Time| 3 * u128::from(time.0);
        for _ in 0..2000 {
            let need = |_| {
                let from = Time(rng.random_range(0..20));
                let until = from + Time(rng.random_range(3..12));
                Need { group: GroupId(0), from, until, volume: rng.random_range(1..10) }
            };
            let needs: Vec<Need> = (0..9).map(need).collect();
            let is_overloaded = |[from, until]: [Time; 2]| {
                let within = needs.iter().filter(|need| need.from >= from && need.until <= until);
                within.map(|need| need.volume).sum::<u128>() > supply_until(until - from)
            };
            let mut stretches =
                (0..32).flat_map(|from| (from..32).map(move |to| [from, to].map(Time)));
            let found = overloaded_stretch(&needs, &supply_until);
            assert_eq!(found.is_some(), stretches.any(is_overloaded));
            assert!(found.is_none_or(is_overloaded));
            overloads += usize::from(found.is_some());
        }
        assert!((200..1800).contains(&overloads), "{overloads} cases were overloaded");
    }
}
