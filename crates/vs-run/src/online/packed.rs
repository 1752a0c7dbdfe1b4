//! Packs a row into bytes. Rows with the same values give the same bytes, however they were typed,
//! so a row that is sent again is known by comparing bytes.
//!
//! A record of the state file is these bytes and then the row's starts, so this layout is a part of
//! that format: the id and the ids waited for as text; the duration, its finer digits and decimals,
//! the count, the release and the flags; the fixed start and the deadline if the flags say so; and
//! the demand. Text is its length and its bytes, and every number is in LEB128.

use vs_core::{Amount, Time};
use vs_io::Row;

/// The flags. Version 1 had only the first, so its records are valid in version 2.
const IS_ROUNDED: u64 = 1;
/// Set in every record of version 2. A record of version 1 holds no deadline, even if its row had
/// one.
const KNOWS_DEADLINES: u64 = 2;
const HAS_FIXED_START: u64 = 4;
const HAS_DEADLINE: u64 = 8;

/// Appends the bytes of `row` to `out`. `after` holds the ids that it waits for.
pub(super) fn pack(row: &Row, after: &[&str], out: &mut Vec<u8>) {
    pack_with(row, after, KNOWS_DEADLINES, out);
}

/// Whether `stored` is how version 1 packed `row`.
pub(super) fn is_of_version_1(stored: &[u8], row: &Row, after: &[&str]) -> bool {
    let (mut row, mut packed) = (row.clone(), Vec::new());
    row.deadline = None;
    pack_with(&row, after, 0, &mut packed);
    packed == stored
}

fn pack_with(row: &Row, after: &[&str], version_flags: u64, out: &mut Vec<u8>) {
    let mut after = after.to_vec();
    after.sort_unstable();
    after.dedup();
    let separator = if after.iter().any(|id| id.contains([' ', '\t', ','])) { ";" } else { " " };
    for text in [row.id.as_str(), &after.join(separator)] {
        put(text.len() as u64, out);
        out.extend_from_slice(text.as_bytes());
    }
    let flag = |flag, is_set| if is_set { flag } else { 0 };
    let flags = version_flags
        | flag(IS_ROUNDED, row.is_rounded)
        | flag(HAS_FIXED_START, row.fixed_start.is_some())
        | flag(HAS_DEADLINE, row.deadline.is_some());
    let (digits, decimals) = row.fine_duration.unwrap_or_default();
    for number in [row.duration.0, digits, decimals.into(), row.count, row.release.0, flags] {
        put(number, out);
    }
    row.fixed_start.into_iter().chain(row.deadline).for_each(|time| put(time.0, out));
    row.demand.iter().for_each(|amount| put(amount.0, out));
}

/// Reads a row from the front of `bytes`.
pub(super) fn unpack(bytes: &mut &[u8], resources: usize, row: &mut Row) -> Option<()> {
    for text in [&mut row.id, &mut row.after] {
        str::from_utf8(take_text(bytes)?).ok()?.clone_into(text);
    }
    row.duration = Time(take(bytes)?);
    let (digits, decimals) = (take(bytes)?, take(bytes)?.try_into().ok()?);
    row.fine_duration = (decimals > 0).then_some((digits, decimals));
    (row.count, row.release) = (take(bytes)?, Time(take(bytes)?));
    let flags = take(bytes)?;
    row.is_rounded = flags & IS_ROUNDED != 0;
    for (flag, time) in [(HAS_FIXED_START, &mut row.fixed_start), (HAS_DEADLINE, &mut row.deadline)]
    {
        *time = if flags & flag == 0 { None } else { Some(Time(take(bytes)?)) };
    }
    row.demand.clear();
    for _ in 0..resources {
        row.demand.push(Amount(take(bytes)?));
    }
    Some(())
}

pub(super) fn has_id(mut packed: &[u8], id: &str) -> bool {
    take_text(&mut packed) == Some(id.as_bytes())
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

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take(bytes)?).ok()?;
    bytes.split_off(..length)
}
