//! The cells of a sheet as CSV, with a line for each row.

use std::collections::{BTreeMap, HashMap};

use calamine::{Data, ExcelDateTime};

use super::check_size;
use crate::ReadError;
use crate::limits::MAX_COLUMNS;
use crate::source::cannot_read;
use crate::table::split::push_cell;

/// A date within this many days of a spreadsheet's day zero is a length of time.
pub(super) const LONGEST_DAYS: f64 = 3650.0;
/// Sixteen times what Excel has.
const MAX_ROWS: usize = 1 << 24;

/// A row and a column.
pub(super) type Place = (usize, usize);
/// For the top cell of each merged range, how many rows below it the range covers.
pub(super) type Merges = HashMap<Place, usize>;

#[derive(Default)]
pub(super) struct SheetText {
    text: String,
    last: Option<Place>,
    merges: Merges,
    /// The next cell of each merged range that is under way, with its text and the rows below it.
    merged: BTreeMap<Place, (String, usize)>,
}

impl SheetText {
    pub(super) fn new(merges: Merges) -> Self {
        Self { merges, ..Self::default() }
    }

    pub(super) fn finish(mut self) -> Result<String, ReadError> {
        self.fill_merged((usize::MAX, 0)).map(|()| self.text)
    }

    /// Cells must come row by row.
    pub(super) fn push(&mut self, place: Place, value: &Data) -> Result<(), ReadError> {
        let cell = match value {
            Data::Empty => return Ok(()),
            Data::Float(number) => as_shown(*number).to_string(),
            Data::DateTime(time) => time_text(time),
            Data::DurationIso(period) => clock_text(period),
            other => other.to_string().replace(['\r', '\n'], " "),
        };
        self.fill_merged(place)?;
        self.merged.remove(&place);
        let below = self.merges.get(&place).copied().unwrap_or(0);
        self.write(place, cell, below)
    }

    /// Writes the merged cells before `end`.
    fn fill_merged(&mut self, end: Place) -> Result<(), ReadError> {
        while let Some(next) = self.merged.first_entry().filter(|next| *next.key() < end) {
            let (place, (cell, below)) = next.remove_entry();
            self.write(place, cell, below)?;
        }
        Ok(())
    }

    fn write(&mut self, (row, column): Place, cell: String, below: usize) -> Result<(), ReadError> {
        if self.last >= Some((row, column)) || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(cannot_read("a cell is out of place").at_line(row + 1));
        }
        let (last_row, last_column) = self.last.replace((row, column)).unwrap_or_default();
        self.text.extend(std::iter::repeat_n('\n', row - last_row));
        self.text.extend(std::iter::repeat_n(
            ',',
            column - if row == last_row { last_column } else { 0 },
        ));
        push_cell(&mut self.text, &cell);
        if below > 0 {
            self.merged.insert((row + 1, column), (cell, below - 1));
        }
        check_size(self.text.len() as u64)
    }
}

/// `PT10H30M00S` as `10:30:00`, since an `.ods` file writes a time of day so too.
fn clock_text(period: &str) -> String {
    let parts: Vec<&str> =
        period.trim_start_matches("PT").trim_end_matches('S').split(['H', 'M']).collect();
    if parts.len() == 3 && !parts[2].is_empty() { parts.join(":") } else { period.to_owned() }
}

/// Spreadsheets show 15 digits, which hides the noise of their arithmetic.
fn as_shown(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }
}

/// A time cell counts days, and is exact to the millisecond.
fn time_text(time: &ExcelDateTime) -> String {
    let millis = (time.as_f64() * 86_400e3).round();
    if !time.is_duration() && (0.0..1.0).contains(&time.as_f64()) {
        // It may be a time of day, which this form leaves open.
        let minutes = millis as u64 / 60_000;
        return format!("{}:{:02}:{:06.3}", minutes / 60, minutes % 60, millis % 60e3 / 1e3);
    }
    if time.is_duration() || time.as_f64() < LONGEST_DAYS {
        return format!("PT{}S", millis / 1e3);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
}
