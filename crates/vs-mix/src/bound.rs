//! The lower bound: prices from the linear programme, checked in integers.
//!
//! Give each large class a value for a job, and each resource a value for its room. At any moment
//! the running large jobs and the room that they leave are worth at most some ceiling, which a
//! knapsack finds. All other jobs, the *filling*, run in that room. So the values times the large
//! classes' time and the filling's volume, over the ceiling, is a time that every plan needs.
//! That holds for any values. The programme only finds good ones.

use vs_core::{Instance, Time};

use crate::classes::{self, Class};
use crate::knapsack::{Knapsack, two_busiest, value_of};
use crate::mix::{Mix, copies_that_fit};
use crate::simplex::Simplex;
use crate::tuning::{
    BOUND_CLASSES, FINE_SHARE, LEAST_GAIN, PROOF_NODES, STEP_NODES, STEPS_PER_ROW,
};

/// A time before which no plan can have run all of `classes`, which are in falling order of work.
pub(crate) fn least_time(instance: &Instance, classes: &[Class]) -> Time {
    let capacity = classes::capacity(instance);
    let is_large = |class: &&Class| class.size(&capacity) > FINE_SHARE;
    let large: Vec<&Class> = classes.iter().filter(is_large).take(BOUND_CLASSES).collect();
    if large.is_empty() {
        return Time::ZERO;
    }
    let programme = Programme::new(instance, &capacity, large);
    let limited = programme.large.iter().map(|class| (&class.demand[..], class.jobs));
    let loads =
        programme.volumes.iter().zip(&capacity).map(|(&it, &all)| it as f64 / all.max(1) as f64);
    let mut knapsack = Knapsack::new(&capacity, limited, two_busiest(loads));
    let mut simplex = programme.start();

    let (mut best, mut nodes) = (0, PROOF_NODES);
    for _ in 0..STEPS_PER_ROW * simplex.prices().len() {
        let values = programme.values(simplex.prices());
        knapsack.set_values(values.excess.iter().copied());
        // The value of the empty mix, in which the whole pool is room.
        let empty: u64 = values.room.iter().sum();
        let threshold = (value_of(1.0) + value_of(LEAST_GAIN)).checked_sub(empty);

        // A short search is tried first, since any better mix will do for a step. Only if it finds
        // none does a search get all remaining nodes, to prove that there is none.
        let mut step_nodes = nodes.min(STEP_NODES);
        nodes -= step_nodes;
        let mut found = knapsack.search(0, threshold.unwrap_or(0), &mut step_nodes);
        nodes += step_nodes;
        if found.mix.is_none() {
            found = knapsack.search(0, threshold.unwrap_or(0), &mut nodes);
        }
        best = best.max(programme.time_needed(&values, found.ceiling.saturating_add(empty)));
        match found.mix.or(threshold.is_none().then(Mix::new)) {
            Some(mix) => simplex.enter((), &programme.column(&mix)),
            None => break,
        }
    }
    tracing::debug!(blend = simplex.total(), bound = best, nodes_left = nodes, "priced the mixes");
    Time(best)
}

/// A row for each large class, and then one for the filling of each resource.
struct Programme<'a> {
    capacity: &'a [u64],
    large: Vec<&'a Class>,
    /// For each resource, the volume of all jobs, and that of the filling.
    volumes: Vec<u128>,
    filling: Vec<u128>,
}

/// Prices as integers, in the form that the knapsack needs.
struct Values {
    /// What all of each resource is worth as room.
    room: Vec<u64>,
    /// What a job of each large class is worth beyond the room that it takes.
    excess: Vec<u64>,
}

impl<'a> Programme<'a> {
    fn new(instance: &Instance, capacity: &'a [u64], large: Vec<&'a Class>) -> Self {
        let volumes: Vec<u128> = instance.resources().map(|it| instance.volume(it)).collect();
        let mut filling = volumes.clone();
        for class in &large {
            for (volume, &amount) in filling.iter_mut().zip(&class.demand) {
                *volume -= u128::from(amount) * u128::from(class.time);
            }
        }
        Self { capacity, large, volumes, filling }
    }

    /// Each class alone, and then the filling of each resource alone.
    fn start(&self) -> Simplex<()> {
        let alone = |class: &&Class| {
            let copies = copies_that_fit(&class.demand, self.capacity).min(class.jobs);
            ((), copies as f64, class.time as f64)
        };
        let filled = |(&volume, &all): (&u128, &u64)| ((), 1.0, volume as f64 / all.max(1) as f64);
        let filling = self.filling.iter().zip(self.capacity).map(filled);
        Simplex::new(self.large.iter().map(alone).chain(filling).collect::<Vec<_>>().into_iter())
    }

    /// The jobs of a mix, and the share of each resource that they leave.
    fn column(&self, mix: &Mix) -> Vec<(usize, f64)> {
        let jobs = mix.iter().map(|&(class, copies)| (class, copies as f64));
        let room = (0..self.capacity.len()).map(|resource| {
            let used = mix.iter().map(|&(class, n)| n * self.large[class].demand[resource]);
            (self.large.len() + resource, 1.0 - self.share(resource, used.sum()))
        });
        jobs.chain(room).collect()
    }

    fn share(&self, resource: usize, amount: u64) -> f64 {
        amount as f64 / self.capacity[resource].max(1) as f64
    }

    fn values(&self, prices: &[f64]) -> Values {
        let (jobs, room) = prices.split_at(self.large.len());
        let excess = |(class, price): (&&Class, &f64)| {
            let taken = class.demand.iter().enumerate().map(|(k, &it)| room[k] * self.share(k, it));
            value_of(price - taken.sum::<f64>())
        };
        Values {
            room: room.iter().map(|&price| value_of(price)).collect(),
            excess: self.large.iter().zip(jobs).map(excess).collect(),
        }
    }

    /// The value of all the work, rounded down, over the most that a moment can be worth.
    fn time_needed(&self, values: &Values, ceiling: u64) -> u64 {
        let times = self.large.iter().map(|class| u128::from(class.time));
        let excess = times.zip(&values.excess).map(|(time, &value)| time * u128::from(value));
        let room = (0..self.capacity.len()).map(|resource| {
            let (volume, all) =
                (self.volumes[resource], u128::from(self.capacity[resource].max(1)));
            let value = u128::from(values.room[resource]);
            // In two parts, since the volume times the value could overflow.
            volume / all * value + volume % all * value / all
        });
        excess.chain(room).sum::<u128>().div_ceil(ceiling.max(1).into()) as u64
    }
}
