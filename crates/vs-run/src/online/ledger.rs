//! Every row answered so far, packed into bytes and found by its id.
//!
//! The same bytes are the records of the state file, so their layout is part of its format.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use vs_core::{Amount, Time};
use vs_io::Row;

#[derive(Default)]
pub(super) struct Ledger {
    packed: Vec<u8>,
    starts: Vec<Time>,
    entries: Vec<Entry>,
    /// Each entry's number with half of its hash, which spares most visits to the entry.
    by_id: HashTable<(u32, u32)>,
    /// For plain ids of the form `ID#n`, the least `n` of each `ID`.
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
            other == hash && take_text(&mut self.packed(at as usize)) == Some(id)
        };
        self.by_id.find(spread(hash), is_it).map(|found| found.0 as usize)
    }

    /// The entry and the start of the job `ID#n` of a counted row.
    pub(super) fn find_member(&self, id: &str) -> Option<(usize, Time)> {
        let (group, member) = split_member(id)?;
        let at = self.find(group).filter(|&at| self.starts(at).len() > 1)?;
        Some((at, *self.starts(at).get(member - 1)?))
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

/// The table reads both ends of a hash.
fn spread(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

fn split_member(id: &str) -> Option<(&str, usize)> {
    let (group, member) = id.rsplit_once('#').filter(|parts| !parts.1.starts_with(['0', '+']))?;
    Some((group, member.parse().ok()?))
}

/// The ids that `row` waits for. Text between semicolons is one id if it cannot be several.
pub(super) fn waits<'a>(row: &'a Row, ledger: &'a Ledger) -> impl Iterator<Item = &'a str> {
    let ids = move |part: &'a str| {
        let words = part.split([' ', '\t', ',']).filter(|id| !id.is_empty());
        let is_known = |id: &str| ledger.find(id).is_some();
        let is_one =
            part.contains([' ', '\t', ',']) && is_known(part) && !words.clone().all(is_known);
        is_one.then_some(part).into_iter().chain(words.filter(move |_| !is_one))
    };
    row.after.split(';').map(str::trim).flat_map(ids)
}

/// Rows with the same values give the same bytes, however they were typed.
pub(super) fn pack(row: &Row, ledger: &Ledger, out: &mut Vec<u8>) {
    let mut after: Vec<&str> = waits(row, ledger).collect();
    after.sort_unstable();
    after.dedup();
    let separator = if after.iter().any(|id| id.contains([' ', '\t', ','])) { ";" } else { " " };
    for text in [row.id.as_str(), &after.join(separator)] {
        put(text.len() as u64, out);
        out.extend_from_slice(text.as_bytes());
    }
    let (digits, extra) = row.fine_duration.unwrap_or_default();
    let numbers =
        [row.duration.0, digits, extra.into(), row.count, row.release.0, row.is_rounded.into()];
    numbers
        .into_iter()
        .chain(row.demand.iter().map(|amount| amount.0))
        .for_each(|number| put(number, out));
}

pub(super) fn unpack(bytes: &mut &[u8], resources: usize, row: &mut Row) -> Option<()> {
    take_text(bytes)?.clone_into(&mut row.id);
    take_text(bytes)?.clone_into(&mut row.after);
    row.duration = Time(take(bytes)?);
    row.fine_duration =
        Some((take(bytes)?, take(bytes)?.try_into().ok()?)).filter(|fine| fine.1 > 0);
    (row.count, row.release, row.is_rounded) =
        (take(bytes)?, Time(take(bytes)?), take(bytes)? != 0);
    row.demand.clear();
    for _ in 0..resources {
        row.demand.push(Amount(take(bytes)?));
    }
    Some(())
}

/// LEB128: seven bits a byte, lowest first.
pub(super) fn put(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let &byte = bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = usize::try_from(take(bytes)?).ok()?;
    str::from_utf8(bytes.split_off(..length)?).ok()
}
