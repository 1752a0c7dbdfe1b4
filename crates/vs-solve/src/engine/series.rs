//! A batch that is planned as parts which run one after another: slices, or stages.

use std::sync::Mutex;

use rayon::prelude::*;
use vs_core::{GroupId, Instance, Schedule, Time};

use super::attempt::Attempt;
use super::round::Round;
use super::shape::Shape;
use super::tails::DUE_JOBS_FIRST;
use super::workload::{Ranking, Workload};
use super::{layers, slices, stages};
use crate::part::Part;
use crate::tuning::limit::WIDEST_WINDOW;
use crate::tuning::series::LONG_JOB_WIDENING;

pub(super) struct Series<'a> {
    instance: &'a Instance,
    parts: Vec<Vec<GroupId>>,
    /// Slices are alike, so one rule serves them all. Stages differ, and each tries both.
    pub is_sliced: bool,
    /// Whether the last part is the slice of the longest jobs, which is unlike the others.
    pub sets_long_jobs_apart: bool,
    best: Best,
}

/// The best attempt so far for each part.
struct Best {
    /// The start of each job, counted from the start of its part.
    starts: Vec<Time>,
    lengths: Vec<Time>,
    has_layers: bool,
}

impl<'a> Series<'a> {
    /// `None` if the instance is better planned as a whole. No job of a series is ever due.
    pub(super) fn new(instance: &'a Instance) -> Option<Self> {
        let (parts, is_sliced, sets_long_jobs_apart) = match slices::cut(instance) {
            Some(slices) => (slices.groups, true, slices.sets_long_jobs_apart),
            None => (stages::cut(instance)?, false, false),
        };
        let starts = vec![Time::ZERO; instance.job_count()];
        let best = Best { starts, lengths: vec![Time(u64::MAX); parts.len()], has_layers: false };
        Some(Self { instance, parts, is_sliced, sets_long_jobs_apart, best })
    }

    pub(super) fn shape(&self) -> Shape {
        let instance = self.instance;
        Shape::new(instance, instance.group_count(), |at| instance.demand(GroupId(at as u32)))
    }

    /// How many items a core sweeps in a round, if there are two cores.
    pub(super) fn items_per_core(&self) -> usize {
        self.instance.group_count() / if self.is_sliced { 2 } else { 1 }
    }

    /// Whether some part has both large and small jobs. This is known after the first round.
    pub(super) fn has_layers(&self) -> bool {
        self.best.has_layers
    }

    /// Sweeps each part anew, and keeps what is shorter. A round that is stopped keeps what it has.
    pub(super) fn run(&mut self, round: &Round<'_>) {
        let best = Mutex::new(&mut self.best);
        self.parts.par_iter().with_max_len(1).enumerate().for_each(|(number, groups)| {
            if (round.conditions.halt.must_stop)() {
                return;
            }
            let part = Part::of_groups(self.instance, groups);
            let workload =
                Workload::new(&part.instance, Ranking::Dealt { expected_end: DUE_JOBS_FIRST });
            let has_layers = round.number == 0 && layers::threshold(&workload).is_some();
            let best_of_both = |round: &Round<'_>| {
                round.run_both(&workload).into_iter().flatten().min_by_key(Attempt::cost)
            };
            let attempt = if self.sets_long_jobs_apart && number + 1 == self.parts.len() {
                let window = (round.window * LONG_JOB_WIDENING).min(WIDEST_WINDOW);
                best_of_both(&Round { window, ..*round })
            } else if self.is_sliced {
                round.run_first(&workload)
            } else {
                best_of_both(round)
            };
            let Some(attempt) = attempt else { return };
            let schedule = attempt.schedule(&part.instance).expect("no job of a series is due");

            let mut best = best.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            best.has_layers |= has_layers;
            if attempt.makespan < best.lengths[number] {
                best.lengths[number] = attempt.makespan;
                part.copy_starts(schedule.starts(), Time::ZERO, &mut best.starts);
            }
        });
    }

    pub(super) fn makespan(&self) -> Time {
        self.best.lengths.iter().copied().sum()
    }

    pub(super) fn schedule(&self) -> Schedule {
        self.joined(self.best.starts.clone())
    }

    pub(super) fn into_schedule(mut self) -> Schedule {
        let starts = std::mem::take(&mut self.best.starts);
        self.joined(starts)
    }

    /// Moves each part's jobs to after the parts before it.
    fn joined(&self, mut starts: Vec<Time>) -> Schedule {
        let mut offset = Time::ZERO;
        for (groups, &length) in self.parts.iter().zip(&self.best.lengths) {
            for &group in groups {
                starts[self.instance.job_range(group)]
                    .iter_mut()
                    .for_each(|start| *start += offset);
            }
            offset += length;
        }
        Schedule::new(starts)
    }
}
