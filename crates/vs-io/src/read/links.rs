//! Checks that ids are distinct, and finds the rows that `after` names.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::base::error::{Faults, ReadError, ReadErrorKind, quoted};
use crate::model::draft::Draft;
use crate::model::jobs::{Link, links_into};
use crate::value::after;
use crate::value::ids::{IdIndex, READ_AHEAD};
use crate::value::texts::SparseTexts;

/// Cells are looked up in pieces of this many.
const PIECE: usize = 1 << 15;

pub(super) fn resolve(draft: &Draft) -> Result<Vec<Link>, ReadError> {
    let ids = &draft.ids;
    let may_clash_with_count = !draft.counts.is_empty() && ids.any_contains(|byte| byte == b'#');
    if draft.afters.is_empty() && !may_clash_with_count && ids.are_ascending() {
        return Ok(Vec::new());
    }
    let (index, repeat) = ids.index();
    let clash = |row| Some([index.member(ids.get(row), |row| draft.count(row))?.0, row]);
    if let Some([first, second]) =
        repeat.or_else(|| (0..ids.len()).filter(|_| may_clash_with_count).find_map(clash))
    {
        let (id, first) = (quoted(ids.get(second)), draft.lines.get(first));
        let message = format!("the id {id} is taken by line {first}; give each job its own");
        return Err(ReadError::new(ReadErrorKind::Id, message)
            .at_line(draft.lines.get(second))
            .in_column("id"));
    }
    named_rows(draft, &index, &draft.afters, "after")
}

/// Each row that a cell of `lists` names, with the row of that cell.
fn named_rows(
    draft: &Draft,
    index: &IdIndex<'_>,
    lists: &SparseTexts,
    role: &str,
) -> Result<Vec<Link>, ReadError> {
    // Where no id holds a blank or a semicolon, a list need not be tried as one id first.
    let are_words = !draft.ids.any_contains(|byte| matches!(byte, b' ' | b';'));
    let pieces = lists.rows.par_chunks(PIECE).enumerate().map(|(piece, rows)| {
        let (mut links, mut unknown) = (Vec::new(), Vec::new());
        for (at, &own) in (piece * PIECE..).zip(rows) {
            if at.is_multiple_of(READ_AHEAD) {
                let cells =
                    (at..lists.texts.len().min(at + READ_AHEAD)).map(|at| lists.texts.get(at));
                index
                    .read_ahead(cells.flat_map(|cell| cell.split([' ', ';'])).take(8 * READ_AHEAD));
            }
            let mut add = |list| {
                after::each_id(list, &|id| index.row(id), &mut |id, row| match row {
                    Some(row) => links.push((row as u32, own)),
                    None if unknown.last().is_some_and(|last: &(_, _)| last.1 == own) => {}
                    None => unknown.push((id, own)),
                });
            };
            let cell = lists.texts.get(at);
            if are_words && !cell.contains('[') {
                cell.split([' ', ';']).for_each(add)
            } else {
                add(cell)
            }
        }
        (links, unknown)
    });
    let (links, unknown): (Vec<_>, Vec<_>) = pieces.unzip();
    Faults::collect(unknown.into_iter().flatten().map(|(id, row)| -> Result<(), _> {
        let nearest = quoted(draft.ids.nearest(id).unwrap_or_default());
        let message = format!("no row has the id {}; the nearest is {nearest}", quoted(id));
        Err(ReadError::new(ReadErrorKind::Id, message)
            .in_column(role)
            .at_line(draft.lines.get(row as usize)))
    }))?;
    Ok(links.concat())
}

/// Turns what `successors` says into what `after` would.
pub(crate) fn fold_successors(draft: &mut Draft) -> Result<(), ReadError> {
    if draft.successors.is_empty() {
        return Ok(());
    }
    let named = named_rows(draft, &draft.ids.index().0, &draft.successors, "successors")?;
    let mut links: Vec<Link> = named.into_iter().map(|(later, earlier)| (earlier, later)).collect();
    links.sort_by_key(|link| link.1);
    write_as_afters(&links, draft);
    draft.successors = SparseTexts::default();
    Ok(())
}

/// Adds `links` to the lists of ids that rows wait for.
pub(crate) fn write_as_afters(links: &[Link], draft: &mut Draft) {
    let (mut afters, mut list) = (SparseTexts::default(), String::new());
    for row in 0..draft.rows() {
        draft.afters.get(row).clone_into(&mut list);
        links_into(links, row)
            .iter()
            .for_each(|link| after::append(&mut list, draft.ids.get(link.0 as usize)));
        afters.push(row, &list);
    }
    draft.afters = afters;
}

/// The links among the `kept` rows, by their new positions. A row that waited for a dropped one
/// waits for that one's predecessors instead.
pub(super) fn among(links: &[Link], kept: &[usize]) -> Vec<Link> {
    let (mut remaining, mut open) = (Vec::new(), Vec::new());
    for (later, &row) in kept.iter().enumerate() {
        let mut passed = HashSet::new();
        open.extend_from_slice(links_into(links, row));
        while let Some((earlier, _)) = open.pop() {
            match kept.binary_search(&(earlier as usize)) {
                Ok(earlier) => remaining.push((earlier as u32, later as u32)),
                Err(_) if passed.insert(earlier) => {
                    open.extend_from_slice(links_into(links, earlier as usize))
                }
                Err(_) => {}
            }
        }
    }
    remaining
}

/// The links from dropped rows, by their old positions, into `kept` rows, by their new ones. A row
/// that `is_empty` stands for no job, so the links into it count in its place.
pub(super) fn cut(links: &[Link], kept: &[usize], is_empty: impl Fn(usize) -> bool) -> Vec<Link> {
    let (mut cut, mut open) = (Vec::new(), Vec::new());
    for (later, &row) in kept.iter().enumerate() {
        let mut passed = HashSet::new();
        open.extend(links_into(links, row).iter().rev().map(|link| link.0));
        while let Some(earlier) = open.pop() {
            if kept.binary_search(&(earlier as usize)).is_ok() || !passed.insert(earlier) {
                continue;
            }
            if is_empty(earlier as usize) {
                open.extend(links_into(links, earlier as usize).iter().map(|link| link.0));
            } else {
                cut.push((earlier, later as u32));
            }
        }
    }
    cut
}
