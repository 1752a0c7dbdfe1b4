//! Load and capacity over time, thinned so that no peak is lost.
//!
//! One sweep goes through the starts and ends. The time up to the makespan is cut into equal
//! slices, and each slice gives at most two steps: the highest values within it, and those that it
//! ends with. An overload of one tick in a plan of a year thus still shows.

use vs_core::{ResourceId, Time};

use crate::bands::Bands;
use crate::timeline::{Span, Timeline};

/// The load of this many of the busiest resources is split by band. No more are, since each split
/// takes a curve for every band.
pub(crate) const SPLIT_RESOURCES: usize = 6;

/// One resource during one step.
#[derive(Clone)]
pub(crate) struct Level {
    pub load: u128,
    pub capacity: u64,
    /// Each band's part of `load`. Empty if the resource is not split.
    pub parts: Vec<u128>,
}

/// What holds from `time` until the next step.
#[derive(Clone)]
pub(crate) struct Step {
    pub time: Time,
    /// One for each resource asked for.
    pub levels: Vec<Level>,
    /// How many jobs of each band run.
    pub running: Vec<u32>,
}

impl Step {
    fn raise_to(&mut self, other: &Self) {
        for (level, other) in self.levels.iter_mut().zip(&other.levels) {
            if other.load > level.load {
                level.load = other.load;
                level.parts.copy_from_slice(&other.parts);
            }
            level.capacity = level.capacity.max(other.capacity);
        }
        self.running.iter_mut().zip(&other.running).for_each(|(a, &b)| *a = b.max(*a));
    }
}

pub(crate) struct Load {
    /// From time zero to the makespan, and never empty.
    pub steps: Vec<Step>,
    /// For each resource asked for, how long in all it is above its capacity.
    pub overloaded_for: Vec<Time>,
}

/// At `time`, `jobs` jobs like the span at position `span` start, or end if that is negative.
/// With no jobs, it only asks for a step at that time.
struct Event {
    time: Time,
    span: u32,
    jobs: i32,
}

impl Load {
    pub(crate) fn sweep(
        timeline: &Timeline<'_>,
        spans: &[Span<'_>],
        bands: &Bands,
        resources: &[ResourceId],
        slices: usize,
    ) -> Self {
        let capacity_steps = timeline.capacity_steps();
        let changes = capacity_steps.iter().map(|&(time, _)| time);
        let events = events(spans, changes.chain([timeline.makespan]));
        let idle = |at| {
            let parts = vec![0; if at < SPLIT_RESOURCES { bands.all.len() } else { 0 }];
            Level { load: 0, capacity: 0, parts }
        };
        let levels = (0..resources.len()).map(idle).collect();
        let mut now = Step { time: Time::ZERO, levels, running: vec![0; bands.all.len()] };
        let mut capacity_steps = capacity_steps.iter().peekable();
        let mut advance = |now: &mut Step, moment: &[Event]| {
            now.time = moment[0].time;
            for event in moment.iter().filter(|event| event.jobs != 0) {
                let span = &spans[event.span as usize];
                let band = bands.position(span.group);
                now.running[band] = now.running[band].wrapping_add_signed(event.jobs);
                for (level, &resource) in now.levels.iter_mut().zip(resources) {
                    let change =
                        i128::from(event.jobs) * i128::from(timeline.held(span, resource).0);
                    level.load = level.load.wrapping_add_signed(change);
                    if let Some(part) = level.parts.get_mut(band) {
                        *part = part.wrapping_add_signed(change);
                    }
                }
            }
            while let Some((_, capacities)) = capacity_steps.next_if(|(time, _)| *time <= now.time)
            {
                for (level, resource) in now.levels.iter_mut().zip(resources) {
                    level.capacity = capacities[resource.index()].0;
                }
            }
        };

        let slice_length = (timeline.makespan.0 / slices as u64).saturating_add(1);
        let (mut steps, mut overloaded_for) = (Vec::new(), vec![Time::ZERO; resources.len()]);
        for slice in events.chunk_by(|a, b| a.time.0 / slice_length == b.time.0 / slice_length) {
            let mut peak: Option<Step> = None;
            for moment in slice.chunk_by(|a, b| a.time == b.time) {
                for (total, level) in overloaded_for.iter_mut().zip(&now.levels) {
                    if level.load > level.capacity.into() {
                        *total += moment[0].time - now.time;
                    }
                }
                advance(&mut now, moment);
                peak.get_or_insert_with(|| now.clone()).raise_to(&now);
            }
            steps.extend(peak.filter(|peak| peak.time < now.time));
            steps.push(now.clone());
        }
        debug_assert!(now.running.iter().all(|&jobs| jobs == 0), "every job that starts ends");
        Self { steps, overloaded_for }
    }
}

/// The starts and ends of `spans` and the `other_times`, in order. Neighbours in a counted row that
/// start together share their events, which leaves far fewer to sort.
fn events(spans: &[Span<'_>], other_times: impl Iterator<Item = Time>) -> Vec<Event> {
    let mut events: Vec<_> = other_times.map(|time| Event { time, span: 0, jobs: 0 }).collect();
    let are_alike = |a: &Span<'_>, b: &Span<'_>| {
        a.attempt.is_none() && (a.group, a.start) == (b.group, b.start)
    };
    let mut span = 0;
    for alike in spans.chunk_by(are_alike) {
        let (Span { start, end, .. }, jobs) = (alike[0], alike.len() as i32);
        if end > start {
            events.extend([
                Event { time: start, span, jobs },
                Event { time: end, span, jobs: -jobs },
            ]);
        }
        span += alike.len() as u32;
    }
    events.sort_unstable_by_key(|event| event.time);
    events
}
