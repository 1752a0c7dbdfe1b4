//! The least time for jobs of which only so many run at once.
//!
//! Jobs that never run more than `m` at once can be dealt out to `m` machines. Take the `k·m + r`
//! longest, with `r` from 1 to `m`. The `r` machines with the most of them have at least `r·(k + 1)`,
//! so the shortest `r·(k + 1)` of them, spread over `r` machines, are a bound. With `r = 1` this says
//! that some `k + 1` jobs run one after another, and with `r = m` it is their volume.
//!
//! For example, of jobs of 10, 9 and 8 ticks on two machines, two share a machine: 9 + 8 = 17.
//! The cost is that of sorting the durations.

use std::cmp::Reverse;

/// `count` jobs of one duration.
#[derive(Clone, Copy)]
pub(crate) struct Alike {
    pub(crate) duration: u64,
    pub(crate) count: u64,
}

/// The bound, and the number of longest jobs that it rests on.
pub(crate) fn least_time(jobs: &mut [Alike], at_once: u64) -> (u64, u64) {
    jobs.sort_unstable_by_key(|alike| Reverse(alike.duration));
    // For each entry, the number and the total duration of the jobs before it.
    let mut before = vec![(0, 0)];
    for (at, alike) in jobs.iter().enumerate() {
        before.push((before[at].0 + alike.count, before[at].1 + alike.count * alike.duration));
    }
    let length_of_longest = |count: u64| {
        let at = before.partition_point(|&(earlier, _)| earlier <= count) - 1;
        let (earlier, length) = before[at];
        length + jobs.get(at).map_or(0, |alike| (count - earlier) * alike.duration)
    };
    let bound = |taken: u64| {
        let full_waves = (taken - 1) / at_once;
        let machines = taken - full_waves * at_once;
        let elsewhere = full_waves * (at_once - machines);
        ((length_of_longest(taken) - length_of_longest(elsewhere)).div_ceil(machines), taken)
    };
    let mut best = (0, 0);
    for pair in before.windows(2) {
        // Of equal jobs only the last is tried, and the last that opens a wave. One is mostly the best.
        let (earlier, last) = (pair[0].0, pair[1].0);
        let opener = last - (last - 1) % at_once;
        best = best.max(bound(last));
        if earlier < opener && opener < last {
            best = best.max(bound(opener));
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn counted_jobs_mostly_give_the_bound_of_the_same_jobs_one_by_one() {
        let (mut rng, mut equal) = (Pcg64::new(1, 0), 0);
        for _ in 0..2000 {
            let alike =
                |_| Alike { duration: rng.random_range(5..20), count: rng.random_range(1..9) };
            let mut counted: Vec<Alike> = (0..3).map(alike).collect();
            let each = |it: &Alike| vec![Alike { count: 1, ..*it }; it.count as usize];
            let mut single: Vec<Alike> = counted.iter().flat_map(each).collect();
            let at_once = rng.random_range(1..7);
            let [quick, full] = [&mut counted, &mut single].map(|it| least_time(it, at_once).0);
            assert!(quick <= full);
            equal += usize::from(quick == full);
        }
        assert!(equal >= 1743, "{equal} were equal");
    }
}
