//! The room that jobs take wherever in their ranges they start, and what follows from it.
//!
//! A job of 5 ticks that starts between 2 and 4 surely runs from 4 to 7: that is its *core*. The
//! timetable holds the room that all cores leave, as a step function. A job that does not fit a step
//! which it would overlap at its earliest start must start after that step, and likewise backward.
//! Cores only grow until the search backtracks, so the steps are updated and never rebuilt.

use std::ops::Range;

use super::fact::{Fact, Side};
use super::trail::{Conflict, Reason, Trail};
use crate::bits::ones;
use crate::model::Model;
use crate::packed::{fits, give_back, take};
use crate::tuning::learning::MOST_TICKS_PER_JOB;

/// From the first time to before the second. Empty unless the first is less.
type Span = (i64, i64);

/// A job did not fit beside the cores that cover the times from `first` to `last`.
struct Blockage {
    first: i64,
    last: i64,
    level: u32,
}

/// A core grew at this level, and was `old` before.
struct Growth {
    job: usize,
    old: Span,
    level: u32,
}

pub(super) struct Timetable {
    /// When each step begins, and last a time that no job reaches.
    times: Vec<i64>,
    /// For each step a *cell*: the packed room, and then a bit for each job whose core covers it.
    cells: Vec<u64>,
    room_words: usize,
    cell_words: usize,
    /// On a short time scale every tick is a step, which saves all searching and splitting.
    is_step_per_tick: bool,
    /// Zero for jobs that occupy nothing, so that they have no core and overlap no step.
    durations: Vec<i64>,
    cores: Vec<Span>,
    growths: Vec<Growth>,
    blockages: Vec<Blockage>,
    /// For each blockage, its step's cell at the time.
    blockage_cells: Vec<u64>,
    /// The entries of the trail that are reflected in the cores.
    seen: usize,
    /// A bit for each side that may be blocked.
    suspects: Vec<u64>,
    /// For each resource, the demand of each job.
    amounts: Vec<Vec<u64>>,
}

impl Timetable {
    /// An empty timetable for plans that end by `target`.
    pub(super) fn new(model: &Model, target: u64) -> Self {
        let (jobs, room_words) = (model.len(), model.layout.words());
        let cell_words = room_words + jobs.div_ceil(64);
        let is_step_per_tick = target <= MOST_TICKS_PER_JOB * jobs as u64;
        let (mut times, mut cells) = (Vec::new(), Vec::new());
        for (start, end, room) in model.base.spans(target + 1) {
            for time in start..if is_step_per_tick { end } else { start + 1 } {
                times.push(time as i64);
                cells.extend_from_slice(room);
                cells.resize(times.len() * cell_words, 0);
            }
        }
        times.push(target as i64 + 1);
        let duration = |job| if model.occupies(job) { model.durations[job] as i64 } else { 0 };
        let mut amounts = vec![Vec::new(); model.layout.capacities.len()];
        for job in 0..jobs {
            amounts
                .iter_mut()
                .zip(model.layout.amounts(model.demand(job)))
                .for_each(|(row, amount)| row.push(amount));
        }
        let mut suspects = vec![0; (2 * jobs).div_ceil(64)];
        (0..2 * jobs).for_each(|side| suspects[side / 64] |= 1 << (side % 64));
        Self {
            times,
            cells,
            room_words,
            cell_words,
            is_step_per_tick,
            durations: (0..jobs).map(duration).collect(),
            cores: vec![(0, 0); jobs],
            growths: Vec::new(),
            blockages: Vec::new(),
            blockage_cells: Vec::new(),
            seen: 0,
            suspects,
            amounts,
        }
    }

    /// Grows the cores as the trail's new entries demand, and moves the jobs that no longer fit.
    pub(super) fn propagate(
        &mut self,
        model: &Model,
        trail: &mut Trail,
        operations: &mut usize,
    ) -> Result<(), Conflict> {
        let mut changed = (i64::MAX, i64::MIN);
        while let Some(entry) = trail.entries.get(self.seen) {
            let side = entry.fact.side();
            self.seen += 1;
            self.suspects[side.index() / 64] |= 1 << (side.index() % 64);
            self.grow_core(model, trail, side.job(), &mut changed, operations)?;
        }
        if changed.0 < changed.1 {
            for (job, ((earliest, latest), duration)) in
                trail.ranges().zip(&self.durations).enumerate()
            {
                let overlaps = |start: i64| {
                    u64::from(
                        (earliest < latest) & (start < changed.1) & (start + duration > changed.0),
                    )
                };
                self.suspects[job / 32] |=
                    (overlaps(earliest) | overlaps(latest) << 1) << (job % 32 * 2);
            }
            *operations += 2 * self.durations.len();
        }
        for word in 0..self.suspects.len() {
            for bit in ones(std::mem::take(&mut self.suspects[word])) {
                let job = word * 32 + bit / 2;
                let side = if bit % 2 == 0 { Side::early(job) } else { Side::late(job) };
                self.push_off_blockage(model, trail, side, operations)?;
            }
        }
        Ok(())
    }

