//! How an [`Instance`] and a [`Capacity`] are serialized: as the calls that would build them.
//!
//! Reading makes those calls, so whatever is read has passed [`InstanceBuilder::build`]. Every
//! field is always written, since formats such as `bincode` cannot tell that one was left out.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::job::GivenDemand;
use crate::{
    Amount, Capacity, GroupId, Instance, InstanceBuilder, Job, Resource, ResourceId, Time,
};

/// `Jobs` is a list when it is read, and is made a job at a time when it is written.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Instance", deny_unknown_fields)]
struct InstanceFields<Jobs> {
    resources: Vec<Resource>,
    #[serde(default)]
    capacity_changes: Vec<Change>,
    jobs: Jobs,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Capacity", deny_unknown_fields)]
struct CapacityFields {
    initial: Vec<Amount>,
    #[serde(default)]
    changes: Vec<Change>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    from: Time,
    resource: ResourceId,
    capacity: Amount,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Job", deny_unknown_fields)]
struct JobFields {
    duration: Time,
    /// The resources that the job uses, in ascending order.
    #[serde(default)]
    demand: Vec<(ResourceId, Amount)>,
    #[serde(default = "one")]
    count: u64,
    #[serde(default)]
    release: Time,
    #[serde(default)]
    fixed_start: Option<Time>,
    #[serde(default)]
    deadline: Option<Time>,
    #[serde(default)]
    priority: i32,
    #[serde(default)]
    after: Vec<GroupId>,
}

fn one() -> u64 {
    1
}

struct JobsOf<'a>(&'a Instance);

impl Serialize for JobsOf<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let instance = self.0;
        serializer.collect_seq(instance.groups().map(|group| JobFields {
            duration: instance.duration(group),
            demand: instance.demand(group).iter().filter(|used| used.1 > Amount::ZERO).collect(),
            count: instance.count(group) as u64,
            release: instance.release(group),
            fixed_start: instance.fixed_start(group),
            deadline: instance.deadline(group),
            priority: instance.priority(group),
            after: instance.predecessors(group).to_vec(),
        }))
    }
}

/// In JSON, where all but `resources`, `jobs` and `duration` may be left out:
///
/// ```json
/// {"resources": [{"name": "cpu", "capacity": 8}],
///  "capacity_changes": [{"from": 100, "resource": 0, "capacity": 4}],
///  "jobs": [{"duration": 30, "demand": [[0, 4]], "count": 6, "release": 0, "fixed_start": null,
///            "deadline": null, "priority": 0, "after": []}]}
/// ```
///
/// A demand is pairs of a resource and an amount. Resources and jobs are numbered from 0.
impl Serialize for Instance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let initial = self.resources().zip(self.capacity().at(Time::ZERO));
        let resources = initial.map(|(at, &all)| Resource::new(self.resource_name(at), all));
        InstanceFields {
            resources: resources.collect(),
            capacity_changes: changes_of(self.capacity()),
            jobs: JobsOf(self),
        }
        .serialize(serializer)
    }
}

/// Fails with the message of an [`InstanceError`](crate::InstanceError) where building would.
impl<'de> Deserialize<'de> for Instance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = InstanceFields::<Vec<JobFields>>::deserialize(deserializer)?;
        let mut builder = pool(fields.resources, &fields.capacity_changes);
        for fields in fields.jobs {
            let JobFields { duration, count, release, fixed_start, deadline, priority, .. } =
                fields;
            let demand = GivenDemand::Sparse(&fields.demand);
            let group = builder.add(Job {
                duration,
                demand,
                count,
                release,
                fixed_start,
                deadline,
                priority,
            });
            fields.after.iter().for_each(|&earlier| builder.precede(earlier, group));
        }
        builder.build().map_err(D::Error::custom)
    }
}

impl Serialize for Capacity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        CapacityFields { initial: self.at(Time::ZERO).to_vec(), changes: changes_of(self) }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Capacity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let CapacityFields { initial, changes } = CapacityFields::deserialize(deserializer)?;
        let resources = initial.into_iter().map(|all| Resource::new("", all)).collect();
        Ok(pool(resources, &changes).build().map_err(D::Error::custom)?.capacity)
    }
}

fn pool(resources: Vec<Resource>, changes: &[Change]) -> InstanceBuilder {
    let mut builder = Instance::builder(resources);
    for change in changes {
        builder.change_capacity(change.from, change.resource, change.capacity);
    }
    builder
}

fn changes_of(capacity: &Capacity) -> Vec<Change> {
    let mut changes = Vec::new();
    for ((_, before), (from, after)) in capacity.steps().zip(capacity.steps().skip(1)) {
        for (resource, (old, &capacity)) in (0..).map(ResourceId).zip(before.iter().zip(after)) {
            if *old != capacity {
                changes.push(Change { from, resource, capacity });
            }
        }
    }
    changes
}
