//! The largest gaps in a stretch of time, which say at a glance that a job fits nowhere in it.
//!
//! A *gap* is a span of time with the room that stays free throughout it. Its *size*, like that of
//! a job, is a list of measures: the length, and then an amount for each resource. One size *holds*
//! another if none of its measures is smaller. Of the gaps (9; 1, 5), (4; 3, 3) and (3; 1, 4), the
//! first holds the last, so only two need to be kept.
//!
//! A gap that many jobs have passed by is tight in some measure. Each is filed under its tightest
//! one, in descending order, so a job is compared only with the few that are not too tight for it.
//!
//! Measures are rounded to `f32`, four of which are compared in one instruction. Rounding may make
//! two numbers equal but never swaps their order, so a job that fits is always let through. The
//! tree then decides in integers.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use vs_core::Amount;

use crate::rooms::Rooms;

/// Work is counted in comparisons of two sizes. Reading a step, and sorting a gap, take this many.
const WORK_PER_STEP: usize = 10;
const WORK_PER_GAP: usize = 25;
/// Gaps shorter than this part of the shortest job so far are not told apart.
const TOO_SHORT: f32 = 0.875;
/// This many gaps are compared with a job at once, by a few vector instructions and one branch.
const BLOCK: usize = 16;
/// The place of the length among the measures.
const LENGTH: usize = 0;

/// Four measures of a size. The last four are filled up so that every gap holds every job there.
type Four = [f32; 4];

/// The size of a job.
pub(crate) struct Size(Vec<Four>);

impl Size {
    pub(crate) fn new(length: u64, demand: &[Amount]) -> Self {
        let mut size = vec![Four::default(); (1 + demand.len()).div_ceil(4)];
        let measures = [length].into_iter().chain(demand.iter().map(|amount| amount.0));
        size.as_flattened_mut().iter_mut().zip(measures).for_each(|(it, exact)| *it = exact as f32);
        Self(size)
    }
}

/// How small and how large the jobs so far have been. Gaps need only be told apart within that.
#[derive(Clone, Debug, Default)]
pub(crate) struct JobRange {
    pub longest: u64,
    shortest: Option<u64>,
    largest: Vec<Four>,
    /// One more than there are resources.
    measures: usize,
}

impl JobRange {
    pub(crate) fn include(&mut self, length: u64, resources: usize, job: &Size) {
        self.measures = 1 + resources;
        self.longest = self.longest.max(length);
        self.shortest = Some(self.shortest.map_or(length, |shortest| shortest.min(length)));
        self.largest.resize(job.0.len(), Four::default());
        let measures = self.largest.as_flattened_mut().iter_mut().zip(job.0.as_flattened());
        measures.for_each(|(largest, measure)| *largest = largest.max(*measure));
    }

    fn shortest(&self) -> f32 {
        self.shortest.unwrap_or(1) as f32
    }

    /// A measure that holds every job counts as endless, which makes many gaps equal.
    fn rounded(&self, measure: usize, exact: i128) -> f32 {
        let rounded = u64::try_from(exact).map_or(-1.0, |exact| exact as f32);
        if rounded >= self.largest.as_flattened()[measure] { f32::INFINITY } else { rounded }
    }

    /// The measure in which fewest jobs are likely to fit `gap`. Amounts are taken to be spread
    /// evenly, and lengths evenly over the octaves. A wrong guess costs only time.
    fn tightest(&self, gap: &[Four]) -> usize {
        let (gap, largest) = (gap.as_flattened(), self.largest.as_flattened());
        let octaves = |length: f32| (length / self.shortest()).log2();
        let fitting = |at: usize| match at {
            LENGTH => octaves(gap[at]) / octaves(largest[at]).max(1.0),
            _ if largest[at] == 0.0 => f32::INFINITY,
            _ => gap[at] / largest[at],
        };
        let parts = (0..self.measures).map(|at| (fitting(at), at));
        parts.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(LENGTH, |tightest| tightest.1)
    }
}

/// Gaps of which none holds another.
#[derive(Clone, Debug)]
pub(crate) struct Gaps {
    files: Vec<File>,
    len: usize,
}

