//! Reads the rows of a job table into a draft.

use crate::ids::Ids;
use crate::jobs::draft::{Draft, Record};
use crate::jobs::layout::Layout;
use crate::table::survey::Survey;
use crate::table::{TOTAL_NOTE, Table, is_total};
use crate::{ReadError, ReadOptions};

/// A total may differ from the sum by this share, since spreadsheets round what they show.
const TOTAL_TOLERANCE: f64 = 0.01;

/// How a table came about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A person saved or typed the text.
    Text,
    /// It is a sheet or JSON, whose numbers a program wrote.
    Typed,
    /// A reader of logs chose its columns, and every row is a job.
    Log,
}

pub(crate) fn find<'a>(
    text: &'a str,
    options: &ReadOptions,
) -> Result<(Table<'a>, Layout), ReadError> {
    options.check()?;
    let table = Table::new(text, &|header| Layout::new(header, options).is_ok())?;
    let layout =
        Layout::new(&table.header, options).map_err(|error| error.at_line(table.header_line))?;
    Ok((table, layout))
}

pub(crate) fn read(
    text: &str,
    origin: Origin,
    options: &ReadOptions,
) -> Result<(Draft, Vec<String>), ReadError> {
    let (whole, layout) = find(text, options)?;
    let has_no_id = |cells: &[String]| layout.id.is_some_and(|at| cells[at].is_empty());
    let is_labelled = |cells: &[String]| match layout.id {
        Some(at) if !cells[at].is_empty() => is_total(&cells[at]) || is_total(&cells[0]),
        _ => cells.iter().any(|cell| is_total(cell)),
    };
    let last = whole.split_last(|cells| {
        origin != Origin::Log && layout.kept.is_empty() && (is_labelled(cells) || has_no_id(cells))
    });
    let table = last.as_ref().map_or(&whole, |last| &last.2);

    let survey = Survey::new(&whole, layout.numeric(), origin != Origin::Text);
    let parts = table.fold(
        |piece| {
            // The first part has room for all, so that joining them moves it nowhere.
            let is_first = piece.first_line == table.body.first_line;
            let rows = if is_first { table.body.lines } else { piece.lines };
            let kept = layout.kept.iter().map(|kept| (kept.0.clone(), Ids::default())).collect();
            (Draft { kept, ..Draft::new(layout.resources.len(), rows) }, Vec::new())
        },
        |(draft, demand), cells, line| {
            if layout.push_plain(cells, line, draft).is_none() {
                draft.push(layout.record(cells, demand, &survey)?, line);
            }
            layout.push_rest(cells, draft);
            Ok(())
        },
    )?;
    let mut draft = Draft::join(parts.into_iter().map(|part| part.0));
    let mut notes = if origin == Origin::Log { Vec::new() } else { layout.notes.clone() };

    if let Some((last, line, _)) = &last {
        let cells: Vec<&str> = last.iter().map(String::as_str).collect();
        let (mut demand, lenient) = (Vec::new(), layout.lenient());
        let is_left_out = match lenient.record(&cells, &mut demand, &survey) {
            Ok(record) => adds_up(&draft, &record, is_labelled(last)),
            // A job that is merely called `sum` has a duration, if perhaps a mistyped one.
            Err(_) => {
                is_labelled(last)
                    && !cells[layout.duration.at].contains(|c: char| c.is_ascii_digit())
            }
        };
        if is_left_out {
            notes.push(TOTAL_NOTE.to_owned());
        } else {
            let record = layout
                .record(&cells, &mut demand, &survey)
                .map_err(|error| error.at_line(*line))?;
            draft.push(record, *line);
            layout.push_rest(&cells, &mut draft);
            if is_labelled(last) {
                notes.push(format!(
                    "Line {line} is named like a total but is no sum, so it is a job."
                ));
            }
        }
    }
    draft.headers.clone_from(&whole.header.names);
    notes.extend(survey.notes());
    let has_gap = || (0..draft.ids.len()).any(|row| draft.ids.get(row).is_empty());
    if layout.id_may_yield
        && (has_gap() || !draft.ids.are_ascending() && draft.ids.index().1.is_some())
    {
        notes.push("Its ids repeat or have gaps, so jobs go by row number.".to_owned());
        draft.ids = Ids::default();
    }
    Ok((draft, notes))
}

pub(crate) fn is_sum(total: f64, sum: f64) -> bool {
    sum > 0.0 && (sum - total).abs() <= sum * TOTAL_TOLERANCE
}

/// Whether `last` holds the sums of the rows above: of the durations if it says that it is a total,
/// and otherwise of the demands too.
fn adds_up(draft: &Draft, last: &Record<'_>, is_labelled: bool) -> bool {
    let (mut durations, mut counted, mut demands) = (0.0, 0.0, vec![0.0; draft.demands.width]);
    for row in 0..draft.rows() {
        let duration = draft.durations.get(row).approximate();
        (durations, counted) = (durations + duration, counted + duration * draft.count(row) as f64);
        draft
            .demands
            .row(row)
            .for_each(|(resource, amount)| demands[resource] += amount.approximate());
    }
    let duration = last.duration.number.approximate();
    let has_durations = is_sum(duration, durations) || is_sum(duration, counted);
    let has_demands =
        last.demand.iter().all(|&(at, amount)| is_sum(amount.approximate(), demands[at]));
    // A last step that gathers the results of the others waits for them.
    last.after.is_empty() && has_durations && (is_labelled || has_demands && draft.rows() > 1)
}
