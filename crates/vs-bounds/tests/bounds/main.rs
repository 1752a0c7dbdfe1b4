//! Each bound on a case that needs it, and all of them against brute force.

mod larger;
mod tiny;

use std::collections::BTreeMap;

use vs_bounds::lower_bound;
use vs_core::{
    Amount, BoundReason, GroupId, Instance, InstanceBuilder, Job, Resource, ResourceId, Time,
};

const FIRST: ResourceId = ResourceId(0);

/// Jobs as `(duration, demand, count)` on resources of capacity 10.
fn batch<const D: usize>(jobs: &[(u64, [u64; D], u64)]) -> InstanceBuilder {
    let mut builder =
        Instance::builder((0..D).map(|at| Resource::new(format!("r{at}"), Amount(10))));
    for &(duration, demand, count) in jobs {
        builder.add(Job::new(Time(duration), &demand.map(Amount)).count(count));
    }
    builder
}

/// These jobs, each released at `head` and followed by a job of its own that takes `tail`.
fn side_by_side_between(head: u64, jobs: &[(u64, [u64; 1], u64)], tail: u64) -> InstanceBuilder {
    let mut builder = batch::<1>(&[]);
    for &(duration, demand, count) in jobs {
        let job = builder
            .add(Job::new(Time(duration), &demand.map(Amount)).count(count).release(Time(head)));
        let follower = builder.add(Job::new(Time(tail), &[Amount(0)]));
        builder.precede(job, follower);
    }
    builder
}

#[track_caller]
fn check(builder: InstanceBuilder, value: u64, reason: BoundReason) {
    let bound = lower_bound(&builder.build().unwrap());
    assert_eq!((bound.value().0, bound.reason()), (value, &reason));
}

#[test]
fn nothing_to_do() {
    check(batch::<1>(&[]), 0, BoundReason::NoWork);
    check(batch(&[(0, [99], 5)]), 0, BoundReason::NoWork);
    check(batch(&[(3, [], 5)]), 3, BoundReason::LongestJob { group: GroupId(0) });
}

#[test]
fn volume_rounds_up_to_the_durations() {
    check(batch(&[(60, [1], 11), (120, [1], 5)]), 180, BoundReason::Volume { resource: FIRST });
}

#[test]
fn a_chain_counts_releases_and_waves() {
    let mut builder = batch(&[(5, [4], 3)]);
    let first = builder.add(Job::new(Time(2), &[Amount(1)]).release(Time(20)));
    builder.precede(first, GroupId(0));
    check(builder, 32, BoundReason::Chain { groups: vec![first, GroupId(0)] });
}

#[test]
fn volume_lies_between_head_and_tail() {
    let builder = side_by_side_between(7, &[(2, [5], 2), (3, [5], 2)], 4);
    let (head, tail) = (Time(7), Time(4));
    check(builder, 16, BoundReason::WindowedVolume { resource: FIRST, head, tail });
}

#[test]
fn two_of_the_three_longest_share_a_machine() {
    let builder = batch(&[(10, [4], 1), (9, [4], 1), (8, [5], 1), (1, [4], 1)]);
    check(builder, 17, BoundReason::SideBySide { resource: FIRST, jobs: 4, at_once: 2 });
}

#[test]
fn conflicts_on_different_resources_add_up() {
    let builder = batch(&[(2, [6, 6, 0], 1), (3, [6, 0, 6], 1), (4, [0, 6, 6], 1)]);
    check(builder, 9, BoundReason::Disjoint { jobs: 3 });
}

#[test]
fn room_that_nothing_can_use_counts() {
    check(batch(&[(1, [7], 10), (1, [4], 10)]), 15, BoundReason::Packing { resource: FIRST });
}

#[test]
fn a_histogram_keeps_demands_just_over_a_third_apart() {
    let mut builder = Instance::builder([Resource::new("mem", Amount(3_000_000))]);
    for job in 0..20_000 {
        builder.add(Job::new(Time(1), &[Amount(1_000_001 + job)]));
    }
    builder.add(Job::new(Time(1), &[Amount(900_000)]));
    let reason = BoundReason::SideBySide { resource: FIRST, jobs: 20_000, at_once: 2 };
    let bound = lower_bound(&builder.build().unwrap());
    assert!(bound.value() == Time(10_000) && *bound.reason() == reason, "{bound:?}");
}

#[test]
fn capacity_beyond_a_multiple_of_every_demand_is_lost() {
    let mut builder = Instance::builder([Resource::new("cpu", Amount(1001))]);
    builder.add(Job::new(Time(1), &[Amount(6)]).count(166_500));
    builder.add(Job::new(Time(1), &[Amount(9)]).count(111_000));
    check(builder, 2000, BoundReason::Packing { resource: FIRST });
}

#[test]
fn waves_lie_between_head_and_tail() {
    let builder = side_by_side_between(7, &[(10, [5], 1), (9, [5], 1), (8, [4], 1)], 4);
    let (head, tail) = (Time(7), Time(4));
    check(
        builder,
        28,
        BoundReason::WindowedWaves { resource: FIRST, jobs: 3, at_once: 2, head, tail },
    );
}

#[test]
fn the_fullest_machines_share_the_shortest_jobs() {
    // Two of three machines run four of these five jobs: (10 + 10 + 11 + 13) / 2.
    let builder = batch(&[(10, [3], 2), (11, [3], 1), (13, [3], 1), (14, [3], 1)]);
    check(builder, 22, BoundReason::SideBySide { resource: FIRST, jobs: 5, at_once: 3 });
}

