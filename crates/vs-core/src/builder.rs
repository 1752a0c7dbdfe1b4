//! Collects jobs and constraints into an [`Instance`].

use crate::demand::DemandTable;
use crate::instance::Groups;
use crate::job::GivenDemand;
use crate::limits::{MAX_JOBS, MAX_PRECEDENCES, MAX_RESOURCES};
use crate::precedence::Precedences;
use crate::{Amount, Capacity, GroupId, Instance, InstanceError, Job, Resource, ResourceId, Time};

/// Collects jobs and constraints. Faults are held back until [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct InstanceBuilder {
    resources: Vec<Resource>,
    groups: Groups,
    edges: Vec<(GroupId, GroupId)>,
    changes: Vec<(Time, ResourceId, Amount)>,
    /// The first fault. No job is stored after it.
    fault: Option<InstanceError>,
}

impl Instance {
    /// Starts an instance on these resources.
    pub fn builder(resources: impl IntoIterator<Item = Resource>) -> InstanceBuilder {
        InstanceBuilder::from_columns(resources, Vec::new(), Vec::new())
    }

    /// The same jobs on a pool whose capacity, at every step, is `change` of the present one.
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`], if the jobs do not suit the new capacity.
    pub fn with_capacity(
        &self,
        change: impl Fn(ResourceId, Amount) -> Amount,
    ) -> Result<Self, InstanceError> {
        let mut changes = Vec::new();
        for (time, level) in self.capacity.steps() {
            changes.extend(self.resources().map(|at| (time, at, change(at, level[at.index()]))));
        }
        let capacity = Capacity::new(self.capacity.peak().to_vec(), changes);
        Self { capacity, ..self.clone() }.checked()
    }
}

impl InstanceBuilder {
    /// Starts with one job for each of `durations`, without copying. `demands` holds their full
    /// vectors one after another.
    pub fn from_columns(
        resources: impl IntoIterator<Item = Resource>,
        durations: Vec<Time>,
        demands: Vec<Amount>,
    ) -> Self {
        let resources: Vec<Resource> = resources.into_iter().collect();
        let expected = durations.len() * resources.len();
        let fault = if resources.len() > MAX_RESOURCES {
            Some(InstanceError::TooManyResources { count: resources.len() })
        } else if durations.len() > MAX_JOBS {
            Some(InstanceError::TooManyJobs { group: GroupId(MAX_JOBS as u32) })
        } else if demands.len() != expected {
            Some(InstanceError::DemandLength { given: demands.len(), expected })
        } else {
            None
        };
        let groups = Groups {
            durations,
            demands: DemandTable::new(resources.len(), demands),
            first_jobs: Vec::new(),
            releases: Vec::new(),
            fixed_starts: Vec::new(),
            deadlines: Vec::new(),
            priorities: Vec::new(),
        };
        Self { resources, groups, edges: Vec::new(), changes: Vec::new(), fault }
    }

    /// Makes room for `groups` more calls of [`add`](Self::add).
    pub fn reserve(&mut self, groups: usize) {
        self.groups.durations.reserve(groups.min(MAX_JOBS));
        self.groups.demands.reserve(groups.min(MAX_JOBS));
    }

    /// Adds a job, or a group of identical jobs. Groups are numbered from 0 in the order added.
    #[inline]
    pub fn add(&mut self, job: Job<'_>) -> GroupId {
        let group = GroupId(self.groups.durations.len() as u32);
        if self.fault.is_none()
            && let Err(fault) = self.store(group, job)
        {
            self.fault = Some(fault);
        }
        group
    }

    /// Lets no job of `later` start until every job of `earlier` has ended.
    /// Either may be a group that is still to be added.
    #[inline]
    pub fn precede(&mut self, earlier: GroupId, later: GroupId) {
        self.edges.push((earlier, later));
    }

    /// Sets the capacity of `resource` from time `from` until its next change.
    pub fn change_capacity(&mut self, from: Time, resource: ResourceId, capacity: Amount) {
        self.changes.push((from, resource, capacity));
    }

    /// Checks everything that was given.
    ///
    /// # Errors
    /// The first fault found: a limit passed, a job that cannot fit, or constraints that
    /// contradict each other.
    pub fn build(self) -> Result<Instance, InstanceError> {
        let Self { resources, groups, edges, changes, fault } = self;
        if let Some(fault) = fault {
            return Err(fault);
        }
        if edges.len() > MAX_PRECEDENCES {
            return Err(InstanceError::TooManyPrecedences { count: edges.len() });
        }
        let group_count = groups.durations.len();
        if let Some(group) = edges.iter().map(|&(a, b)| a.max(b)).find(|g| g.index() >= group_count)
        {
            return Err(InstanceError::UnknownGroup { group });
        }
        if let Some(&(_, resource, _)) = changes.iter().find(|c| c.1.index() >= resources.len()) {
            return Err(InstanceError::UnknownResource { resource });
        }
        let precedences = Precedences::new(group_count, edges)
            .map_err(|groups| InstanceError::Cycle { groups })?;
        let (resource_names, initial) = resources.into_iter().map(|r| (r.name, r.capacity)).unzip();
        let capacity = Capacity::new(initial, changes);
        Instance {
            resource_names,
            capacity,
            groups,
            precedences,
            volumes: Vec::new(),
            horizon: Time::ZERO,
        }
        .checked()
    }

    #[inline]
    fn store(&mut self, group: GroupId, job: Job<'_>) -> Result<(), InstanceError> {
        // Every field is named, so that the compiler asks where a new one is stored.
        let Job { duration, demand, count, release, fixed_start, deadline, priority } = job;
        let jobs_before = self.groups.first_jobs.last().copied().unwrap_or(group.0);
        if count == 0 {
            return Err(InstanceError::EmptyGroup { group });
        }
        if count > MAX_JOBS as u64 - u64::from(jobs_before) {
            return Err(InstanceError::TooManyJobs { group });
        }
        self.store_demand(group, demand)?;
        let groups = &mut self.groups;
        groups.durations.push(duration);
        if count > 1 && groups.first_jobs.is_empty() {
            groups.first_jobs = (0..=group.0).collect();
        }
        if !groups.first_jobs.is_empty() {
            groups.first_jobs.push(jobs_before + count as u32);
        }
        store_unless_default(&mut groups.releases, group, release);
        store_unless_default(&mut groups.fixed_starts, group, fixed_start);
        store_unless_default(&mut groups.deadlines, group, deadline);
        store_unless_default(&mut groups.priorities, group, priority);
        Ok(())
    }

    #[inline]
    fn store_demand(
        &mut self,
        group: GroupId,
        demand: GivenDemand<'_>,
    ) -> Result<(), InstanceError> {
        let (demands, width) = (&mut self.groups.demands, self.resources.len());
        match demand {
            GivenDemand::Dense(demand) if demand.len() == width => demands.push_dense(demand),
            GivenDemand::Dense(demand) => {
                return Err(InstanceError::DemandLength { given: demand.len(), expected: width });
            }
            GivenDemand::Sparse(demand) => {
                if let Some(pair) = demand.windows(2).find(|pair| pair[0].0 >= pair[1].0) {
                    return Err(InstanceError::DemandOrder { group, resource: pair[1].0 });
                }
                if let Some(&(resource, _)) = demand.last().filter(|last| last.0.index() >= width) {
                    return Err(InstanceError::UnknownResource { resource });
                }
                demands.push_sparse(demand.iter().copied());
            }
            GivenDemand::Stored(demand) => match demand.last_resource() {
                Some(resource) if resource.index() >= width => {
                    return Err(InstanceError::UnknownResource { resource });
                }
                _ if demand.amounts().len() == width => demands.push_dense(demand.amounts()),
                _ => demands.push_sparse(demand.iter()),
            },
        }
        Ok(())
    }
}

/// A column of a property that most jobs lack stops after the last group that has it.
#[inline]
fn store_unless_default<T: Clone + Default + PartialEq>(
    column: &mut Vec<T>,
    group: GroupId,
    value: T,
) {
    if value != T::default() {
        column.resize(group.index(), T::default());
        column.push(value);
    }
}
