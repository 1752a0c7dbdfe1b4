//! Opens a workbook, and finds the sheet that holds a table.

use std::io::{self, Cursor, Read};

use calamine::{Ods, Reader, SheetType, SheetVisible, Sheets, Xlsx};
use zip::ZipArchive;

use crate::base::error::{ReadError, damaged, fault, quoted};
use crate::base::limits::MAX_WORKBOOK_BYTES;
use crate::base::memory::Memory;
use crate::base::notes::Notes;
use crate::formats::workbook::ods::{self, Outline};
use crate::formats::workbook::sheet::{Sheet, SheetBuilder, check_size};
use crate::formats::workbook::xlsx;
use crate::table::grid::Grid;

struct Book<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    sheets: Sheets<Cursor<&'a [u8]>>,
    ods: Outline,
}

/// The sheet that `--sheet` names.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub name: &'a str,
    /// Whether this sheet must be read. If not, it only decides between several that suit.
    pub is_binding: bool,
}

/// The cells of the chosen sheet, or else of the one visible sheet that `suits`.
pub(crate) fn read(
    bytes: &[u8],
    memory: Memory,
    choice: Option<Choice<'_>>,
    suits: &dyn Fn(&Grid) -> bool,
    notes: &mut Notes,
) -> Result<Grid, ReadError> {
    let Sheet { grid, hidden_rows } =
        choose(&mut Book::open(bytes, memory)?, choice, suits, notes)?;
    if hidden_rows > 0 {
        notes.warn(format!("Rows that are hidden or filtered out, and were read all the same: {hidden_rows}. Copy the rows that show to a new sheet to plan only those."));
    }
    Ok(grid)
}

fn choose(
    book: &mut Book<'_>,
    choice: Option<Choice<'_>>,
    suits: &dyn Fn(&Grid) -> bool,
    notes: &mut Notes,
) -> Result<Sheet, ReadError> {
    let sheets = book.sheets.sheets_metadata().to_vec();
    let list = |names: &mut dyn Iterator<Item = &String>| {
        names.take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
    };
    let chosen = choice.and_then(|Choice { name, .. }| {
        let exactly = sheets.iter().find(|sheet| sheet.name == name);
        exactly
            .or_else(|| sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(name)))
            .or_else(|| sheets.get(name.parse::<usize>().ok()?.checked_sub(1)?))
    });
    if let Some(Choice { name, is_binding: true }) = choice {
        let Some(sheet) = chosen else {
            let names = list(&mut sheets.iter().map(|sheet| &sheet.name));
            return fault!(Column, "it has no sheet {}; give --sheet one of {names}", quoted(name));
        };
        return book.sheet(&sheet.name);
    }

    let (mut first, mut suiting, mut bytes) = (None, Vec::new(), 0);
    for listed in sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
    {
        let sheet = book.sheet(&listed.name)?;
        bytes += sheet.grid.bytes();
        check_size(bytes)?;
        if suits(&sheet.grid) {
            suiting.push((&listed.name, sheet));
        } else if sheet.grid.len() > 0 {
            first.get_or_insert((&listed.name, sheet));
        }
    }
    if let Some(sheet) = chosen.filter(|sheet| suiting.iter().any(|found| *found.0 == sheet.name)) {
        suiting.retain(|found| *found.0 == sheet.name);
    }
    if suiting.len() > 1 {
        let names = list(&mut suiting.iter().map(|found| found.0));
        return fault!(Column, "the sheets {names} all have the columns; choose one with --sheet");
    }
    // If no sheet suits, the first is read, so that the error says which columns it lacks.
    let (name, sheet) = suiting.pop().or(first).unzip();
    if let Some(name) = name.filter(|_| sheets.len() > 1) {
        notes.note(format!("Read the sheet {}.", quoted(name)));
    }
    Ok(sheet.unwrap_or_default())
}

impl<'a> Book<'a> {
    fn open(bytes: &'a [u8], memory: Memory) -> Result<Self, ReadError> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        // The sizes that an archive states may be false, so each part is unpacked to measure it.
        let mut size = 0;
        for part in 0..archive.len() {
            let part = archive.by_index(part).map_err(damaged)?;
            size += io::copy(&mut part.take(MAX_WORKBOOK_BYTES + 1), &mut io::sink())
                .map_err(damaged)?;
            check_size(size)?;
        }
        memory.ensure_room(size, "reading the workbook")?;
        let outline = archive
            .by_name("content.xml")
            .ok()
            .map(|part| ods::outline(part, memory))
            .transpose()?;
        if let Some(ods) = outline {
            return Ok(Self {
                archive,
                sheets: Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?),
                ods,
            });
        }
        match Xlsx::new(Cursor::new(bytes)) {
            Ok(book) if !book.sheets_metadata().is_empty() => {
                Ok(Self { archive, sheets: Sheets::Xlsx(book), ods: Outline::default() })
            }
            _ => fault!(
                Unsupported,
                "it is a zip archive but no .xlsx or .ods workbook; unpack it, or save it as one"
            ),
        }
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError> {
        if let Sheets::Xlsx(book) = &mut self.sheets {
            return xlsx::read(book, &mut self.archive, name);
        }
        let at = self.sheets.sheet_names().iter().position(|other| other == name);
        let mut sheet = SheetBuilder::new(
            at.and_then(|at| self.ods.sheets.get(at)).cloned().unwrap_or_default(),
        );
        let range = self.sheets.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let length = self.ods.length(value);
            sheet.push(
                (top as usize + row, left as usize + column),
                length.as_ref().unwrap_or(value),
            )?;
        }
        sheet.finish()
    }
}