#[test]
fn a_job_that_starts_early_counts_with_the_part_that_is_left() {
    let mut builder = batch(&[(6, [3], 1)]);
    for amount in [7, 6, 4, 3] {
        builder.add(Job::new(Time(4), &[Amount(amount)]).release(Time(2)));
    }
    builder.add(Job::new(Time(1), &[Amount(0)]));
    // At time 2 there are 4 × 3 + 4 × 20 units of work left.
    let bound = lower_bound(&builder.build().unwrap());
    assert_eq!(bound.value(), Time(12));
}

/// `stages` times over, `width` single jobs of 6 or 7 ticks and then a merge of 5 that waits for them.
fn stages(stages: u32, width: u32) -> (InstanceBuilder, GroupId) {
    let mut builder = batch::<2>(&[]);
    let mut merge = builder.add(Job::new(Time(0), &[Amount(0); 2]));
    for stage in 0..stages {
        // The stages take turns on the resources, so that no window shows the whole.
        let demand = if stage % 2 == 0 { [1, 0] } else { [0, 1] }.map(Amount);
        let split = std::mem::replace(&mut merge, builder.add(Job::new(Time(5), &demand)));
        for at in 0..width {
            let job = builder.add(Job::new(Time(6 + u64::from(at % 2)), &demand));
            builder.precede(split, job);
            builder.precede(job, merge);
        }
    }
    (builder, merge)
}

#[test]
fn each_barrier_waits_for_all_the_work_before_it() {
    // The larger graph is beyond the budget for windows and for walks from every merge.
    for (count, width) in [(4, 20), (70, 1000)] {
        let (builder, last) = stages(count, width);
        let end = u64::from(count * (width * 13 / 20 + 5));
        let (resource, head) = (ResourceId(1), Time(end - 5));
        check(builder, end, BoundReason::ChainAfterWork { resource, head, groups: vec![last] });
    }
}

#[test]
fn work_before_a_merge_waits_for_the_capacity() {
    let (mut builder, last) = stages(1, 20);
    builder.change_capacity(Time(3), FIRST, Amount(4));
    builder.change_capacity(Time(23), FIRST, Amount(10));
    // Of 130 units of work, 30 are done by time 3 and 110 by time 23.
    check(
        builder,
        30,
        BoundReason::ChainAfterWork { resource: FIRST, head: Time(25), groups: vec![last] },
    );
}

#[test]
fn work_that_is_due_holds_back_a_chain() {
    let mut builder = batch(&[(5, [10], 1), (20, [0], 1)]);
    builder.precede(GroupId(0), GroupId(1));
    builder.add(Job::new(Time(4), &[Amount(10)]).count(2).deadline(Time(10)));
    let groups = vec![GroupId(0), GroupId(1)];
    check(builder, 33, BoundReason::ChainAfterDueWork { resource: FIRST, head: Time(8), groups });
}

#[test]
fn a_window_is_found_among_too_many_jobs_to_count_their_parts() {
    const JOBS: u64 = 40_000;
    let mut builder = batch::<1>(&[]);
    for job in 0..JOBS {
        // The window takes in two releases, and every job has a successor of its own.
        let work = Job::new(Time(1), &[Amount(1)]).count(2).release(Time(50 + job % 2));
        let [work, follower] = [work, Job::new(Time(7), &[Amount(0)])].map(|it| builder.add(it));
        builder.precede(work, follower);
    }
    let (head, tail) = (Time(50), Time(7));
    check(builder, 57 + JOBS / 5, BoundReason::WindowedVolume { resource: FIRST, head, tail });
}

#[test]
fn jobs_that_wait_for_each_other_clash_too() {
    // After many jobs that take no time come two chains, each of which clashes with all of the other.
    let mut builder = batch(&[(0, [0; 4], 1); 70]);
    let chains = [[[6, 6, 0, 0], [0, 0, 6, 6]], [[6, 0, 6, 0], [0, 6, 0, 6]]];
    for demands in chains {
        let [first, last] = demands.map(|it| builder.add(Job::new(Time(3), &it.map(Amount))));
        let between = builder.add(Job::new(Time(0), &[Amount(0); 4]));
        builder.precede(first, between);
        builder.precede(between, last);
    }
    check(builder, 12, BoundReason::Disjoint { jobs: 4 });
}

/// Every reason must also meet the optimum somewhere, so that any of them fails if it is a tick higher.
#[test]
fn no_bound_is_above_the_optimum() {
    let (mut solved, mut tight) = (0, BTreeMap::<String, usize>::new());
    for seed in 0..12_000 {
        let Some(instance) = tiny::instance(seed, 1, 1) else { continue };
        let bound = lower_bound(&instance);
        let huge = lower_bound(&tiny::instance(seed, 1 << 57, 1 << 59).unwrap());
        let Some(optimum) = tiny::optimum(&instance) else { continue };
        assert!(bound.value().0 <= optimum, "seed {seed}: {bound:?} is above {optimum}");
        assert!(huge.value().0 <= optimum << 57, "seed {seed}: {huge:?} when scaled");
        solved += 1;
        if bound.value().0 == optimum {
            let name = format!("{:?}", bound.reason()).split(' ').next().unwrap().to_owned();
            *tight.entry(name).or_default() += 1;
        }
    }
    assert_eq!(tight.len(), 11, "{tight:?}");
    assert!(tight.values().sum::<usize>() * 10 > solved * 8, "{tight:?} of {solved}");
}