/// The gaps whose tightest measure is the same, in descending order of that.
#[derive(Clone, Debug)]
struct File {
    tightest: usize,
    /// That measure of the first gap. It rules out most jobs with no look at the blocks.
    widest: f32,
    len: usize,
    measures: usize,
    /// For each [`BLOCK`] gaps in turn, one row for each measure. Spare places hold nothing.
    rows: Vec<[f32; BLOCK]>,
}

impl Gaps {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether some gap holds `job`. Adds the comparisons to `work`.
    pub(crate) fn hold(&self, job: &Size, work: &mut usize) -> bool {
        self.hold_size(&job.0, work)
    }

    fn hold_size(&self, size: &[Four], work: &mut usize) -> bool {
        *work += self.files.len();
        self.files.iter().any(|file| file.holds(size.as_flattened(), work))
    }

    /// Appends the size of each gap to `sizes`.
    pub(crate) fn list(&self, sizes: &mut Vec<Four>) {
        for file in &self.files {
            for at in 0..file.len {
                let four = |rows: &[[f32; BLOCK]]| {
                    std::array::from_fn(|k| {
                        rows.get(k).map_or(f32::INFINITY, |row| row[at % BLOCK])
                    })
                };
                sizes.extend(
                    file.rows[at / BLOCK * file.measures..][..file.measures].chunks(4).map(four),
                );
            }
        }
    }

    /// Those of `sizes` that no other holds, unless they are more than `most`.
    pub(crate) fn largest(
        sizes: &[Four],
        jobs: &JobRange,
        most: usize,
        work: &mut usize,
    ) -> Option<Self> {
        // A gap that holds another has the greater bulk, since the bits of a float that is not
        // negative are in the order of its value.
        let bulk = |gap: &[Four]| {
            gap.as_flattened().iter().map(|it| u64::from(it.max(0.0).to_bits())).sum::<u64>()
        };
        let mut gaps: Vec<_> =
            sizes.chunks_exact(jobs.largest.len()).map(|gap| (bulk(gap), gap)).collect();
        gaps.sort_unstable_by_key(|&(bulk, _)| Reverse(bulk));
        *work += gaps.len() * WORK_PER_GAP;

        let mut kept = Self { files: Vec::new(), len: 0 };
        for (_, gap) in gaps {
            if !kept.hold_size(gap, work) {
                if kept.len == most {
                    return None;
                }
                kept.insert(&gap.as_flattened()[..jobs.measures], jobs.tightest(gap));
                *work += WORK_PER_GAP;
            }
        }
        Some(kept)
    }

    fn insert(&mut self, gap: &[f32], tightest: usize) {
        let known = self.files.iter().position(|file| file.tightest == tightest);
        let at = known.unwrap_or_else(|| {
            let (widest, measures) = (f32::NEG_INFINITY, gap.len());
            self.files.push(File { tightest, widest, len: 0, measures, rows: Vec::new() });
            self.files.len() - 1
        });
        self.files[at].insert(gap);
        self.len += 1;
    }
}

impl File {
    #[inline]
    fn holds(&self, size: &[f32], work: &mut usize) -> bool {
        let least = size[self.tightest];
        if self.widest < least {
            return false;
        }
        for block in self.rows.chunks_exact(self.measures) {
            *work += self.measures;
            let mut holding = [1u32; BLOCK];
            let some_remain = |(row, &least): (&[f32; BLOCK], &f32)| {
                holding = std::array::from_fn(|at| holding[at] & u32::from(row[at] >= least));
                holding.iter().fold(0, |any, holds| any | holds) != 0
            };
            if block.iter().zip(size).all(some_remain) {
                return true;
            }
            if block[self.tightest][BLOCK - 1] < least {
                break;
            }
        }
        false
    }

    /// Each block from the gap's place on hands its last gap to the next.
    fn insert(&mut self, gap: &[f32]) {
        if self.len.is_multiple_of(BLOCK) {
            self.rows.resize(self.rows.len() + self.measures, [f32::NEG_INFINITY; BLOCK]);
        }
        let (tightest, mut carried) = (self.tightest, gap.to_vec());
        for block in self.rows.chunks_exact_mut(self.measures) {
            if block[tightest][BLOCK - 1] < gap[tightest] {
                let place = block[tightest].partition_point(|&other| other >= gap[tightest]);
                for (row, carried) in block.iter_mut().zip(&mut carried) {
                    let last = row[BLOCK - 1];
                    row.copy_within(place..BLOCK - 1, place + 1);
                    row[place] = std::mem::replace(carried, last);
                }
            }
        }
        self.widest = self.widest.max(gap[tightest]);
        self.len += 1;
    }
}

