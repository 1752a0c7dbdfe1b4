//! Every algorithm through the verifier, and the bound against brute force.

use rand::Rng;
use rand_pcg::Pcg64;
use vs_core::{
    Amount, Constraint, GroupId, Instance, Job, NoPlan, Resource, ResourceId, Schedule, Time,
};
use vs_solve::{
    Algorithm, Options, SolveError, bound_despite_rounding, lower_bound, solve, solve_or_explain,
};

/// Limits on a random instance. With `constrained`, each kind of constraint may appear.
#[derive(Clone, Copy)]
struct Shape {
    groups: u32,
    count: u64,
    resources: usize,
    duration: u64,
    capacity: u64,
    constrained: bool,
    /// Most jobs are this many times smaller than the rest.
    contrast: u64,
}

fn random(rng: &mut Pcg64, shape: Shape) -> Option<Instance> {
    let d = rng.random_range(0..=shape.resources);
    let capacity: Vec<u64> = (0..d).map(|_| rng.random_range(0..=shape.capacity)).collect();
    let mut builder =
        Instance::builder((0..d).map(|k| Resource::new(format!("r{k}"), Amount(capacity[k]))));
    let [after, release, fixed, changes, deadlines] =
        [(); 5].map(|()| shape.constrained && rng.random_bool(0.4));
    let (density, part) = (if d > 16 { 0.04 } else { 0.8 }, rng.random_range(1..4));
    for group in 0..rng.random_range(0..=shape.groups) {
        let part = if shape.contrast > 1 && rng.random_bool(0.8) { shape.contrast } else { part };
        let mut amount = |&all: &u64| {
            Amount(if rng.random_bool(density) { rng.random_range(0..=all / part) } else { 0 })
        };
        let demand: Vec<_> = capacity.iter().map(&mut amount).collect();
        let mut job = Job::new(Time(rng.random_range(0..=shape.duration)), &demand)
            .count(rng.random_range(1..=shape.count));
        let time = Time(rng.random_range(0..=2 * shape.duration));
        if fixed && rng.random_ratio(1, shape.groups / 2) {
            job = job.count(1).fixed_start(time);
        } else if release && rng.random_bool(0.3) {
            job = job.release(time);
        }
        if deadlines && rng.random_bool(0.3) {
            let latest = shape.duration * u64::from(shape.groups);
            job = job.deadline(Time(rng.random_range(shape.duration..=latest)));
        }
        builder.add(job);
        while after && group > 0 && rng.random_bool(0.4) {
            builder.precede(GroupId(rng.random_range(0..group)), GroupId(group));
        }
    }
    for _ in 0..if changes && d > 0 { shape.groups / 3 } else { 0 } {
        let (k, from) = (
            rng.random_range(0..d),
            rng.random_range(0..=shape.duration * u64::from(shape.groups) / 3),
        );
        builder.change_capacity(
            Time(from),
            ResourceId(k as u32),
            Amount(rng.random_range(0..=capacity[k])),
        );
        builder.change_capacity(
            Time(from + rng.random_range(1..=shape.duration)),
            ResourceId(k as u32),
            Amount(capacity[k]),
        );
    }
    builder.build().ok()
}

#[test]
fn every_algorithm_is_valid_on_any_instance() {
    let mut rng = Pcg64::new(5, 0);
    let mut planned = 0;
    for round in 0..700 {
        let shape = Shape {
            groups: 40,
            count: [1, 5][round % 2],
            resources: [3, 3, 60][round % 3],
            duration: [4, 100, 1 << 50, 9, 30][round % 5],
            capacity: [12, 12, 12, 12, 300, 300, i64::MAX as u64][round % 7],
            constrained: round % 4 > 0,
            contrast: if round % 7 > 3 { 30 } else { 1 },
        };
        let Some(instance) = random(&mut rng, shape) else { continue };
        let has_deadline = |group| {
            (instance.fixed_start(group).is_some() && !instance.predecessors(group).is_empty())
                || !instance.demand(group).fits(instance.capacity().last())
        };
        for &algorithm in Algorithm::ALL {
            match solve(&instance, &Options::default().algorithm(algorithm)) {
                Ok(solution) => {
                    let verdict = vs_verify::verify(&instance, solution.schedule());
                    assert_eq!(verdict.violations(), [], "round {round}, {algorithm}");
                    assert_eq!(verdict.makespan(), solution.makespan());
                    assert!(solution.lower_bound().value() <= solution.makespan());
                    planned += 1;
                }
                Err(SolveError::NoPlanFound { .. }) => {
                    assert!(instance.groups().any(has_deadline), "round {round}, {algorithm}")
                }
                Err(SolveError::Deadlines(why)) => {
                    assert!(instance.has(Constraint::Deadline) && !why.groups().is_empty())
                }
                Err(error) => assert!(
                    instance.constraints().next().is_some() && error.to_string().contains("`auto`"),
                    "{error}"
                ),
            }
        }
    }
    assert!(planned > 1200, "only {planned} plans were checked");
}

/// Whether any choice of starts ends by `end`.
fn has_plan(instance: &Instance, starts: &mut Vec<Time>, end: u64) -> bool {
    if starts.len() == instance.job_count() {
        return vs_verify::verify(instance, &Schedule::new(starts.clone())).is_valid();
    }
    let duration = instance.duration(GroupId(starts.len() as u32)).0;
    (duration..=end).any(|job_end| {
        starts.push(Time(job_end - duration));
        let found = has_plan(instance, starts, end);
        starts.pop();
        found
    })
}

