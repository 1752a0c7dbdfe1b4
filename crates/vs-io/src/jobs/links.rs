//! Checks that ids are distinct, and finds the rows that `after` names.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::ReadError;
use crate::error::{Faults, fault, quoted};
use crate::ids::{IdIndex, Ids, READ_AHEAD};
use crate::jobs::draft::Draft;

/// Cells are looked up in pieces of this many.
const PIECE: usize = 1 << 15;

/// An earlier row and a later one. A list of them is in order of the later rows.
pub(crate) type Link = (u32, u32);

pub(crate) fn resolve(draft: &Draft) -> Result<Vec<Link>, ReadError> {
    let ids = &draft.ids;
    let may_clash_with_count = !draft.counts.is_empty() && ids.any_contains(|byte| byte == b'#');
    if draft.after_rows.is_empty() && !may_clash_with_count && ids.are_ascending() {
        return Ok(Vec::new());
    }
    let (index, repeat) = ids.index();
    let clash = |row| Some([index.member(ids.get(row), |row| draft.count(row))?.0, row]);
    if let Some([first, second]) =
        repeat.or_else(|| (0..ids.len()).filter(|_| may_clash_with_count).find_map(clash))
    {
        let (id, first) = (quoted(ids.get(second)), draft.lines[first]);
        let message = format!("the id {id} is taken by line {first}; give each job its own");
        return Err(ReadError::new(message).at_line(draft.lines[second] as usize).in_column("id"));
    }

    let are_words = !ids.any_contains(|byte| matches!(byte, b' ' | b';'));
    let pieces = draft.after_rows.par_chunks(PIECE).enumerate().map(|(piece, rows)| {
        let (mut links, mut unknown) = (Vec::new(), Vec::new());
        for (at, &later) in (piece * PIECE..).zip(rows) {
            if at.is_multiple_of(READ_AHEAD) {
                let cells =
                    (at..draft.afters.len().min(at + READ_AHEAD)).map(|at| draft.afters.get(at));
                index
                    .read_ahead(cells.flat_map(|cell| cell.split([' ', ';'])).take(8 * READ_AHEAD));
            }
            let add = &mut |earlier: usize| links.push((earlier as u32, later));
            let cell = draft.afters.get(at);
            let found = if are_words && !cell.contains('[') {
                cell.split([' ', ';']).try_for_each(|word| named_rows(word, &index, add))
            } else {
                named_rows(cell, &index, add)
            };
            unknown.extend(found.err().map(|id| (id, later)));
        }
        (links, unknown)
    });
    let (links, unknown): (Vec<_>, Vec<_>) = pieces.unzip();
    Faults::collect(unknown.into_iter().flatten().map(|(id, row)| {
        no_such_id(id, ids).map_err(|error| error.at_line(draft.lines[row as usize] as usize))
    }))?;
    Ok(links.concat())
}

fn no_such_id(id: &str, ids: &Ids) -> Result<(), ReadError> {
    let nearest = quoted(ids.nearest(id).unwrap_or_default());
    fault!("no row has the id {}; the nearest is {nearest}", quoted(id))
        .map_err(|error: ReadError| error.in_column("after"))
}

/// Fails with an unknown id.
fn named_rows<'a>(
    text: &'a str,
    index: &IdIndex<'_>,
    add: &mut impl FnMut(usize),
) -> Result<(), &'a str> {
    let mut unknown = None;
    crate::value::after::each_id(text, &|id| index.row(id), &mut |id, row| match row {
        Some(row) => add(row),
        None => unknown = unknown.or(Some(id)),
    });
    unknown.map_or(Ok(()), Err)
}

/// The links into `later`.
pub(crate) fn into(links: &[Link], later: usize) -> &[Link] {
    let rest = &links[links.partition_point(|link| (link.1 as usize) < later)..];
    &rest[..rest.iter().take_while(|link| link.1 as usize == later).count()]
}

/// The links among the `kept` rows, by their new positions. Order passes through the others.
pub(crate) fn among(links: &[Link], kept: &[usize]) -> Vec<Link> {
    let (mut remaining, mut open) = (Vec::new(), Vec::new());
    for (later, &row) in kept.iter().enumerate() {
        let mut passed = HashSet::new();
        open.extend_from_slice(into(links, row));
        while let Some((earlier, _)) = open.pop() {
            match kept.binary_search(&(earlier as usize)) {
                Ok(earlier) => remaining.push((earlier as u32, later as u32)),
                Err(_) if passed.insert(earlier) => {
                    open.extend_from_slice(into(links, earlier as usize))
                }
                Err(_) => {}
            }
        }
    }
    remaining
}
