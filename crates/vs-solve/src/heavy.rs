//! Plans the heaviest jobs first and well, and pours the light ones around them.
//!
//! In a cluster's log, a few hundred jobs of 50,000 can be most of the work. How those fit together
//! decides the makespan, and a search of so few is cheap.
//!
//! Packed as tightly as they could be, they would leave the light jobs nothing to run beside: if
//! they fill all memory, the cores that they leave idle are of no use. So they are planned on a pool
//! from which the share of the light jobs has been taken. If those need 60% of the cores and 7% of
//! the memory over the whole plan, the heavy jobs get 40% and 93%. A job that demands more than
//! that gets all of it.
//!
//! The heavy jobs leave some room idle anyway, so the light ones may do with a smaller *reserve*.
//! While the gap stays large, the reserve is moved in favour of whichever layer ended last.

use vs_core::{Amount, Constraint, GroupId, Instance, LowerBound, ResourceId, Schedule, Time};
use vs_pick::to_f64;

use crate::effort::Effort;
use crate::part::{Part, Standing};
use crate::tuning::gap;
use crate::tuning::heavy::{JOBS, LEAST_SHARE, LIGHT_ROUNDS, ROUNDS, TRIES, WORK};
use crate::{brief, engine};

/// A plan that ends before `to_beat`, if the heaviest jobs are much of the work and one is found.
pub(crate) fn first(
    instance: &Instance,
    bound: &LowerBound,
    mut to_beat: Time,
    effort: &Effort<'_>,
) -> Option<Schedule> {
    let layers = Layers::new(instance, bound.value())?;
    let (mut best, mut reserve, mut step) = (None, 1.0, 0.5);
    for _ in 0..TRIES {
        let Some(heavy) = layers.plan_heavy(reserve, effort) else { break };
        let heavy_end = heavy.makespan(&layers.heavy.instance);
        let mut end = heavy_end;
        if heavy_end < to_beat {
            let Some(whole) = layers.pour_light(&heavy, effort) else { break };
            end = whole.makespan(instance);
            if end < to_beat {
                (best, to_beat) = (Some(whole), end);
            }
        }
        tracing::debug!(reserve, heavy_end = heavy_end.0, end = end.0, "planned heavy jobs first");
        reserve += if end > heavy_end { step } else { -step };
        step /= 2.0;
        if bound.gap(to_beat) <= gap::LARGE || effort.is_interrupted() {
            break;
        }
    }
    best
}

struct Layers<'a> {
    instance: &'a Instance,
    is_heavy: Vec<bool>,
    /// The heavy jobs, around the fixed ones.
    heavy: Part,
    /// For each resource, the share of its supply until the bound that the other jobs need.
    light_shares: Vec<f64>,
}

impl<'a> Layers<'a> {
    /// `None` if the heavy jobs cannot go first, or are too small a part of the work.
    fn new(instance: &'a Instance, bound: Time) -> Option<Self> {
        // A heavy job could not be planned before the light ones that it waits for.
        if instance.has(Constraint::Precedence) {
            return None;
        }
        // This saves weighing the jobs where even the longest would be too little work.
        let longest = instance.groups().map(|group| instance.duration(group)).max()?;
        if instance.capacity().is_constant()
            && JOBS as f64 * to_f64(longest.0) < LEAST_SHARE * time_to_supply(instance)
        {
            return None;
        }
        let is_heavy = heaviest(instance, bound);
        let standing = |job: usize, group| match instance.fixed_start(group) {
            Some(start) => Standing::Held(start),
            None if is_heavy[job] => Standing::Free,
            None => Standing::Absent,
        };
        let heavy = Part::around(instance, Time::ZERO, standing)?;
        if time_to_supply(&heavy.instance) < LEAST_SHARE * time_to_supply(instance) {
            return None;
        }
        let light_share = |resource| {
            let volume = instance.volume(resource) - heavy.instance.volume(resource);
            volume as f64 / instance.capacity().supply(resource, bound).max(1) as f64
        };
        let light_shares = instance.resources().map(light_share).collect();
        Some(Self { instance, is_heavy, heavy, light_shares })
    }

    /// A plan of the heavy jobs that leaves the light ones `reserve` times their share.
    fn plan_heavy(&self, reserve: f64, effort: &Effort<'_>) -> Option<Schedule> {
        let share = |resource: ResourceId| 1.0 - reserve * self.light_shares[resource.index()];
        let narrowed = on_what_is_left(&self.heavy.instance, share)?;
        Some(brief::searched(&narrowed, brief::swept(&narrowed, ROUNDS, effort)?, WORK, effort))
    }

    /// The plan of all jobs, with the heavy ones as in `heavy`.
    fn pour_light(&self, heavy: &Schedule, effort: &Effort<'_>) -> Option<Schedule> {
        let mut starts = vec![Time::ZERO; self.instance.job_count()];
        self.heavy.copy_starts(heavy.starts(), Time::ZERO, &mut starts);
        let light = Part::around(self.instance, Time::ZERO, |job, _| {
            if self.is_heavy[job] { Standing::Held(starts[job]) } else { Standing::Free }
        })?;
        let plan = brief::swept(&light.instance, LIGHT_ROUNDS, effort)?;
        light.copy_starts(plan.starts(), Time::ZERO, &mut starts);
        Some(Schedule::new(starts))
    }
}

