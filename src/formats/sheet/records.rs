//! Splits text into rows of trimmed cells.
//!
//! Not the `csv` crate: there an unclosed quote silently swallows the rows after it, and a space before a quote
//! undoes the quoting.

use std::borrow::Cow;

/// Excel's limit on columns.
const MAX_CELLS: usize = 16_384;

pub struct Record<'a> {
    /// As a spreadsheet counts: from 1, with the empty rows.
    pub number: usize,
    pub cells: Vec<Cow<'a, str>>,
}

/// A row after which nothing can be read.
pub struct Broken {
    pub number: usize,
    pub cell: usize,
    pub cause: &'static str,
}

/// Skips the rows that have no text.
pub struct Records<'a> {
    rest: &'a str,
    separator: char,
    number: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self { rest: text, separator, number: 0 }
    }

    fn record(&mut self) -> Result<Record<'a>, Broken> {
        self.number += 1;
        let (number, mut cells) = (self.number, Vec::new());
        loop {
            let broken = |cause| Broken { number, cell: cells.len(), cause };
            if cells.len() == MAX_CELLS {
                return Err(broken("the row has more than the limit of 16,384 cells"));
            }
            let cell = self.cell().ok_or_else(|| broken("a quotation mark opens this cell, and none closes it"))?;
            cells.push(cell);
            match self.rest.strip_prefix(self.separator) {
                Some(rest) => self.rest = rest,
                None => break,
            }
        }
        // `\r\r\n` comes from converting line endings twice.
        let endings = ["\r\r\n", "\r\n", "\n", "\r"];
        self.rest = endings.iter().find_map(|ending| self.rest.strip_prefix(ending)).unwrap_or(self.rest);
        Ok(Record { number, cells })
    }

    fn cell(&mut self) -> Option<Cow<'a, str>> {
        let (plain, after_plain) = self.up_to_the_next_cell(self.rest);
        if trimmed(plain).starts_with('"') {
            let (inside, after_quote) = split_at_closing_quote(self.rest.split_once('"')?.1)?;
            let (trailing, after_cell) = self.up_to_the_next_cell(after_quote);
            if trimmed(trailing).is_empty() {
                self.rest = after_cell;
                let inside = trimmed(inside);
                return Some(if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() });
            }
            // Otherwise the quotes are part of the text, as in `"Bob" Smith`, unless they span cells.
            if inside.contains([self.separator, '\n', '\r']) {
                return None;
            }
        }
        self.rest = after_plain;
        Some(trimmed(plain).into())
    }

    fn up_to_the_next_cell(&self, text: &'a str) -> (&'a str, &'a str) {
        text.split_at(text.find([self.separator, '\n', '\r']).unwrap_or(text.len()))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>, Broken>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.record() {
                Ok(record) if record.cells.iter().all(|cell| cell.is_empty()) => {}
                Ok(record) => return Some(Ok(record)),
                Err(broken) => {
                    self.rest = "";
                    return Some(Err(broken));
                }
            }
        }
        None
    }
}

/// Two quotes in a row stand for one.
fn split_at_closing_quote(text: &str) -> Option<(&str, &str)> {
    let mut rest = text;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(more) => rest = more,
            None => return Some((&text[..text.len() - rest.len() - 1], rest)),
        }
    }
}

/// Trims spaces, and the invisible marks that come from copying a web page or joining two files.
fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}'..='\u{200F}' | '\u{FEFF}' | '\u{1A}'))
}
