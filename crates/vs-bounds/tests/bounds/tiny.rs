//! Tiny random instances with every kind of constraint, and their optimum by brute force.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Amount, GroupId, Instance, Job, Resource, ResourceId, Time};

/// The instance of `seed` with all times multiplied by `tick` and all amounts by `unit`, or `None`
/// if the builder sees that it is impossible.
pub(crate) fn instance(seed: u64, tick: u64, unit: u64) -> Option<Instance> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let capacities: Vec<u64> =
        (0..rng.random_range(1..4)).map(|_| rng.random_range(1..13)).collect();
    let resource =
        |(at, &size): (usize, &u64)| Resource::new(format!("r{at}"), Amount(size * unit));
    let mut builder = Instance::builder(capacities.iter().enumerate().map(resource));
    let [ordered, released, fixed, changing, equal, due] = [(); 6].map(|()| rng.random_ratio(1, 3));
    // One in three is like a workflow: jobs of like sizes, in stages that wait for each other.
    let staged = rng.random_ratio(1, 3);
    let (mut jobs_left, mut stages) =
        (rng.random_range(if staged { 5..8 } else { 1..8 }), Vec::new());
    let side_by_side = rng.random_range(1..4);
    while jobs_left > 0 {
        let amount = |&size: &u64| {
            let is_alike = staged && rng.random_ratio(4, 5);
            let any = rng.random_range(0..=size * 3 / 4 + 1).min(size);
            Amount(if is_alike { size / side_by_side } else { any } * unit)
        };
        let demand: Vec<Amount> = capacities.iter().map(amount).collect();
        let count = if rng.random_ratio(1, 4) { rng.random_range(1..=jobs_left) } else { 1 };
        let duration = if equal { 2 } else { rng.random_range(0..5) };
        let mut job = Job::new(Time(duration * tick), &demand).count(count);
        if released && rng.random() {
            job = job.release(Time(rng.random_range(0..6) * tick));
        }
        if fixed && rng.random_ratio(1, 4) {
            job = job.fixed_start(Time(rng.random_range(0..10) * tick));
        }
        if due && rng.random() {
            job = job.deadline(Time((duration + rng.random_range(0..9)) * tick));
        }
        let group = builder.add(job);
        let stage = stages.last().map_or(0, |last| last + u32::from(rng.random_ratio(1, 3)));
        stages.push(stage);
        let is_linked = |&earlier: &u32| match staged {
            true => stages[earlier as usize] + 1 == stage && rng.random_ratio(5, 6),
            false => ordered && rng.random_ratio(1, 3),
        };
        for earlier in (0..group.0).filter(is_linked) {
            // Odd seeds list the jobs against their order.
            let pair = [GroupId(earlier), group];
            builder.precede(pair[seed as usize % 2], pair[1 - seed as usize % 2]);
        }
        jobs_left -= count;
    }
    for _ in 0..if changing { 3 } else { 0 } {
        let at = rng.random_range(0..capacities.len());
        let amount = Amount(rng.random_range(0..capacities[at] + 4) * unit);
        builder.change_capacity(
            Time(rng.random_range(1..12) * tick),
            ResourceId(at as u32),
            amount,
        );
    }
    builder.build().ok()
}

/// The least makespan, found by trying every start of every job; `None` if there is no schedule.
pub(crate) fn optimum(instance: &Instance) -> Option<u64> {
    let horizon = instance.horizon().0;
    let jobs = instance.topological_order().flat_map(|g| vec![g; instance.count(g)]).collect();
    let room = (0..horizon).map(|time| instance.capacity().at(Time(time)).to_vec()).collect();
    let mut trial = Trial { instance, jobs, room, starts: Vec::new(), to_beat: horizon + 1 };
    trial.extend(0);
    (trial.to_beat <= horizon).then_some(trial.to_beat)
}

struct Trial<'a> {
    instance: &'a Instance,
    jobs: Vec<GroupId>,
    /// For each tick.
    room: Vec<Vec<Amount>>,
    starts: Vec<u64>,
    to_beat: u64,
}

impl Trial<'_> {
    fn extend(&mut self, makespan: u64) {
        let instance = self.instance;
        let Some(&group) = self.jobs.get(self.starts.len()) else {
            self.to_beat = makespan;
            return;
        };
        let mut earliest = instance.release(group).0;
        for (&other, &start) in self.jobs.iter().zip(&self.starts) {
            if instance.predecessors(group).contains(&other) {
                earliest = earliest.max(start + instance.duration(other).0);
            } else if other == group {
                earliest = earliest.max(start);
            }
        }
        let demand = instance.demand(group);
        for start in earliest.. {
            let end = start + instance.duration(group).0;
            let is_late = instance.deadline(group).is_some_and(|deadline| end > deadline.0);
            if is_late || end.max(makespan) >= self.to_beat {
                break;
            }
            let ticks = start as usize..end as usize;
            if instance.fixed_start(group).is_some_and(|fixed| fixed.0 != start)
                || !self.room[ticks.clone()].iter().all(|room| demand.fits(room))
            {
                continue;
            }
            let change = |rooms: &mut [Vec<Amount>], by: fn(&mut Amount, Amount)| {
                for room in &mut rooms[ticks.clone()] {
                    demand.iter().for_each(|(at, amount)| by(&mut room[at.index()], amount));
                }
            };
            change(&mut self.room, std::ops::SubAssign::sub_assign);
            self.starts.push(start);
            self.extend(end.max(makespan));
            self.starts.pop();
            change(&mut self.room, std::ops::AddAssign::add_assign);
        }
    }
}
