//! Reads the cells of an `.xlsx` sheet, with its merged cells, units, formulas and hidden rows.

use std::io::{BufReader, Cursor};

use calamine::{Data, Xlsx, XlsxFormulaMetadata};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::base::error::{ReadError, damaged};
use crate::formats::workbook::sheet::{Details, Sheet, SheetBuilder, ShownUnit};

/// What stands for a formula that the file has no result for.
const NO_RESULT: &str = "#formula: open and save the workbook";

type Bytes<'a> = Cursor<&'a [u8]>;

pub(super) fn read(
    book: &mut Xlsx<Bytes<'_>>,
    archive: &mut ZipArchive<Bytes<'_>>,
    name: &str,
) -> Result<Sheet, ReadError> {
    let mut details =
        Details { hidden: hidden_rows(archive, name).unwrap_or_default(), ..Details::default() };
    for range in book.merge_cells_by_sheet_name(name).map_err(damaged)? {
        let below = range.end.0.saturating_sub(range.start.0) as usize;
        details.merges.insert((range.start.0 as usize, range.start.1 as usize), below);
    }
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    let unit = |style: &calamine::Style| unit_of_format(&style.number_format.as_ref()?.format_code);
    let units: Vec<Option<ShownUnit>> = cells.styles().iter().map(unit).collect();
    if units.iter().any(Option::is_some) {
        while let Some((row, column, style)) = cells.next_style_id().map_err(damaged)? {
            details
                .units
                .extend(units[style].clone().map(|unit| ((row as usize, column as usize), unit)));
        }
    }
    drop(cells);

    // Read cell by cell, since calamine's `Range` would hold every empty cell between two that lie
    // far apart.
    let (mut cells, mut sheet) =
        (book.worksheet_cells_reader(name).map_err(damaged)?, SheetBuilder::new(details));
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let place = (cell.pos.0 as usize, cell.pos.1 as usize);
        if let Some(
            XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. },
        ) = &cell.formula
        {
            sheet.details.add_formula(place, formula);
        }
        let value = match cell.value.into() {
            Data::Empty if cell.formula.is_some() => Data::String(NO_RESULT.to_owned()),
            value => value,
        };
        sheet.push(place, &value)?;
    }
    sheet.finish()
}

/// The unit that a number format such as `0" min"` or `#,##0.0,,\ \M\B` shows.
fn unit_of_format(code: &str) -> Option<ShownUnit> {
    // A format with conditions shows different units for different values.
    let positive =
        code.split(';').next().filter(|_| !code.contains("[<") && !code.contains("[>"))?;
    let (mut shown, mut thousands, mut characters) = (String::new(), 0, positive.chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => shown.extend(characters.by_ref().take_while(|&c| c != '"')),
            '\\' => shown.extend(characters.next()),
            '[' => drop(characters.find(|&c| c == ']')),
            // The next character is only a width, or fills the cell.
            '_' | '*' => drop(characters.next()),
            '0' | '#' | '?' => (shown, thousands) = (String::new(), 0),
            ',' => thousands += 1,
            _ => {}
        }
    }
    ShownUnit::new(&shown, thousands)
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .flatten()
        .find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

/// What `pick` makes of each element called `name` in a part of the archive.
fn elements<T>(
    archive: &mut ZipArchive<Bytes<'_>>,
    part: &str,
    name: &str,
    mut pick: impl FnMut(&BytesStart<'_>) -> Option<T>,
) -> Option<Vec<T>> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(archive.by_name(part).ok()?));
    let (mut buffer, mut found) = (Vec::new(), Vec::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).ok()? {
            Event::Start(element) | Event::Empty(element)
                if element.local_name().as_ref() == name =>
            {
                found.extend(pick(&element))
            }
            Event::Eof => return Some(found),
            _ => {}
        }
    }
}

fn hidden_rows(
    archive: &mut ZipArchive<Bytes<'_>>,
    sheet: &str,
) -> Option<Vec<std::ops::Range<usize>>> {
    let id_of_sheet = |element: &BytesStart<'_>| {
        attribute(element, "id").filter(|_| attribute(element, "name").as_deref() == Some(sheet))
    };
    let id = elements(archive, "xl/workbook.xml", "sheet", id_of_sheet)?.pop()?;
    let target = |element: &BytesStart<'_>| {
        attribute(element, "Target").filter(|_| attribute(element, "Id").as_ref() == Some(&id))
    };
    let target = elements(archive, "xl/_rels/workbook.xml.rels", "Relationship", target)?.pop()?;
    let part = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
    let mut number = 0usize;
    elements(archive, &part, "row", |row| {
        number = attribute(row, "r")
            .and_then(|number| number.parse().ok())
            .unwrap_or(number.saturating_add(1));
        matches!(attribute(row, "hidden").as_deref(), Some("1" | "true"))
            .then_some(number.saturating_sub(1)..number)
    })
}
