//! `.xlsx` and `.ods` workbooks. A sheet becomes CSV with a line for each of its rows.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufReader, Cursor, Read};

use calamine::{
    Data, Dimensions, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Sheets, Xlsx,
};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::ReadError;
use crate::error::{fault, quoted};
use crate::limits::{MAX_COLUMNS, MAX_WORKBOOK_BYTES};
use crate::source::cannot_read;
use crate::table::split::push_cell;
use crate::text::Text;

pub(crate) const MAGIC: [u8; 4] = *b"PK\x03\x04";
/// A date within this many days of a spreadsheet's day zero is a length of time.
const LONGEST_DAYS: f64 = 3650.0;
/// Sixteen times what Excel has.
const MAX_ROWS: usize = 1 << 24;
/// What calamine takes to hold a cell of an `.ods` file, besides its text.
const CELL_BYTES: u64 = 32;

/// What stands for a formula that the file has no result for.
const NO_RESULT: &str = "#formula: open and save the workbook";

/// A row and a column.
type Place = (usize, usize);
/// For the top cell of each merged range, how many rows below it the range covers.
type Merges = HashMap<Place, usize>;

struct Workbook<'a> {
    sheets: Sheets<Cursor<&'a [u8]>>,
    /// Those of each sheet of an `.ods` file, which calamine does not tell.
    merges: Vec<Merges>,
}

/// The table that is looked for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Whether a text has its header.
    pub suits: &'a dyn Fn(&str) -> bool,
    /// Whether it is the jobs, which `--sheet` names.
    pub is_jobs: bool,
}

pub(crate) fn read(
    bytes: &[u8],
    named: Option<&str>,
    wanted: Wanted<'_>,
) -> Result<Text, ReadError> {
    let mut workbook = open(bytes)?;
    let sheets = workbook.sheets.sheets_metadata().to_vec();
    let list = |names: &mut dyn Iterator<Item = &String>| {
        names.take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
    };
    let chosen = named.and_then(|named| {
        let exactly = sheets.iter().find(|sheet| sheet.name == named);
        exactly
            .or_else(|| sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(named)))
            .or_else(|| sheets.get(named.parse::<usize>().ok()?.checked_sub(1)?))
    });
    if let (Some(named), true) = (named, wanted.is_jobs) {
        let Some(sheet) = chosen else {
            let names = list(&mut sheets.iter().map(|sheet| &sheet.name));
            return fault!("it has no sheet {}; give --sheet one of {names}", quoted(named));
        };
        return Ok(Text {
            text: sheet_text(&mut workbook, &sheet.name)?,
            note: None,
            is_typed: true,
        });
    }

    let (mut first, mut suiting, mut bytes) = (None, Vec::new(), 0);
    for sheet in &sheets {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let text = sheet_text(&mut workbook, &sheet.name)?;
            bytes += text.len() as u64;
            check_size(bytes)?;
            if (wanted.suits)(&text) {
                suiting.push((&sheet.name, text));
            } else if !text.trim().is_empty() {
                first.get_or_insert((&sheet.name, text));
            }
        }
    }
    if let Some(sheet) = chosen.filter(|sheet| suiting.iter().any(|found| *found.0 == sheet.name)) {
        suiting.retain(|found| *found.0 == sheet.name);
    }
    if suiting.len() > 1 {
        let names = list(&mut suiting.iter().map(|found| found.0));
        return fault!("the sheets {names} all have the columns; choose one with --sheet");
    }
    // Where none suits, reading the first says what it lacks.
    let (name, text) = suiting.pop().or(first).unzip();
    let note =
        name.filter(|_| sheets.len() > 1).map(|name| format!("Read the sheet {}.", quoted(name)));
    Ok(Text { text: text.unwrap_or_default(), note, is_typed: true })
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>, ReadError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(cannot_read)?;
    // The sizes that an archive states may be false, so each part is unpacked to measure it.
    let mut size = 0;
    for part in 0..archive.len() {
        let part = archive.by_index(part).map_err(cannot_read)?;
        size += io::copy(&mut part.take(MAX_WORKBOOK_BYTES + 1), &mut io::sink())
            .map_err(cannot_read)?;
        check_size(size)?;
    }
    if let Ok(content) = archive.by_name("content.xml") {
        let merges = survey_ods(content)?;
        return Ok(Workbook {
            sheets: Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(cannot_read)?),
            merges,
        });
    }
    match Xlsx::new(Cursor::new(bytes)) {
        Ok(workbook) if !workbook.sheets_metadata().is_empty() => {
            Ok(Workbook { sheets: Sheets::Xlsx(workbook), merges: Vec::new() })
        }
        _ => fault!(
            "it is a zip archive but no .xlsx or .ods workbook; unpack it, or save it as one"
        ),
    }
}

fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_WORKBOOK_BYTES {
        let limit = MAX_WORKBOOK_BYTES >> 30;
        return fault!(
            "the workbook holds more than the limit of {limit} GiB; save the sheet as CSV"
        );
    }
    Ok(())
}

/// Finds the merged cells of an `.ods` file, and checks its size: a few bytes can repeat a cell a
/// billion times, and calamine holds them all.
fn survey_ods(content: impl Read) -> Result<Vec<Merges>, ReadError> {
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

fn sheet_text(workbook: &mut Workbook<'_>, name: &str) -> Result<String, ReadError> {
    let mut sheet = SheetText::default();
    if let Sheets::Xlsx(workbook) = &mut workbook.sheets {
        let merged = workbook.merge_cells_by_sheet_name(name).map_err(cannot_read)?;
        let below = |range: &Dimensions| {
            (
                (range.start.0 as usize, range.start.1 as usize),
                range.end.0.saturating_sub(range.start.0) as usize,
            )
        };
        sheet.merges = merged.iter().map(below).collect();
        // Cell by cell, since a range holds all the empty ones between two that lie far apart.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(cannot_read)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(cannot_read)? {
            let value = match cell.value.into() {
                Data::Empty if cell.formula.is_some() => Data::String(NO_RESULT.to_owned()),
                value => value,
            };
            sheet.push((cell.pos.0 as usize, cell.pos.1 as usize), &value)?;
        }
    } else {
        let at = workbook.sheets.sheet_names().iter().position(|other| other == name);
        sheet.merges = at.and_then(|at| workbook.merges.get(at)).cloned().unwrap_or_default();
        let range = workbook.sheets.worksheet_range(name).map_err(cannot_read)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            sheet.push((top as usize + row, left as usize + column), value)?;
        }
    }
    sheet.fill_merged((usize::MAX, 0))?;
    Ok(sheet.text)
}

#[derive(Default)]
struct SheetText {
    text: String,
    last: Option<Place>,
    merges: Merges,
    /// The next cell of each merged range that is under way, with its text and the rows below it.
    merged: BTreeMap<Place, (String, usize)>,
}

impl SheetText {
    fn push(&mut self, place: Place, value: &Data) -> Result<(), ReadError> {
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
