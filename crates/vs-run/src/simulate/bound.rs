//! A lower bound for what a dispatcher may do, which is more than a plan may.

use vs_core::{Constraint, Instance, LowerBound};

/// No dispatcher could end the jobs of `instance` earlier. It may miss deadlines and start fixed
/// jobs late. Where jobs `may_overhang` a drop in capacity, the pool counts as never shrinking.
pub fn replay_bound(instance: &Instance, may_overhang: bool) -> LowerBound {
    let overhangs = may_overhang && instance.has(Constraint::CapacityChange);
    if !(overhangs || instance.has(Constraint::Deadline) || instance.has(Constraint::FixedStart)) {
        return vs_solve::lower_bound(instance);
    }
    let mut loose = instance.derive();
    for group in instance.groups() {
        loose.add(group, instance.job(group).unfixed().without_deadline());
    }
    if overhangs {
        let mut highest = vec![Default::default(); instance.resource_count()];
        for (from, level) in instance.capacity().steps() {
            highest.iter_mut().zip(level).for_each(|(most, &all)| *most = all.max(*most));
            loose.set_level(from, &highest);
        }
    }
    loose.build().map(|loose| vs_solve::lower_bound(&loose)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Amount, GroupId, Job, Resource, ResourceId, Time};
    use vs_dispatch::Dispatcher;

    use super::*;

    fn estimates(rng: &mut Pcg64) -> Option<Instance> {
        let mut builder = Instance::builder([Resource::new("cpu", Amount(4))]);
        for group in 0..rng.random_range(1..6) {
            let (demand, time) = ([Amount(rng.random_range(0..=4))], Time(rng.random_range(0..20)));
            let job = Job::new(Time(rng.random_range(0..9)), &demand);
            let later = builder.add(match rng.random_range(0..6) {
                0 => job.fixed_start(time),
                1 => job.release(time),
                2 => job.count(2),
                _ => job.deadline(time),
            });
            if group > 0 && rng.random_bool(0.3) {
                builder.precede(GroupId(rng.random_range(0..group)), later);
            }
        }
        if rng.random_bool(0.5) {
            let from = Time(rng.random_range(1..15));
            builder.change_capacity(from, ResourceId(0), Amount(rng.random_range(0..4)));
            builder.change_capacity(from + Time(10), ResourceId(0), Amount(4));
        }
        builder.build().ok()
    }

    #[test]
    fn no_replay_ends_before_its_bound_under_any_constraints() {
        let (mut rng, mut below_the_bound_of_plans) = (Pcg64::new(1, 0), 0);
        for round in 0..4000 {
            let Some(estimates) = estimates(&mut rng) else { continue };
            let (are_wrong, mut truth) = (round % 2 == 0, estimates.derive());
            for group in estimates.groups() {
                let job = estimates.job(group);
                let redrawn = job.unfixed().with_duration(Time(rng.random_range(0..15)));
                truth.add(group, if are_wrong { redrawn } else { job });
            }
            let truth = truth.build().unwrap();
            let duration = |job| truth.duration(truth.group_of(job));
            let replay = vs_dispatch::replay(Dispatcher::from_instance(&estimates), duration);
            let makespan = replay.unwrap().makespan(&truth);
            assert!(replay_bound(&truth, are_wrong).value() <= makespan, "round {round}");
            below_the_bound_of_plans +=
                usize::from(makespan < vs_solve::lower_bound(&truth).value());
        }
        assert!(below_the_bound_of_plans > 50, "only {below_the_bound_of_plans} needed it");
    }
}
