//! Each bound on a case that needs it. The search's tests put them to brute force.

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
    let mut builder = batch(&[(7, [0], 1), (2, [5], 2), (3, [5], 2), (4, [0], 1)]);
    for middle in [GroupId(1), GroupId(2)] {
        builder.precede(GroupId(0), middle);
        builder.precede(middle, GroupId(3));
    }
    let (head, tail) = (Time(7), Time(4));
    check(builder, 16, BoundReason::WindowedVolume { resource: FIRST, head, tail });
}

#[test]
fn two_of_the_three_longest_share_a_lane() {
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
