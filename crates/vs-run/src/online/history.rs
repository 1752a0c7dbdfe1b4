//! Every row answered so far, by id.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use vs_core::Time;
use vs_io::Row;

use super::record::{put_row, take_row, take_text};

#[derive(Default)]
pub(super) struct History {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
    pub starts: Vec<Time>,
    /// Each entry with the hash of its id, so that growing reads no ids.
    by_id: HashTable<(u64, usize)>,
    /// For ids typed as `STEM#N`, the least `N`, which a counted `STEM` must stay below.
    least_suffix: FxHashMap<String, u64>,
}

struct Entry {
    first_byte: usize,
    first_job: usize,
    duration: Time,
    end: Time,
}

impl History {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, row: &Row, starts: &[Time]) {
        let hash = FxBuildHasher.hash_one(&row.id);
        self.by_id.insert_unique(hash, (hash, self.entries.len()), |entry| entry.0);
        if let Some((stem, number)) = split_member(&row.id) {
            let least = self.least_suffix.entry(stem.to_owned()).or_insert(number);
            *least = number.min(*least);
        }
        self.entries.push(Entry {
            first_byte: self.bytes.len(),
            first_job: self.starts.len(),
            duration: row.duration,
            end: starts.iter().max().map_or(Time::ZERO, |&start| start + row.duration),
        });
        put_row(row, &mut self.bytes);
        self.starts.extend_from_slice(starts);
    }

    pub(super) fn find(&self, id: &str) -> Option<usize> {
        let hash = FxBuildHasher.hash_one(id);
        let is_it = |it: &(u64, usize)| it.0 == hash && take_text(&mut self.from(it.1)) == Some(id);
        self.by_id.find(hash, is_it).map(|entry| entry.1)
    }

    pub(super) fn row(&self, at: usize, resources: usize) -> Row {
        take_row(&mut self.from(at), resources).expect("`push` wrote a whole row")
    }

    pub(super) fn starts_of(&self, at: usize) -> &[Time] {
        let end = self.entries.get(at + 1).map_or(self.starts.len(), |next| next.first_job);
        &self.starts[self.entries[at].first_job..end]
    }

    /// When the row, or the one job of a counted row, of that id ends.
    pub(super) fn end_of(&self, id: &str) -> Option<Time> {
        self.find(id).map(|at| self.entries[at].end).or_else(|| self.end_of_member(id))
    }

    /// Whether a job of this new row would share its name with an earlier one, as `a#2` may.
    pub(super) fn clashes_with(&self, row: &Row) -> bool {
        self.end_of_member(&row.id).is_some()
            || row.count > 1 && self.least_suffix.get(&row.id).is_some_and(|&it| it <= row.count)
    }

    fn end_of_member(&self, id: &str) -> Option<Time> {
        let (stem, number) = split_member(id)?;
        let at = self.find(stem).filter(|&at| self.starts_of(at).len() > 1)?;
        Some(*self.starts_of(at).get(number as usize - 1)? + self.entries[at].duration)
    }

    fn from(&self, at: usize) -> &[u8] {
        &self.bytes[self.entries[at].first_byte..]
    }
}

fn split_member(id: &str) -> Option<(&str, u64)> {
    let (stem, number) = id.rsplit_once('#').filter(|it| !it.1.starts_with(['0', '+']))?;
    Some((stem, number.parse().ok()?))
}
