//! Finds a table in an `.xlsx` or `.ods` workbook.

mod ods;
mod sheet;

use std::io::{self, Cursor, Read};

use calamine::{Data, Dimensions, Ods, Reader, SheetType, SheetVisible, Sheets, Xlsx};
use ods::Survey;
use sheet::SheetText;
use zip::ZipArchive;

use crate::ReadError;
use crate::error::{fault, quoted};
use crate::limits::MAX_WORKBOOK_BYTES;
use crate::source::cannot_read;
use crate::text::Text;

pub(crate) const MAGIC: [u8; 4] = *b"PK\x03\x04";
/// What stands for a formula that the file has no result for.
const NO_RESULT: &str = "#formula: open and save the workbook";

struct Workbook<'a> {
    sheets: Sheets<Cursor<&'a [u8]>>,
    ods: Survey,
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
        let ods = ods::survey(content)?;
        return Ok(Workbook {
            sheets: Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(cannot_read)?),
            ods,
        });
    }
    match Xlsx::new(Cursor::new(bytes)) {
        Ok(workbook) if !workbook.sheets_metadata().is_empty() => {
            Ok(Workbook { sheets: Sheets::Xlsx(workbook), ods: Survey::default() })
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

fn sheet_text(workbook: &mut Workbook<'_>, name: &str) -> Result<String, ReadError> {
    if let Sheets::Xlsx(workbook) = &mut workbook.sheets {
        let merged = workbook.merge_cells_by_sheet_name(name).map_err(cannot_read)?;
        let below = |range: &Dimensions| {
            (
                (range.start.0 as usize, range.start.1 as usize),
                range.end.0.saturating_sub(range.start.0) as usize,
            )
        };
        let mut sheet = SheetText::new(merged.iter().map(below).collect());
        // Cell by cell, since a range holds all the empty ones between two that lie far apart.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(cannot_read)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(cannot_read)? {
            let value = match cell.value.into() {
                Data::Empty if cell.formula.is_some() => Data::String(NO_RESULT.to_owned()),
                value => value,
            };
            sheet.push((cell.pos.0 as usize, cell.pos.1 as usize), &value)?;
        }
        sheet.finish()
    } else {
        let at = workbook.sheets.sheet_names().iter().position(|other| other == name);
        let merges = at.and_then(|at| workbook.ods.merges.get(at));
        let mut sheet = SheetText::new(merges.cloned().unwrap_or_default());
        let range = workbook.sheets.worksheet_range(name).map_err(cannot_read)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let length = workbook.ods.length(value);
            sheet.push(
                (top as usize + row, left as usize + column),
                length.as_ref().unwrap_or(value),
            )?;
        }
        sheet.finish()
    }
}
