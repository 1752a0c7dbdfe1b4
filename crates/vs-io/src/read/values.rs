//! Reads the job in one row, from the columns that a layout has chosen.

use vs_core::limits::MAX_JOBS;

use crate::base::error::{ReadError, ReadErrorKind, fault, quoted};
use crate::model::record::{Record, set_text};
use crate::read::layout::{COUNT, Field, Layout, MOMENT, Parse, RELEASE};
use crate::table::cells::{Cell, Cells};
use crate::table::column::Evidence;
use crate::value::after;
use crate::value::number::Direction;
use crate::value::units::Quantity;
use crate::value::words::{is_dash, means_nothing, means_unlimited};

impl Layout {
    /// Fills `record` from `cells`. Its id is set even if this fails, and may be empty.
    #[inline]
    pub(super) fn read(
        &self,
        cells: &Cells,
        evidence: &dyn Evidence,
        record: &mut Record,
    ) -> Result<(), ReadError> {
        record.line = cells.line;
        record.set_id(self.id.map(|at| cells.text(at)));
        join_lists(&self.after, cells, &mut record.after);
        join_lists(&self.successors, cells, &mut record.successors);
        record.kept.resize_with(self.kept.len(), String::new);
        for (kept, column) in record.kept.iter_mut().zip(&self.kept) {
            (*cells.exact(column.1).shown()).clone_into(kept);
        }

        record.defaulted.clear();
        record.duration = match self.stated_duration(cells, evidence)? {
            Some(stated) => stated,
            None => {
                record.defaulted.push(0);
                self.default_duration(cells)?
            }
        };
        record.actual = self
            .actual
            .as_ref()
            .map(|column| column.time(cells.get(column.at), evidence))
            .transpose()?;
        record.demand.clear();
        for (resource, Field { column, default }) in self.resources.iter().enumerate() {
            let cell = cells.get(column.at);
            let amount = match default {
                _ if !is_unset(cell) => column.amount(cell, evidence)?,
                Some(default) => {
                    record.defaulted.push(1 + resource);
                    default.number
                }
                None if is_dash(cell.text()) || cell.text().eq_ignore_ascii_case("none") => {
                    continue;
                }
                None => {
                    return column.fault(
                        cell,
                        "is not an amount",
                        &format!(
                            "write one, or say what it stands for, as in --default {}=1",
                            column.role
                        ),
                    );
                }
            };
            if !amount.is_zero() {
                record.demand.push((resource, amount));
            }
        }

        let moment =
            |field: &Field, parse| field.moment(cells.get(field.column.at), parse, evidence);
        record.release = self.release.as_ref().map_or(Ok(None), |field| moment(field, RELEASE))?;
        record.fixed_start =
            self.fixed_start.as_ref().map_or(Ok(None), |field| moment(field, MOMENT))?;
        record.deadline = self.deadline.as_ref().map_or(Ok(None), |field| moment(field, MOMENT))?;
        record.count =
            self.count.as_ref().map_or(Ok(None), |field| count(field, cells, evidence))?;
        Ok(())
    }

    #[inline(always)]
    fn stated_duration(
        &self,
        cells: &Cells,
        evidence: &dyn Evidence,
    ) -> Result<Option<Quantity>, ReadError> {
        let Some([start, end]) = &self.span else {
            let cell = cells.get(self.duration.column.at);
            return if is_unset(cell) {
                Ok(None)
            } else {
                self.duration.column.time(cell, evidence).map(Some)
            };
        };
        let (from, until) = (cells.get(start.at), cells.get(end.at));
        if is_unset(from) || is_unset(until) {
            Ok(None)
        } else {
            start.time_until(from, (end, until), evidence).map(Some)
        }
    }

    fn default_duration(&self, cells: &Cells) -> Result<Quantity, ReadError> {
        const REMEDY: &str = "give a time, or say what it stands for, as in --default duration=1h";
        if let Some(default) = self.duration.default {
            return Ok(default);
        }
        let unset = self.span.iter().flatten().find(|column| is_unset(cells.get(column.at)));
        let column = unset.unwrap_or(&self.duration.column);
        match cells.get(column.at) {
            cell if cell.is_empty() => {
                Err(ReadError::new(ReadErrorKind::Value, format!("the cell is empty; {REMEDY}"))
                    .in_column(&column.name))
            }
            cell => column.fault(cell, "is not a time", REMEDY),
        }
    }
}

/// Makes `list` the ids in all of `columns`.
#[inline]
fn join_lists(columns: &[usize], cells: &Cells, list: &mut String) {
    if let [only] = *columns {
        return set_text(list, cells.text(only));
    }
    list.clear();
    for text in columns.iter().map(|&at| cells.text(at)).filter(|text| !text.is_empty()) {
        after::append(list, text);
    }
}

fn count(
    Field { column, default }: &Field,
    cells: &Cells,
    evidence: &dyn Evidence,
) -> Result<Option<u64>, ReadError> {
    let cell = cells.get(column.at);
    let is_none = cell.is_empty() || default.is_some() && is_unset(cell);
    let count = if is_none { *default } else { Some(COUNT(column, cell, evidence)?) };
    match count.map(|count| count.number.scaled(0, Direction::Down)) {
        Some(count) if count > MAX_JOBS as u64 => {
            let shown = if is_none { count.to_string() } else { quoted(&cell.shown()) };
            fault!(Limit, "{shown} is more than the limit of {MAX_JOBS} jobs; split the batch")
                .map_err(|error: ReadError| error.in_column(&column.name))
        }
        count => Ok(count),
    }
}

impl Field {
    fn moment(
        &self,
        cell: Cell<'_>,
        parse: Parse,
        evidence: &dyn Evidence,
    ) -> Result<Option<Quantity>, ReadError> {
        // An unlimited deadline means none. An unlimited start makes no sense, and is a fault
        // unless there is a default.
        let may_be_unlimited = self.default.is_some() || self.column.role == "deadline";
        if is_unset(cell) && (may_be_unlimited || !means_unlimited(cell.text())) {
            return Ok(self.default);
        }
        parse(&self.column, cell, evidence).map(Some)
    }
}

/// Whether `cell` says that it has no value, or no limit.
#[inline]
fn is_unset(cell: Cell<'_>) -> bool {
    matches!(cell, Cell::Text(text) if !text.as_bytes().first().is_some_and(u8::is_ascii_digit) && (means_nothing(text) || means_unlimited(text)))
}
