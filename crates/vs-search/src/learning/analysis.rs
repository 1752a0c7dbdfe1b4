//! From a conflict to a nogood.
//!
//! A conflict is a set of facts that hold and must not. Its newest fact is replaced by its causes,
//! again and again, until just one fact of the newest level is left. When the search then goes back
//! to the next lower level among the facts, the nogood forces that one fact to be false. Facts that
//! follow from the others are dropped, since a shorter nogood applies more often.

use super::branching::Branching;
use super::fact::Fact;
use super::nogoods::Nogoods;
use super::timetable::Timetable;
use super::trail::{Conflict, Reason, Trail};
use crate::model::Model;
use crate::tuning::learning::DEEPEST_IMPLICATION;

/// All that it takes to tell why a fact holds.
pub(super) struct Evidence<'a> {
    pub(super) model: &'a Model,
    pub(super) trail: &'a Trail,
    pub(super) timetable: &'a Timetable,
    pub(super) nogoods: &'a mut Nogoods,
}

impl Evidence<'_> {
    /// Adds facts to `causes` that held before `fact` did, and from which it follows.
    fn explain(&self, fact: Fact, reason: Reason, known: &[i64], causes: &mut Vec<Fact>) {
        match reason {
            Reason::Decision => debug_assert!(false, "a decision has no causes"),
            Reason::Link { from, lag } => causes.push(from.at_least(fact.value() - lag)),
            Reason::Nogood(nogood) => {
                // A nogood has at most one fact for each side, and the one on the opposite side was made false.
                let others = self.nogoods.facts(nogood).iter();
                causes.extend(others.filter(|other| other.side() != fact.side().opposite()));
            }
            Reason::Blockage(blockage) => {
                self.timetable.explain(self.model, blockage, fact, known, causes)
            }
        }
    }
}

/// What the analysis knows of one entry of the trail.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// The strongest fact of the conflict that this entry made hold.
    needed: Option<Fact>,
    /// Whether the entry's own fact follows from the nogood's, once that has been worked out.
    is_implied: Option<bool>,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The result. Its first fact is the one of the newest level, and its second is the next newest.
    pub(super) nogood: Vec<Fact>,
    pub(super) operations: usize,
    marks: Vec<Mark>,
    /// The places of the marks that are set.
    marked: Vec<usize>,
    /// For each side, the highest limit that the root or the conflict's facts give it.
    known: Vec<i64>,
    /// For each side, the place of the entry behind its fact in the nogood.
    places: Vec<usize>,
    causes: Vec<Fact>,
}

/// Where the search goes on after a conflict.
pub(super) struct Lesson {
    /// The level at which all facts of the nogood but the first still hold.
    pub(super) level: u32,
    /// The number of levels that the nogood's facts are spread over.
    pub(super) levels: u32,
}

impl Analysis {
    /// Fills [`Self::nogood`]. `None` if the conflict rests on the root alone, so there is no plan.
    pub(super) fn analyse(
        &mut self,
        conflict: Conflict,
        number: u64,
        evidence: &mut Evidence,
        branching: &mut Branching,
    ) -> Option<Lesson> {
        let trail = evidence.trail;
        self.marked.drain(..).for_each(|place| self.marks[place] = Mark::default());
        self.marks.resize(self.marks.len().max(trail.entries.len()), Mark::default());
        self.known.clear();
        self.known.extend_from_slice(trail.root_limits());
        self.causes.clear();
        self.causes.push(conflict.fact.negated());
        evidence.explain(conflict.fact, conflict.reason, &self.known, &mut self.causes);

        let above_root = self.causes.iter().filter(|&&fact| !trail.holds_at_root(fact));
        let mut place = above_root.map(|&fact| trail.place_of(fact)).max()?;
        let level = trail.entries[place].level;
        let mut open = self.mark_causes(trail, level, branching);
        let last = loop {
            if let Some(fact) = self.marks[place].needed.take() {
                open -= 1;
                if open == 0 {
                    break fact;
                }
                let reason = trail.entries[place].reason;
                if let Reason::Nogood(nogood) = reason {
                    evidence.nogoods.note_use(nogood, number);
                }
                evidence.explain(fact, reason, &self.known, &mut self.causes);
                open += self.mark_causes(trail, level, branching);
            }
            place -= 1;
        };
        Some(self.shorten(last, evidence))
    }

