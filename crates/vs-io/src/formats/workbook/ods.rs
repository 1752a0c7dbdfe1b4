//! What must be known of an `.ods` file before calamine reads it.

use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::check_size;
use super::sheet::Merges;
use crate::ReadError;
use crate::source::cannot_read;

/// What calamine takes to hold a cell of an `.ods` file, besides its text.
const CELL_BYTES: u64 = 32;

/// Finds the merged cells of an `.ods` file, and checks its size: a few bytes can repeat a cell a
/// billion times, and calamine holds them all.
pub(super) fn survey(content: impl Read) -> Result<Vec<Merges>, ReadError> {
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
                "text:s" => repeats(&element, "text:c"),
                _ => continue,
            },
            Event::Text(characters) => characters.trim().len() as u64,
            Event::Eof => return Ok(merges),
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
