//! Collects all jobs of a table into a draft.
//!
//! Its parts are read on all cores first. If one fails, on a fault or on a row that depends on
//! those above it, the table is read again in order, which is also what finds the faults to report.

use crate::base::error::{Faults, ReadError};
use crate::base::notes::{Notes, Tally};
use crate::base::parts::read_in_order;
use crate::model::draft::Draft;
use crate::model::jobs::Account;
use crate::model::record::Record;
use crate::read::reader::JobReader;
use crate::table::rows::Next;
use crate::value::after::{each_id, is_zero};
use crate::value::texts::Texts;

/// The memory that every row takes, whatever it holds: its duration, and where its id ends.
const ROW_BYTES: usize = 12;
/// The size of a row is estimated from this many, if the table has more than the square of that.
const SAMPLE_ROWS: usize = 128;

/// Reads all rows into a draft in which each has an id: its own, or else its row number.
pub(crate) fn collect(mut reader: JobReader) -> Result<(Draft, Account), ReadError> {
    let needed = reader.rows_left() as u64 * bytes_per_row(&reader);
    reader.options().memory.ensure_room(needed, "holding its rows")?;
    let mut draft = match in_parts(&reader) {
        Some((draft, tally)) => {
            reader.tally = tally;
            draft
        }
        None => in_order(&mut reader)?,
    };
    let mut account = reader.finish(draft.rows(), !draft.afters.is_empty())?;
    if reader.layout().id_may_yield && have_gaps_or_repeats(&draft.ids) {
        account.notes.note("Its ids repeat or have gaps, so jobs go by row number.");
        draft.ids = Texts::default();
    } else if reader.layout().id_is_last_resort && waits_for_row_numbers(&draft) {
        account
            .notes
            .note("Its jobs wait for numbers that are not its ids, so they go by row number.");
        draft.ids = Texts::default();
    }
    note_zeros(&draft, &mut account.notes);
    note_defaults(&reader, &draft, &mut account.notes);
    account.is_numbered = !reader.has_ids() || draft.ids.len() != draft.rows();
    if account.is_numbered {
        draft.ids = Texts::numbered(draft.rows());
    }
    Ok((draft, account))
}

/// About how much memory a row takes in a draft.
fn bytes_per_row(reader: &JobReader) -> u64 {
    let (mut record, mut rows, mut growing) = (Record::default(), 0, 0);
    if let Some(mut sample) =
        reader.fork().filter(|_| reader.rows_left() > SAMPLE_ROWS * SAMPLE_ROWS)
    {
        while rows < SAMPLE_ROWS && sample.next(&mut record).is_ok_and(|next| next != Next::End) {
            let texts = [record.id(), &record.after, &record.successors]
                .into_iter()
                .chain(record.kept.iter().map(String::as_str));
            let times = [record.release, record.fixed_start, record.deadline, record.actual]
                .into_iter()
                .flatten();
            growing += texts.map(str::len).sum::<usize>() + times.count() * ROW_BYTES;
            rows += 1;
        }
    }
    let demands = reader.empty_draft().demands.amounts_per_row() * size_of::<u64>();
    // A vector that grows as it is filled may take twice what it holds.
    (ROW_BYTES + demands + 2 * growing / rows.max(1)) as u64
}

fn note_zeros(draft: &Draft, notes: &mut Notes) {
    const MEANING: &str = "Among the ids to wait for, 0 means none unless a job has that id.";
    if !draft.afters.texts.iter().any(is_zero) || draft.ids.iter().any(|id| id == "0") {
        return;
    }
    // If other rows say none with an empty cell, 0 may have been meant as the first row.
    if draft.afters.rows.len() < draft.rows() {
        notes.warn(format!("{MEANING} If it stands for the first row, give the jobs ids from 0."));
    } else {
        notes.note(MEANING);
    }
}

fn note_defaults(reader: &JobReader, draft: &Draft, notes: &mut Notes) {
    let layout = reader.layout();
    let roles =
        [&layout.duration].into_iter().chain(&layout.resources).map(|field| &field.column.role);
    for (value, role) in
        roles.enumerate().filter(|(_, role)| reader.options().has_given_default(role))
    {
        let flags = draft.defaulted.iter().skip(value).step_by(draft.demands.width + 1);
        if let rows @ 1.. = flags.filter(|&&flag| flag).count() {
            notes.note(format!("Rows that took the default for `{role}`: {rows}."));
        }
    }
}

fn have_gaps_or_repeats(ids: &Texts) -> bool {
    ids.iter().any(str::is_empty) || !ids.are_ascending() && ids.index().1.is_some()
}

fn waits_for_row_numbers(draft: &Draft) -> bool {
    let (mut numbers, mut others) = (0, 0);
    let mut count =
        |id, _: Option<()>| *if is_number(id) { &mut numbers } else { &mut others } += 1;
    draft.afters.texts.iter().for_each(|list| each_id(list, &|_| None, &mut count));
    numbers > 0 && others == 0 && !draft.ids.iter().any(is_number)
}

fn is_number(id: &str) -> bool {
    id.parse::<f64>().is_ok()
}

fn with_room(reader: &JobReader) -> Draft {
    let mut draft = reader.empty_draft();
    draft.reserve(reader.rows_left());
    draft
}

fn in_parts(reader: &JobReader) -> Option<(Draft, Tally)> {
    let parts = Some(reader.parts()).filter(|parts| !parts.is_empty())?;
    let (mut all, mut tally) = (with_room(reader), Tally::default());
    let read = |mut part: JobReader| {
        let (mut draft, mut record) = (with_room(&part), Record::default());
        loop {
            part.take_clean_rows(&mut draft);
            match part.next(&mut record).ok()? {
                Next::Row => draft.push(&record),
                Next::Nothing => {}
                Next::End => return Some((draft, part.tally)),
            }
        }
    };
    read_in_order(parts, read, |(part, remarks)| {
        all.append(&part);
        tally.append(remarks);
    })?;
    (!(reader.mends_ids() && have_gaps_or_repeats(&all.ids))).then_some((all, tally))
}

fn in_order(reader: &mut JobReader) -> Result<Draft, ReadError> {
    let (mut draft, mut record, mut faults) =
        (with_room(reader), Record::default(), Faults::default());
    loop {
        match reader.next(&mut record) {
            Ok(Next::Row) => draft.push(&record),
            Ok(Next::Nothing) => {}
            Ok(Next::End) => return faults.finish().map(|()| draft),
            Err(error) => faults.add(error)?,
        }
    }
}
