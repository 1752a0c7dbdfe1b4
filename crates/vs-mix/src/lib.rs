//! A bound and a plan for jobs with few distinct demands, such as those of a cluster's log.
//!
//! Jobs with one demand form a *class*. A *mix* says how many jobs of each class run side by side,
//! and fits the pool. At every moment a plan runs some mix, so no plan is shorter than the best
//! *blend*: a time for each mix, such that every class gets all its running time. Finding that
//! blend is a linear programme (Gilmore and Gomory's, for cutting stock), whose columns are found
//! as they are needed.
//!
//! In a pool of 10, take jobs of 6 and of 3 that each run for 60 in all. Their volume is only 54.
//! But the mixes are {6, 3} and {3, 3, 3}, and the jobs of 6 need the first for all of 60. Were
//! the jobs of 3 to run for 150, the second mix would have to add 30:
//!
//! ```
//! use vs_core::{Amount, Instance, Job, Resource, Time};
//!
//! let mut builder = Instance::builder([Resource::new("cpu", Amount(10))]);
//! builder.add(Job::new(Time(1), &[Amount(6)]).count(60));
//! builder.add(Job::new(Time(1), &[Amount(3)]).count(150));
//! let instance = builder.build()?;
//!
//! let mixes = vs_mix::Mixes::new(&instance).expect("there are only two demands");
//! assert_eq!(instance.volume_bound().value(), Time(81));
//! assert_eq!(mixes.lower_bound().value(), Time(90));
//! assert_eq!(mixes.schedule(0).map(|plan| plan.makespan(&instance)), Some(Time(90)));
//! # Ok::<(), vs_core::InstanceError>(())
//! ```
//!
//! Floats find the blend and the prices of the classes. The bound is then worked out from those
//! prices in integers, and the plan is built in integers, so a rounding error can only weaken them.

mod blend;
mod bound;
mod classes;
mod exchange;
mod knapsack;
mod mix;
mod plan;
mod shelf;
mod simplex;
mod stock;
mod tuning;

use classes::Class;
use tuning::{BLEND_CLASSES, MAX_ROUNDS};
use vs_core::limits::MAX_TIME;
use vs_core::{BoundReason, Instance, LowerBound, Schedule};

/// The jobs of an instance, sorted into classes by their demand.
#[derive(Debug)]
pub struct Mixes<'a> {
    instance: &'a Instance,
    classes: Vec<Class>,
}

impl<'a> Mixes<'a> {
    /// Sorts the jobs into classes. `None` if there are too many demands or resources for that.
    pub fn new(instance: &'a Instance) -> Option<Self> {
        Some(Self { instance, classes: classes::by_demand(instance)? })
    }

    /// A time before which no plan ends. It holds under every constraint, and uses none.
    pub fn lower_bound(&self) -> LowerBound {
        LowerBound::new(bound::least_time(self.instance, &self.classes), BoundReason::Mixes)
    }

    /// A plan that follows the best blend. It comes close to that where every job is short beside
    /// the whole, and differs a little from `seed` to seed. `None` if the instance has a constraint,
    /// or times near the end of their range.
    pub fn schedule(&self, seed: u64) -> Option<Schedule> {
        // No shelf is longer than the horizon, so all of them together cannot overflow.
        let most_shelves = (MAX_ROUNDS * BLEND_CLASSES + 2) as u64;
        let is_in_range = self.instance.horizon().0 <= MAX_TIME.0 / most_shelves;
        let is_free = self.instance.constraints().next().is_none();
        (is_free && is_in_range).then(|| plan::schedule(self.instance, &self.classes, seed))
    }
}
