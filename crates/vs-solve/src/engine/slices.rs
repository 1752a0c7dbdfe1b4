//! Cuts a large batch with no constraints into slices, each a small copy of the whole.
//!
//! The slices run one after another, so each can be planned on a core of its own, in that core's
//! cache, and only a few are in memory at once. A slice ends with its shortest jobs, so the seam
//! between two costs about one of those, provided that each is evenly loaded on every resource.

use vs_core::{GroupId, Instance};
use vs_pick::to_f64;

use super::shape::Shape;
use crate::tuning::series::{
    LARGE_SIZE, LARGE_WORK, PARTNERS, SEAM_PARTS, SHORT_JOB_PARTS, SLICE_DEPTH, SLICE_GROUPS,
};
use crate::tuning::workload::SAMPLE;

/// The groups of each slice in ascending order, if the instance gains by being cut.
pub(super) fn cut(instance: &Instance) -> Option<Vec<Vec<GroupId>>> {
    let groups = instance.group_count();
    if groups < 2 * SLICE_GROUPS || instance.constraints().next().is_some() {
        return None;
    }
    // A log has few jobs of some demands, which cannot be shared out evenly.
    let shape = Shape::new(instance, groups, |at| instance.demand(GroupId(at as u32)));
    if shape.repeats_demands || shape.is_sparse {
        return None;
    }
    let longest = instance.groups().map(|group| instance.duration(group).0).max()?;
    let volume = instance.volume_bound().value().0;
    let pairs = (groups / SLICE_GROUPS).min((volume / longest.max(1) / SLICE_DEPTH) as usize) / 2;
    let stride = groups / SAMPLE + 1;
    let sample: Vec<GroupId> =
        instance.groups().step_by(stride).filter(|&group| instance.occupies(group)).collect();
    let by_seams = (volume / seam_cost(instance, &sample) / SEAM_PARTS) as usize;
    let by_partners =
        dominant_large_jobs(instance, &sample).map_or(usize::MAX, |it| it * stride / PARTNERS);
    // Two slices are worth their seam in any case, since they put a second core to work.
    let harmless_pairs = (by_seams.min(by_partners) / 2).max(1);
    (pairs > 0).then(|| deal(instance, 2 * pairs.min(harmless_pairs)))
}

/// About the time that a seam loses: the duration of the short jobs with which a slice ends.
fn seam_cost(instance: &Instance, sample: &[GroupId]) -> u64 {
    let mut durations: Vec<u64> = sample.iter().map(|&group| instance.duration(group).0).collect();
    durations.sort_unstable();
    durations.get(durations.len() / SHORT_JOB_PARTS).copied().unwrap_or(1)
}

/// How many of `sample` are large, if those have much of its work. A large job fits beside few
/// others, so it needs many to choose from.
fn dominant_large_jobs(instance: &Instance, sample: &[GroupId]) -> Option<usize> {
    let (peak, mut large, mut large_work, mut all_work) = (instance.capacity().peak(), 0, 0.0, 0.0);
    for &group in sample {
        let shares = instance.demand(group).iter();
        let shares = shares.map(|(k, amount)| to_f64(amount.0) / to_f64(peak[k.index()].0.max(1)));
        let size = shares.fold(0.0, f64::max);
        // Durations are left out, since a small sample of them would be mostly noise.
        let work = size * instance.count(group) as f64;
        all_work += work;
        if size > LARGE_SIZE {
            (large, large_work) = (large + 1, large_work + work);
        }
    }
    (large_work > LARGE_WORK * all_work).then_some(large)
}

/// Each group may go to either of two neighbouring slices, which take turns. It goes to the one
/// that has less so far of the resources that the group uses.
fn deal(instance: &Instance, count: usize) -> Vec<Vec<GroupId>> {
    let width = instance.resource_count();
    let shares_per_unit: Vec<f64> =
        instance.capacity().peak().iter().map(|all| 1.0 / to_f64(all.0.max(1))).collect();
    let mut slices = vec![Vec::new(); count];
    let mut volumes = vec![0.0; count * width];
    let neighbours = (0..count).map(|slice| [slice, (slice + 1) % count]).cycle();
    for (group, [one, other]) in instance.groups().zip(neighbours) {
        let time = to_f64(instance.duration(group).0 * instance.count(group) as u64);
        let own = instance
            .demand(group)
            .iter()
            .map(|(k, amount)| (k.index(), to_f64(amount.0) * shares_per_unit[k.index()] * time));
        let lead = |(k, volume): (usize, f64)| {
            (volumes[one * width + k] - volumes[other * width + k]) * volume
        };
        let slice = if own.clone().map(lead).sum::<f64>() > 0.0 { other } else { one };
        own.for_each(|(k, volume)| volumes[slice * width + k] += volume);
        // A job that occupies nothing starts at zero, so it belongs in the first slice.
        slices[if instance.occupies(group) { slice } else { 0 }].push(group);
    }
    slices
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Amount, Job, Resource, Time};

    use super::*;

    #[test]
    fn a_batch_with_no_short_jobs_or_with_many_large_ones_gets_fewer_slices() {
        let slices = |shortest: u64, large_share: f64| {
            let mut builder = Instance::builder([Resource::new("r", Amount(1_000_000))]);
            let mut rng = Pcg64::new(1, 0);
            for _ in 0..4 * SLICE_GROUPS {
                let duration = Time(rng.random_range(shortest..=1000));
                let largest = if rng.random_bool(large_share) { 1_000_000 } else { 40_000 };
                builder.add(Job::new(duration, &[Amount(rng.random_range(1..largest))]));
            }
            cut(&builder.build().unwrap()).map(|slices| slices.len())
        };
        assert_eq!([slices(1, 0.0), slices(1000, 0.0), slices(1, 0.06)], [4, 2, 2].map(Some));
    }
}
