//! Instances that are too large for brute force. A greedy plan limits their bounds from above, and
//! the totals that the bounds have reached so far limit them from below.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_bounds::lower_bound;
use vs_core::{Amount, GroupId, Instance, Job, Resource, Time};

use crate::tiny;

/// Up to 150 groups on up to 12 resources, in stages of which each waits for some of the last two.
fn instance(seed: u64) -> Instance {
    let mut rng = Pcg64::seed_from_u64(seed);
    let capacities: Vec<u64> =
        (0..[1, 2, 3, 12][seed as usize % 4]).map(|_| rng.random_range(4..100)).collect();
    let mut builder =
        Instance::builder(capacities.iter().map(|&it| Resource::new("r", Amount(it))));
    let (groups, width): (u32, u32) = (rng.random_range(8..150), rng.random_range(1..40));
    let (parts, density) = (rng.random_range(1..6), [0.0, 0.1, 0.5, 1.0][rng.random_range(0..4)]);
    let [released, counted, alike] = [(); 3].map(|()| rng.random_ratio(1, 3));
    for later in 0..groups {
        let amount = |&all: &u64| {
            let least = if alike { all / (parts + 1) } else { 0 };
            Amount(if rng.random_ratio(1, 4) { 0 } else { rng.random_range(least..=all / parts) })
        };
        let demand: Vec<Amount> = capacities.iter().map(amount).collect();
        let job = Job::new(Time(rng.random_range(0..20)), &demand)
            .count(if counted { rng.random_range(1..4) } else { 1 })
            .release(Time(if released { rng.random_range(0..u64::from(groups)) } else { 0 }));
        builder.add(job);
        let stage = later / width;
        for earlier in stage.saturating_sub(2) * width..stage * width {
            if rng.random_bool(density) {
                builder.precede(GroupId(earlier), GroupId(later));
            }
        }
    }
    builder.build().unwrap()
}

/// The makespan when each job in turn takes the first start at which it fits.
fn greedy_makespan(instance: &Instance) -> u64 {
    let mut room = vec![instance.capacity().peak().to_vec(); instance.horizon().0 as usize];
    let mut ends = vec![0; instance.group_count()];
    for group in instance.groups() {
        let (duration, demand) = (instance.duration(group).0 as usize, instance.demand(group));
        let earlier = instance.predecessors(group).iter().map(|it| ends[it.index()]);
        let mut start = earlier.fold(instance.release(group).0 as usize, usize::max);
        for _ in 0..instance.count(group) {
            while let Some(full) = room[start..][..duration].iter().rposition(|it| !demand.fits(it))
            {
                start += full + 1;
            }
            for room in &mut room[start..][..duration] {
                demand.iter().for_each(|(resource, amount)| room[resource.index()] -= amount);
            }
            ends[group.index()] = start + duration;
        }
    }
    ends.into_iter().max().unwrap_or(0) as u64
}

/// A change that raises a total should raise it here too, so that the gain cannot be lost unseen.
#[test]
fn bounds_are_below_a_greedy_plan_and_get_no_weaker() {
    let of_tiny = (0..2000).filter_map(|seed| tiny::instance(seed, 1, 1));
    let total: u64 = of_tiny.map(|instance| lower_bound(&instance).value().0).sum();
    assert!(total >= 13_447, "the tiny instances total {total}");

    let mut total = 0;
    for seed in 0..80 {
        let instance = instance(seed);
        let (bound, makespan) = (lower_bound(&instance), greedy_makespan(&instance));
        assert!(bound.value().0 <= makespan, "seed {seed}: {bound:?} is above {makespan}");
        total += bound.value().0;
    }
    assert!(total >= 20_457, "the larger instances total {total}");
}
