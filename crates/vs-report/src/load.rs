//! Load and capacity over time, thinned so that no peak is lost.

use vs_core::{GroupId, ResourceId, Time};

use crate::Report;

/// What holds from `time` until the next step, with one entry for each resource asked for.
#[derive(Clone)]
pub(crate) struct Step {
    pub time: Time,
    pub loads: Vec<u128>,
    pub capacities: Vec<u64>,
    pub running: i64,
}

impl Step {
    fn raise_to(&mut self, other: &Self) {
        self.loads.iter_mut().zip(&other.loads).for_each(|(a, &b)| *a = b.max(*a));
        self.capacities.iter_mut().zip(&other.capacities).for_each(|(a, &b)| *a = b.max(*a));
        self.running = self.running.max(other.running);
    }
}

impl Report<'_> {
    /// The steps from time zero to the makespan. Each of `slices` equal parts of that time gives
    /// at most two: the highest values within it, and those that it ends with.
    pub(crate) fn steps(&self, resources: &[ResourceId], slices: usize) -> Vec<Step> {
        let instance = self.batch.instance();
        // Each event adds this many jobs of a group; a capacity change adds none.
        let changes = instance.capacity().steps().map(|step| step.0);
        let mut events: Vec<(Time, GroupId, i32)> = changes
            .filter(|&time| time <= self.makespan)
            .map(|time| (time, GroupId(0), 0))
            .collect();
        for job in self.placed().filter(|job| job.end > job.start) {
            match events.as_mut_slice() {
                [.., start, end] if end.2 < 0 && (start.0, start.1) == (job.start, job.group) => {
                    (start.2, end.2) = (start.2 + 1, end.2 - 1);
                }
                _ => events.extend([(job.start, job.group, 1), (job.end, job.group, -1)]),
            }
        }
        events.push((self.makespan, GroupId(0), 0));
        events.sort_unstable_by_key(|event| event.0);

        let (loads, capacities) = (vec![0; resources.len()], vec![0; resources.len()]);
        let mut now = Step { time: Time::ZERO, loads, capacities, running: 0 };
        let slice_length = (self.makespan.0 / slices as u64).saturating_add(1);
        let mut steps = Vec::new();
        for slice in events.chunk_by(|a, b| a.0.0 / slice_length == b.0.0 / slice_length) {
            let mut peak: Option<Step> = None;
            for moment in slice.chunk_by(|a, b| a.0 == b.0) {
                for &(_, group, jobs) in moment.iter().filter(|event| event.2 != 0) {
                    let demand = instance.demand(group);
                    for (load, &resource) in now.loads.iter_mut().zip(resources) {
                        *load = load.wrapping_add_signed(
                            i128::from(jobs) * i128::from(demand.get(resource).0),
                        );
                    }
                    now.running += i64::from(jobs);
                }
                now.time = moment[0].0;
                let level = instance.capacity().at(now.time);
                now.capacities
                    .iter_mut()
                    .zip(resources)
                    .for_each(|(to, k)| *to = level[k.index()].0);
                peak.get_or_insert_with(|| now.clone()).raise_to(&now);
            }
            steps.extend(peak.filter(|peak| peak.time < now.time));
            steps.push(now.clone());
        }
        steps
    }
}
