//! Makes one instance from another: some or all of its jobs, perhaps changed, on the same or another pool.
//!
//! A job begins as [`Instance::job`] gives it, with every property that it has. So a caller names only
//! what it changes, and a new property of jobs reaches every derived instance by itself.

use crate::job::GivenDemand;
use crate::{
    Amount, GroupId, Instance, InstanceBuilder, InstanceError, Job, Resource, ResourceId, Time,
};

/// An instance in the making, whose groups come from those of a source. It has the precedences of
/// the source among the groups that were added.
#[derive(Clone, Debug)]
pub struct Derived<'a> {
    source: &'a Instance,
    builder: InstanceBuilder,
    /// Each group of the source that was added, with its new number. Empty without precedences.
    numbers: Vec<(GroupId, GroupId)>,
}

impl Instance {
    /// The description of `group`, as it was handed to the builder.
    #[doc(hidden)]
    #[inline]
    pub fn job(&self, group: GroupId) -> Job<'_> {
        Job {
            duration: self.duration(group),
            demand: GivenDemand::Stored(self.demand(group)),
            count: self.count(group) as u64,
            release: self.release(group),
            fixed_start: self.fixed_start(group),
            deadline: self.deadline(group),
            priority: self.priority(group),
        }
    }

    /// Starts an instance on the same pool, with no jobs yet.
    #[doc(hidden)]
    pub fn derive(&self) -> Derived<'_> {
        self.derive_on(|time| time, |_, amount| amount)
    }

    /// As [`derive`](Self::derive), with `moment` of the time of each change of capacity and
    /// `amount` of each capacity. Of changes that come to one time, the last holds.
    #[doc(hidden)]
    pub fn derive_on(
        &self,
        moment: impl Fn(Time) -> Time,
        amount: impl Fn(ResourceId, Amount) -> Amount,
    ) -> Derived<'_> {
        let first_level = self.resources().zip(self.capacity.at(Time::ZERO));
        let mut builder = Self::builder(
            first_level.map(|(it, &all)| Resource::new(self.resource_name(it), amount(it, all))),
        );
        for (from, level) in self.capacity.steps().skip(1) {
            for (it, &all) in self.resources().zip(level) {
                builder.change_capacity(moment(from), it, amount(it, all));
            }
        }
        Derived { source: self, builder, numbers: Vec::new() }
    }
}

impl Derived<'_> {
    /// Makes room for `groups` more calls of [`add`](Self::add).
    pub fn reserve(&mut self, groups: usize) {
        self.builder.reserve(groups);
    }

    /// Adds `job` in the place of the source's group `origin`, which is added at most once.
    #[inline]
    pub fn add(&mut self, origin: GroupId, job: Job<'_>) -> GroupId {
        let own = self.builder.add(job);
        if self.source.precedence_count() > 0 {
            self.numbers.push((origin, own));
        }
        own
    }

    /// Adds a job that stands for no group of the source, and so has no precedences.
    pub fn add_unrelated(&mut self, job: Job<'_>) -> GroupId {
        self.builder.add(job)
    }

    /// Lets `later` wait for `earlier`. Both are numbers in the new instance.
    pub fn precede(&mut self, earlier: GroupId, later: GroupId) {
        self.builder.precede(earlier, later);
    }

    /// Sets every capacity from time `from` until the next change.
    pub fn set_level(&mut self, from: Time, level: &[Amount]) {
        for (resource, &amount) in self.source.resources().zip(level) {
            self.builder.change_capacity(from, resource, amount);
        }
    }

    /// Checks the new instance.
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`].
    pub fn build(self) -> Result<Instance, InstanceError> {
        let Self { source, mut builder, mut numbers } = self;
        numbers.sort_unstable();
        let number_of = |origin: GroupId| match numbers.get(origin.index()) {
            // Where no group was left out, no search is needed.
            Some(&(there, own)) if there == origin => Some(own),
            _ => numbers.binary_search_by_key(&origin, |it| it.0).ok().map(|at| numbers[at].1),
        };
        for &(origin, own) in &numbers {
            for earlier in source.predecessors(origin).iter().filter_map(|&it| number_of(it)) {
                builder.precede(earlier, own);
            }
        }
        builder.build()
    }
}
