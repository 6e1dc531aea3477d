//! Finds a sheet's separator and header, and keeps the columns that an import reads.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{
    records::{Record, Records},
    workbook::{Workbook, is_failed_formula},
};
use crate::{
    formats::{
        document::CODE_FENCE,
        encoding::{self, Encoding},
    },
    model::{
        Origin, Place, ProblemKind, Problems,
        text::{self, grouped, quoted},
    },
};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// How far down the header may be, in rows that have text.
const MAX_TITLE_ROWS: usize = 50;
/// Of those that are kept. Each takes room in every row, however short.
const MAX_COLUMNS: usize = 64;

/// The headings that one field goes by, the most trusted first, in lower case and with only letters and digits.
pub type Headings = &'static [&'static str];

pub struct Layout {
    pub required: &'static [Headings],
    pub optional: &'static [Headings],
    /// Whether to keep a column that goes by none of those. It gets the heading as it is written.
    pub also: fn(&str) -> bool,
    /// By its heading and its text, whether a cell is a status that must not be ignored. Asked where `also` keeps no column.
    pub is_status: Option<fn(&str, &str) -> bool>,
    pub max_rows: usize,
}

/// Holds only the columns of its [`Layout`], so passwords and postal addresses in a directory's export are dropped.
#[derive(Serialize, Deserialize)]
pub struct Sheet {
    columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub warnings: Vec<String>,
    /// `None` for a workbook.
    #[serde(default)]
    pub encoding: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Column {
    key: String,
    heading: String,
}

/// Its number in the file, and a cell for each column.
#[derive(Serialize, Deserialize)]
pub struct Row(usize, Vec<Option<String>>);

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub row: usize,
    pub heading: &'a str,
    pub text: &'a str,
}

impl Cell<'_> {
    pub fn place(&self) -> Place {
        Place::new(Origin::Row(self.row)).field(self.heading)
    }
}

