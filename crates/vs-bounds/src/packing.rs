//! Bounds from room that large jobs must leave unused on one resource.
//!
//! A dual feasible function rescales demands so that whatever fitted together still does; the
//! volume bound then holds for the new demands. Peak capacity is used, which only weakens a bound.
//!
//! For example, of a capacity of 10, a job of 7 leaves too little for a job of 4. Among those two
//! sizes it may count as 10.

use rustc_hash::FxHashMap;

use vs_core::{Amount, BoundReason, Instance, LowerBound, ResourceId, Time};

use crate::tuning::{MOST_AT_ONCE, MOST_STAIRS, SIZE_BITS};

/// The jobs of one size.
#[derive(Clone)]
struct SameSize {
    /// The least of their demands, which stands for all.
    size: u64,
    jobs: u64,
    /// The sum of their durations.
    length: u64,
    shortest: u64,
    /// The greatest durations, descending.
    longest: Vec<u64>,
}

/// The best side-by-side bound, then the best from dual feasible functions.
pub(crate) fn bounds(instance: &Instance) -> [LowerBound; 2] {
    let peak = instance.capacity().peak();
    let mut tables = vec![FxHashMap::<u64, SameSize>::default(); peak.len()];
    let small: Vec<u64> = peak.iter().map(|capacity| capacity.0 / (MOST_AT_ONCE + 1)).collect();
    for group in instance.groups().filter(|&group| instance.duration(group) > Time::ZERO) {
        for (resource, amount) in instance.demand(group).iter() {
            let size = amount.0;
            if size > small[resource.index()] {
                let shift = size.ilog2().saturating_sub(SIZE_BITS);
                let (jobs, duration) = (instance.count(group) as u64, instance.duration(group).0);
                let empty =
                    SameSize { size, jobs: 0, length: 0, shortest: duration, longest: Vec::new() };
                let same = tables[resource.index()].entry(size >> shift << shift).or_insert(empty);
                same.size = same.size.min(size);
                same.jobs += jobs;
                same.length += jobs * duration;
                same.shortest = same.shortest.min(duration);
                (0..jobs.min(MOST_AT_ONCE + 1))
                    .for_each(|_| keep_longest(&mut same.longest, duration));
            }
        }
    }
    let (mut counted, mut rescaled) = (LowerBound::default(), LowerBound::default());
    for (resource, table) in instance.resources().zip(tables).filter(|pair| !pair.1.is_empty()) {
        let mut sizes: Vec<SameSize> = table.into_values().collect();
        sizes.sort_unstable_by_key(|same| std::cmp::Reverse(same.size));
        let capacity = peak[resource.index()].0;
        counted = counted.max(side_by_side(resource, capacity, &sizes));
        let value = staircase(capacity, &sizes).max(threshold(capacity, &sizes));
        rescaled = rescaled.max(LowerBound::new(Time(value), BoundReason::Packing { resource }));
    }
    [counted, rescaled]
}

/// Where all demands on a resource are multiples of one amount, so is its load, and what the
/// capacity has beyond the last multiple is never used.
pub(crate) fn by_common_divisor(instance: &Instance) -> LowerBound {
    let peak = instance.capacity().peak();
    // `open` counts the resources whose divisor so far does not divide the capacity. Most batches
    // have none left after a few jobs, which ends the loop.
    let (mut divisors, mut open) = (vec![Amount::ZERO; peak.len()], peak.len());
    let wastes =
        |divisor: Amount, capacity: Amount| !capacity.0.is_multiple_of(divisor.0) || divisor.0 == 0;
    for group in instance.groups().filter(|&group| instance.duration(group) > Time::ZERO) {
        for (resource, amount) in instance.demand(group).iter() {
            let (divisor, capacity) = (&mut divisors[resource.index()], peak[resource.index()]);
            if !amount.0.is_multiple_of(divisor.0) && wastes(*divisor, capacity) {
                *divisor = divisor.gcd(amount);
                open -= usize::from(!wastes(*divisor, capacity));
            }
        }
        if open == 0 {
            break;
        }
    }
    let bound = |resource: ResourceId| {
        let (divisor, capacity) = (divisors[resource.index()].0, peak[resource.index()].0);
        let usable = capacity - capacity.checked_rem(divisor)?;
        let time = instance.volume(resource).div_ceil(usable.max(1).into());
        Some(LowerBound::new(Time(time as u64), BoundReason::Packing { resource }))
    };
    instance.resources().filter_map(bound).fold(LowerBound::default(), LowerBound::max)
}

/// Keeps the `MOST_AT_ONCE + 1` longest durations, descending.
fn keep_longest(longest: &mut Vec<u64>, duration: u64) {
    if longest.get(MOST_AT_ONCE as usize).is_none_or(|&least| duration > least) {
        longest.truncate(MOST_AT_ONCE as usize);
        longest.insert(longest.partition_point(|&other| other >= duration), duration);
    }
}

