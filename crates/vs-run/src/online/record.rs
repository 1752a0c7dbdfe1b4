//! A row and its answer as bytes, in memory and on disk. `docs/online.md` gives the layout.

use vs_core::{Amount, Time};
use vs_io::Row;

pub(super) fn put_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

pub(super) fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = usize::try_from(take_number(bytes)?).ok()?;
    str::from_utf8(bytes.split_off(..length)?).ok()
}

pub(super) fn put_row(row: &Row, out: &mut Vec<u8>) {
    for text in [&row.id, &row.after] {
        put_number(text.len() as u64, out);
        out.extend_from_slice(text.as_bytes());
    }
    let numbers =
        [row.duration.0, row.shortfall, row.count, row.release.0, row.is_demand_rounded.into()];
    for number in numbers.into_iter().chain(row.demand.iter().map(|amount| amount.0)) {
        put_number(number, out);
    }
}

pub(super) fn take_row(bytes: &mut &[u8], resources: usize) -> Option<Row> {
    let mut row = Row::default();
    (row.id, row.after) = (take_text(bytes)?.to_owned(), take_text(bytes)?.to_owned());
    let mut next = || take_number(bytes);
    (row.duration, row.shortfall, row.count) = (Time(next()?), next()?, next()?);
    (row.release, row.is_demand_rounded) = (Time(next()?), next()? != 0);
    row.demand = (0..resources).map(|_| next().map(Amount)).collect::<Option<_>>()?;
    Some(row)
}