#[test]
fn no_plan_ends_before_the_bound() {
    let mut rng = Pcg64::new(6, 0);
    let shape = Shape {
        groups: 5,
        count: 1,
        resources: 2,
        duration: 3,
        capacity: 5,
        constrained: true,
        contrast: 1,
    };
    let mut tight = 0;
    for instance in (0..400).filter_map(|_| random(&mut rng, shape)) {
        let bound = lower_bound(&instance).value().0;
        assert!(bound == 0 || !has_plan(&instance, &mut Vec::new(), bound - 1), "{instance:?}");
        tight += usize::from(has_plan(&instance, &mut Vec::new(), bound));
    }
    assert!(tight > 200, "the bound was the optimum only {tight} times");
}

#[test]
fn a_tiny_batch_has_a_plan_or_a_true_proof_that_there_is_none() {
    let mut rng = Pcg64::new(8, 0);
    let shape = Shape {
        groups: 4,
        count: 1,
        resources: 2,
        duration: 2,
        capacity: 5,
        constrained: true,
        contrast: 1,
    };
    let mut proofs = 0;
    for instance in (0..2500).filter_map(|_| random(&mut rng, shape)) {
        match solve_or_explain(&instance, &Options::default(), &()).unwrap() {
            Ok(solution) => assert!(vs_verify::verify(&instance, solution.schedule()).is_valid()),
            Err(why) => {
                assert!(!matches!(why, NoPlan::NotFound { .. }), "{instance:?}");
                assert!(
                    !has_plan(&instance, &mut Vec::new(), instance.horizon().0),
                    "{why}: {instance:?}"
                );
                proofs += 1;
            }
        }
    }
    assert!(proofs > 20, "only {proofs} proofs were checked");
}

#[test]
fn default_effort_is_never_worse_than_lpt() {
    let mut rng = Pcg64::new(9, 0);
    let shape = Shape {
        groups: 6000,
        count: 1,
        resources: 2,
        duration: 50,
        capacity: 64,
        constrained: false,
        contrast: 1,
    };
    for instance in (0..12).filter_map(|_| random(&mut rng, shape)) {
        let [auto, lpt] = [Algorithm::Auto, Algorithm::Lpt]
            .map(|it| solve(&instance, &Options::default().algorithm(it)).unwrap().makespan());
        assert!(auto <= lpt, "{auto} against {lpt}");
    }
}

#[test]
fn a_batch_that_is_split_between_cores_has_one_plan_on_any_number_of_threads() {
    let mut rng = Pcg64::new(7, 0);
    let mut builder =
        Instance::builder(["a", "b"].map(|name| Resource::new(name, Amount(100_000))));
    for _ in 0..210_000 {
        builder.add(Job::new(
            Time(rng.random_range(1..500)),
            &[(); 2].map(|()| Amount(rng.random_range(0..1000))),
        ));
    }
    let idle = builder.add(Job::new(Time(9), &[Amount(0); 2]));
    let instance = builder.build().unwrap();
    let [one, three] =
        [1, 3].map(|threads| solve(&instance, &Options::default().threads(threads)).unwrap());
    assert!(one.schedule() == three.schedule());
    assert!(vs_verify::verify(&instance, one.schedule()).is_valid());
    assert!(one.lower_bound().gap(one.makespan()) < 0.005);
    assert_eq!(one.schedule().starts()[idle.index()], Time(0));
}

#[test]
fn a_long_chain_needs_no_stack() {
    let mut builder = Instance::builder([Resource::new("a", Amount(1))]);
    for group in 0..300_000 {
        builder.add(Job::new(Time(u64::from(group % 2)), &[Amount(1)]));
        (group > 0).then(|| builder.precede(GroupId(group), GroupId(group - 1)));
    }
    assert_eq!(
        solve(&builder.build().unwrap(), &Options::default()).unwrap().makespan(),
        Time(150_000)
    );
}

#[test]
fn a_bound_that_is_carried_across_rounding_holds_for_the_relaxed_numbers() {
    let mut rng = Pcg64::new(10, 0);
    let (options, mut carried) = (Options::default().work_limit(20), 0);
    for round in 0..1500 {
        let mut safe = Instance::builder([Resource::new("a", Amount(6))]);
        let mut relaxed = safe.clone();
        for _ in 0..5 {
            let (duration, demand) = (rng.random_range(1..4), rng.random_range(2..5));
            let [shorter, smaller] = [0.1, 0.05].map(|chance| u64::from(rng.random_bool(chance)));
            let deadline = Time(if round % 3 == 0 { rng.random_range(3..12) } else { 0 });
            for (builder, duration, demand) in [
                (&mut safe, duration, demand),
                (&mut relaxed, duration - shorter, demand - smaller),
            ] {
                let demand = [Amount(demand)];
                let job = Job::new(Time(duration), &demand);
                builder.add(if deadline > Time::ZERO { job.deadline(deadline) } else { job });
            }
        }
        let [safe, relaxed] = [safe, relaxed].map(|builder| builder.build().unwrap());
        let Ok(solution) = solve(&safe, &options) else { continue };
        let took = std::time::Duration::ZERO;
        let bound = bound_despite_rounding(&safe, &relaxed, &solution, &options, &(), took).value();
        if bound > lower_bound(&relaxed).value() {
            assert!(!has_plan(&relaxed, &mut Vec::new(), bound.0 - 1), "{relaxed:?}");
            carried += 1;
        }
    }
    assert!(carried > 20, "only {carried} proofs were carried over");
}
