//! Every row answered so far, packed into bytes and found by its id.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use vs_core::Time;
use vs_io::Row;

use super::packed;

#[derive(Default)]
pub(super) struct Ledger {
    packed: Vec<u8>,
    starts: Vec<Time>,
    entries: Vec<Entry>,
    /// Each entry's number with 32 bits of its id's hash, so that most mismatches are seen without
    /// reading the entry.
    by_id: HashTable<(u32, u32)>,
    /// For single jobs whose own id has the form `ID#n`, the least `n` of each `ID`. A later row
    /// `ID` with a count of `n` or more would give one of its jobs the same id.
    least_suffix: FxHashMap<String, usize>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// Where its packed row and its starts end; they begin where the last entry's end.
    packed_end: usize,
    starts_end: usize,
    pub duration: Time,
    /// When its release time and its predecessors let it start.
    pub ready: Time,
    /// When its last job ends.
    pub end: Time,
    /// No plan ends any of its jobs earlier.
    pub earliest_end: Time,
}

impl Entry {
    pub(super) fn new(duration: Time, ready: Time, end: Time, earliest_end: Time) -> Self {
        Self { duration, ready, end, earliest_end, ..Self::default() }
    }
}

impl Ledger {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn entry(&self, at: usize) -> Entry {
        self.entries[at]
    }

    pub(super) fn packed(&self, at: usize) -> &[u8] {
        &self.packed[self.before(at).packed_end..self.entries[at].packed_end]
    }

    pub(super) fn starts(&self, at: usize) -> &[Time] {
        &self.starts[self.before(at).starts_end..self.entries[at].starts_end]
    }

    pub(super) fn all_starts(&self) -> &[Time] {
        &self.starts
    }

    pub(super) fn find(&self, id: &str) -> Option<usize> {
        let hash = half_hash(id);
        let is_it = |&(at, other): &(u32, u32)| {
            other == hash && packed::has_id(self.packed(at as usize), id)
        };
        self.by_id.find(spread(hash), is_it).map(|found| found.0 as usize)
    }

    /// The entry and the start of the job `ID#n` of a counted row.
    pub(super) fn find_member(&self, id: &str) -> Option<(usize, Time)> {
        let (group, member) = split_member(id)?;
        let at = self.find(group).filter(|&at| self.starts(at).len() > 1)?;
        Some((at, *self.starts(at).get(member - 1)?))
    }

    /// The ids that `row` waits for.
    pub(super) fn predecessors<'a>(&self, row: &'a Row) -> Vec<&'a str> {
        row.predecessors(|id| self.find(id).is_some() || self.find_member(id).is_some())
    }

    /// Whether a new row would give one of its jobs the name of another.
    pub(super) fn clashes(&self, row: &Row) -> bool {
        match row.count {
            0 | 1 => self.find_member(&row.id).is_some(),
            count => self.least_suffix.get(&row.id).is_some_and(|&least| least as u64 <= count),
        }
    }

    pub(super) fn push(&mut self, id: &str, packed: &[u8], starts: &[Time], entry: Entry) {
        let (at, hash) = (self.len() as u32, half_hash(id));
        self.by_id.insert_unique(spread(hash), (at, hash), |known| spread(known.1));
        self.packed.extend_from_slice(packed);
        self.starts.extend_from_slice(starts);
        self.entries.push(Entry {
            packed_end: self.packed.len(),
            starts_end: self.starts.len(),
            ..entry
        });
        if let Some((group, member)) = split_member(id).filter(|_| starts.len() == 1) {
            let least = self.least_suffix.entry(group.to_owned()).or_insert(member);
            *least = member.min(*least);
        }
    }

    fn before(&self, at: usize) -> Entry {
        at.checked_sub(1).map_or_else(Entry::default, |before| self.entries[before])
    }
}

fn half_hash(id: &str) -> u32 {
    FxBuildHasher.hash_one(id) as u32
}

/// Copies the stored 32 bits into both halves of a hash, since the table takes the bucket from the
/// low bits and a tag from the high ones.
fn spread(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

fn split_member(id: &str) -> Option<(&str, usize)> {
    let (group, member) = id.rsplit_once('#').filter(|parts| !parts.1.starts_with(['0', '+']))?;
    Some((group, member.parse().ok()?))
}
