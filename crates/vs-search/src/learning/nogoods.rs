//! The sets of facts that are known not to hold together.
//!
//! Once all but one of a nogood's facts hold, the last must be false. To notice that cheaply, each
//! nogood *watches* its first two facts, which are kept among those that do not hold. Nothing need
//! be done until one of those two comes to hold, and nothing when the search backtracks.

use super::fact::{Buckets, Fact};
use super::trail::{Conflict, Entry, Reason, Trail};
use crate::tuning::learning::{ALWAYS_KEPT_DIVISOR, ALWAYS_KEPT_LEVELS};

struct Nogood {
    /// Its facts in [`Nogoods::facts`].
    first: u32,
    len: u32,
    /// The levels that its facts were spread over when it was learned. Fewer is more useful.
    levels: u32,
    /// The number of the last conflict that it took part in.
    last_used: u64,
}

impl Nogood {
    fn places(&self) -> std::ops::Range<usize> {
        self.first as usize..(self.first + self.len) as usize
    }
}

#[derive(Clone, Copy)]
struct Watch {
    fact: Fact,
    /// Another of the nogood's facts. While it is false, the nogood need not be read.
    excuse: Fact,
    nogood: u32,
}

pub(super) struct Nogoods {
    nogoods: Vec<Nogood>,
    facts: Vec<Fact>,
    /// A list for each side and bucket.
    watches: Vec<Vec<Watch>>,
    buckets: Buckets,
}

impl Nogoods {
    pub(super) fn new(jobs: usize, buckets: Buckets) -> Self {
        let watches = vec![Vec::new(); 2 * jobs * buckets.count];
        Self { nogoods: Vec::new(), facts: Vec::new(), watches, buckets }
    }

    pub(super) fn len(&self) -> usize {
        self.nogoods.len()
    }

    pub(super) fn facts(&self, nogood: u32) -> &[Fact] {
        &self.facts[self.nogoods[nogood as usize].places()]
    }

    pub(super) fn note_use(&mut self, nogood: u32, conflict: u64) {
        self.nogoods[nogood as usize].last_used = conflict;
    }

    /// Adds a nogood of two facts or more, of which the first two were the last to hold.
    pub(super) fn add(&mut self, facts: &[Fact], levels: u32, last_used: u64) -> u32 {
        let (nogood, first) = (self.nogoods.len() as u32, self.facts.len() as u32);
        self.nogoods.push(Nogood { first, len: facts.len() as u32, levels, last_used });
        self.facts.extend_from_slice(facts);
        self.watch(Watch { fact: facts[0], excuse: facts[1], nogood });
        self.watch(Watch { fact: facts[1], excuse: facts[0], nogood });
        nogood
    }

    /// Draws the conclusions from the facts that `entry` made hold.
    #[inline]
    pub(super) fn propagate(
        &mut self,
        entry: &Entry,
        trail: &mut Trail,
        operations: &mut usize,
    ) -> Result<(), Conflict> {
        let weakest = entry.fact.side().at_least(entry.old_limit + 1);
        let (a, b) = (self.list_of(weakest), self.list_of(entry.fact));
        for list in a.min(b)..=a.max(b) {
            *operations += 2;
            if !self.watches[list].is_empty() {
                self.visit(list, entry, trail, operations)?;
            }
        }
        Ok(())
    }

    fn visit(
        &mut self,
        list: usize,
        entry: &Entry,
        trail: &mut Trail,
        operations: &mut usize,
    ) -> Result<(), Conflict> {
        let mut at = 0;
        *operations += 10 + 4 * self.watches[list].len();
        while let Some(&Watch { fact, excuse, nogood }) = self.watches[list].get(at) {
            at += 1;
            if trail.is_false(excuse)
                || fact.value() <= entry.old_limit
                || fact.value() > entry.fact.value()
            {
                continue;
            }
            let facts = &mut self.facts[self.nogoods[nogood as usize].places()];
            if facts[0] == fact {
                facts.swap(0, 1);
            }
            let other = facts[0];
            self.watches[list][at - 1].excuse = other;
            *operations += 20;
            if trail.is_false(other) {
                continue;
            }
            let open = facts[2..].iter().position(|&fact| !trail.holds(fact));
            *operations += 15 + 2 * open.unwrap_or(facts.len());
            let Some(open) = open else {
                trail.infer(other.negated(), Reason::Nogood(nogood))?;
                continue;
            };
            facts.swap(1, 2 + open);
            let moved = Watch { fact: facts[1], excuse: other, nogood };
            at -= 1;
            self.watches[list].swap_remove(at);
            self.watch(moved);
        }
        Ok(())
    }

    /// Forgets the half that has been idle longest, and drops what the root has settled.
    /// The trail must be at the root, with all propagated. Returns the operations spent.
    pub(super) fn forget_half(&mut self, trail: &Trail) -> usize {
        debug_assert_eq!(trail.level(), 0);
        let (nogoods, facts) = (std::mem::take(&mut self.nogoods), std::mem::take(&mut self.facts));
        let mut uses: Vec<u64> = nogoods.iter().map(|nogood| nogood.last_used).collect();
        let median = *uses.select_nth_unstable(nogoods.len() / 2).1;
        self.watches.iter_mut().for_each(Vec::clear);
        let is_precious = |nogood: &Nogood| nogood.levels <= ALWAYS_KEPT_LEVELS;
        let spares = ALWAYS_KEPT_DIVISOR * nogoods.iter().filter(|it| is_precious(it)).count()
            < nogoods.len();
        let mut open = Vec::new();
        for nogood in nogoods.iter().filter(|it| it.last_used > median || spares && is_precious(it))
        {
            let own = &facts[nogood.places()];
            if !own.iter().any(|&fact| trail.is_false(fact)) {
                open.clear();
                open.extend(own.iter().filter(|&&fact| !trail.holds(fact)));
                self.add(&open, nogood.levels, nogood.last_used);
            }
        }
        2 * (self.watches.len() + facts.len()) + 40 * nogoods.len()
    }

    fn watch(&mut self, watch: Watch) {
        let list = self.list_of(watch.fact);
        self.watches[list].push(watch);
    }

    fn list_of(&self, fact: Fact) -> usize {
        fact.side().index() * self.buckets.count + self.buckets.of(fact.threshold())
    }
}
