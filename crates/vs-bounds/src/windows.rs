//! Bounds from the work that must fit between a head and a tail.
//!
//! Take the jobs that cannot start before 7 and must each be followed by 4 more ticks. If they need
//! 5 ticks together, no schedule ends before 7 + 5 + 4. Two searches look for the best such window.
//! One counts whole jobs on a grid of heads and tails, in linear time. The other also counts parts
//! of jobs and their waves, as far as its budget goes.

use vs_core::{BoundReason, GroupId, Instance, LowerBound, Time};

use crate::bottleneck::Bottleneck;
use crate::paths::Paths;
use crate::tuning::{MOST_GRID_COST, MOST_GRID_LINES, MOST_WINDOW_TAILS, WINDOW_BUDGET};
use crate::work::{Direction, Piece, SetEnd, set_end};

/// The volume of the jobs whose head and tail reach a pair of thresholds must fit between them.
pub(crate) fn of_whole_jobs(instance: &Instance, paths: &Paths) -> LowerBound {
    let (width, capacity) = (instance.resource_count(), instance.capacity());
    let lines = (MOST_GRID_COST / (width * capacity.steps().len()).max(1))
        .isqrt()
        .clamp(2, MOST_GRID_LINES);
    let heads = thresholds(instance, &paths.heads, lines);
    let tails = thresholds(instance, &paths.tails, lines);
    let cell = |row: usize, column: usize| (row * tails.len() + column) * width;
    let mut volumes = vec![0u128; cell(heads.len(), 0)];
    for group in instance.groups() {
        let rank = |thresholds: &[Time], times: &[Time]| {
            thresholds.partition_point(|&threshold| threshold <= times[group.index()]) - 1
        };
        let own = &mut volumes[cell(rank(&heads, &paths.heads), rank(&tails, &paths.tails))..];
        let length = u128::from(instance.duration(group).0 * instance.count(group) as u64);
        for (resource, amount) in instance.demand(group).iter() {
            own[resource.index()] += length * u128::from(amount.0);
        }
    }
    let mut best = LowerBound::default();
    for resource in instance.resources() {
        // For each tail, the volume in this row and all rows of later heads.
        let mut columns = vec![0; tails.len()];
        for (row, &head) in heads.iter().enumerate().rev() {
            let mut volume = 0;
            for (column, &tail) in tails.iter().enumerate().rev() {
                columns[column] += volumes[cell(row, column) + resource.index()];
                volume += columns[column];
                if volume > 0
                    && let Some(end) = capacity.time_to_supply(resource, head, volume)
                {
                    let reason = BoundReason::WindowedVolume { resource, head, tail };
                    best = best.max(LowerBound::new(Time(end.0.saturating_add(tail.0)), reason));
                }
            }
        }
    }
    best
}

/// The best window if one beats `known`, where jobs count with the parts that must lie inside it.
///
/// A job whose own tail is 3 ticks short of the window's has the window's tail after all but its
/// last 3 ticks. So it counts without those, and [`set_end`] then finds the best head.
pub(crate) fn of_parts(
    instance: &Instance,
    paths: &Paths,
    bottlenecks: &[Bottleneck],
    known: Time,
) -> LowerBound {
    let mut best = LowerBound::default();
    for tail in thresholds(instance, &paths.tails, affordable_tails(instance)) {
        let part = |group: GroupId| {
            let excess = tail.saturating_sub(paths.tails[group.index()]);
            let duration = instance.duration(group).saturating_sub(excess);
            (duration > Time::ZERO).then(|| Piece {
                group,
                head: paths.heads[group.index()],
                duration,
            })
        };
        let pieces: Vec<Piece> = instance.groups().filter_map(part).collect();
        let to_beat = known.max(best.value()).saturating_sub(tail);
        if let Some(end) = set_end(instance, bottlenecks, &pieces, Direction::Forward, to_beat) {
            best = LowerBound::new(Time(end.time.0.saturating_add(tail.0)), reason(end, tail));
        }
    }
    best
}

/// How many tails [`of_parts`] can try; none on a large instance, where parts of jobs matter little.
pub(crate) fn affordable_tails(instance: &Instance) -> usize {
    MOST_WINDOW_TAILS.min(WINDOW_BUDGET / instance.group_count().max(1))
}

fn reason(SetEnd { moment: head, resource, waves, .. }: SetEnd, tail: Time) -> BoundReason {
    match waves {
        None => BoundReason::WindowedVolume { resource, head, tail },
        Some((jobs, at_once)) => {
            let (jobs, at_once) = (jobs as usize, at_once as usize);
            if head == Time::ZERO && tail == Time::ZERO {
                BoundReason::SideBySide { resource, jobs, at_once }
            } else {
                BoundReason::WindowedWaves { resource, jobs, at_once, head, tail }
            }
        }
    }
}

/// About `count` ascending thresholds: zero, the least of `times` among the jobs that occupy
/// something, and an even spread of the others.
fn thresholds(instance: &Instance, times: &[Time], count: usize) -> Vec<Time> {
    let all = instance.groups().filter(|&g| instance.occupies(g)).map(|g| times[g.index()]);
    let stride = times.len() / (count * count) + 1;
    let mut sample: Vec<Time> = all.clone().step_by(stride).chain(all.min()).collect();
    sample.sort_unstable();
    sample.dedup();
    let stride = sample.len() / count + 1;
    let mut thresholds: Vec<Time> =
        [Time::ZERO].into_iter().chain(sample.into_iter().step_by(stride)).collect();
    thresholds.dedup();
    thresholds
}
