//! What the imports from a sheet share: finding things by id or name, and reporting a problem at its row and column.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::{
    formats::sheet::Cell,
    model::{text::quoted, *},
    service::core::{Error, Result},
};

/// Between the things in a cell. The second are tried only where the first leave something unknown.
pub const SEPARATORS: [&[char]; 2] = [&[';', '|', '\n', '\r'], &[',']];

/// Finds an entry by its id, or else by its id or name in any case.
pub struct Names<'a> {
    noun: &'static str,
    ids: HashSet<&'a str>,
    folded: HashMap<String, BTreeSet<&'a str>>,
}

impl<'a> Names<'a> {
    pub fn new(noun: &'static str, entries: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let mut names = Self { noun, ids: HashSet::new(), folded: HashMap::new() };
        for (id, name) in entries {
            names.ids.insert(id);
            for written in [id, name] {
                names.folded.entry(text::fold(written)).or_default().insert(id);
            }
        }
        names
    }

    pub fn has(&self, written: &str) -> bool {
        self.folded.contains_key(&text::fold(written))
    }

    pub fn find(&self, written: &str) -> Result<&'a str, String> {
        if let Some(id) = self.ids.get(written) {
            return Ok(id);
        }
        match self.folded.get(&text::fold(written)).map(Vec::from_iter).as_deref() {
            None => Err(format!("unknown {} {}", self.noun, quoted(written))),
            Some([only]) => Ok(only),
            Some(several) => {
                let ids = text::list(several.iter().map(|id| quoted(id)));
                Err(format!("{} fits more than one {}, so write an id: {ids}", quoted(written), self.noun))
            }
        }
    }
}

/// Reads a cell that lists several things. A name may hold a separator, so each part is tried whole before it is split.
pub fn listed<T>(cell: &str, read: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    fn split<T>(text: &str, by: &[&[char]], read: &dyn Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
        match (read(text), by.split_first()) {
            (Err(_), Some((separators, finer))) => {
                let mut found = Vec::new();
                for part in text.split(*separators).map(str::trim).filter(|part| !part.is_empty()) {
                    found.append(&mut split(part, finer, read)?);
                }
                Ok(found)
            }
            (outcome, _) => outcome.map(|only| vec![only]),
        }
    }
    if cell.is_empty() { Ok(Vec::new()) } else { split(cell, &SEPARATORS, &read) }
}

/// Everything that is wrong with a sheet, to be reported at once.
pub struct SheetProblems {
    problems: Problems,
    lacks_authority: bool,
}

impl SheetProblems {
    pub fn none() -> Self {
        Self { problems: Problems::none(), lacks_authority: false }
    }

    /// Passes on the value, or records why the cell is invalid.
    pub fn note_invalid<T>(&mut self, cell: Cell<'_>, verdict: Result<T, String>) -> Option<T> {
        verdict.map_err(|message| self.problems.bad_value(cell.place(), message)).ok()
    }

    /// Records at this cell that a check of authority has failed, if it has.
    pub fn note_forbidden<T>(&mut self, cell: Cell<'_>, verdict: Result<T>) {
        if let Err(error) = verdict {
            self.lacks_authority |= matches!(error, Error::Forbidden(_));
            self.problems.bad_value(cell.place(), error.to_string());
        }
    }

    /// Adds the problems that validating all the changes found. `blame` finds the cell behind a field of an entry.
    pub fn finish<'a, T>(mut self, validated: Result<T>, blame: impl Fn(&Key, &str) -> Option<Cell<'a>>) -> Result<()> {
        match validated {
            Err(Error::Invalid(found)) => {
                for mut problem in found.0 {
                    let field = if let Some(Step::Field(field)) = problem.place.path.first() { field } else { "" };
                    if let Origin::Entry(key) = &problem.place.origin
                        && let Some(cell) = blame(key, field)
                    {
                        problem.place = cell.place();
                    }
                    self.problems.0.push(problem);
                }
            }
            Err(error) if self.problems.0.is_empty() => return Err(error),
            _ => {}
        }
        self.problems.0.sort_by_key(|it| if let Origin::Row(row) = it.place.origin { row } else { 0 });
        if !self.lacks_authority {
            return Ok(self.problems.into_result()?);
        }
        const SHOWN: usize = 100;
        let more = self.problems.0.drain(SHOWN.min(self.problems.0.len())..).count();
        let more = if more == 0 { String::new() } else { format!("\nand {} more", text::grouped(more)) };
        Err(Error::Forbidden(format!("{}{more}", self.problems)))
    }
}
