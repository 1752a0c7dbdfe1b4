//! The model's public behaviour: its errors, capacity steps, demands and deep graphs.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::InstanceError::*;
use vs_core::limits::{MAX_AMOUNT, MAX_JOBS, MAX_RESOURCES, MAX_TIME};
use vs_core::*;

const CPU: ResourceId = ResourceId(0);
const A: GroupId = GroupId(0);
const B: GroupId = GroupId(1);

fn pool(resources: usize, capacity: u64) -> InstanceBuilder {
    Instance::builder((0..resources).map(|k| Resource::new(format!("r{k}"), Amount(capacity))))
}

/// The error of `jobs` and `edges` on one resource, of which there is 4 until time 100, then 2.
fn refusal(jobs: &[Job<'_>], edges: &[(GroupId, GroupId)]) -> InstanceError {
    let mut builder = pool(1, 4);
    builder.change_capacity(Time(100), CPU, Amount(2));
    jobs.iter().for_each(|&job| _ = builder.add(job));
    edges.iter().for_each(|&(earlier, later)| builder.precede(earlier, later));
    builder.build().unwrap_err()
}

#[test]
fn each_fault_gets_its_error() {
    let job = Job::new(Time(5), &[Amount(3)]);
    let (at, other, capacity) = (Time(2), ResourceId(1), Amount(4));
    let alone = |job| refusal(&[job], &[]);
    assert_eq!(alone(job.count(0)), EmptyGroup { group: A });
    assert_eq!(refusal(&[job, job.count(MAX_JOBS as u64)], &[]), TooManyJobs { group: B });
    assert_eq!(alone(Job::new(MAX_TIME, &[Amount(1)])), TooMuchTime);
    assert_eq!(alone(Job::new(at, &[])), DemandLength { given: 0, expected: 1 });
    assert_eq!(
        alone(Job::sparse(at, &[(CPU, Amount(1)); 2])),
        DemandOrder { group: A, resource: CPU }
    );
    assert_eq!(
        alone(Job::sparse(at, &[(ResourceId(1), Amount(1))])),
        UnknownResource { resource: other }
    );
    assert_eq!(
        alone(Job::new(at, &[Amount(5)])),
        Oversized { group: A, resource: CPU, demand: Amount(5), capacity }
    );
    assert_eq!(alone(job.release(Time(96))), NeverFits { group: A, earliest: Time(96) });
    assert_eq!(refusal(&[job], &[(A, B)]), UnknownGroup { group: B });
    assert_eq!(refusal(&[job, job], &[(A, B), (B, A)]), Cycle { groups: vec![A, B] });
    assert_eq!(
        refusal(&[job, job.fixed_start(at)], &[(A, B)]),
        FixedTooEarly { group: B, fixed_start: at, earliest: Time(5), behind: Some(A) }
    );
    assert_eq!(
        refusal(&[job.fixed_start(Time(0)), job.fixed_start(at)], &[]),
        FixedClash { groups: vec![A, B], time: at, resource: CPU, load: 6, capacity }
    );
    assert_eq!(
        pool(MAX_RESOURCES + 1, 1).build().unwrap_err(),
        TooManyResources { count: MAX_RESOURCES + 1 }
    );
    let mut builder = pool(1, 1);
    builder.change_capacity(at, other, capacity);
    assert_eq!(builder.build().unwrap_err(), UnknownResource { resource: other });
    let capacity = MAX_AMOUNT + Amount(1);
    assert_eq!(
        pool(1, capacity.0).build().unwrap_err(),
        CapacityTooLarge { resource: CPU, capacity }
    );
}

#[test]
fn deadlines_read_back_by_group_and_need_not_be_possible() {
    let job = Job::new(Time(5), &[Amount(3)]);
    let mut builder = pool(1, 4);
    builder.add(job);
    assert_eq!(builder.clone().build().unwrap().constraints().next(), None);
    for job in [job.count(3).deadline(Time(0)), job, job.deadline(Time(u64::MAX)), job] {
        builder.add(job);
    }
    let instance = builder.build().unwrap();
    let deadlines: Vec<_> = instance.groups().map(|group| instance.deadline(group)).collect();
    assert_eq!(deadlines, [None, Some(Time(0)), None, Some(Time(u64::MAX)), None]);
    assert_eq!(instance.constraints().collect::<Vec<_>>(), [Constraint::Deadline]);
    assert_eq!(Constraint::Deadline.to_string(), "deadlines (`deadline`)");
    assert_eq!(instance.horizon(), Time(35));
    let larger = instance.with_capacity(|_, all| all + all).unwrap();
    assert_eq!((larger.capacity().peak(), larger.deadline(B)), (&[Amount(8)][..], Some(Time(0))));
}

#[test]
fn capacity_steps_match_an_array_of_ticks() {
    let mut rng = Pcg64::new(1, 0);
    for _ in 0..1000 {
        let mut changes: Vec<(usize, u64)> =
            (0..5).map(|_| (rng.random_range(0..12), rng.random_range(0..5))).collect();
        let (mut builder, mut ticks) = (pool(1, 3), [3; 64]);
        changes
            .iter()
            .for_each(|&(at, to)| builder.change_capacity(Time(at as u64), CPU, Amount(to)));
        changes.sort_by_key(|change| change.0);
        changes.iter().for_each(|&(at, to)| ticks[at..].fill(to));
        let need = rng.random_range(0..5);
        builder.add(Job::new(Time::ZERO, &[Amount(need)]));
        let instance = builder.build().unwrap();
        let (capacity, from, length) =
            (instance.capacity(), rng.random_range(0..16), rng.random_range(0..8));
        let time = |tick: usize| Time(tick as u64);
        let supply = |from: usize, until: usize| u128::from(ticks[from..until].iter().sum::<u64>());

        assert_eq!(capacity.at(time(from)), [Amount(ticks[from])]);
        assert_eq!(capacity.supply(CPU, time(from)), supply(0, from));
        let window = (from..40).find(|&at| ticks[at..at + length].iter().all(|&room| room >= need));
        assert_eq!(
            capacity.earliest_window(time(from), time(length), instance.demand(A)),
            window.map(time)
        );
        let supplied = (from..64).find(|&until| supply(from, until) >= length as u128);
        assert_eq!(capacity.time_to_supply(CPU, time(from), length as u128), supplied.map(time));
    }
}

#[test]
fn sparse_and_dense_demands_read_back_alike() {
    let mut rng = Pcg64::new(2, 0);
    for width in [3, 17, 64] {
        let mut row = |_| {
            let share = rng.random_range(0.0..0.6);
            (0..width).map(|_| Amount(u64::from(rng.random_bool(share)) * 7)).collect()
        };
        let rows: Vec<Vec<Amount>> = (0..100).map(&mut row).collect();
        let (mut dense, mut sparse) = (pool(width, 9), pool(width, 9));
        for row in &rows {
            let used: Vec<_> =
                (0..).map(ResourceId).zip(row.clone()).filter(|d| d.1.0 > 0).collect();
            dense.add(Job::new(Time(1), row));
            sparse.add(Job::sparse(Time(1), &used));
        }
        let (instance, twin) = (sparse.build().unwrap(), dense.build().unwrap());
        for (group, row) in instance.groups().zip(&rows) {
            let mut written = vec![Amount(1); width];
            instance.demand(group).write_to(&mut written);
            assert_eq!(&written, row);
            assert!(instance.demand(group) == twin.demand(group));
            assert!(instance.resources().all(|k| instance.demand(group).get(k) == row[k.index()]));
        }
    }
}

#[test]
fn a_chain_of_a_million_jobs_is_ordered_and_its_cycle_found() {
    const JOBS: u32 = 1_000_000;
    let mut builder = pool(0, 0);
    (0..JOBS).for_each(|_| _ = builder.add(Job::new(Time(1), &[])));
    (1..JOBS).for_each(|job| builder.precede(GroupId(job), GroupId(job - 1)));
    assert!(builder.clone().build().unwrap().topological_order().eq((0..JOBS).rev().map(GroupId)));
    builder.precede(A, GroupId(JOBS - 1));
    assert!(
        matches!(builder.build().unwrap_err(), Cycle { groups } if groups.len() == JOBS as usize)
    );
}
