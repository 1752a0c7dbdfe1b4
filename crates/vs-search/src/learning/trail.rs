//! The facts that hold, in the order in which they came to, each with its reason.
//!
//! A *level* is one decision with all that follows from it. Level zero, the *root*, has no decision,
//! so its facts hold for good.

use super::fact::{Fact, Side};

/// Why a fact holds. The facts behind it are worked out only if a conflict needs them.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// It was decided, or is given at the root.
    Decision,
    /// Its side is at least `from` plus `lag`.
    Link { from: Side, lag: i64 },
    /// All other facts of the nogood with this index hold.
    Nogood(u32),
    /// The job does not fit beside others, as the timetable noted under this index.
    Blockage(u32),
}

/// A fact that `reason` demands, but whose negation holds.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    pub(super) fact: Fact,
    pub(super) reason: Reason,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) fact: Fact,
    pub(super) reason: Reason,
    pub(super) level: u32,
    /// The side's limit before this entry, and the place of the entry that set it.
    pub(super) old_limit: i64,
    old_place: u32,
}

pub(super) struct Trail {
    pub(super) entries: Vec<Entry>,
    /// For each side, its limit now, its limit at the root, and the place of its newest entry.
    limits: Vec<i64>,
    root_limits: Vec<i64>,
    newest: Vec<u32>,
    /// The place of each decision.
    decisions: Vec<usize>,
}

impl Trail {
    /// Every job may start from zero to `latest`.
    pub(super) fn new(jobs: usize, latest: i64) -> Self {
        let limits = [0, -latest].repeat(jobs);
        let (entries, newest, decisions) = (Vec::new(), vec![0; 2 * jobs], Vec::new());
        Self { entries, root_limits: limits.clone(), limits, newest, decisions }
    }

    pub(super) fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    pub(super) fn limit(&self, side: Side) -> i64 {
        self.limits[side.index()]
    }

    pub(super) fn root_limits(&self) -> &[i64] {
        &self.root_limits
    }

    /// The earliest and the latest start of `job`.
    pub(super) fn range(&self, job: usize) -> (i64, i64) {
        (self.limit(Side::early(job)), -self.limit(Side::late(job)))
    }

    /// [`Self::range`] of every job.
    pub(super) fn ranges(&self) -> impl Iterator<Item = (i64, i64)> {
        self.limits.as_chunks().0.iter().map(|&[early, late]| (early, -late))
    }

    pub(super) fn holds(&self, fact: Fact) -> bool {
        self.limit(fact.side()) >= fact.value()
    }

    pub(super) fn holds_at_root(&self, fact: Fact) -> bool {
        self.root_limits[fact.side().index()] >= fact.value()
    }

    pub(super) fn is_false(&self, fact: Fact) -> bool {
        self.limit(fact.side().opposite()) + fact.value() > 0
    }

    /// The place of the entry that made `fact` hold, which must be above the root.
    pub(super) fn place_of(&self, fact: Fact) -> usize {
        debug_assert!(self.holds(fact) && !self.holds_at_root(fact));
        let mut place = self.newest[fact.side().index()] as usize;
        while self.entries[place].old_limit >= fact.value() {
            place = self.entries[place].old_place as usize;
        }
        place
    }

    /// Makes `fact` hold, unless it does already or cannot.
    #[inline]
    pub(super) fn infer(&mut self, fact: Fact, reason: Reason) -> Result<(), Conflict> {
        if self.holds(fact) {
            return Ok(());
        }
        if self.is_false(fact) {
            return Err(Conflict { fact, reason });
        }
        self.push(fact, reason);
        Ok(())
    }

    /// Opens a level with `fact`, which must be neither true nor false.
    pub(super) fn decide(&mut self, fact: Fact) {
        debug_assert!(!self.holds(fact) && !self.is_false(fact));
        self.decisions.push(self.entries.len());
        self.push(fact, Reason::Decision);
    }

    /// Takes back all levels above `level`.
    pub(super) fn backtrack(&mut self, level: u32) {
        let Some(&keep) = self.decisions.get(level as usize) else { return };
        for entry in self.entries.drain(keep..).rev() {
            let side = entry.fact.side().index();
            (self.limits[side], self.newest[side]) = (entry.old_limit, entry.old_place);
        }
        self.decisions.truncate(level as usize);
    }

    #[inline]
    fn push(&mut self, fact: Fact, reason: Reason) {
        let (side, level) = (fact.side().index(), self.level());
        let old_limit = std::mem::replace(&mut self.limits[side], fact.value());
        let old_place = std::mem::replace(&mut self.newest[side], self.entries.len() as u32);
        self.entries.push(Entry { fact, reason, level, old_limit, old_place });
        if level == 0 {
            self.root_limits[side] = fact.value();
        }
    }
}
