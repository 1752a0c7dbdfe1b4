//! Scans an `.ods` file before calamine reads it, for its size and for what calamine leaves out:
//! merged cells, units, formulas and hidden rows.

use std::io::{BufReader, Read};
use std::ops::Range;

use calamine::{Data, ExcelDateTime, ExcelDateTimeType};
use jiff::civil::{DateTime, date};
use quick_xml::events::{BytesStart, Event};

use crate::base::error::{ReadError, damaged};
use crate::base::memory::Memory;
use crate::formats::workbook::sheet::{Details, LONGEST_DAYS, ShownUnit, check_size};

/// The memory that calamine takes for a cell of an `.ods` file, besides its text.
const CELL_BYTES: u64 = 32;

/// What the scan finds that calamine does not report.
#[derive(Default)]
pub(super) struct Outline {
    pub sheets: Vec<Details>,
    day_zero: DateTime,
}

impl Outline {
    /// `value` as a length of time, if it is one. A length in a format that shows days is stored as
    /// a date soon after day zero.
    pub(super) fn length(&self, value: &Data) -> Option<Data> {
        let Data::DateTimeIso(date) = value else { return None };
        let days =
            date.parse::<DateTime>().ok()?.duration_since(self.day_zero).as_secs_f64() / 86_400.0;
        let length = ExcelDateTime::new(days, ExcelDateTimeType::TimeDelta, false);
        (0.0..LONGEST_DAYS).contains(&days).then_some(Data::DateTime(length))
    }
}

/// Scans `content.xml`. It also checks the size, since a few bytes can repeat a cell a billion
/// times, and calamine would hold them all.
pub(super) fn outline(content: impl Read, memory: Memory) -> Result<Outline, ReadError> {
    let mut walk = Walk { row_repeats: 1, cell_repeats: 1, ..Walk::default() };
    walk.outline.day_zero = date(1899, 12, 30).into();
    let (mut xml, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => walk.enter(&element)?,
            Event::Text(characters) => walk.text(&characters)?,
            Event::Eof => break,
            _ => {}
        }
    }
    // calamine copies its cells once, and the grid holds them again.
    memory.ensure_room(3 * walk.bytes(), "reading the workbook")?;
    Ok(walk.outline)
}

/// Where in the file the reading is.
#[derive(Default)]
struct Walk {
    outline: Outline,
    /// The rows so far and the cells so far in this row, the current ones included, and how many
    /// times the current ones are repeated.
    rows: u64,
    columns: u64,
    row_repeats: u64,
    cell_repeats: u64,
    /// The value of this cell, if it is a plain number.
    number: Option<f64>,
    widest: u64,
    /// What the cells of this sheet take, those of the earlier sheets, and all their text.
    cell_bytes: u64,
    earlier_cell_bytes: u64,
    text_bytes: u64,
}

fn attribute<T: std::str::FromStr>(element: &BytesStart<'_>, key: &str) -> Option<T> {
    element.try_get_attribute(key).ok().flatten()?.value.parse().ok()
}

impl Walk {
    fn enter(&mut self, element: &BytesStart<'_>) -> Result<(), ReadError> {
        match element.name().as_ref() {
            "table:table" => {
                self.outline.sheets.push(Details::default());
                self.earlier_cell_bytes += std::mem::take(&mut self.cell_bytes);
                (self.rows, self.widest) = (0, 0);
            }
            "table:table-row" => {
                self.row_repeats = attribute(element, "table:number-rows-repeated").unwrap_or(1);
                (self.rows, self.columns) = (self.rows.saturating_add(self.row_repeats), 0);
                let rows = self.places().0;
                if attribute::<String>(element, "table:visibility")
                    .is_some_and(|shown| shown != "visible")
                {
                    self.outline
                        .sheets
                        .last_mut()
                        .into_iter()
                        .for_each(|sheet| sheet.hidden.push(rows.clone()));
                }
            }
            "table:table-cell" | "table:covered-table-cell" => return self.enter_cell(element),
            "table:null-date" => {
                self.outline.day_zero =
                    attribute(element, "table:date-value").unwrap_or(self.outline.day_zero)
            }
            "text:s" => return self.count(attribute(element, "text:c").unwrap_or(1)),
            _ => {}
        }
        Ok(())
    }

    fn enter_cell(&mut self, cell: &BytesStart<'_>) -> Result<(), ReadError> {
        self.cell_repeats = attribute(cell, "table:number-columns-repeated").unwrap_or(1);
        self.columns = self.columns.saturating_add(self.cell_repeats);
        self.number = attribute(cell, "office:value");
        let (rows, columns) = self.places();
        if let Some(sheet) = self.outline.sheets.last_mut() {
            if let Some(span @ 2..) = attribute::<usize>(cell, "table:number-rows-spanned") {
                sheet.merges.insert((rows.start, columns.start), span - 1);
            }
            // A formula is written as `of:=SUM([.C2:.C9])`.
            let formula = attribute::<String>(cell, "table:formula").unwrap_or_default();
            let formula = formula.trim_start_matches("of:").replace(['[', ']', '.'], "");
            sheet.add_formula((rows.start, columns.start), &formula);
        }
        let values = cell.attributes().flatten().filter(|attribute| {
            let key: &str = attribute.key.as_ref();
            key.starts_with("office:") || key == "table:formula"
        });
        self.count(values.map(|attribute| attribute.value.len() as u64 + 1).sum())
    }

    /// Takes note of the unit in the text that a number is shown as, such as `90 min`.
    fn text(&mut self, shown: &str) -> Result<(), ReadError> {
        self.count(shown.trim().len() as u64)?;
        let Some(number) = self.number else { return Ok(()) };
        let (digits, name) =
            shown.split_at(shown.trim_end_matches(|c: char| !c.is_ascii_digit()).len());
        // The format may have divided the number by thousands, which shortens its whole part.
        let shown_digits = digits.bytes().filter(u8::is_ascii_digit).count() as i32;
        let thousands = ((format!("{number:.0}").len() as i32 - shown_digits + 2) / 3).max(0);
        let (rows, columns) = self.places();
        // Words with no number before them may be a comment on the cell.
        let unit = ShownUnit::new(name, thousands).filter(|unit| {
            unit.is_known
                || digits.bytes().all(|byte| !byte.is_ascii_alphabetic()) && shown_digits > 0
        });
        if let (Some(unit), Some(sheet)) = (unit, self.outline.sheets.last_mut()) {
            let places = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
            sheet.units.extend(places.map(|place| (place, unit.clone())));
        }
        Ok(())
    }

    /// The rows and the columns that this cell is repeated over.
    fn places(&self) -> (Range<usize>, Range<usize>) {
        let last = |all: u64, count: u64| all.saturating_sub(count) as usize..all as usize;
        (last(self.rows, self.row_repeats), last(self.columns, self.cell_repeats))
    }

    /// Counts `bytes` more in this cell.
    fn count(&mut self, bytes: u64) -> Result<(), ReadError> {
        if bytes > 0 {
            self.widest = self.widest.max(self.columns);
            self.cell_bytes = self.rows.saturating_mul(self.widest).saturating_mul(CELL_BYTES);
            let repeated = bytes.saturating_mul(self.row_repeats).saturating_mul(self.cell_repeats);
            self.text_bytes = self.text_bytes.saturating_add(repeated);
        }
        check_size(self.bytes())
    }

    fn bytes(&self) -> u64 {
        self.earlier_cell_bytes.saturating_add(self.cell_bytes).saturating_add(self.text_bytes)
    }
}
