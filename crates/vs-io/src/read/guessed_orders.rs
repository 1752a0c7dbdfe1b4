//! Checks whether a column holds precedences, where its name only suggests so.
//!
//! `dependency` may hold the ids `a; b` or the library `numpy`. In a whole table, the column counts
//! if every cell names other rows. In a stream, each cell counts if it names earlier rows.

use rustc_hash::FxHashSet;

use crate::base::error::quoted;
use crate::base::notes::{Notes, Tally};
use crate::read::hints::warning;
use crate::read::layout::Layout;
use crate::table::cells::{Cell, Cells};
use crate::table::header::Header;
use crate::table::roles::Role;
use crate::table::rows::{Next, Rows};
use crate::value::after::each_id;
use crate::value::number::plain_integer;
use crate::value::texts::Texts;

fn role_of(column: usize, layout: &Layout) -> &'static str {
    if layout.after.contains(&column) { Role::After.name() } else { Role::Successors.name() }
}

/// The first item of `list` that `is_id` refuses or that is the row's `own` id.
fn stranger<'a>(list: &'a str, own: &str, is_id: impl Fn(&str) -> bool) -> Option<&'a str> {
    let mut first = None;
    each_id(list, &|id| is_id(id).then_some(()), &mut |id, found| {
        first = first.or((found.is_none() || id == own).then_some(id));
    });
    first
}

/// The guessed columns of a whole table that hold no order, each with a warning in `notes`.
pub(super) fn refuted(rows: &dyn Rows, layout: &Layout, notes: &mut Notes) -> Vec<usize> {
    let columns = &layout.guessed_orders;
    let Some(mut rows) = Some(rows).filter(|_| !columns.is_empty()).and_then(Rows::fork) else {
        return Vec::new();
    };
    let (mut ids, mut lists) = (Texts::default(), vec![Texts::default(); columns.len()]);
    let (mut cells, mut tally, mut lines) = (Cells::default(), Tally::default(), Vec::new());
    loop {
        // Faults are skipped here, and reported when the rows are really read.
        match rows.next(&mut cells, &mut tally) {
            Ok(Next::Row) => {
                lines.push(cells.line);
                layout.id.into_iter().for_each(|at| ids.push(cells.text(at)));
                lists.iter_mut().zip(columns).for_each(|(list, &at)| list.push(cells.text(at)));
            }
            Ok(Next::End) => break,
            Err(error) if error.is_fatal() => break,
            _ => {}
        }
    }
    if layout.id.is_none() {
        ids = Texts::numbered(lines.len());
    }
    let (index, repeat) = ids.index();
    let repeated =
        repeat.map(|rows| ids.get(rows[0])).filter(|id| layout.id_is_guessed && !id.is_empty());
    let is_id = |id: &str| !id.is_empty() && index.row(id).is_some();
    let is_row_number =
        |id: &str| plain_integer(id).is_some_and(|row| (1..=lines.len() as u64).contains(&row));
    let mut refuted = Vec::new();
    for (&at, lists) in columns.iter().zip(&lists) {
        let first_stranger = |is_id: &dyn Fn(&str) -> bool| {
            (0..lines.len())
                .find_map(|row| Some((stranger(lists.get(row), ids.get(row), is_id)?, lines[row])))
        };
        let reason = match (first_stranger(&is_id), repeated) {
            _ if layout.id_is_last_resort && first_stranger(&is_row_number).is_none() => continue,
            (Some((text, line)), _) => {
                format!("{} on line {line} is no other row's id", quoted(text))
            }
            (None, Some(id)) => format!("several rows are called {}", quoted(id)),
            (None, None) => continue,
        };
        let (name, role) = (&rows.header().names[at], role_of(at, layout));
        notes.warn(warning(
            name,
            &format!("may hold an order, though {reason}"),
            role,
            layout.after.len() > 1,
        ));
        refuted.push(at);
    }
    refuted
}

/// The ids of a stream so far.
#[derive(Default)]
pub(super) struct IdsSoFar {
    ids: FxHashSet<Box<str>>,
    rows: u64,
    /// The columns that have had their warning.
    doubted: Vec<usize>,
}

impl IdsSoFar {
    /// Empties each guessed cell of the next row that names anything but earlier rows. Successors
    /// are yet to come, so only `after` can be checked.
    pub(super) fn check(
        &mut self,
        cells: &mut Cells,
        header: &Header,
        layout: &Layout,
        notes: &mut Notes,
    ) {
        let is_id = |id: &str| match layout.id {
            Some(_) => self.ids.contains(id),
            None => plain_integer(id).is_some_and(|row| (1..=self.rows).contains(&row)),
        };
        for &at in layout.guessed_orders.iter().filter(|at| layout.after.contains(at)) {
            let Some(text) = stranger(cells.text(at), "", is_id) else { continue };
            if !self.doubted.contains(&at) {
                self.doubted.push(at);
                let reason = format!(
                    "only where it names no earlier row, as with {} on line {}",
                    quoted(text),
                    cells.line
                );
                notes.warn(warning(
                    &header.names[at],
                    &reason,
                    Role::After.name(),
                    layout.after.len() > 1,
                ));
            }
            cells.set(at, Cell::EMPTY);
        }
        self.rows += 1;
        self.ids
            .extend(layout.id.map(|at| cells.text(at)).filter(|id| !id.is_empty()).map(Box::from));
    }
}
