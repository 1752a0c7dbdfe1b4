//! What the work of a set of jobs is measured against: the busiest resources, and size classes.
//!
//! A *size class* holds the jobs that need at least some amount of one resource. On 10 cores, at
//! most two jobs of 4 cores or more run at once. So that class acts as a resource with a capacity
//! of two, of which each member needs one.

use std::cmp::Reverse;

use vs_core::{Amount, GroupId, Instance, ResourceId, Time};

use crate::tuning::{CLASS_SAMPLE, MOST_CLASSES, MOST_GROUPS_FOR_ALL_CLASSES, MOST_RESOURCES};

/// A resource, or a size class on one.
pub(crate) struct Bottleneck {
    pub(crate) resource: ResourceId,
    /// For a size class, the least demand of a member.
    least_demand: Option<Amount>,
    /// The highest capacity that it ever has, which is not zero.
    pub(crate) peak: u64,
    /// Its capacity over time. The first step begins at zero.
    steps: Vec<Step>,
}

struct Step {
    start: Time,
    capacity: u64,
    /// The work that all earlier steps supply.
    supplied: u128,
}

impl Bottleneck {
    /// The busiest resources, and then the busiest size classes on them.
    pub(crate) fn busiest(instance: &Instance) -> Vec<Self> {
        let peak = |resource: ResourceId| instance.capacity().peak()[resource.index()].0;
        let mut resources: Vec<ResourceId> =
            instance.resources().filter(|&resource| instance.volume(resource) > 0).collect();
        resources.sort_by_key(|&it| Reverse(instance.volume(it) / u128::from(peak(it))));
        resources.truncate(MOST_RESOURCES);

        let mut classes: Vec<SizeClass> =
            resources.iter().flat_map(|&resource| size_classes(instance, resource)).collect();
        classes.sort_by_key(|class| Reverse(class.busy_for));
        let is_large = instance.group_count() > MOST_GROUPS_FOR_ALL_CLASSES;
        classes.truncate(if is_large { 1 } else { MOST_CLASSES });

        let whole = resources.iter().map(|&resource| Self::new(instance, resource, None));
        let classes =
            classes.iter().map(|it| Self::new(instance, it.resource, Some(it.least_demand)));
        whole.chain(classes).collect()
    }

    fn new(instance: &Instance, resource: ResourceId, least_demand: Option<Amount>) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for (start, level) in instance.capacity().steps() {
            let capacity = level[resource.index()].0 / least_demand.map_or(1, |least| least.0);
            let supplied = steps.last().map_or(0, |last| last.supplied_by(start));
            steps.push(Step { start, capacity, supplied });
        }
        let peak = steps.iter().map(|step| step.capacity).max().unwrap_or(0);
        debug_assert!(peak > 0, "every job of an instance fits at some time");
        Self { resource, least_demand, peak, steps }
    }

    pub(crate) fn is_size_class(&self) -> bool {
        self.least_demand.is_some()
    }

    /// How much of it each job of `group` holds.
    #[inline]
    pub(crate) fn demand(&self, instance: &Instance, group: GroupId) -> u64 {
        let amount = instance.demand(group).get(self.resource);
        self.least_demand.map_or(amount.0, |least| u64::from(amount >= least))
    }

    /// The work that it supplies from time zero to `time`.
    pub(crate) fn supplied_by(&self, time: Time) -> u128 {
        self.steps[self.steps.partition_point(|step| step.start <= time) - 1].supplied_by(time)
    }

    /// When it has supplied `work`, which is not zero, since `from`; `None` if it never has.
    pub(crate) fn time_to_supply(&self, from: Time, work: u128) -> Option<Time> {
        let total = self.supplied_by(from) + work;
        let step = &self.steps[self.steps.partition_point(|step| step.supplied < total) - 1];
        let ticks =
            (step.capacity > 0).then(|| (total - step.supplied).div_ceil(step.capacity.into()))?;
        step.start.0.checked_add(ticks.try_into().ok()?).map(Time)
    }
}

/// The work that `resource`, which some job uses, supplies from time zero to a given time.
pub fn supply_until(instance: &Instance, resource: ResourceId) -> impl Fn(Time) -> u128 {
    let whole = Bottleneck::new(instance, resource, None);
    move |time| whole.supplied_by(time)
}

impl Step {
    fn supplied_by(&self, time: Time) -> u128 {
        self.supplied + u128::from((time - self.start).0) * u128::from(self.capacity)
    }
}

struct SizeClass {
    resource: ResourceId,
    least_demand: Amount,
    /// How long its members in the sample keep it full.
    busy_for: u64,
}

/// One class for each number of jobs that fit side by side, as far as a sample shows them.
fn size_classes(instance: &Instance, resource: ResourceId) -> Vec<SizeClass> {
    let peak = instance.capacity().peak()[resource.index()].0;
    let mut sample: Vec<(u64, u64)> = Vec::new();
    for group in instance.groups().step_by(instance.group_count() / CLASS_SAMPLE + 1) {
        let length = instance.duration(group).0 * instance.count(group) as u64;
        let demand = instance.demand(group).get(resource).0;
        if length > 0 && demand > 0 {
            sample.push((peak / demand, length));
        }
    }
    sample.sort_unstable();
    let mut length = 0;
    let class = |alike: &[(u64, u64)]| {
        let at_once = alike[0].0;
        length += alike.iter().map(|&(_, length)| length).sum::<u64>();
        // One more job than `at_once` would fit if they were any smaller than this.
        let least_demand = Amount(peak / (at_once + 1) + 1);
        SizeClass { resource, least_demand, busy_for: length / at_once }
    };
    sample.chunk_by(|a, b| a.0 == b.0).map(class).collect()
}
