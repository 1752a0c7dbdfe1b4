//! Lets a search skip the long, nearly full early part of a busy plan.
//!
//! That part has many small gaps, and the tree cannot skip it, because now one resource is short
//! and now another. So time is cut into *stretches* of about a hundred steps, and each remembers its
//! largest [`Gaps`]. Sixteen stretches make one of the next level, and so on. A search enters a
//! stretch only if one of its gaps holds the job.
//!
//! Added load only shrinks gaps, so what is remembered stays safe, but it lets more and more jobs
//! in for nothing. Each stretch counts the work that is wasted so, and is surveyed again when that
//! has reached the cost of a survey. The index therefore never does much more work than the
//! searches that it serves, and a profile whose searches are short has none. Where room is freed,
//! the stretches forget their gaps.

use std::ops::{ControlFlow, Range};

use vs_core::Amount;

use crate::gaps::{Gaps, JobRange, Size, Sweep};
use crate::rooms::Rooms;
use crate::tree::END;

/// The steps in a new stretch of the lowest level. Searching one takes under a microsecond.
const STEPS: usize = 128;
/// A stretch that has grown to this many steps is cut up again.
const MOST_STEPS: usize = 4 * STEPS;
/// Gaps are followed this far past their stretch. Few jobs are longer, and few such gaps are roomy.
const STEPS_AHEAD: usize = 8 * STEPS;
/// With more gaps than this, as with many resources, the tree is searched sooner than the list.
const MOST_GAPS: usize = 8 * STEPS;
/// The stretches that make up one of the next level.
const PARTS: usize = 16;
/// A stretch of the top level has half a million steps.
const LEVELS: usize = 4;
/// Work is counted in comparisons of two gaps. Reading a leaf of the tree takes about this many.
const WORK_PER_LEAF: usize = 80;
/// What a stretch's first survey is expected to cost.
const FIRST_SURVEY_WORK: usize = 40 * STEPS;
/// The index is extended when a search has read this many leaves beyond its end.
const MOST_LEAVES_BEYOND: usize = 16;
/// After a survey that found too many gaps, the next waits this many times as long as usual.
const BACK_OFF: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct GapIndex {
    /// The stretches of the lowest level follow each other from time zero. A higher level has one
    /// for each [`PARTS`] whole ones of the level below.
    levels: [Vec<Stretch>; LEVELS],
    jobs: JobRange,
}

#[derive(Clone, Debug)]
struct Stretch {
    /// The starts that it stands for.
    span: Range<u64>,
    /// Each gap that starts in the span is held by one of these. `None` if they are not known.
    gaps: Option<Gaps>,
    /// The gaps depend on the room up to this time.
    reach: u64,
    /// The work that searches may still waste here before it is surveyed.
    patience: usize,
}

/// One search through the index.
struct GapSearch<'a> {
    rooms: &'a Rooms,
    from: u64,
    length: u64,
    demand: &'a [Amount],
    job: Size,
    /// The work so far.
    work: usize,
    /// A stretch of the lowest level that was found to have too many steps.
    overgrown: Option<usize>,
}

impl Stretch {
    fn new(span: Range<u64>) -> Self {
        Self { reach: span.end, span, gaps: None, patience: FIRST_SURVEY_WORK }
    }

    fn learn(&mut self, gaps: Option<Gaps>, reach: u64, work: usize) {
        self.patience = if gaps.is_some() { work } else { work * BACK_OFF };
        (self.gaps, self.reach) = (gaps, reach);
    }
}

impl GapIndex {
    /// The first start from `from` on at which `demand` fits for `length`, which is not zero.
    pub(crate) fn first_fit(
        &mut self,
        rooms: &Rooms,
        from: u64,
        length: u64,
        demand: &[Amount],
    ) -> Option<u64> {
        if from < self.end()
            && let (Some(start), _) = self.search_stretches(rooms, from, length, demand)
        {
            return Some(start);
        }
        let found = rooms.first_fit(from.max(self.end())..END, length, demand);
        if found.leaves > MOST_LEAVES_BEYOND {
            let more = whole_stretches(rooms, self.end()..found.start.unwrap_or(END));
            self.levels[0].extend(more);
            self.fill_upper_levels();
        }
        found.start
    }

