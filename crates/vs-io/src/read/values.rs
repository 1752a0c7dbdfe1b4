//! Reads the job in one row, from the columns that a layout has chosen.

use crate::base::error::{ReadError, ReadErrorKind};
use crate::model::record::{Record, set_text};
use crate::read::layout::{Field, Layout};
use crate::table::cells::{Cell, Cells};
use crate::table::column::Evidence;
use crate::table::roles::{Form, Side, Spec};
use crate::value::after;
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

        for (extra, field) in &self.extras {
            let value = field.extra(extra.spec(), cells.get(field.column.at), evidence);
            record.extras[*extra] = value.map_err(|error| or_other_data(error, extra.spec()))?;
        }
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

impl Field {
    /// The number to store for an extra, if any.
    #[inline]
    pub(super) fn extra(
        &self,
        spec: &Spec,
        cell: Cell<'_>,
        evidence: &dyn Evidence,
    ) -> Result<Option<Quantity>, ReadError> {
        // A default stands for every cell without a value. Without one, some of those make no
        // sense, as an unlimited start does.
        let is_none = is_unset(cell)
            && (self.default.is_some()
                || match spec.form {
                    Form::Moment(Side::NotAfter) => true,
                    Form::Whole(_) if !spec.gives_way => cell.is_empty(),
                    _ => !means_unlimited(cell.text()),
                });
        let value = if is_none {
            self.default
        } else {
            Some(self.column.number(spec.form, cell, evidence)?)
        };
        Ok(match (spec.form, value) {
            (Form::Whole(whole), Some(value))
                if value.number.whole() == Some(whole.usual.abs_diff(whole.least)) =>
            {
                None
            }
            _ => value,
        })
    }
}

/// A column that has the name of an extra may hold something else, as `release` may hold versions.
#[cold]
fn or_other_data(error: ReadError, Spec { name, .. }: &Spec) -> ReadError {
    if error.kind() != ReadErrorKind::Value || error.names_option() {
        return error;
    }
    error.with_remedy(&format!("; if the column is other data, pass --column {name}="))
}

/// Whether `cell` says that it has no value, or no limit.
#[inline]
fn is_unset(cell: Cell<'_>) -> bool {
    matches!(cell, Cell::Text(text) if !text.as_bytes().first().is_some_and(u8::is_ascii_digit) && (means_nothing(text) || means_unlimited(text)))
}