impl Sheet {
    /// `encoding` is for CSV whose encoding is not to be guessed.
    pub fn read(bytes: &[u8], layout: &Layout, encoding: Option<&'static Encoding>) -> Result<Self, Problems> {
        if bytes.starts_with(b"PK\x03\x04") {
            return Self::in_workbook(bytes, layout);
        } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            let why = "this is an `.xls` workbook, or one with a password: save the sheet as plain `.xlsx` or as CSV";
            return Err(unreadable(why.to_owned()));
        }
        let decoded = encoding::decode(bytes, encoding).map_err(unreadable)?;
        if decoded.text.trim().strip_prefix("```").is_some_and(|rest| rest.ends_with("\n```")) {
            return Err(unreadable(CODE_FENCE.to_owned()));
        }
        let mut sheet = Self::under_header(find_header(&decoded.text, layout).map_err(unreadable)?, layout)?;
        sheet.warnings.splice(..0, decoded.warning);
        Ok(Self { encoding: Some(encoding::name_of(decoded.encoding)), ..sheet })
    }

    /// Reads the first sheet that has a header.
    fn in_workbook(bytes: &[u8], layout: &Layout) -> Result<Self, Problems> {
        let mut workbook = Workbook::open(bytes).map_err(unreadable)?;
        let (names, mut first_fault) = (workbook.sheet_names(), None);
        for name in &names {
            let csv = workbook.as_csv(name).map_err(unreadable)?;
            match find_header(&csv, layout) {
                Ok(found) => {
                    let mut sheet = Self::under_header(found, layout)?;
                    let others = text::list(names.iter().filter(|other| *other != name).map(|other| quoted(other)));
                    let warning = format!("read the sheet {}, and not {others}", quoted(name));
                    sheet.warnings.splice(..0, (!others.is_empty()).then_some(warning));
                    return Ok(sheet);
                }
                Err(_) if csv.is_empty() => {}
                Err(fault) => first_fault = first_fault.or(Some(format!("in the sheet {}, {fault}", quoted(name)))),
            }
        }
        Err(unreadable(first_fault.unwrap_or_else(|| "the workbook is empty".to_owned())))
    }

    fn under_header((header, records): (Record<'_>, Records<'_>), layout: &Layout) -> Result<Self, Problems> {
        let mut sheet = Self { columns: Vec::new(), rows: Vec::new(), warnings: Vec::new(), encoding: None };
        let mut problems = Problems::none();
        let positions = sheet.choose_columns(&header, layout, &mut problems);
        if positions.len() > MAX_COLUMNS {
            let message =
                format!("the file has more than the limit of {MAX_COLUMNS} columns that an import would read");
            return Err(Problems::of_file(ProblemKind::PastLimit, message));
        }

        let is_status = layout.is_status.filter(|_| !sheet.headings().any(layout.also));
        let width = header.cells.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let place = |row, cell: usize| match header.cells.get(cell).filter(|heading| !heading.is_empty()) {
            Some(heading) => Place::new(Origin::Row(row)).field(heading),
            None => Place::new(Origin::Row(row)).index(cell),
        };
        for (count, record) in records.enumerate() {
            if count == layout.max_rows {
                let message = format!("the file has more than the limit of {} rows", grouped(layout.max_rows));
                return Err(Problems::of_file(ProblemKind::PastLimit, message));
            }
            let Ok(Record { number, cells }) =
                record.map_err(|broken| problems.bad_value(place(broken.number, broken.cell), broken.cause))
            else {
                break;
            };
            if let Some((position, stray)) = cells.iter().enumerate().skip(width).find(|(_, cell)| !cell.is_empty()) {
                let advice = "put a cell that holds the separator in quotation marks";
                problems.bad_value(place(number, position), format!("{} has no heading: {advice}", quoted(stray)));
            } else if let ([only], 2..) = (cells.as_slice(), layout.required.len()) {
                problems.bad_value(
                    place(number, 0),
                    format!("{} stands alone, like a footer: remove the row", quoted(only)),
                );
            } else if let Some(at) = positions.iter().find(|at| cells.get(**at).is_some_and(|it| is_failed_formula(it)))
            {
                let why = format!("{} stands for a formula without a result: put a value there", quoted(&cells[*at]));
                problems.bad_value(place(number, *at), why);
            } else if let Some(at) = is_status.and_then(|is_status| {
                let mut ignored = header.cells.iter().zip(&cells).enumerate().filter(|(at, _)| !positions.contains(at));
                ignored.find(|(_, (heading, cell))| is_status(heading, cell)).map(|(at, _)| at)
            }) {
                let why = format!("{} looks like a status: head the column `status`, or remove it", quoted(&cells[at]));
                problems.bad_value(place(number, at), why);
            } else if cells != header.cells {
                // A short row leaves its missing optional columns unset, whereas an empty cell is an empty value.
                let kept = positions.iter().zip(&sheet.columns).map(|(at, column)| {
                    cells
                        .get(*at)
                        .map(|it| if it.is_ascii() { it.to_string() } else { it.nfc().collect() })
                        .or_else(|| layout.requires(&column.key).then(String::new))
                });
                sheet.rows.push(Row(number, kept.collect()));
            }
        }
        problems.into_result()?;
        if sheet.rows.is_empty() {
            return Err(unreadable(format!("there is nothing under the header in row {}", header.number)));
        }
        Ok(sheet)
    }

    /// The row's cells under these headings, in their order. None for a column that the sheet lacks.
    pub fn cells<'a>(&'a self, Row(row, cells): &'a Row, headings: Headings) -> impl Iterator<Item = Cell<'a>> {
        headings.iter().filter_map(move |key| {
            let (column, text) = self.columns.iter().zip(cells).find(|(column, _)| column.key == *key)?;
            Some(Cell { row: *row, heading: &column.heading, text: text.as_ref()? })
        })
    }

    /// The first of [`Self::cells`] that has text, or else the first.
    pub fn cell<'a>(&'a self, row: &'a Row, headings: Headings) -> Option<Cell<'a>> {
        self.cells(row, headings).min_by_key(|cell| cell.text.is_empty())
    }

    /// Each column's heading, in the order of [`Self::cell_at`].
    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.heading)
    }

    pub fn cell_at<'a>(&'a self, Row(row, cells): &'a Row, column: usize) -> Option<Cell<'a>> {
        Some(Cell { row: *row, heading: &self.columns.get(column)?.heading, text: cells.get(column)?.as_ref()? })
    }

    pub fn in_words(&self) -> String {
        let headings: Vec<String> = self.columns.iter().map(|column| quoted(&column.heading)).collect();
        format!("a sheet with {}", headings.join(", "))
    }

    /// Keeps the columns that the layout knows, and returns their positions in the file.
    fn choose_columns(&mut self, header: &Record<'_>, layout: &Layout, problems: &mut Problems) -> Vec<usize> {
        let (mut positions, mut ignored) = (Vec::new(), Vec::new());
        for (position, heading) in header.cells.iter().enumerate().filter(|(_, heading)| !heading.is_empty()) {
            let key = key_of(heading);
            if positions.len() > MAX_COLUMNS {
                break;
            } else if !layout.knows(&key) && !(layout.also)(heading) {
                ignored.push(quoted(heading));
            } else if let Some(first) = self.columns.iter().find(|column| column.key == key && layout.knows(&key)) {
                let message = format!("an earlier column, {}, means the same: remove one", quoted(&first.heading));
                problems.bad_value(Place::new(Origin::Row(header.number)).field(heading), message);
            } else {
                self.columns.push(Column { key, heading: heading.to_string() });
                positions.push(position);
            }
        }
        // The list is cut short, so a near miss such as `role` for `roles` comes first.
        ignored.sort_by_key(|heading| !layout.knows(&(key_of(heading) + "s")));
        self.warnings.extend((!ignored.is_empty()).then(|| format!("ignored columns: {}", text::list(ignored))));
        positions
    }
}