    /// Moves `causes` into the conflict, and returns how many entries of `level` that adds.
    fn mark_causes(&mut self, trail: &Trail, level: u32, branching: &mut Branching) -> usize {
        let mut added = 0;
        self.operations += 60 + 12 * self.causes.len();
        for fact in self.causes.drain(..).filter(|&fact| !trail.holds_at_root(fact)) {
            let (place, known) = (trail.place_of(fact), &mut self.known[fact.side().index()]);
            *known = fact.value().max(*known);
            match self.marks[place].needed {
                Some(stronger) if stronger.value() >= fact.value() => continue,
                Some(_) => {}
                None => {
                    added += usize::from(trail.entries[place].level == level);
                    self.marked.push(place);
                    branching.reward(fact);
                }
            }
            self.marks[place].needed = Some(fact);
        }
        added
    }

    /// Builds the nogood from `last` and the marked facts of lower levels, less those implied.
    fn shorten(&mut self, last: Fact, evidence: &Evidence) -> Lesson {
        let trail = evidence.trail;
        self.known.copy_from_slice(trail.root_limits());
        self.places.resize(self.known.len(), 0);
        // `last` is never dropped, so it may stand in for any weaker fact, however old.
        (self.known[last.side().index()], self.places[last.side().index()]) = (last.value(), 0);
        let mut older: Vec<(usize, Fact)> = self
            .marked
            .iter()
            .filter_map(|&place| Some((place, self.marks[place].needed?)))
            .collect();
        older.sort_unstable_by_key(|&(place, _)| std::cmp::Reverse(place));
        older.retain(|&(place, fact)| {
            let side = fact.side().index();
            let is_strongest = fact.value() > self.known[side];
            if is_strongest {
                (self.known[side], self.places[side]) = (fact.value(), place);
            }
            is_strongest
        });
        self.operations += 200 + 30 * older.len();
        older.retain(|&(place, fact)| !self.are_causes_implied(fact, place, 0, evidence));

        self.nogood.clear();
        self.nogood.push(last);
        self.nogood.extend(older.iter().map(|&(_, fact)| fact));
        let level = |&(place, _): &(usize, Fact)| trail.entries[place].level;
        let levels = 1 + older.chunk_by(|a, b| level(a) == level(b)).count() as u32;
        Lesson { level: older.first().map_or(0, level), levels }
    }

    /// Whether `fact`, which the entry at `place` made hold, follows from older facts of the nogood.
    /// Only older ones count, or two facts could each be dropped for following from the other.
    fn are_causes_implied(
        &mut self,
        fact: Fact,
        place: usize,
        depth: u32,
        evidence: &Evidence,
    ) -> bool {
        let (trail, first) = (evidence.trail, self.causes.len());
        let reason = trail.entries[place].reason;
        if depth > DEEPEST_IMPLICATION || matches!(reason, Reason::Decision) {
            return false;
        }
        evidence.explain(fact, reason, &self.known, &mut self.causes);
        self.operations += 50 + 4 * (self.causes.len() - first);
        let are_implied = (first..self.causes.len()).all(|at| {
            let (cause, side) = (self.causes[at], self.causes[at].side().index());
            if trail.holds_at_root(cause)
                || self.known[side] >= cause.value() && self.places[side] < place
            {
                return true;
            }
            let place = trail.place_of(cause);
            self.marks[place].is_implied.unwrap_or_else(|| {
                let is_implied =
                    self.are_causes_implied(trail.entries[place].fact, place, depth + 1, evidence);
                self.marks[place].is_implied = Some(is_implied);
                self.marked.push(place);
                is_implied
            })
        });
        self.causes.truncate(first);
        are_implied
    }
}
