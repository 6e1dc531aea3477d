//! Turns the sheets of an `.xlsx` workbook into CSV, so that one reader serves both.

use std::{
    borrow::Cow,
    io::{self, Cursor, Read},
};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::model::cancellation;

const MOST_UNPACKED: u64 = 256 << 20;
/// Any part but a sheet is held in memory whole.
const LARGEST_OTHER_PART: u64 = 64 << 20;
/// A cell may repeat a long shared text, or stand a million rows down.
const MOST_TEXT: usize = 128 << 20;
const MOST_SHEETS: usize = 20;
/// A program that writes a workbook may leave its formulas for Excel to work out.
const UNCALCULATED: &str = "#UNCALCULATED";
const UNREADABLE: &str =
    "this is an archive, and no `.xlsx` workbook that can be read: save the sheet as `.xlsx` or CSV";

pub struct Workbook<'a> {
    reader: Xlsx<Cursor<&'a [u8]>>,
    /// What is left of [`MOST_TEXT`].
    room: usize,
}

impl<'a> Workbook<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        check_size(bytes)?;
        Ok(Self { reader: Xlsx::new(Cursor::new(bytes)).map_err(|_| UNREADABLE)?, room: MOST_TEXT })
    }

    /// Without charts and hidden sheets.
    pub fn sheet_names(&self) -> Vec<String> {
        let sheets = self.reader.sheets_metadata().iter();
        let shown = sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
        shown.take(MOST_SHEETS).map(|sheet| sheet.name.clone()).collect()
    }

    /// Rows keep their numbers. Each is as wide as those above it, since a workbook leaves out its empty cells.
    pub fn as_csv(&mut self, sheet: &str) -> Result<String, String> {
        let mut cells = self.reader.worksheet_cells_reader(sheet).map_err(|_| UNREADABLE)?;
        let (mut csv, mut at, mut last_column) = (String::new(), (0, 0), 0);
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|_| UNREADABLE)? {
            let is_uncalculated = cell.formula.is_some() && cell.value == DataRef::Empty;
            let text = if is_uncalculated { UNCALCULATED.into() } else { text_of(&cell.value) };
            let (row, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
            if text.is_empty() {
                continue;
            } else if !csv.is_empty() && (row, column) <= at {
                return Err(UNREADABLE.to_owned());
            } else if csv.len() + (row - at.0) + column + last_column + 2 * text.len() > self.room {
                return Err(too_large());
            }
            if row > at.0 {
                cancellation::checkpoint();
                csv.extend([",".repeat(last_column - at.1), "\n".repeat(row - at.0)]);
                at = (row, 0);
            }
            csv.extend([&",".repeat(column - at.1), "\"", &text.replace('"', "\"\""), "\""]);
            (at.1, last_column) = (column, last_column.max(column));
        }
        csv.push_str(&",".repeat(last_column - at.1));
        self.room = self.room.saturating_sub(csv.len());
        Ok(csv)
    }
}

/// Such a cell is the same in a sheet that was saved as CSV.
pub fn is_failed_formula(cell: &str) -> bool {
    [UNCALCULATED, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!", "#CALC!"]
        .contains(&cell)
}

fn text_of<'a>(value: &'a DataRef<'_>) -> Cow<'a, str> {
    match value {
        DataRef::SharedString(text) => Cow::Borrowed(text),
        DataRef::String(text) => Cow::Borrowed(text),
        other => Data::from(other.clone()).to_string().into(),
    }
}

/// By unpacking it, because the sizes that an archive states can be false.
fn check_size(bytes: &[u8]) -> Result<(), String> {
    let (mut archive, mut room) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| UNREADABLE)?, MOST_UNPACKED);
    for index in 0..archive.len() {
        cancellation::checkpoint();
        let part = archive.by_index(index).map_err(|_| UNREADABLE)?;
        let is_sheet = part.name_raw().starts_with(b"xl/worksheets/");
        let limit = if is_sheet { room } else { room.min(LARGEST_OTHER_PART) };
        let size = io::copy(&mut part.take(limit + 1), &mut io::sink()).map_err(|_| UNREADABLE)?;
        room = room.checked_sub(size).filter(|_| size <= limit).ok_or_else(too_large)?;
    }
    Ok(())
}

fn too_large() -> String {
    let [all, part, text] = [MOST_UNPACKED, LARGEST_OTHER_PART, MOST_TEXT as u64].map(|bytes| bytes >> 20);
    format!(
        "the workbook unpacks to more than the limit of {all} MiB, {part} MiB of shared text or {text} MiB of cells: save it as CSV"
    )
}
