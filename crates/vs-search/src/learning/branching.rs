//! Chooses the next decision: the open fact that has taken part in the most recent conflicts.
//!
//! Each such part earns a fact *activity*, and the reward grows with every conflict, so that old
//! activity fades. The search decides against the fact, since it has led to conflicts. If it has
//! a plan to follow, it decides as that plan does instead, and so looks for a better one nearby.
//! Where no open fact has any activity, the job that can start first is started then.

use super::fact::{Buckets, Fact};
use super::trail::Trail;
use crate::tuning::learning::REWARD_GROWTH;

/// When the reward passes this, it and all activities are divided by it, to stay within an `f32`.
const HIGHEST_REWARD: f32 = 1e20;

pub(super) struct Branching {
    /// For each job and bucket, the activity of its facts and the last of them to be rewarded.
    activities: Vec<f32>,
    facts: Vec<Fact>,
    /// For each job, the highest of its activities.
    peaks: Vec<f32>,
    reward: f32,
    buckets: Buckets,
    /// The starts of the plan to follow; empty if there is none.
    pub(super) guide: Vec<u64>,
}

impl Branching {
    pub(super) fn new(jobs: usize, buckets: Buckets) -> Self {
        let (activities, facts) =
            (vec![0.0; jobs * buckets.count], vec![Fact::starts_from(0, 0); jobs * buckets.count]);
        Self { activities, facts, peaks: vec![0.0; jobs], reward: 1.0, buckets, guide: Vec::new() }
    }

    pub(super) fn reward(&mut self, fact: Fact) {
        let job = fact.side().job();
        let slot = job * self.buckets.count + self.buckets.of(fact.threshold());
        self.activities[slot] += self.reward;
        self.facts[slot] = fact;
        self.peaks[job] = self.peaks[job].max(self.activities[slot]);
    }

    /// To be called after each conflict.
    pub(super) fn fade(&mut self) {
        self.reward *= REWARD_GROWTH;
        if self.reward > HIGHEST_REWARD {
            self.reward /= HIGHEST_REWARD;
            for activity in self.activities.iter_mut().chain(&mut self.peaks) {
                // Activities that have all but vanished become zero, since tiny floats are slow.
                *activity = if *activity < 1.0 { 0.0 } else { *activity / HIGHEST_REWARD };
            }
        }
    }

    /// `None` if every job has just one start left.
    pub(super) fn choose(&self, trail: &Trail, operations: &mut usize) -> Option<Fact> {
        let (mut highest, mut best) = (0.0, None);
        *operations += 3 * self.peaks.len();
        for (job, (earliest, latest)) in trail.ranges().enumerate() {
            if earliest == latest || self.peaks[job] <= highest {
                continue;
            }
            let row = job * self.buckets.count;
            let slots = row + self.buckets.of(earliest + 1)..row + self.buckets.of(latest) + 1;
            *operations += 10 + slots.len();
            for (&activity, &fact) in self.activities[slots.clone()].iter().zip(&self.facts[slots])
            {
                if activity > highest && (earliest + 1..=latest).contains(&fact.threshold()) {
                    (highest, best) = (activity, Some(fact));
                }
            }
        }
        let Some(fact) = best else {
            let open =
                trail.ranges().enumerate().filter(|(_, (earliest, latest))| earliest < latest);
            let (job, (earliest, _)) = open.min_by_key(|&(_, range)| range)?;
            return Some(Fact::starts_by(job, earliest));
        };
        let job = fact.side().job();
        let Some(&start) = self.guide.get(job) else { return Some(fact.negated()) };
        let later = Fact::starts_from(job, fact.threshold());
        Some(if start as i64 >= fact.threshold() { later } else { later.negated() })
    }
}
