//! Free room as a step function of time, so that no cost depends on the length of a job.

/// Four resources, which are compared at once. Amounts are below 2^63.
pub(crate) type Lanes = [i64; 4];

#[derive(Clone, Default)]
pub(crate) struct Profile {
    /// Each step's start, then `u64::MAX`.
    pub(crate) times: Vec<u64>,
    /// The same number of lanes for each step.
    pub(crate) room: Vec<Lanes>,
}

impl Profile {
    /// The profile as seen backward from `end`, with the peak `beyond` it.
    pub(crate) fn mirrored(&self, end: u64, beyond: &[Lanes]) -> Self {
        let mut mirror = Self::default();
        for step in (0..self.times.partition_point(|&time| time < end)).rev() {
            mirror.times.push(end.saturating_sub(self.times[step + 1]));
            mirror.room.extend_from_slice(&self.room[step * beyond.len()..][..beyond.len()]);
        }
        mirror.times.extend([end, u64::MAX]);
        mirror.room.extend_from_slice(beyond);
        mirror
    }

    /// Books the earliest room from `from` on, if there is any, and adds the effort to `steps`.
    #[inline(always)]
    pub(crate) fn book(
        &mut self,
        from: u64,
        duration: u64,
        demand: &[Lanes],
        steps: &mut u64,
    ) -> Option<u64> {
        let width = demand.len();
        let origin = self.times.partition_point(|&time| time <= from) - 1;
        let (mut first, mut last, mut start) = (origin, origin, from);
        loop {
            let pairs =
                self.room[last * width..][..width].as_flattened().iter().zip(demand.as_flattened());
            let short = pairs.fold(0, |signs, (room, need)| signs | (room - need)) < 0;
            last += 1;
            let next = self.times[last];
            first = std::hint::select_unpredictable(short, last, first);
            start = std::hint::select_unpredictable(short, next, start);
            if next >= start.saturating_add(duration) {
                break;
            }
        }
        *steps += ((last - origin + (self.times.len() - first) / 8) * width) as u64;
        let end = start.checked_add(duration).filter(|&end| end < u64::MAX)?;
        if self.times[last] > end {
            self.split(last, end, width);
        }
        if self.times[first] < start {
            (first, last) = (first + 1, last + 1);
            self.split(first, start, width);
        }
        for row in self.room[first * width..last * width].chunks_exact_mut(width) {
            row.as_flattened_mut()
                .iter_mut()
                .zip(demand.as_flattened())
                .for_each(|(room, need)| *room -= need);
        }
        Some(start)
    }

    #[inline(always)]
    fn split(&mut self, step: usize, time: u64, width: usize) {
        self.times.insert(step, time);
        let len = self.room.len();
        self.room.resize(len + width, Lanes::default());
        self.room.copy_within((step - 1) * width..len, step * width);
    }
}