/// Here and below, `sizes` descend by size.
fn side_by_side(resource: ResourceId, capacity: u64, sizes: &[SameSize]) -> LowerBound {
    let (mut best, mut jobs, mut length, mut shortest) = (LowerBound::default(), 0, 0, u64::MAX);
    let mut longest = Vec::new();
    for same in sizes {
        same.longest.iter().for_each(|&duration| keep_longest(&mut longest, duration));
        jobs += same.jobs;
        length += same.length;
        shortest = shortest.min(same.shortest);
        let at_once = capacity / same.size;
        // Of the `at_once + 1` longest jobs, two run one after the other.
        let pair =
            longest.get(at_once as usize - 1..=at_once as usize).map_or(0, |two| two[0] + two[1]);
        let value = length.div_ceil(at_once).max(pair).max(jobs.div_ceil(at_once) * shortest);
        let reason =
            BoundReason::SideBySide { resource, jobs: jobs as usize, at_once: at_once as usize };
        best = best.max(LowerBound::new(Time(value), reason));
    }
    best
}

/// A job just over `i / (k + 1)` of the capacity counts as `i / k`.
fn staircase(capacity: u64, sizes: &[SameSize]) -> u64 {
    let bound = |stairs: u128| {
        let volume = |same: &SameSize| {
            let steps = ((stairs + 1) * u128::from(same.size) - 1) / u128::from(capacity);
            steps * u128::from(same.length)
        };
        sizes.iter().map(volume).sum::<u128>().div_ceil(stairs) as u64
    };
    (1..=MOST_STAIRS).map(bound).max().unwrap_or(0)
}

/// Jobs below a threshold count as nothing, and those that leave less than it as everything.
fn threshold(capacity: u64, sizes: &[SameSize]) -> u64 {
    let area = |same: &SameSize, size: u64| u128::from(same.length) * u128::from(size);
    let mut volume: u128 = sizes.iter().map(|same| area(same, same.size)).sum();
    let (mut best, mut large) = (0, sizes.iter().peekable());
    for small in sizes.iter().rev().take_while(|same| same.size <= capacity / 2) {
        while let Some(same) = large.next_if(|same| same.size > capacity - small.size) {
            volume += area(same, capacity - same.size);
        }
        best = best.max(volume.div_ceil(u128::from(capacity)) as u64);
        volume -= area(small, small.size);
    }
    best
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;
    use vs_core::{Job, Resource};

    use super::*;

    /// Works both bounds out from their definitions, one job at a time.
    #[test]
    fn the_bounds_are_those_of_their_definitions() {
        let (mut rng, mut thresholds_won) = (Pcg64::new(1, 0), 0);
        for _ in 0..500 {
            let all = rng.random_range(2..=60);
            let mut builder = Instance::builder([Resource::new("r", Amount(all))]);
            let mut jobs: Vec<(u64, u64)> = Vec::new();
            for _ in 0..rng.random_range(1..12) {
                let (size, duration) = (rng.random_range(1..=all), rng.random_range(1..30));
                let count = if rng.random_ratio(1, 4) { rng.random_range(2..40) } else { 1 };
                builder.add(Job::new(Time(duration), &[Amount(size)]).count(count));
                jobs.extend(std::iter::repeat_n((size, duration), count as usize));
            }
            jobs.retain(|&(size, _)| size > all / (MOST_AT_ONCE + 1));
            let sizes = || jobs.iter().map(|job| job.0);
            let volume = |counts_as: &dyn Fn(u64) -> u64| -> u64 {
                jobs.iter().map(|&(size, duration)| counts_as(size) * duration).sum()
            };

            let of_at_least = |least: u64| {
                let mut durations: Vec<u64> =
                    jobs.iter().filter(|job| job.0 >= least).map(|job| job.1).collect();
                durations.sort_unstable_by(|a, b| b.cmp(a));
                let (at_once, last) = (all / least, durations.len() - 1);
                let pair = durations.get(at_once as usize - 1..=at_once as usize);
                let waves = (durations.len() as u64).div_ceil(at_once) * durations[last];
                let spread = durations.iter().sum::<u64>().div_ceil(at_once);
                spread.max(waves).max(pair.map_or(0, |two| two.iter().sum()))
            };
            let by_stairs = |k: u64| volume(&|size| ((k + 1) * size - 1) / all).div_ceil(k);
            let by_threshold = |least: u64| {
                let counts_as =
                    |size| if size > all - least { all } else { size * u64::from(size >= least) };
                volume(&counts_as).div_ceil(all)
            };
            let counted = sizes().map(of_at_least).max().unwrap_or(0);
            let stairs = (1..=MOST_STAIRS as u64).map(by_stairs).max().unwrap_or(0);
            let thresholds = sizes().filter(|&it| it <= all / 2).map(by_threshold).max();
            thresholds_won += usize::from(thresholds > Some(stairs));

            let found = bounds(&builder.build().unwrap()).map(|bound| bound.value().0);
            assert_eq!(found, [counted, stairs.max(thresholds.unwrap_or(0))], "{jobs:?} of {all}");
        }
        assert!(thresholds_won > 10, "a threshold won only {thresholds_won} times");
    }
}