    /// The first fit that starts within a stretch, and the work that the search took.
    fn search_stretches(
        &mut self,
        rooms: &Rooms,
        from: u64,
        length: u64,
        demand: &[Amount],
    ) -> (Option<u64>, usize) {
        let job = Size::new(length, demand);
        self.jobs.include(length, demand.len(), &job);
        let mut query = GapSearch { rooms, from, length, demand, job, work: 0, overgrown: None };
        let mut top = 0..self.levels[0].len().div_ceil(PARTS.pow(LEVELS as u32 - 1));
        let start = top.find_map(|at| self.search(LEVELS - 1, at, &mut query));
        if let Some(at) = query.overgrown {
            self.cut_up(rooms, at);
        }
        (start, query.work)
    }

    /// Notes that there is more room during `span` than there was.
    pub(crate) fn forget(&mut self, span: &Range<u64>) {
        let earliest_end = span.start.saturating_sub(self.jobs.longest);
        for level in &mut self.levels {
            let first = level.partition_point(|it| it.span.end <= earliest_end);
            for stretch in level[first..].iter_mut().take_while(|it| it.span.start < span.end) {
                if stretch.reach > span.start {
                    stretch.gaps = None;
                }
            }
        }
    }

    /// Where the last stretch ends.
    fn end(&self) -> u64 {
        self.levels[0].last().map_or(0, |last| last.span.end)
    }

    /// The first fit among the starts of a stretch, which on a higher level may still lack parts.
    fn search(&mut self, level: usize, at: usize, query: &mut GapSearch<'_>) -> Option<u64> {
        let Some(stretch) = self.levels[level].get(at) else {
            let has_parts = level > 0 && at * PARTS.pow(level as u32) < self.levels[0].len();
            return if has_parts { self.search_parts(level, at, query) } else { None };
        };
        let span = stretch.span.clone();
        if span.end <= query.from {
            return None;
        }
        if stretch.gaps.as_ref().is_some_and(|gaps| !gaps.hold(&query.job, &mut query.work)) {
            return None;
        }
        let work_before = query.work;
        let start = if level == 0 {
            let starts = span.start.max(query.from)..span.end;
            let found = query.rooms.first_fit(starts, query.length, query.demand);
            // The way down to them costs about as much as two more leaves.
            query.work += (found.leaves + 2) * WORK_PER_LEAF;
            found.start
        } else {
            self.search_parts(level, at, query)
        };
        // A search that began within the stretch may have failed although its gaps are right.
        if start.is_none() && query.from <= span.start {
            let patience = &mut self.levels[level][at].patience;
            *patience = patience.saturating_sub(query.work - work_before);
            if *patience == 0 {
                if level == 0 { self.survey(at, query) } else { self.merge_parts(level, at) }
            }
        }
        start
    }

    fn search_parts(&mut self, level: usize, at: usize, query: &mut GapSearch<'_>) -> Option<u64> {
        parts_of(at).find_map(|part| self.search(level - 1, part, query))
    }

    fn survey(&mut self, at: usize, query: &mut GapSearch<'_>) {
        let stretch = &mut self.levels[0][at];
        if end_after_steps(query.rooms, stretch.span.start, MOST_STEPS) < stretch.span.end {
            query.overgrown = Some(at);
            return;
        }
        let (span, mut work) = (stretch.span.clone(), 0);
        let (sizes, reach) = Sweep::run(query.rooms, span, &self.jobs, STEPS_AHEAD, &mut work);
        stretch.learn(Gaps::largest(&sizes, &self.jobs, MOST_GAPS, &mut work), reach, work);
    }

