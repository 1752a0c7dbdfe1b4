//! The cells of a sheet as it shows them, in whichever file it was saved.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use calamine::{Data, ExcelDateTime};

use crate::base::error::{ReadError, damaged, fault};
use crate::base::limits::{MAX_COLUMNS, MAX_WORKBOOK_BYTES};
use crate::table::cells::{Cell, Cells};
use crate::table::grid::Grid;
use crate::value::units::Unit;
use crate::value::words::statistic;

/// A date within this many days of a spreadsheet's day zero is a length of time.
pub(super) const LONGEST_DAYS: f64 = 3650.0;
/// Sixteen times as many rows as Excel allows.
const MAX_ROWS: usize = 1 << 24;

/// A row and a column, from 0.
pub(super) type Place = (usize, usize);

/// The unit that a number format shows after a number.
#[derive(Clone)]
pub(super) struct ShownUnit {
    name: String,
    /// How many times the format divides the number by 1,000.
    thousands: i32,
    /// Whether it is a unit of time or of bytes.
    pub is_known: bool,
}

impl ShownUnit {
    /// `None` if `name` is no word, or only shortens a large number.
    pub(super) fn new(name: &str, thousands: i32) -> Option<Self> {
        let name = name.trim().trim_end_matches('.').trim_end_matches("(s)");
        let name = match &*name.to_lowercase() {
            "std" | "stunden" | "heures" | "horas" => "h",
            "minuten" | "minutos" => "min",
            "tage" | "jours" | "días" => "d",
            _ => name,
        };
        // A lone `K` or `M` is neither bytes nor minutes.
        let is_known = Unit::of_time(name).is_some() && name != "M"
            || name.ends_with('B') && Unit::of_amount(name).is_some();
        let is_word = name.contains(char::is_alphabetic) && (thousands == 0 || name.len() > 1);
        (is_known || is_word).then(|| Self { name: name.to_owned(), thousands, is_known })
    }
}

/// What is known of a sheet besides its values.
#[derive(Clone, Default)]
pub(super) struct Details {
    /// For the top cell of each merged range, how many rows below it the range covers.
    pub merges: HashMap<Place, usize>,
    pub units: HashMap<Place, ShownUnit>,
    /// The rows with a formula over other rows.
    pub summaries: HashMap<usize, Summary>,
    /// The ranges of hidden rows, ascending.
    pub hidden: Vec<Range<usize>>,
}

impl Details {
    /// Takes note of the formula in the cell at `place`.
    pub(super) fn add_formula(&mut self, (row, column): Place, formula: &str) {
        if let Some(summary) = summary_of_own_column(formula, column) {
            let known = self.summaries.entry(row).or_insert(summary);
            *known = summary.max(*known);
        }
    }
}

/// What a formula makes of other cells of its column.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Summary {
    /// Such as an average, which may also be the estimate for a job.
    Statistic,
    Sum,
}

#[derive(Default)]
pub(super) struct Sheet {
    pub grid: Grid,
    pub hidden_rows: usize,
}

#[derive(Clone)]
struct Shown {
    text: String,
    is_number: bool,
}

#[derive(Default)]
pub(super) struct SheetBuilder {
    sheet: Sheet,
    pub details: Details,
    row: Cells,
    last: Option<Place>,
    /// The next cell of each merged range that is under way, with its value and the rows below it.
    merged: BTreeMap<Place, (Shown, usize)>,
}

impl SheetBuilder {
    pub(super) fn new(details: Details) -> Self {
        Self { details, ..Self::default() }
    }

    pub(super) fn finish(mut self) -> Result<Sheet, ReadError> {
        self.fill_merged((usize::MAX, 0))?;
        self.end_row().map(|()| self.sheet)
    }

