//! The starts and ends of a plan in order of time.
//!
//! One pass deals the events into buckets of equal length in time, and each bucket is sorted
//! while it is in the cache, just before it is used.

use std::ops::{ControlFlow, Range};

use vs_core::{GroupId, Time};

use crate::placement::{Placement, Run, Starts};

/// Dealing to more buckets than this at once thrashes the cache.
const MOST_BUCKETS: usize = 2048;
/// The mean bucket that is aimed at: with its copy it fits the second-level cache.
const BUCKET_EVENTS: usize = 4096;
/// Up to this many events, counting costs more than comparing.
const FEW_EVENTS: usize = 48;
/// A bucket above this size is sorted in place, so that a lopsided plan needs no second copy.
const MOST_COPIED: usize = 1 << 18;

/// The start or the end of a run, in 12 bytes.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Event {
    /// Twice the time, plus one for a start: at one moment the ends come first.
    key: u64,
    /// The group of a lone job; else the number of groups plus an index into `Events::crowds`.
    source: u32,
}

impl Event {
    #[inline]
    pub(crate) fn time(self) -> Time {
        Time(self.key >> 1)
    }

    #[inline]
    pub(crate) fn is_start(self) -> bool {
        self.key & 1 == 1
    }
}

/// Says whose an event is.
pub(crate) struct Sources {
    groups: u32,
    /// The group and count of each run of several jobs.
    crowds: Vec<(GroupId, u32)>,
}

impl Sources {
    /// The group of the event's jobs, and how many they are.
    #[inline]
    pub(crate) fn of(&self, event: Event) -> (GroupId, u32) {
        match event.source.checked_sub(self.groups) {
            None => (GroupId(event.source), 1),
            Some(crowd) => self.crowds[crowd as usize],
        }
    }

    #[inline]
    fn add(&mut self, run: Run) -> u32 {
        if run.count == 1 {
            return run.group.0;
        }
        self.crowds.push((run.group, run.count));
        self.groups + self.crowds.len() as u32 - 1
    }
}

/// The events within a window of time.
pub(crate) struct Events {
    events: Vec<Event>,
    bucket_ends: Vec<usize>,
    sources: Sources,
}

impl Events {
    /// Collects the events in `window`, and hands `running` each run that began before it and
    /// had not ended before it.
    pub(crate) fn new(
        placement: Placement<'_, impl Starts>,
        window: Range<Time>,
        mut running: impl FnMut(Run),
    ) -> Self {
        let (from, length) = (window.start.0, (window.end - window.start).0);
        let wanted = (2 * placement.instance.job_count() / BUCKET_EVENTS).clamp(2, MOST_BUCKETS);
        let shift = shift_for(length, wanted);
        // Events outside the window go to one spare slot, which avoids an unpredictable branch.
        let outside = (length >> shift) as usize + 1;
        let bucket = |time: Time| {
            let offset = time.0.wrapping_sub(from);
            std::hint::select_unpredictable(offset < length, (offset >> shift) as usize, outside)
        };

        let mut next = vec![0; outside + 1];
        placement.lasting_runs(|run| {
            next[bucket(run.start)] += 1;
            next[bucket(run.end)] += 1;
            if (run.start < window.start) & (window.start <= run.end) {
                running(run);
            }
        });
        counts_to_offsets(&mut next);

        let mut events = vec![Event::default(); next[outside] + 1];
        let groups = placement.instance.group_count() as u32;
        let mut sources = Sources { groups, crowds: Vec::new() };
        placement.lasting_runs(|run| {
            let source = sources.add(run);
            for (time, is_start) in [(run.start, 1), (run.end, 0)] {
                let bucket = bucket(time);
                events[next[bucket]] = Event { key: time.0 << 1 | is_start, source };
                next[bucket] += usize::from(bucket != outside);
            }
        });
        next.pop();
        Self { events, bucket_ends: next, sources }
    }

    /// Visits the events in order, a bucket at a time. No moment spans two buckets.
    pub(crate) fn in_order(
        mut self,
        mut visit: impl FnMut(&[Event], &Sources) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (mut first, mut scratch) = (0, Vec::new());
        for end in self.bucket_ends {
            let bucket = &mut self.events[first..end];
            sort(bucket, &mut scratch);
            visit(bucket, &self.sources)?;
            first = end;
        }
        ControlFlow::Continue(())
    }
}

/// How many low bits to drop from the numbers up to `span`, so that they fall into about `buckets`
/// buckets: at most the next power of two.
fn shift_for(span: u64, buckets: usize) -> u32 {
    (u64::BITS - span.leading_zeros()).saturating_sub(buckets.next_power_of_two().ilog2())
}

fn counts_to_offsets(counts: &mut [usize]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

/// Deals the events to about as many cells as there are events, then mends the order in each.
fn sort(events: &mut [Event], scratch: &mut Vec<Event>) {
    if !(FEW_EVENTS..MOST_COPIED).contains(&events.len()) {
        return events.sort_unstable_by_key(|event| event.key);
    }
    let (low, high) =
        events.iter().fold((u64::MAX, 0), |(low, high), e| (low.min(e.key), high.max(e.key)));
    let shift = shift_for(high - low, 2 * events.len());
    let cell = |event: &Event| ((event.key - low) >> shift) as usize;
    let mut next = vec![0; ((high - low) >> shift) as usize + 1];
    events.iter().for_each(|event| next[cell(event)] += 1);
    let is_crowded = shift > 0 && next.iter().any(|&count| count > FEW_EVENTS);
    counts_to_offsets(&mut next);
    scratch.clear();
    scratch.extend_from_slice(events);
    for event in scratch.iter() {
        let slot = &mut next[cell(event)];
        events[*slot] = *event;
        *slot += 1;
    }
    if is_crowded {
        for cell in events.chunk_by_mut(|a, b| cell(a) == cell(b)) {
            cell.sort_unstable_by_key(|event| event.key);
        }
    } else if shift > 0 {
        insertion_sort(events);
    }
}

/// Linear here, since no event is further than `FEW_EVENTS` from its place.
fn insertion_sort(events: &mut [Event]) {
    for next in 1..events.len() {
        let (event, mut at) = (events[next], next);
        while at > 0 && { events[at - 1].key } > { event.key } {
            events[at] = events[at - 1];
            at -= 1;
        }
        events[at] = event;
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn events_are_sorted_however_their_times_are_spread() {
        let mut rng = Pcg64::new(1, 0);
        for round in 0..200 {
            let (count, low) = (rng.random_range(0..600), rng.random_range(0..1 << 40));
            let spread = 1u64 << rng.random_range(0..40);
            // One far event crowds all the others into a few cells.
            let far = (round % 3 == 0).then_some(low + (spread << 10));
            let keys = (0..count).map(|_| low + rng.random_range(0..spread)).chain(far);
            let mut events: Vec<Event> =
                keys.zip(0..).map(|(key, source)| Event { key, source }).collect();
            let pairs = |events: &[Event]| {
                let mut pairs: Vec<_> = events.iter().map(|it| (it.key, it.source)).collect();
                pairs.sort_unstable();
                pairs
            };
            let before = pairs(&events);
            sort(&mut events, &mut Vec::new());
            assert!(events.is_sorted_by_key(|event| event.key), "round {round}");
            assert_eq!(pairs(&events), before, "round {round}");
        }
    }
}