fn time_to_supply(instance: &Instance) -> f64 {
    to_f64(instance.volume_bound().value().0)
}

/// For each job, whether it is among the [`JOBS`] that are hardest to place. Drawn in the plan, a
/// job is a rectangle, and its weight is its area times its longer side. So a short job that takes
/// most of the pool counts, and so does a thin one that runs for most of the time.
fn heaviest(instance: &Instance, bound: Time) -> Vec<bool> {
    let weight = |group: GroupId| {
        let size = engine::size(instance, group);
        let length = to_f64(instance.duration(group).0) / to_f64(bound.0.max(1));
        size * length * size.max(length)
    };
    let movable = instance.groups().filter(|&group| instance.fixed_start(group).is_none());
    let mut groups: Vec<(f64, GroupId)> = movable.map(|group| (weight(group), group)).collect();
    let heavier_first =
        |a: &(f64, GroupId), b: &(f64, GroupId)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if groups.len() > JOBS {
        groups.select_nth_unstable_by(JOBS, heavier_first);
        groups.truncate(JOBS);
    }
    groups.sort_unstable_by(heavier_first);
    let mut is_heavy = vec![false; instance.job_count()];
    for job in groups.iter().flat_map(|&(_, group)| instance.job_range(group)).take(JOBS) {
        is_heavy[job] = true;
    }
    is_heavy
}

/// The same jobs on a `share` of each resource, with their demands cut to that.
///
/// Its plans are valid for `instance`. A job whose demand was cut has the resource to itself, and
/// fits only while the capacity is at its peak, since any lower level is lower here too.
fn on_what_is_left(instance: &Instance, share: impl Fn(ResourceId) -> f64) -> Option<Instance> {
    let peak = instance.capacity().peak();
    let scaled = |resource, amount: Amount| {
        Amount(((to_f64(amount.0) * share(resource)).ceil() as u64).max(1)).min(amount)
    };
    let top: Vec<Amount> = instance.resources().map(|it| scaled(it, peak[it.index()])).collect();
    let level = |resource: ResourceId, all: Amount| {
        top[resource.index()].saturating_sub(scaled(resource, peak[resource.index()] - all))
    };
    let mut narrowed = instance.derive_on(|time| time, level);
    for group in instance.groups() {
        let demand = instance.demand(group).iter();
        let cut: Vec<_> = demand.map(|(it, amount)| (it, amount.min(top[it.index()]))).collect();
        narrowed.add(group, instance.job(group).with_sparse_demand(&cut));
    }
    narrowed.build().ok()
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Job, Resource};

    use super::*;
    use crate::options::Options;

    #[test]
    fn a_plan_on_a_share_of_a_changing_pool_is_valid_on_the_whole() {
        let (mut rng, options, mut planned) = (Pcg64::new(1, 0), Options::default(), 0);
        for _ in 0..300 {
            let mut builder = Instance::builder([Resource::new("a", Amount(20))]);
            for (time, level) in [(10, rng.random_range(0..20)), (20, 19), (40, 20)] {
                builder.change_capacity(Time(time), ResourceId(0), Amount(level));
            }
            for _ in 0..20 {
                let demand = [Amount(rng.random_range(0..=20))];
                builder.add(Job::new(Time(rng.random_range(0..9)), &demand));
            }
            let (instance, share) = (builder.build().unwrap(), rng.random_range(-0.1..1.0));
            let narrowed = on_what_is_left(&instance, |_| share).unwrap();
            if let Some(plan) = brief::swept(&narrowed, 1, &Effort::new(&options, &())) {
                assert_eq!(vs_verify::verify(&instance, &plan).violations(), []);
                planned += 1;
            }
        }
        assert_eq!(planned, 300);
    }

    #[test]
    fn both_layers_keep_their_constraints() {
        let mut builder = Instance::builder([Resource::new("a", Amount(1000))]);
        let mut rng = Pcg64::new(2, 0);
        for row in 0..1500 {
            let demand = [Amount(rng.random_range(0..if row % 10 == 0 { 1000 } else { 20 }))];
            let job = Job::new(Time(rng.random_range(0..100)), &demand);
            builder.add(match row % 500 {
                0 => job.fixed_start(Time(row)),
                1..50 => job.release(Time(rng.random_range(0..2000))),
                50..70 => job.count(3).deadline(Time(50_000)),
                _ => job,
            });
        }
        builder.change_capacity(Time(2000), ResourceId(0), Amount(900));
        builder.change_capacity(Time(2500), ResourceId(0), Amount(1000));
        let (instance, options) = (builder.build().unwrap(), Options::default());
        let effort = Effort::new(&options, &());
        let layers = Layers::new(&instance, instance.lower_bound().value()).unwrap();
        let plan = layers.pour_light(&layers.plan_heavy(1.0, &effort).unwrap(), &effort).unwrap();
        assert_eq!(vs_verify::verify(&instance, &plan).violations(), []);
    }
}