    /// Cells must come row by row.
    pub(super) fn push(&mut self, place: Place, value: &Data) -> Result<(), ReadError> {
        let unit = self.details.units.get(&place);
        if let (Some(ShownUnit { name, is_known: false, .. }), Data::Float(_) | Data::Int(_)) =
            (unit, value)
        {
            self.sheet.grid.unknown_units.entry(place.1).or_insert_with(|| name.clone());
        }
        let number = |number: f64| match unit.filter(|unit| unit.is_known) {
            Some(ShownUnit { name, thousands, .. }) => {
                format!("{} {name}", as_shown(number / 1e3f64.powi(*thousands)))
            }
            None => as_shown(number).to_string(),
        };
        let (text, is_number) = match value {
            Data::Empty => return Ok(()),
            Data::Float(float) => (number(*float), true),
            Data::Int(whole) => (number(*whole as f64), true),
            Data::DateTime(time) => (time_text(time), true),
            Data::DurationIso(period) => (clock_text(period), true),
            other => (other.to_string(), false),
        };
        self.fill_merged(place)?;
        self.merged.remove(&place);
        let below = self.details.merges.get(&place).copied().unwrap_or(0);
        self.write(place, Shown { text, is_number }, below)
    }

    /// Writes the merged cells before `end`.
    fn fill_merged(&mut self, end: Place) -> Result<(), ReadError> {
        while let Some(next) = self.merged.first_entry().filter(|next| *next.key() < end) {
            let (place, (cell, below)) = next.remove_entry();
            self.write(place, cell, below)?;
        }
        Ok(())
    }

    fn write(&mut self, (row, column): Place, cell: Shown, below: usize) -> Result<(), ReadError> {
        if self.last >= Some((row, column)) || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place").at_line(row.saturating_add(1)));
        }
        if self.last.is_none_or(|last| last.0 != row) {
            self.end_row()?;
            self.row.begin(row + 1);
        }
        self.last = Some((row, column));
        self.row.set(
            column,
            if cell.is_number { Cell::Numeral(&cell.text) } else { Cell::Text(&cell.text) },
        );
        if below > 0 {
            self.merged.insert((row + 1, column), (cell, below - 1));
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        let Some((row, _)) = self.last else { return Ok(()) };
        let hidden = &self.details.hidden;
        let is_hidden = hidden
            .get(hidden.partition_point(|rows| rows.end <= row))
            .is_some_and(|rows| rows.contains(&row));
        self.sheet.hidden_rows += usize::from(is_hidden && !self.row.is_blank());
        let is_statistic = |text: &str| {
            statistic(text).is_some()
                || ["count", "peak"].contains(&&*text.trim_end_matches(':').to_lowercase())
        };
        self.row.is_total = match self.details.summaries.get(&row) {
            Some(Summary::Statistic) => self.row.texts().any(is_statistic),
            summary => summary.is_some(),
        };
        self.sheet.grid.push(&self.row);
        check_size(self.sheet.grid.bytes())
    }
}

pub(super) fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_WORKBOOK_BYTES {
        let limit = MAX_WORKBOOK_BYTES >> 30;
        return fault!(
            Limit,
            "the workbook holds more than the limit of {limit} GiB; save the sheet as CSV"
        );
    }
    Ok(())
}

/// What `formula`, in the column at position `column`, makes of cells of that same column, as
/// `SUM(C2:C9)` and `SUBTOTAL(109,[duration])` do.
fn summary_of_own_column(formula: &str, column: usize) -> Option<Summary> {
    let formula = formula.to_ascii_uppercase().replace(['$', ' ', '='], "");
    let (function, arguments) = formula.strip_suffix(')')?.split_once('(')?;
    let is_in_column = |cell: &str| {
        let letters = cell.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = |number: usize, letter: u8| {
            Some(number * 26 + usize::from(letter.checked_sub(b'A' - 1)?))
        };
        letters.len() <= 3 && letters.bytes().try_fold(0, number) == Some(column + 1)
    };
    let cells =
        || arguments.split([',', ';', ':']).filter(|argument| argument.parse::<u8>().is_err());
    let is_own = cells().count() >= 2 && cells().all(is_in_column);
    match function.trim_start_matches("_XLFN.") {
        "SUM" => is_own.then_some(Summary::Sum),
        // The total row of a table names its column.
        "SUBTOTAL" | "AGGREGATE" => {
            (arguments.contains('[') || cells().all(is_in_column)).then_some(Summary::Sum)
        }
        _ => is_own.then_some(Summary::Statistic),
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
        // It may be a time of day. `H:MM:SS` can be read as that or as a length of time.
        let minutes = millis as u64 / 60_000;
        return format!("{}:{:02}:{:06.3}", minutes / 60, minutes % 60, millis % 60e3 / 1e3);
    }
    if time.is_duration() || time.as_f64() < LONGEST_DAYS {
        return format!("PT{}S", millis / 1e3);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
}
