//! What an instance and a schedule answer, worked out by hand or a job at a time.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::limits::{MAX_AMOUNT, MAX_JOBS, MAX_RESOURCES, MAX_TIME};
use vs_core::*;

const CPU: ResourceId = ResourceId(0);
const MEM: ResourceId = ResourceId(1);

fn pool(resources: usize, capacity: u64) -> InstanceBuilder {
    Instance::builder((0..resources).map(|k| Resource::new(format!("r{k}"), Amount(capacity))))
}

#[test]
fn groups_jobs_and_bounds_match_sums_over_single_jobs() {
    let mut rng = Pcg64::new(5, 0);
    for _ in 0..200 {
        let (mut builder, mut jobs) = (pool(2, 6), Vec::new());
        builder.reserve(4);
        for _ in 0..rng.random_range(1..5) {
            let (duration, count) = (Time(rng.random_range(0..9)), rng.random_range(1..4));
            let demand = [(); 2].map(|()| Amount(rng.random_range(0..3) * 3));
            let group = builder.add(Job::new(duration, &demand).count(count));
            jobs.extend((0..count).map(|_| (group, duration, demand)));
        }
        let instance = builder.build().unwrap();
        assert_eq!((instance.job_count(), instance.resource_name(MEM)), (jobs.len(), "r1"));
        assert_eq!(instance.jobs().count(), jobs.len());
        for ((job, group), &(expected, duration, demand)) in instance.jobs().zip(&jobs) {
            assert_eq!((group, instance.group_of(job)), (expected, expected));
            let takes_something = demand != [Amount(0); 2];
            assert_eq!(instance.occupies(group), duration > Time(0) && takes_something);
        }
        let volume = |k: usize| jobs.iter().map(|it| it.1.0 * it.2[k].0).sum::<u64>();
        assert_eq!([CPU, MEM].map(|k| instance.volume(k)), [0, 1].map(|k| volume(k).into()));
        let by_volume = Time(volume(0).max(volume(1)).div_ceil(6));
        assert_eq!(instance.volume_bound().value(), by_volume);
        let bound = jobs.iter().map(|it| it.1).fold(by_volume, Time::max);
        assert_eq!(instance.lower_bound().value(), bound);
        assert_eq!(instance.horizon(), jobs.iter().map(|it| it.1).sum());

        let starts: Vec<Time> = jobs.iter().map(|_| Time(rng.random_range(0..20))).collect();
        let end = starts.iter().zip(&jobs).map(|(&start, job)| start + job.1).max();
        let schedule = Schedule::new(starts.clone());
        assert_eq!(
            (Some(schedule.makespan(&instance)), schedule.start(JobId(0))),
            (end, starts[0])
        );
        assert_eq!(schedule.starts(), starts);
        assert_eq!(schedule.into_starts(), starts);
    }
}

#[test]
fn a_bound_keeps_the_first_of_equal_reasons_and_gives_the_gap() {
    let volume = LowerBound::new(Time(8), BoundReason::Volume { resource: MEM });
    assert_eq!(volume.clone().max(LowerBound::new(Time(8), BoundReason::NoWork)), volume);
    assert_eq!(
        (volume.reason(), volume.gap(Time(10))),
        (&BoundReason::Volume { resource: MEM }, 0.25)
    );
}

#[test]
fn each_constraint_is_reported_and_read_back() {
    let job = Job::new(Time(2), &[Amount(1)]);
    let mut builder = pool(1, 2);
    let groups =
        [job, job.release(Time(3)), job.fixed_start(Time(40)), job].map(|it| builder.add(it));
    for (earlier, later) in [(3, 1), (0, 1), (0, 1), (1, 2)] {
        builder.precede(groups[earlier], groups[later]);
    }
    builder.change_capacity(Time(9), CPU, Amount(3));
    let instance = builder.build().unwrap();
    use Constraint::*;
    assert!(instance.constraints().eq([Precedence, Release, FixedStart, CapacityChange]));
    assert_eq!(groups.map(|it| instance.release(it).0), [0, 3, 0, 0]);
    assert_eq!(groups.map(|it| instance.fixed_start(it)), [None, None, Some(Time(40)), None]);
    assert_eq!(instance.predecessors(groups[1]), [groups[0], groups[3]]);
    assert_eq!((instance.successors(groups[1]), instance.precedence_count()), (&groups[2..3], 3));
    assert!(instance.topological_order().eq([0, 3, 1, 2].map(GroupId)));
    assert_eq!(instance.horizon(), Time(48));
}

