//! Cuts a large batch with no constraints into slices, each a small copy of the whole.
//!
//! The slices run one after another, so each can be planned on a core of its own, in that core's
//! cache, and only a few are in memory at once. A slice ends with its shortest jobs, so the seam
//! between two costs about one of those, provided that each is evenly loaded on every resource.
//!
//! A few jobs may be too long for any such slice. The longest jobs then form a slice of their own.
//! They are few and much of the work, so they can afford a wide window.

use vs_core::{GroupId, Instance, Time};
use vs_pick::to_f64;

use super::shape::{Shape, size};
use crate::tuning::series::{
    LARGE_SIZE, LARGE_WORK, LONG_JOB_CONTRAST, LONG_JOB_DEPTH, LONG_JOB_LOSS, LONG_JOB_PARTS,
    PARTNERS, SEAM_PARTS, SHORT_JOB_PARTS, SLICE_DEPTH, SLICE_GROUPS,
};
use crate::tuning::workload::SAMPLE;

pub(super) struct Slices {
    /// The groups of each slice, in ascending order.
    pub groups: Vec<Vec<GroupId>>,
    /// Whether the last slice is that of the longest jobs.
    pub sets_long_jobs_apart: bool,
}

/// `None` unless the instance gains by being cut.
pub(super) fn cut(instance: &Instance) -> Option<Slices> {
    let groups = instance.group_count();
    if groups < 2 * SLICE_GROUPS || instance.constraints().next().is_some() {
        return None;
    }
    // A log has few jobs of some demands, which cannot be shared out evenly.
    let shape = Shape::new(instance, groups, |at| instance.demand(GroupId(at as u32)));
    if shape.repeats_demands || shape.is_sparse {
        return None;
    }
    let stride = groups / SAMPLE + 1;
    let sample: Vec<GroupId> =
        instance.groups().step_by(stride).filter(|&group| instance.occupies(group)).collect();
    let mut durations: Vec<Time> = sample.iter().map(|&group| instance.duration(group)).collect();
    durations.sort_unstable();

    let pairs_within = |volume: u64, longest: Time| {
        (groups / SLICE_GROUPS).min((volume / longest.0.max(1) / SLICE_DEPTH) as usize) / 2
    };
    let mut longest = instance.groups().map(|group| instance.duration(group)).max()?;
    let (mut volume, mut long_jobs) = (instance.volume_bound().value().0, Vec::new());
    if pairs_within(volume, longest) == 0 {
        longest = *durations.iter().nth_back(durations.len() / LONG_JOB_PARTS)?;
        long_jobs = instance.groups().filter(|&it| is_longer(instance, it, longest)).collect();
        volume = volume_without(instance, &long_jobs, &sample)?;
    }
    let pairs = pairs_within(volume, longest);
    if pairs == 0 {
        return None;
    }
    // A seam loses about the duration of the short jobs with which a slice ends.
    let seam_cost = durations.get(durations.len() / SHORT_JOB_PARTS).map_or(1, |short| short.0);
    let by_seams = (volume / seam_cost / SEAM_PARTS) as usize;
    let by_partners =
        dominant_large_jobs(instance, &sample).map_or(usize::MAX, |it| it * stride / PARTNERS);
    // Two slices are worth their seam in any case, since they put a second core to work.
    let harmless_pairs = (by_seams.min(by_partners) / 2).max(1);
    let mut groups = deal(instance, 2 * pairs.min(harmless_pairs), longest);
    let sets_long_jobs_apart = !long_jobs.is_empty();
    if sets_long_jobs_apart {
        groups.push(long_jobs);
    }
    Some(Slices { groups, sets_long_jobs_apart })
}

fn is_longer(instance: &Instance, group: GroupId, duration: Time) -> bool {
    instance.duration(group) > duration && instance.occupies(group)
}

/// The time that the work of the other jobs needs, unless setting `long_jobs` apart loses time.
fn volume_without(instance: &Instance, long_jobs: &[GroupId], sample: &[GroupId]) -> Option<u64> {
    let mut volumes = vec![0; instance.resource_count()];
    for &group in long_jobs {
        let time = u128::from(instance.duration(group).0) * instance.count(group) as u128;
        for (k, amount) in instance.demand(group).iter() {
            volumes[k.index()] += time * u128::from(amount.0);
        }
    }
    let (mut long, mut rest) = (0f64, 0f64);
    for (k, volume) in instance.resources().zip(volumes) {
        let all = to_f64(instance.capacity().peak()[k.index()].0.max(1));
        long = long.max(volume as f64 / all);
        rest = rest.max((instance.volume(k) - volume) as f64 / all);
    }
    let sizes: f64 = sample.iter().map(|&group| size(instance, group)).sum();
    let mean_size = sizes / sample.len().max(1) as f64;
    let allowed = (1.0 + LONG_JOB_LOSS * mean_size) * to_f64(instance.volume_bound().value().0);
    if long + ragged_end(instance, long_jobs, mean_size)? + rest > allowed {
        return None;
    }
    Some(rest as u64)
}

