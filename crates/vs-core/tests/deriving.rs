//! An instance that is derived from another keeps all that it is not told to change.

use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Time};

/// Twenty resources, so that demands are stored sparsely, and a job with every property.
fn source() -> Instance {
    let mut builder = Instance::builder((0..20).map(|_| Resource::new("r", Amount(8))));
    builder.change_capacity(Time(50), ResourceId(3), Amount(6));
    let few = [(ResourceId(3), Amount(2)), (ResourceId(19), Amount(1))];
    let first = builder.add(Job::sparse(Time(4), &few).count(3).release(Time(2)).priority(-7));
    let second = builder.add(Job::new(Time(5), &[Amount(1); 20]).fixed_start(Time(30)));
    let third = builder.add(Job::sparse(Time(6), &few).deadline(Time(90)).priority(2));
    builder.precede(first, second);
    builder.precede(first, third);
    builder.precede(second, third);
    builder.build().unwrap()
}

#[test]
fn a_copy_is_the_same_in_every_field() {
    let source = source();
    let mut copy = source.derive();
    for group in source.groups() {
        copy.add(group, source.job(group));
    }
    assert_eq!(format!("{:?}", copy.build().unwrap()), format!("{source:?}"));
}

#[test]
fn a_part_has_the_precedences_among_its_groups_in_any_order() {
    let (source, later) = (source(), |time: Time| time + Time(100));
    let mut part = source.derive_on(later, |_, all| all + all);
    for group in [GroupId(2), GroupId(0)] {
        part.add(group, source.job(group).with_moments(later));
    }
    let part = part.build().unwrap();
    assert_eq!((part.precedence_count(), part.predecessors(GroupId(0))), (1, &[GroupId(1)][..]));
    assert_eq!((part.deadline(GroupId(0)), part.release(GroupId(1))), (Some(Time(190)), Time(102)));
    assert_eq!([0, 1].map(|group| part.priority(GroupId(group))), [2, -7]);
    assert_eq!([149, 150].map(|time| part.capacity().at(Time(time))[3].0), [16, 12]);
}
