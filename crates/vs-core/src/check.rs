//! The checks behind what [`Instance`] promises.

use crate::limits::{MAX_AMOUNT, MAX_TIME};
use crate::{Constraint, GroupId, Instance, InstanceError, Time};

impl Instance {
    /// Checks the instance, and fills in its horizon and volumes.
    pub(crate) fn checked(mut self) -> Result<Self, InstanceError> {
        for (resource, &capacity) in self.resources().zip(self.capacity.peak()) {
            if capacity > MAX_AMOUNT {
                return Err(InstanceError::CapacityTooLarge { resource, capacity });
            }
        }
        self.horizon = self.checked_horizon()?;
        self.volumes = self.checked_volumes()?;
        if self.has(Constraint::FixedStart) {
            self.check_fixed_jobs_fit()?;
        }
        if self.has(Constraint::FixedStart) || self.has(Constraint::CapacityChange) {
            self.check_earliest_starts()?;
        }
        Ok(self)
    }

    fn checked_horizon(&self) -> Result<Time, InstanceError> {
        let groups = &self.groups;
        let moments = groups.releases.iter().chain(groups.fixed_starts.iter().flatten());
        let last = moments.chain(self.capacity.starts()).max().copied().unwrap_or_default();
        let length = |group| u128::from(self.duration(group).0) * self.count(group) as u128;
        let horizon = u128::from(last.0) + self.groups().map(length).sum::<u128>();
        if horizon > u128::from(MAX_TIME.0) {
            return Err(InstanceError::TooMuchTime);
        }
        Ok(Time(horizon as u64))
    }

    /// With the horizon and each demand below 2^63, a volume stays below 2^126.
    fn checked_volumes(&self) -> Result<Vec<u128>, InstanceError> {
        let peak = self.capacity.peak();
        let mut volumes = vec![0; peak.len()];
        for group in self.groups().filter(|&group| self.duration(group) > Time::ZERO) {
            let length = u128::from(self.duration(group).0 * self.count(group) as u64);
            for (resource, demand) in self.demand(group).iter() {
                let capacity = peak[resource.index()];
                if demand > capacity {
                    return Err(InstanceError::Oversized { group, resource, demand, capacity });
                }
                volumes[resource.index()] += length * u128::from(demand.0);
            }
        }
        Ok(volumes)
    }

    fn check_fixed_jobs_fit(&self) -> Result<(), InstanceError> {
        let fixed: Vec<(GroupId, Time, Time)> = self
            .groups()
            .filter(|&group| self.occupies(group))
            .filter_map(|group| {
                self.fixed_start(group).map(|at| (group, at, at + self.duration(group)))
            })
            .collect();
        let mut events: Vec<(Time, Option<(GroupId, i128)>)> = fixed
            .iter()
            .flat_map(|&(group, start, end)| [(start, Some((group, 1))), (end, Some((group, -1)))])
            .chain(self.capacity.starts().iter().map(|&time| (time, None)))
            .collect();
        events.sort_unstable();

        let mut loads = vec![0i128; self.resource_count()];
        for moment in events.chunk_by(|a, b| a.0 == b.0) {
            for (group, sign) in moment.iter().filter_map(|event| event.1) {
                for (resource, amount) in self.demand(group).iter() {
                    loads[resource.index()] +=
                        sign * self.count(group) as i128 * i128::from(amount.0);
                }
            }
            let time = moment[0].0;
            for ((resource, &load), &capacity) in
                self.resources().zip(&loads).zip(self.capacity.at(time))
            {
                if load > i128::from(capacity.0) {
                    let groups = fixed
                        .iter()
                        .filter(|&&(_, start, end)| (start..end).contains(&time))
                        .map(|&(group, ..)| group)
                        .filter(|&group| self.demand(group).get(resource).0 > 0)
                        .collect();
                    let load = load.unsigned_abs();
                    return Err(InstanceError::FixedClash {
                        groups,
                        time,
                        resource,
                        load,
                        capacity,
                    });
                }
            }
        }
        Ok(())
    }

    /// Starts every job as early as it could if it had the pool to itself.
    fn check_earliest_starts(&self) -> Result<(), InstanceError> {
        let mut ends = vec![Time::ZERO; self.group_count()];
        for group in self.topological_order() {
            let waits = self.predecessors(group).iter().map(|&g| (ends[g.index()], Some(g)));
            let (earliest, behind) = waits.fold((self.release(group), None), Ord::max);
            let duration = self.duration(group);
            let start = match self.fixed_start(group) {
                Some(fixed_start) if fixed_start < earliest => {
                    return Err(InstanceError::FixedTooEarly {
                        group,
                        fixed_start,
                        earliest,
                        behind,
                    });
                }
                Some(fixed_start) => fixed_start,
                None => self
                    .capacity
                    .earliest_window(earliest, duration, self.demand(group))
                    .ok_or(InstanceError::NeverFits { group, earliest })?,
            };
            ends[group.index()] = start + duration;
        }
        Ok(())
    }
}