/// About the time that a plan of just `long_jobs` loses at its end, for want of shorter jobs to
/// run beside the last long ones. `None` if they are so much larger than the `mean_size` of all
/// jobs that they need the others to fill their gaps throughout.
fn ragged_end(instance: &Instance, long_jobs: &[GroupId], mean_size: f64) -> Option<f64> {
    let mut shortest_first = long_jobs.to_vec();
    shortest_first.sort_by_key(|&group| instance.duration(group));
    let (mut work, mut sized_work, mut lost) = (0.0, 0.0, 0f64);
    for group in shortest_first {
        let (duration, size) = (to_f64(instance.duration(group).0), size(instance, group));
        lost = lost.max(duration - work / LONG_JOB_DEPTH);
        let own = size * duration * instance.count(group) as f64;
        (work, sized_work) = (work + own, sized_work + own * size);
    }
    if sized_work > LONG_JOB_CONTRAST * mean_size * work { None } else { Some(lost) }
}

/// How many of `sample` are large, if those have much of its work. A large job fits beside few
/// others, so it needs many to choose from.
fn dominant_large_jobs(instance: &Instance, sample: &[GroupId]) -> Option<usize> {
    let (mut large, mut large_work, mut all_work) = (0, 0.0, 0.0);
    for &group in sample {
        let size = size(instance, group);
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
/// that has less so far of the resources that the group uses. Jobs longer than `longest` are left out.
fn deal(instance: &Instance, count: usize, longest: Time) -> Vec<Vec<GroupId>> {
    let width = instance.resource_count();
    let shares_per_unit: Vec<f64> =
        instance.capacity().peak().iter().map(|all| 1.0 / to_f64(all.0.max(1))).collect();
    let mut slices = vec![Vec::new(); count];
    let mut volumes = vec![0.0; count * width];
    let neighbours = (0..count).map(|slice| [slice, (slice + 1) % count]).cycle();
    let groups = instance.groups().filter(|&group| !is_longer(instance, group, longest));
    for (group, [one, other]) in groups.zip(neighbours) {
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
            cut(&builder.build().unwrap()).map(|slices| slices.groups.len())
        };
        assert_eq!([slices(1, 0.0), slices(1000, 0.0), slices(1, 0.06)], [4, 2, 2].map(Some));
    }

    #[test]
    fn the_longest_jobs_are_set_apart_only_if_they_need_no_others_beside_them() {
        // `change` gets the duration and the demand of each job with a heavy tail.
        let is_set_apart = |change: fn(u64, [u64; 2]) -> (u64, [u64; 2])| {
            let pool = ["a", "b"].map(|name| Resource::new(name, Amount(1 << 20)));
            let (mut builder, mut rng) = (Instance::builder(pool), Pcg64::new(1, 0));
            for _ in 0..2 * SLICE_GROUPS {
                let demand = [100_000, 50_000].map(|most| rng.random_range(1..most));
                let (duration, demand) = change(100_000 / rng.random_range(1..20_000), demand);
                builder.add(Job::new(Time(duration), &demand.map(Amount)));
            }
            cut(&builder.build().unwrap()).is_some_and(|slices| {
                assert_eq!(slices.groups.concat().len(), 2 * SLICE_GROUPS);
                slices.sets_long_jobs_apart
            })
        };
        assert!(is_set_apart(|duration, demand| (duration, demand)));
        // They lean on the other resource, are far longer than any other, or are far larger.
        assert!(!is_set_apart(|it, [a, b]| (it, if it > 400 { [b, a] } else { [a, b] })));
        assert!(!is_set_apart(|it, demand| (if it > 20_000 { 100_000 } else { it % 50 }, demand)));
        assert!(!is_set_apart(|it, [a, b]| (it, if it > 400 { [5 * a, b] } else { [a, b] })));
    }
}