/// Finds every gap that cannot be made longer without losing room, in one pass over the steps.
pub(crate) struct Sweep<'a> {
    jobs: &'a JobRange,
    /// The gaps that reach the present step, oldest first. Each has more room than the one before,
    /// and for now an endless length.
    open_starts: Vec<u64>,
    open_sizes: Vec<Four>,
    closed_sizes: Vec<Four>,
}

impl<'a> Sweep<'a> {
    /// The sizes of the gaps that start within `span`, and the time up to which they depend on the
    /// room. A gap that is still open `most_ahead` steps after the span counts as endless.
    pub(crate) fn run(
        rooms: &Rooms,
        span: Range<u64>,
        jobs: &'a JobRange,
        most_ahead: usize,
        work: &mut usize,
    ) -> (Vec<Four>, u64) {
        let endless = vec![[f32::INFINITY; 4]; jobs.largest.len()];
        let (mut step_size, mut all_short_ones) = (endless.clone(), endless);
        all_short_ones[0][LENGTH] = TOO_SHORT * jobs.shortest();
        let mut sweep = Self {
            jobs,
            open_starts: Vec::new(),
            open_sizes: Vec::new(),
            closed_sizes: all_short_ones,
        };
        let (mut reach, mut ahead) = (span.end, 0);
        rooms.visit_steps(span.start, |step, room| {
            for (measure, &room) in (LENGTH + 1..).zip(room) {
                step_size.as_flattened_mut()[measure] = jobs.rounded(measure, room);
            }
            let now = step.start.max(span.start);
            sweep.narrow(now, &step_size);
            if now < span.end {
                sweep.open(now, &step_size);
            } else {
                ahead += 1;
            }
            *work += WORK_PER_STEP;
            reach = step.end.min(span.end.saturating_add(jobs.longest));
            let has_seen_enough = reach < step.end || ahead == most_ahead;
            if has_seen_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        sweep.closed_sizes.extend(sweep.open_sizes);
        (sweep.closed_sizes, reach)
    }

    /// Closes each open gap that has more room than the step at `now`, and carries on with less.
    fn narrow(&mut self, now: u64, step_size: &[Four]) {
        let (fours, mut first_narrowed) = (step_size.len(), self.open_starts.len());
        for (at, open) in self.open_sizes.chunks_exact_mut(fours).enumerate().rev() {
            if holds(step_size, open) {
                break;
            }
            let length = self.jobs.rounded(LENGTH, (now - self.open_starts[at]).into());
            if length > TOO_SHORT * self.jobs.shortest() {
                let first = self.closed_sizes.len();
                self.closed_sizes.extend_from_slice(open);
                self.closed_sizes[first][LENGTH] = length;
            }
            let measures = open.as_flattened_mut().iter_mut().zip(step_size.as_flattened());
            measures.for_each(|(open, room)| *open = open.min(*room));
            first_narrowed = at;
        }
        // A gap that is left with the room of an older one is a part of that one.
        let first_in_doubt = first_narrowed.max(1).min(self.open_starts.len());
        let mut kept = first_in_doubt;
        for at in first_in_doubt..self.open_starts.len() {
            let (older, own) = ((kept - 1) * fours..kept * fours, at * fours..(at + 1) * fours);
            if !holds(&self.open_sizes[older], &self.open_sizes[own.clone()]) {
                self.open_starts[kept] = self.open_starts[at];
                self.open_sizes.copy_within(own, kept * fours);
                kept += 1;
            }
        }
        self.open_starts.truncate(kept);
        self.open_sizes.truncate(kept * fours);
    }

    /// Begins a gap at `now`, unless an older one has as much room.
    fn open(&mut self, now: u64, step_size: &[Four]) {
        if !self.open_sizes.ends_with(step_size) {
            self.open_starts.push(now);
            self.open_sizes.extend_from_slice(step_size);
        }
    }
}

#[inline(always)]
fn holds(large: &[Four], small: &[Four]) -> bool {
    let measures = large.as_flattened().iter().zip(small.as_flattened());
    measures.fold(true, |all, (large, small)| all & (large >= small))
}
