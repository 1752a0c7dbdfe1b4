//! The search for an id among those of a table.

use std::hash::BuildHasher;
use std::hint::black_box;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::value::number::plain_integer;
use crate::value::texts::Texts;

/// So many ids are looked up together, so that the cache misses overlap.
pub(crate) const READ_AHEAD: usize = 64;
/// Fewer ids than this are not worth a second thread.
const IDS_FOR_A_THREAD: usize = 1 << 16;

impl Texts {
    /// Whether they rise as numbers do, which proves them distinct with no table.
    pub(crate) fn are_ascending(&self) -> bool {
        (0..self.len()).into_par_iter().step_by(IDS_FOR_A_THREAD).all(|first| {
            let rows = first..self.len().min(first + IDS_FOR_A_THREAD + 1);
            rows.map(|row| self.get(row)).is_sorted_by(|a, b| (a.len(), a) < (b.len(), b))
        })
    }

    /// The index of these ids, and the first two rows that share one, if any do.
    pub(crate) fn index(&self) -> (IdIndex<'_>, Option<[usize; 2]>) {
        let (mut rows, mut repeat) = (HashTable::with_capacity(self.len()), None);
        let hash = |&row: &u32| FxBuildHasher.hash_one(self.get(row as usize));
        for first in (0..self.len() as u32).step_by(READ_AHEAD) {
            let block = first..(self.len() as u32).min(first + READ_AHEAD as u32);
            let hashes: Vec<u64> = block.clone().map(|row| hash(&row)).collect();
            black_box(hashes.iter().filter_map(|&hash| rows.iter_hash(hash).next()).count());
            for (row, hashed) in block.zip(hashes) {
                let id = self.get(row as usize);
                match rows.entry(hashed, |&other| self.get(other as usize) == id, hash) {
                    Entry::Occupied(first) => {
                        repeat = repeat.or(Some([*first.get() as usize, row as usize]))
                    }
                    Entry::Vacant(entry) => drop(entry.insert(row)),
                }
            }
        }
        (IdIndex { ids: self, rows }, repeat)
    }

    /// The id that takes the fewest edits to become `id`.
    pub(crate) fn nearest(&self, id: &str) -> Option<&str> {
        let short = |id: &str| id.chars().take(64).collect::<String>();
        let wanted = short(id);
        (0..self.len())
            .map(|row| self.get(row))
            .min_by_key(|other| strsim::levenshtein(&wanted, &short(other)))
    }
}

pub(crate) struct IdIndex<'a> {
    ids: &'a Texts,
    rows: HashTable<u32>,
}

impl IdIndex<'_> {
    #[inline]
    pub(crate) fn row(&self, id: &str) -> Option<usize> {
        self.rows
            .find(FxBuildHasher.hash_one(id), |&row| self.ids.get(row as usize) == id)
            .map(|&row| row as usize)
    }

    /// Reads what [`row`](Self::row) will for these ids, one step after another.
    pub(crate) fn read_ahead<'a>(&self, ids: impl Iterator<Item = &'a str>) {
        let hashes: Vec<u64> = ids.map(|id| FxBuildHasher.hash_one(id)).collect();
        let slots: Vec<&u32> =
            hashes.iter().filter_map(|&hash| self.rows.iter_hash(hash).next()).collect();
        let ends: Vec<usize> = slots.iter().map(|&&row| self.ids.end(row as usize)).collect();
        let text = self.ids.text().as_bytes();
        black_box(
            ends.iter().fold(0, |all, end| all ^ text.get(end.wrapping_sub(1)).unwrap_or(&0)),
        );
    }

    /// The row and the position from 0 that `ID#n` names in a counted row.
    pub(crate) fn member(&self, id: &str, count_of: impl Fn(usize) -> u64) -> Option<(usize, u64)> {
        let (group, number) = id.rsplit_once('#').filter(|(_, number)| !number.starts_with('0'))?;
        let (row, number) = (self.row(group)?, plain_integer(number)?);
        (count_of(row) > 1 && number <= count_of(row)).then_some((row, number - 1))
    }
}
