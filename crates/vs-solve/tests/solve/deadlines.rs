//! Deadlines: met at scale, or refused with the jobs and the reason.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{
    Amount, GroupId, Instance, InstanceBuilder, Job, LateJob, NoPlan, Resource, ResourceId, Time,
};
use vs_solve::{Algorithm, Options, SolveError, solve, solve_or_explain};

const JOBS: u64 = 6000;
/// About what those jobs need.
const VOLUME: u64 = JOBS * 55 / 39;

/// Plans small jobs on a pool of 1,000, after `constrain` has had its way with each.
#[track_caller]
fn check_in_time(constrain: impl for<'a> Fn(Job<'a>, Time, &mut Pcg64) -> Job<'a>) {
    let mut builder = Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(1000))));
    let mut rng = Pcg64::new(1, 0);
    for _ in 0..JOBS {
        let demand = [(); 2].map(|()| Amount(rng.random_range(1..=50)));
        let duration = Time(rng.random_range(10..=100));
        builder.add(constrain(Job::new(duration, &demand), duration, &mut rng));
    }
    let instance = builder.build().unwrap();
    let solution = solve(&instance, &Options::default()).unwrap();
    assert_eq!(vs_verify::verify(&instance, solution.schedule()).violations(), []);
    let gap = solution.lower_bound().gap(solution.makespan());
    assert!(gap < 0.02, "the gap is {gap}");
}

#[test]
fn a_fifth_of_the_jobs_may_be_due_early() {
    check_in_time(
        |job, _, rng| if rng.random_bool(0.2) { job.deadline(Time(VOLUME * 3 / 10)) } else { job },
    );
}

#[test]
fn each_job_may_be_due_at_its_own_time() {
    check_in_time(|job, _, rng| job.deadline(Time(VOLUME / 10 + rng.random_range(0..VOLUME))));
}

#[test]
fn room_is_kept_for_jobs_that_must_start_when_they_are_released() {
    check_in_time(|job, duration, rng| {
        let release = Time(rng.random_range(0..VOLUME * 9 / 10));
        if rng.random_bool(0.03) { job.release(release).deadline(release + duration) } else { job }
    });
}

fn pool_of_ten() -> InstanceBuilder {
    Instance::builder([Resource::new("cpu", Amount(10))])
}

fn why(builder: InstanceBuilder, algorithm: Algorithm) -> NoPlan {
    let options = Options::default().algorithm(algorithm);
    solve_or_explain(&builder.build().unwrap(), &options, &()).unwrap().unwrap_err()
}

#[test]
fn a_chain_that_is_too_long_is_named() {
    let mut builder = pool_of_ten();
    let first = builder.add(Job::new(Time(5), &[Amount(6)]).count(2).release(Time(1)));
    let second = builder.add(Job::new(Time(4), &[Amount(1)]).deadline(Time(14)));
    builder.precede(first, second);
    let late = vec![LateJob::new(second, Time(14), Some(Time(15)))];
    assert_eq!(why(builder, Algorithm::Auto), NoPlan::late_alone(late, vec![first, second]));
}

#[test]
fn too_much_work_within_a_stretch_is_named() {
    let mut builder = pool_of_ten();
    builder.add(Job::new(Time(5), &[Amount(5)]).deadline(Time(30)));
    let tight = Job::new(Time(5), &[Amount(5)]).release(Time(10)).deadline(Time(17));
    let groups = [(); 3].map(|()| builder.add(tight)).to_vec();
    let expected =
        NoPlan::too_much_work(groups, ResourceId(0), [Time(10), Time(17)], Some(Time(18)));
    assert_eq!(why(builder, Algorithm::Auto), expected);
}

#[test]
fn jobs_that_cannot_overlap_are_named_with_their_bound() {
    let mut builder = pool_of_ten();
    builder.add(Job::new(Time(50), &[Amount(1)]));
    for duration in [4, 5, 6] {
        builder.add(Job::new(Time(duration), &[Amount(6)]).deadline(Time(14)));
    }
    let NoPlan::TooLong { groups, until, bound, .. } = why(builder, Algorithm::Auto) else {
        panic!()
    };
    assert_eq!(
        (groups, until, bound.value()),
        ([1, 2, 3].map(GroupId).to_vec(), Time(14), Time(15))
    );
}

#[test]
fn a_baseline_names_its_late_jobs_and_claims_no_proof() {
    let mut builder = pool_of_ten();
    builder.add(Job::new(Time(5), &[Amount(10)]));
    let due = builder.add(Job::new(Time(2), &[Amount(10)]).deadline(Time(3)));
    assert!(solve(&builder.clone().build().unwrap(), &Options::default()).is_ok());
    let late = vec![LateJob::new(due, Time(3), Some(Time(7)))];
    assert_eq!(why(builder, Algorithm::Fifo), NoPlan::not_found(late));
}

#[test]
fn a_pool_that_closes_keeps_its_error_and_has_a_reason() {
    let mut builder = pool_of_ten();
    builder.add(Job::new(Time(5), &[Amount(5)]).count(5));
    builder.change_capacity(Time(12), ResourceId(0), Amount(0));
    let error = solve(&builder.clone().build().unwrap(), &Options::default()).unwrap_err();
    assert_eq!(error, SolveError::NoPlanFound { group: GroupId(0) });
    assert!(why(builder, Algorithm::Auto).is_proof());
}
