//! Free room as a step function of time. The cost follows the steps, never the ticks.

use crate::packed::{fits, take};

/// The first step begins at zero, and the last never ends and has room for any job.
#[derive(Clone, Default)]
pub(crate) struct Steps {
    times: Vec<u64>,
    /// One packed vector a step.
    rooms: Vec<u64>,
}

impl Steps {
    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    pub(crate) fn room(&self, step: usize) -> &[u64] {
        let words = self.rooms.len() / self.len();
        &self.rooms[step * words..][..words]
    }

    /// Each step that begins before `until`: its start, its end up to `until`, and its room.
    pub(crate) fn spans(&self, until: u64) -> impl DoubleEndedIterator<Item = (u64, u64, &[u64])> {
        (0..self.times.partition_point(|&time| time < until)).map(move |step| {
            let end = self.times.get(step + 1).map_or(until, |&end| end.min(until));
            (self.times[step], end, self.room(step))
        })
    }

    /// Adds a step after all others, unless it changes nothing.
    pub(crate) fn push(&mut self, time: u64, room: &[u64]) {
        if !self.rooms.ends_with(room) {
            debug_assert!(self.times.last().map_or(time == 0, |&last| last <= time));
            self.times.push(time);
            self.rooms.extend_from_slice(room);
        }
    }

    /// Becomes `base`, or its mirror image in which time runs back from `mirror`.
    pub(crate) fn reset(&mut self, base: &Self, mirror: Option<u64>) {
        self.times.clone_from(&base.times);
        self.rooms.clone_from(&base.rooms);
        if let Some(mirror) = mirror {
            self.times.clear();
            self.rooms.clear();
            for (_, end, room) in base.spans(mirror).rev() {
                self.push(mirror - end, room);
            }
            self.push(mirror, base.room(base.len() - 1));
        }
    }

    /// The time `steps` steps before `time`.
    pub(crate) fn rewind(&self, time: u64, steps: usize) -> u64 {
        self.times[self.step_at(time).saturating_sub(steps)]
    }

    /// The earliest start from `from` on, and the number of steps that it looked at.
    #[inline(always)]
    pub(crate) fn earliest(
        &self,
        from: u64,
        duration: u64,
        demand: &[u64],
        guards: &[u64],
    ) -> (u64, usize) {
        let (words, first) = (guards.len(), self.step_at(from));
        let (mut start, mut seen) = (from, 0);
        let rooms = self.rooms[first * words..].chunks_exact(words);
        for (room, &end) in rooms.zip(&self.times[first + 1..]) {
            seen += 1;
            // Whether a job fits is as good as random, so a branch here would often be mispredicted.
            start = std::hint::select_unpredictable(fits(demand, room, guards), start, end);
            if end - start >= duration {
                break;
            }
        }
        (start, seen)
    }

    /// Takes `demand` from `start` to `end`, and returns about how many steps that touched.
    #[inline(always)]
    pub(crate) fn occupy(&mut self, start: u64, end: u64, demand: &[u64]) -> usize {
        debug_assert!(start <= end);
        let words = demand.len();
        let (first, last) = (self.split(start, words), self.split(end, words));
        for room in self.rooms[first * words..last * words].chunks_exact_mut(words) {
            take(demand, room);
        }
        (last - first + (self.len() - last) / 4) * words
    }

    /// Makes a step begin at `time`, and returns it.
    #[inline(always)]
    fn split(&mut self, time: u64, words: usize) -> usize {
        let step = self.step_at(time);
        if self.times[step] == time {
            return step;
        }
        self.times.insert(step + 1, time);
        let len = self.rooms.len();
        self.rooms.resize(len + words, 0);
        self.rooms.copy_within(step * words..len, (step + 1) * words);
        step + 1
    }

    #[inline(always)]
    fn step_at(&self, time: u64) -> usize {
        self.times.partition_point(|&start| start <= time) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::compare_with_naive_room;

    #[test]
    fn jobs_start_where_a_table_of_ticks_starts_them() {
        compare_with_naive_room(|model, mirror, requests| {
            let mut steps = Steps::default();
            steps.reset(&model.base, mirror);
            let place = |&(job, from): &(usize, u64)| {
                let (duration, demand) = (model.durations[job], model.demand(job));
                let (start, _) = steps.earliest(from, duration, demand, &model.layout.guards);
                steps.occupy(start, start + duration, demand);
                start
            };
            Some(requests.iter().map(place).collect())
        });
    }
}