    /// Follows the trail, which has just backtracked.
    pub(super) fn backtrack(&mut self, model: &Model, trail: &Trail) {
        while let Some(Growth { job, old, .. }) = self.growths.pop_if(|it| it.level > trail.level())
        {
            for span in beyond(std::mem::replace(&mut self.cores[job], old), old) {
                self.toggle(job, span, |room| give_back(model.demand(job), room));
            }
        }
        while self.blockages.pop_if(|it| it.level > trail.level()).is_some() {}
        self.blockage_cells.truncate(self.blockages.len() * self.cell_words);
        self.seen = self.seen.min(trail.entries.len());
        self.suspects.fill(0);
    }

    /// Whether the steps are what a rebuild from the trail's ranges would give.
    pub(super) fn agrees_with(&self, model: &Model, trail: &Trail) -> bool {
        let cores = || {
            trail
                .ranges()
                .zip(&self.durations)
                .map(|((earliest, latest), duration)| latest..earliest + duration)
        };
        let agrees_at = |time: i64| {
            let mut cell =
                model.base.spans(time as u64 + 1).last().map_or(Vec::new(), |span| span.2.to_vec());
            cell.resize(self.cell_words, 0);
            for (job, _) in cores().enumerate().filter(|(_, core)| core.contains(&time)) {
                take(model.demand(job), &mut cell);
                cell[self.room_words + job / 64] |= 1 << (job % 64);
            }
            cell == self.cell(self.step_at(time))
        };
        self.times.windows(2).all(|step| agrees_at(step[0]) && agrees_at(step[1] - 1))
    }

    /// Adds facts to `causes` from which `fact` follows, given the blockage that it was inferred from.
    /// Facts within the `known` limits cost the caller nothing, and are preferred.
    pub(super) fn explain(
        &self,
        model: &Model,
        blockage: u32,
        fact: Fact,
        known: &[i64],
        causes: &mut Vec<Fact>,
    ) {
        let Blockage { mut first, mut last, .. } = self.blockages[blockage as usize];
        let job = fact.side().job();
        // `fact` may be weaker than the one inferred, and then a shorter stretch of time will do.
        if fact.side().is_early() {
            last = last.min(fact.value() - 1).max(first);
            causes.push(Fact::starts_from(job, first + 1 - self.durations[job]));
        } else {
            first = first.max(self.durations[job] - fact.value()).min(last);
            causes.push(Fact::starts_by(job, last));
        }
        let cell = &self.blockage_cells[blockage as usize * self.cell_words..][..self.cell_words];
        let (room, covering) = cell.split_at(self.room_words);
        let shortfalls = model
            .layout
            .amounts(room)
            .zip(&self.amounts)
            .map(|(room, row)| (row[job].saturating_sub(room), row));
        let Some((shortfall, amounts)) = shortfalls.max_by_key(|&(shortfall, _)| shortfall) else {
            return;
        };
        // Jobs may be left out for as long as the rest still leave too little room.
        let mut spare = shortfall - 1;
        let is_known = |fact: Fact| known[fact.side().index()] >= fact.value();
        // Those that would bring the most new facts get the first chance to be left out.
        for new_facts in [2, 1, 0] {
            for (word, &bits) in covering.iter().enumerate() {
                for other in
                    ones(bits).map(|bit| word * 64 + bit).filter(|&other| amounts[other] > 0)
                {
                    let covers = [
                        Fact::starts_by(other, first),
                        Fact::starts_from(other, last + 1 - self.durations[other]),
                    ];
                    if covers.iter().filter(|&&fact| !is_known(fact)).count() != new_facts {
                        continue;
                    }
                    match spare.checked_sub(amounts[other]) {
                        Some(rest) => spare = rest,
                        None => causes.extend(covers),
                    }
                }
            }
        }
    }

    /// Widens `changed` by the times at which room is taken.
    #[inline]
    fn grow_core(
        &mut self,
        model: &Model,
        trail: &Trail,
        job: usize,
        changed: &mut Span,
        operations: &mut usize,
    ) -> Result<(), Conflict> {
        let (earliest, latest) = trail.range(job);
        let (core, old) = ((latest, earliest + self.durations[job]), self.cores[job]);
        if core.0 >= core.1 || core == old {
            return Ok(());
        }
        let (demand, guards) = (model.demand(job), &model.layout.guards);
        for span in beyond(core, old) {
            let steps = self.overlapping(span);
            *operations += 40
                + 8 * steps.len()
                + if self.is_step_per_tick { 0 } else { 80 + self.cells.len() / 4 };
            if let Some(step) =
                steps.into_iter().find(|&step| !fits(demand, self.cell(step), guards))
            {
                // Any time of the overlap would do. The middle leaves every fact some slack, so
                // the nogood rules out more than a tick.
                let time =
                    self.times[step].max(span.0).midpoint(self.times[step + 1].min(span.1) - 1);
                let reason = self.note_blockage(step, time, time, trail.level());
                return Err(Conflict { fact: Fact::starts_from(job, time + 1), reason });
            }
        }
        for span in beyond(core, old) {
            self.toggle(job, span, |room| take(demand, room));
            *changed = (changed.0.min(span.0), changed.1.max(span.1));
        }
        self.cores[job] = core;
        self.growths.push(Growth { job, old, level: trail.level() });
        Ok(())
    }