    /// Does nothing while the gaps of some part are not known.
    fn merge_parts(&mut self, level: usize, at: usize) {
        let parts = &self.levels[level - 1][parts_of(at)];
        let Some(gaps) = parts.iter().map(|it| it.gaps.as_ref()).collect::<Option<Vec<_>>>() else {
            return;
        };
        // A list that is not much shorter than those of its parts saves nothing.
        let (most, mut work) = (gaps.iter().map(|it| it.len()).sum::<usize>() * 3 / 4, 0);
        let mut sizes = Vec::new();
        gaps.iter().for_each(|it| it.list(&mut sizes));
        let reach = parts.iter().map(|it| it.reach).fold(0, u64::max);
        let merged = Gaps::largest(&sizes, &self.jobs, most, &mut work);
        self.levels[level][at].learn(merged, reach, work);
    }

    /// Replaces a stretch of the lowest level by several. All after it are grouped anew.
    fn cut_up(&mut self, rooms: &Rooms, at: usize) {
        let span = self.levels[0][at].span.clone();
        let mut pieces = whole_stretches(rooms, span.clone());
        let last = pieces.pop().expect("it has the steps of several");
        pieces.push(Stretch::new(last.span.start..span.end));
        self.levels[0].splice(at..=at, pieces);
        for level in 1..LEVELS {
            self.levels[level].truncate(at / PARTS.pow(level as u32));
        }
        self.fill_upper_levels();
    }

    fn fill_upper_levels(&mut self) {
        for level in 1..LEVELS {
            for at in self.levels[level].len()..self.levels[level - 1].len() / PARTS {
                let parts = &self.levels[level - 1][parts_of(at)];
                let span = parts[0].span.start..parts[PARTS - 1].span.end;
                self.levels[level].push(Stretch::new(span));
            }
        }
    }
}

fn parts_of(at: usize) -> Range<usize> {
    at * PARTS..(at + 1) * PARTS
}

/// As many stretches of [`STEPS`] steps as `span` has room for, from its start on.
fn whole_stretches(rooms: &Rooms, span: Range<u64>) -> Vec<Stretch> {
    let (mut stretches, mut start) = (Vec::new(), span.start);
    loop {
        let end = end_after_steps(rooms, start, STEPS);
        if end >= span.end {
            return stretches;
        }
        stretches.push(Stretch::new(start..end));
        start = end;
    }
}

/// Where the `count` steps from `start` on end.
fn end_after_steps(rooms: &Rooms, start: u64, count: usize) -> u64 {
    let (mut end, mut seen) = (start, 0);
    rooms.visit_steps(start, |step, _| {
        (end, seen) = (step.end, seen + 1);
        if seen == count { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    end
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64;

    use super::*;

    /// Long jobs come first, so that the short ones make their stretches grow and be cut up.
    #[test]
    fn the_index_gives_the_answers_of_the_tree_for_a_fraction_of_the_work() {
        let capacity = [Amount(1000); 2];
        let (mut rooms, mut index) = (Rooms::new(2), GapIndex::default());
        rooms.change(0..END, [1000; 2].into_iter(), &capacity);
        let (mut rng, mut with_index, mut without) = (Pcg64::new(1, 0), 0, 0);
        for job in 0..24_000 {
            let length = rng.random_range(if job < 4000 { 500..3000 } else { 10..60 });
            let largest = if job < 4000 { 600 } else { 250 };
            let demand = [(); 2].map(|()| Amount(rng.random_range(50..largest)));
            if job >= 20_000 && job % 20 == 0 {
                let plain = rooms.first_fit(0..index.end(), length, &demand);
                let (start, work) = index.search_stretches(&rooms, 0, length, &demand);
                assert_eq!(start, plain.start, "job {job}");
                (with_index, without) = (with_index + work, without + plain.leaves * WORK_PER_LEAF);
            }
            let start = index.first_fit(&rooms, 0, length, &demand).unwrap();
            let by = demand.into_iter().map(|amount| -i128::from(amount.0));
            rooms.change(start..start + length, by, &capacity);
        }
        assert!(with_index * 20 < without, "{with_index} against {without}");
        let is_merged = |stretch: &Stretch| stretch.gaps.is_some();
        assert!(index.levels[1].iter().any(is_merged));
    }
}
