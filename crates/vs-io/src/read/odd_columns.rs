//! Finds the columns that have the name of an extra and hold something else, such as `asap`.

use rayon::prelude::*;

use crate::base::error::quoted;
use crate::base::notes::{Notes, Tally};
use crate::read::layout::{Field, Layout};
use crate::read::survey::Survey;
use crate::table::cells::Cells;
use crate::table::options::ReadOptions;
use crate::table::roles::{Form, Side, Spec};
use crate::table::rows::{Next, Rows, each_row};
use crate::value::words::{means_nothing, means_unlimited};

/// A column that is empty in this many rows is not searched for words any further.
const SAMPLE_ROWS: usize = 2000;

/// Those of a whole table, each with a warning. A column that `--column` chose is never among them.
pub(super) fn refuted(
    rows: &dyn Rows,
    layout: &Layout,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Vec<usize> {
    let mut refuted = Vec::new();
    for (extra, field) in &layout.extras {
        let spec = extra.spec();
        if !field.is_in_table() || options.header_for(spec.name).is_some() {
            continue;
        }
        let reason = match spec.form {
            _ if spec.gives_way => {
                other_value(rows, field, spec, &Survey::new(rows, layout.numeric()))
            }
            Form::Moment(Side::NotAfter) => only_words(rows, field, spec),
            _ => None,
        };
        if let Some(reason) = reason {
            notes.warn(format!(
                "The column {} was ignored, since {reason}.",
                quoted(&field.column.name)
            ));
            refuted.push(field.column.at);
        }
    }
    refuted
}

/// Names the first cell that cannot be read, if there is one.
fn other_value(rows: &dyn Rows, field: &Field, spec: &Spec, survey: &Survey) -> Option<String> {
    // Mostly there is none, and the parts of a table show that on all cores.
    let is_clear = |mut part: Box<dyn Rows>| {
        let read = |cells: &Cells, _: &mut dyn Rows| {
            field.extra(spec, cells.get(field.column.at), survey).map(drop)
        };
        each_row(&mut *part, read).is_ok()
    };
    let parts = rows.parts();
    if !parts.is_empty() && parts.into_par_iter().all(is_clear) {
        return None;
    }
    let (mut rows, mut cells, mut tally) = (rows.fork()?, Cells::default(), Tally::default());
    loop {
        // Faults of a whole row are skipped here, and reported when the rows are really read.
        match rows.next(&mut cells, &mut tally) {
            Ok(Next::Row) => {}
            Ok(Next::End) => return None,
            Err(error) if error.is_fatal() => return None,
            _ => continue,
        }
        if let Err(error) = field.extra(spec, cells.get(field.column.at), survey) {
            return Some(format!("on line {} {}", cells.line, error.message()));
        }
    }
}

/// Names a word of the column, if it holds words and no time at all.
fn only_words(rows: &dyn Rows, field: &Field, spec: &Spec) -> Option<String> {
    let (mut rows, mut cells, mut tally) = (rows.fork()?, Cells::default(), Tally::default());
    let mut first_word = None;
    for seen in 0.. {
        match rows.next(&mut cells, &mut tally).ok()? {
            Next::End => break,
            Next::Nothing => continue,
            Next::Row => {}
        }
        let text = cells.text(field.column.at);
        if text.contains(|c: char| c.is_ascii_digit()) || first_word.is_none() && seen > SAMPLE_ROWS
        {
            return None;
        } else if first_word.is_none() && !means_nothing(text) && !means_unlimited(text) {
            first_word = Some(quoted(text));
        }
    }
    let (word, role) = (first_word?, spec.name);
    Some(format!(
        "it holds words such as {word} and no times. A {role} is a time, or a date with --start"
    ))
}
