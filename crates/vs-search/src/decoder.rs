//! The serial schedule generator, in both directions of time.
//!
//! It places the jobs of a list one by one, each at its earliest start. Listing a valid schedule's
//! jobs by falling end and decoding that in the opposite direction *justifies* the schedule: no
//! job moves away from the far end, so the makespan cannot rise, and it often falls.
//!
//! For example, on two cores the list of one-core jobs 2, 2, 4 gives the ends 2, 2, 6. By falling end
//! the list is 4, 2, 2, which backward takes only 4 ticks.

use fearless_simd::{Level, dispatch};

use crate::meter::{Flow, Meter};
use crate::model::{Direction, Model, Plan};
use crate::sort::Sorter;
use crate::steps::Steps;
use crate::ticks::Ticks;
use crate::tuning::decoder::{LEAST_REACH, TOTAL_REACH};

/// Lower is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Score {
    /// The time by which jobs miss their deadlines, in all.
    pub(crate) lateness: u64,
    pub(crate) makespan: u64,
}

pub(crate) struct Decoder {
    /// The list to decode, in which no job comes before one that it waits for.
    pub(crate) order: Vec<u32>,
    /// From the last pass, in that pass's direction of time.
    pub(crate) ends: Vec<u64>,
    ticks: Option<Ticks>,
    /// The processor's vector instructions, for `ticks`.
    level: Level,
    steps: Steps,
    sorter: Sorter,
}

impl Decoder {
    pub(crate) fn new(model: &Model) -> Self {
        let (order, ends, ticks) = (Vec::new(), vec![0; model.len()], Ticks::new(model));
        Self {
            order,
            ends,
            ticks,
            level: Level::new(),
            steps: Steps::default(),
            sorter: Sorter::default(),
        }
    }

    /// Lists the jobs for `direction` by falling `ends`, which may be any priorities that do not
    /// rise along a precedence.
    pub(crate) fn list(&mut self, direction: Direction, meter: &mut Meter) -> Flow {
        self.order.clear();
        self.order.extend(0..self.ends.len() as u32);
        if direction == Direction::Backward {
            self.order.reverse();
        }
        self.sorter.descending(&mut self.order, &self.ends, meter)
    }

    /// Lists the jobs of `plan` so that a pass in `direction` justifies it.
    pub(crate) fn load(
        &mut self,
        model: &Model,
        plan: &Plan,
        direction: Direction,
        meter: &mut Meter,
    ) -> Flow {
        for ((end, start), duration) in self.ends.iter_mut().zip(&plan.starts).zip(&model.durations)
        {
            *end = if direction == Direction::Forward {
                plan.makespan - start
            } else {
                start + duration
            };
        }
        self.list(direction, meter)
    }

    /// Lists the jobs of the last pass for a pass in the opposite direction.
    pub(crate) fn turn(&mut self, meter: &mut Meter) -> Flow {
        self.order.reverse();
        self.sorter.descending(&mut self.order, &self.ends, meter)
    }

    /// Decodes the list against `last` and justifies the result in that direction.
    pub(crate) fn there_and_back(
        &mut self,
        model: &Model,
        last: Direction,
        mirror: u64,
        meter: &mut Meter,
    ) -> Flow<Score> {
        self.decode(model, last.opposite(), mirror, meter)?;
        self.turn(meter)?;
        self.decode(model, last, mirror, meter)
    }

    /// Places the jobs of the list in one *pass*.
    ///
    /// Backward, time runs from `mirror`; that is a valid schedule only if the model is reversible.
    pub(crate) fn decode(
        &mut self,
        model: &Model,
        direction: Direction,
        mirror: u64,
        meter: &mut Meter,
    ) -> Flow<Score> {
        let mirror = (direction == Direction::Backward).then_some(mirror.min(model.horizon));
        let pass = Pass { model, mirror, order: &self.order, ends: &mut self.ends };
        meter.spend(10 * model.base.len() * model.layout.words())?;
        if let Some(ticks) = &mut self.ticks {
            ticks.reset(model, mirror);
            return dispatch!(self.level, simd => pass.run(
                meter,
                #[inline(always)]
                |job, from, duration| ticks.place(simd, job, from, duration)
            ));
        }
        self.steps.reset(&model.base, mirror);
        match model.layout.words() {
            1 => pass.run_on_steps::<1>(&mut self.steps, meter),
            2 => pass.run_on_steps::<2>(&mut self.steps, meter),
            _ => pass.run_on_steps::<0>(&mut self.steps, meter),
        }
    }

    /// The schedule of the last pass.
    pub(crate) fn plan(
        &self,
        model: &Model,
        direction: Direction,
        Score { makespan, .. }: Score,
    ) -> Plan {
        let start = |(end, duration): (&u64, &u64)| match direction {
            Direction::Forward => end - duration,
            Direction::Backward => makespan - end,
        };
        Plan { starts: self.ends.iter().zip(&model.durations).map(start).collect(), makespan }
    }
}

struct Pass<'a> {
    model: &'a Model,
    mirror: Option<u64>,
    order: &'a [u32],
    ends: &'a mut [u64],
}

impl Pass<'_> {
    /// `WORDS` is the length of a packed vector, or 0 where only the model knows it.
    fn run_on_steps<const WORDS: usize>(self, steps: &mut Steps, meter: &mut Meter) -> Flow<Score> {
        let model = self.model;
        let words = if WORDS == 0 { model.layout.words() } else { WORDS };
        let guards = &model.layout.guards[..words];
        let reach = LEAST_REACH.max(TOTAL_REACH / model.len().max(1));
        // The latest start so far. A job looks for a gap only within `reach` steps before it.
        let mut frontier = 0;
        self.run(meter, |job, mut from, duration| {
            let demand = &model.demands[job * words..][..words];
            if demand.iter().all(|&word| word == 0) {
                return (from, 2);
            }
            if steps.len() > reach {
                from = from.max(steps.rewind(frontier, reach));
            }
            let (start, seen) = steps.earliest(from, duration, demand, guards);
            frontier = frontier.max(start);
            (start, 50 + seen * words.min(4) + steps.occupy(start, start + duration, demand))
        })
    }

    /// `place` takes a job, its earliest start and its duration, and gives its start and the cost.
    #[inline(always)]
    fn run(
        self,
        meter: &mut Meter,
        mut place: impl FnMut(usize, u64, u64) -> (u64, usize),
    ) -> Flow<Score> {
        let Self { model, mirror, order, ends } = self;
        let before = if mirror.is_some() { &model.successors } else { &model.predecessors };
        let mut score = Score { lateness: 0, makespan: 0 };
        for job in order.iter().map(|&job| job as usize) {
            let (duration, deadline) = (model.durations[job], model.deadlines[job]);
            let release = mirror.map_or(model.releases[job], |at| at.saturating_sub(deadline));
            let (start, operations) = place(job, before.highest(job, ends, release), duration);
            ends[job] = start + duration;
            score.makespan = score.makespan.max(ends[job]);
            score.lateness = score.lateness.saturating_add(ends[job].saturating_sub(deadline));
            meter.spend(operations + before.of(job).len())?;
        }
        Ok(score)
    }
}