    /// Moves one side of a job past the farthest step that it overlaps there and does not fit.
    #[inline]
    fn push_off_blockage(
        &mut self,
        model: &Model,
        trail: &mut Trail,
        side: Side,
        operations: &mut usize,
    ) -> Result<(), Conflict> {
        let (job, duration) = (side.job(), self.durations[side.job()]);
        let (earliest, latest) = trail.range(job);
        // The job's own core is left out: it fits there, or growing it fails.
        let span = match side.is_early() {
            true => (earliest, latest.min(earliest + duration)),
            false => (latest.max(earliest + duration), latest + duration),
        };
        if span.0 >= span.1 {
            return Ok(());
        }
        let (demand, guards) = (model.demand(job), &model.layout.guards);
        let mut steps = self.overlapping(span);
        *operations += 2 * steps.len() + if self.is_step_per_tick { 12 } else { 30 };
        let is_blocked = |&step: &usize| !fits(demand, self.cell(step), guards);
        let blocked =
            if side.is_early() { steps.rfind(is_blocked) } else { steps.find(is_blocked) };
        let Some(step) = blocked else { return Ok(()) };
        let (start, end) = (self.times[step], self.times[step + 1]);
        let (first, last, fact) = match side.is_early() {
            true => (end.min(earliest + duration) - 1, end - 1, Fact::starts_from(job, end)),
            false => (start, start.max(latest), Fact::starts_by(job, start - duration)),
        };
        let reason = self.note_blockage(step, first, last, trail.level());
        trail.infer(fact, reason)
    }

    fn note_blockage(&mut self, step: usize, first: i64, last: i64, level: u32) -> Reason {
        self.blockages.push(Blockage { first, last, level });
        self.blockage_cells
            .extend_from_slice(&self.cells[step * self.cell_words..][..self.cell_words]);
        Reason::Blockage(self.blockages.len() as u32 - 1)
    }

    /// Enters `job` in the steps of `span` or removes it, and changes their room to match.
    #[inline]
    fn toggle(&mut self, job: usize, span: Span, change_room: impl Fn(&mut [u64])) {
        let steps = self.split(span.0)..self.split(span.1);
        for step in steps.clone() {
            let cell = &mut self.cells[step * self.cell_words..][..self.cell_words];
            change_room(cell);
            cell[self.room_words + job / 64] ^= 1 << (job % 64);
        }
        self.merge_if_equal(steps.end);
        self.merge_if_equal(steps.start);
    }

    #[inline]
    fn cell(&self, step: usize) -> &[u64] {
        &self.cells[step * self.cell_words..][..self.cell_words]
    }

    #[inline]
    fn step_at(&self, time: i64) -> usize {
        if self.is_step_per_tick {
            time as usize
        } else {
            self.times.partition_point(|&start| start <= time) - 1
        }
    }

    #[inline]
    fn overlapping(&self, span: Span) -> Range<usize> {
        self.step_at(span.0)..self.step_at(span.1 - 1) + 1
    }

    /// Makes a step begin at `time`, and returns it.
    #[inline]
    fn split(&mut self, time: i64) -> usize {
        let step = self.step_at(time);
        if self.times[step] == time {
            return step;
        }
        self.times.insert(step + 1, time);
        let len = self.cells.len();
        self.cells.resize(len + self.cell_words, 0);
        self.cells.copy_within(step * self.cell_words..len, (step + 1) * self.cell_words);
        step + 1
    }

    /// Joins `step` to the one before it if they do not differ.
    #[inline]
    fn merge_if_equal(&mut self, step: usize) {
        if !self.is_step_per_tick && step > 0 && self.cell(step - 1) == self.cell(step) {
            self.times.remove(step);
            self.cells.drain(step * self.cell_words..(step + 1) * self.cell_words);
        }
    }
}

/// The parts of `core` outside `old`, which lies within it.
#[inline]
fn beyond(core: Span, old: Span) -> impl Iterator<Item = Span> {
    let old = if old.0 < old.1 { old } else { (core.1, core.1) };
    [(core.0, old.0), (old.1, core.1)].into_iter().filter(|span| span.0 < span.1)
}