#[test]
fn what_is_just_within_each_limit_builds() {
    let builds = |resources, capacity, jobs: &[Job<'_>]| {
        let mut builder = pool(resources, capacity);
        jobs.iter().for_each(|&job| _ = builder.add(job));
        builder.build().is_ok()
    };
    let (empty, half) = (Job::new(Time(0), &[]), Job::new(Time(5), &[Amount(2)]));
    assert!(builds(MAX_RESOURCES, MAX_AMOUNT.0, &[]));
    assert!(builds(0, 0, &[empty, empty.count(MAX_JOBS as u64 - 1)]));
    assert!(builds(0, 0, &[Job::new(MAX_TIME, &[])]));
    let fixed = |start, count| half.fixed_start(Time(start)).count(count);
    assert!(builds(1, 4, &[fixed(3, 2).release(Time(3)), fixed(8, 2)]));
    assert!(!builds(1, 4, &[fixed(3, 2), fixed(7, 1)]) && !builds(1, 4, &[fixed(3, 3)]));

    let columns = |amounts| {
        let resources = ["a", "b"].map(|name| Resource::new(name, Amount(1)));
        InstanceBuilder::from_columns(resources, vec![Time(1); 3], vec![Amount(1); amounts]).build()
    };
    assert_eq!(columns(6).unwrap().volume(MEM), 3);
    assert_eq!(columns(5).unwrap_err(), InstanceError::DemandLength { given: 5, expected: 6 });
}

#[test]
fn a_clash_names_only_the_jobs_that_hold_the_resource_then_and_a_long_list_is_cut() {
    let mut builder = pool(2, 11);
    builder.add(Job::new(Time(1), &[Amount(0), Amount(1)]).fixed_start(Time(4)));
    builder.add(Job::new(Time(4), &[Amount(1); 2]).fixed_start(Time(0)));
    for _ in 0..12 {
        builder.add(Job::new(Time(1), &[Amount(1), Amount(0)]).fixed_start(Time(4)));
    }
    let message = builder.build().unwrap_err().to_string();
    let expected = "the fixed jobs 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and 2 more need 12 of resource 0";
    assert!(message.starts_with(expected), "{message}");
}

#[test]
fn a_sparse_demand_is_stored_sparsely_and_compared_by_resource() {
    let mut builder = pool(40, 9);
    let groups = [(7, 3), (7, 4), (8, 3)]
        .map(|(at, amount)| builder.add(Job::sparse(Time(1), &[(ResourceId(at), Amount(amount))])));
    let instance = builder.build().unwrap();
    let demands = groups.map(|group| instance.demand(group));
    assert!(demands[0].amounts() == [Amount(3)] && !demands[1..].contains(&demands[0]));
    let mut room = [Amount(0); 40];
    room[7] = Amount(3);
    assert_eq!(demands.map(|demand| demand.fits(&room)), [true, false, false]);
}

/// Up to 16 resources, callers rely on `amounts` being the full vector.
#[test]
fn a_demand_is_listed_in_full_unless_it_uses_at_most_a_quarter_of_many_resources() {
    for (resources, used, listed) in
        [(16, 1, 16), (17, 1, 1), (40, 10, 10), (40, 11, 40), (40, 40, 40)]
    {
        let dense: Vec<Amount> = (0..resources).map(|at| Amount((at < used).into())).collect();
        let sparse: Vec<_> = (0..used as u32).map(|at| (ResourceId(at), Amount(1))).collect();
        let mut builder = pool(resources, 1);
        let groups =
            [Job::new(Time(1), &dense), Job::sparse(Time(1), &sparse)].map(|it| builder.add(it));
        let instance = builder.build().unwrap();
        assert_eq!(groups.map(|group| instance.demand(group).amounts().len()), [listed; 2]);
    }
}

#[test]
fn a_cycle_leaves_out_the_jobs_that_only_lead_up_to_it() {
    let mut builder = pool(0, 0);
    let [before, first, second] = [(); 3].map(|()| builder.add(Job::new(Time(1), &[])));
    for (earlier, later) in [(before, first), (first, second), (second, first)] {
        builder.precede(earlier, later);
    }
    assert_eq!(builder.build().unwrap_err(), InstanceError::Cycle { groups: vec![first, second] });
}

#[test]
fn only_a_plan_that_was_not_found_is_no_proof() {
    let late = vec![LateJob::new(GroupId(7), Time(3), Some(Time(4)))];
    let (proof, doubt) = (NoPlan::ruled_out(late.clone()), NoPlan::not_found(late));
    assert!(proof.is_proof() && !doubt.is_proof());
    assert_eq!(doubt.groups(), [GroupId(7)]);
    assert!(proof.to_string().starts_with("no plan exists"), "{proof}");
}
