//! What must be known of an `.ods` file before calamine reads it.

use std::io::{BufReader, Read};

use calamine::{Data, ExcelDateTime, ExcelDateTimeType};
use jiff::civil::{DateTime, date};
use quick_xml::events::{BytesStart, Event};

use super::check_size;
use super::sheet::{LONGEST_DAYS, Merges};
use crate::ReadError;
use crate::source::cannot_read;

/// What calamine takes to hold a cell of an `.ods` file, besides its text.
const CELL_BYTES: u64 = 32;

/// What calamine does not tell.
#[derive(Default)]
pub(super) struct Survey {
    /// Those of each sheet.
    pub merges: Vec<Merges>,
    day_zero: DateTime,
}

impl Survey {
    /// A length of time in a format that shows days is stored as a date soon after day zero.
    pub(super) fn length(&self, value: &Data) -> Option<Data> {
        let Data::DateTimeIso(date) = value else { return None };
        let days =
            date.parse::<DateTime>().ok()?.duration_since(self.day_zero).as_secs_f64() / 86_400.0;
        let length = ExcelDateTime::new(days, ExcelDateTimeType::TimeDelta, false);
        (0.0..LONGEST_DAYS).contains(&days).then_some(Data::DateTime(length))
    }
}

/// Also checks the size: a few bytes can repeat a cell a billion times, and calamine holds them all.
pub(super) fn survey(content: impl Read) -> Result<Survey, ReadError> {
    let mut day_zero = date(1899, 12, 30).into();
    let mut merges: Vec<Merges> = Vec::new();
    let repeats = |element: &BytesStart<'_>, key: &str| {
        let value = element.try_get_attribute(key).ok().flatten();
        value.and_then(|count| count.value.parse().ok()).unwrap_or(1u64)
    };
    let (mut xml, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    let (mut row_repeats, mut cell_repeats, mut rows, mut columns) = (1, 1, 0u64, 0u64);
    let (mut widest, mut area, mut earlier_sheets, mut text) = (0, 0u64, 0u64, 0u64);
    loop {
        buffer.clear();
        let filled = match xml.read_event_into(&mut buffer).map_err(cannot_read)? {
            Event::Start(element) | Event::Empty(element) => match element.name().as_ref() {
                "table:table" => {
                    merges.push(Merges::new());
                    (earlier_sheets, rows, widest, area) = (earlier_sheets + area, 0, 0, 0);
                    continue;
                }
                "table:table-row" => {
                    row_repeats = repeats(&element, "table:number-rows-repeated");
                    (rows, columns) = (rows.saturating_add(row_repeats), 0);
                    continue;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    cell_repeats = repeats(&element, "table:number-columns-repeated");
                    if let (Some(merges), span @ 2..) =
                        (merges.last_mut(), repeats(&element, "table:number-rows-spanned"))
                    {
                        merges.insert(
                            (rows.saturating_sub(1) as usize, columns as usize),
                            span as usize - 1,
                        );
                    }
                    columns = columns.saturating_add(cell_repeats);
                    let values = element.attributes().flatten().filter(|attribute| {
                        let key: &str = attribute.key.as_ref();
                        key.starts_with("office:") || key == "table:formula"
                    });
                    values.map(|attribute| attribute.value.len() as u64 + 1).sum()
                }
                "table:null-date" => {
                    let stated = element.try_get_attribute("table:date-value").ok().flatten();
                    day_zero = stated.and_then(|date| date.value.parse().ok()).unwrap_or(day_zero);
                    continue;
                }
                "text:s" => repeats(&element, "text:c"),
                _ => continue,
            },
            Event::Text(characters) => characters.trim().len() as u64,
            Event::Eof => return Ok(Survey { merges, day_zero }),
            _ => continue,
        };
        if filled > 0 {
            widest = widest.max(columns);
            area = rows.saturating_mul(widest).saturating_mul(CELL_BYTES);
            text = text
                .saturating_add(filled.saturating_mul(row_repeats).saturating_mul(cell_repeats));
            check_size(earlier_sheets.saturating_add(area).saturating_add(text))?;
        }
    }
}