fn unreadable(message: String) -> Problems {
    Problems::of_file(ProblemKind::BadValue, message)
}

impl Layout {
    fn requires(&self, key: &str) -> bool {
        self.required.iter().any(|headings| headings.contains(&key))
    }

    fn knows(&self, key: &str) -> bool {
        self.required.iter().chain(self.optional).any(|headings| headings.contains(&key))
    }
}

/// `Email Address [Required]` and `email_address` are both `emailaddress`.
pub fn key_of(heading: &str) -> String {
    const LONGEST: usize = 200;
    let name: String = heading.chars().take_while(|c| !matches!(c, '[' | '(')).take(LONGEST).collect();
    text::fold(&name).chars().filter(|c| c.is_alphanumeric()).collect()
}

/// The header is the row that names the most known columns, with whichever separator makes it so.
fn find_header<'a>(text: &'a str, layout: &Layout) -> Result<(Record<'a>, Records<'a>), String> {
    let declared = declared_separator(text).map(|separator| [separator]);
    let mut best: Option<((usize, usize), usize, char, usize)> = None;
    let mut missing = Vec::new();
    for separator in declared.as_ref().map_or(&SEPARATORS[..], |declared| declared).iter().copied() {
        for (index, record) in Records::new(text, separator).take(MAX_TITLE_ROWS).map_while(Result::ok).enumerate() {
            let keys: Vec<String> = record.cells.iter().map(|cell| key_of(cell)).collect();
            let lacks = |headings: &&Headings| !keys.iter().any(|key| headings.contains(&&**key));
            let lacking: Vec<&str> = layout.required.iter().filter(lacks).map(|headings| headings[0]).collect();
            let rank = (layout.required.len() - lacking.len(), keys.iter().filter(|key| layout.knows(key)).count());
            if best.is_none_or(|(best, ..)| rank > best) {
                (best, missing) = (Some((rank, record.number, separator, index)), lacking);
            }
        }
    }
    let needed = |names: &[&str]| text::list(names.iter().map(|name| quoted(name)));
    match best {
        None if text.trim().is_empty() => Err("the file is empty".to_owned()),
        Some((_, _, separator, index)) if missing.is_empty() => {
            let mut records = Records::new(text, separator);
            let header = records.nth(index).and_then(Result::ok).ok_or("the header cannot be read")?;
            Ok((header, records))
        }
        Some(((_, 1..), row, ..)) => Err(format!("the header in row {row} lacks the column {}", needed(&missing))),
        _ => {
            let required: Vec<&str> = layout.required.iter().map(|headings| headings[0]).collect();
            Err(format!("no header was found: the file needs a row that names the column {}", needed(&required)))
        }
    }
}

/// Excel's `sep=;` on the first line.
fn declared_separator(text: &str) -> Option<char> {
    let (start, rest) = text.trim_start().trim_start_matches('"').split_at_checked("sep=".len())?;
    rest.chars().next().filter(|c| start.eq_ignore_ascii_case("sep=") && !matches!(c, '"' | '\r' | '\n'))
}
