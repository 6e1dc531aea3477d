//! What is wrong with a file or a change, and where.

use std::fmt;

use super::{Key, text, validate::values::MAX_ID_BYTES};

/// One step on the way from an entry to the value at fault.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Step {
    Field(String),
    Index(usize),
    /// The member of a list with this id. Lists are kept sorted, so only the file knows its index.
    Member(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The path starts at the top of the file.
    File,
    Settings,
    Entry(Key),
    /// A row of a sheet. The path is a column's heading, or its index if it has none.
    Row(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Place {
    pub origin: Origin,
    pub path: Vec<Step>,
}

impl Place {
    pub fn new(origin: Origin) -> Self {
        Self { origin, path: Vec::new() }
    }

    pub fn then(&self, step: Step) -> Self {
        let mut place = self.clone();
        place.path.push(step);
        place
    }

    pub fn field(&self, name: &str) -> Self {
        self.then(Step::Field(name.to_owned()))
    }

    pub fn index(&self, index: usize) -> Self {
        self.then(Step::Index(index))
    }

    pub fn member(&self, id: &str) -> Self {
        self.then(Step::Member(id.to_owned()))
    }

    /// The place within a request's body.
    pub fn field_path(&self) -> String {
        match self.origin {
            Origin::Row(_) => self.to_string(),
            Origin::File | Origin::Settings | Origin::Entry(_) => {
                Self { origin: Origin::File, path: self.path.clone() }.to_string()
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = match &self.origin {
            Origin::File => "",
            Origin::Settings => {
                f.write_str("organization")?;
                "."
            }
            Origin::Entry(key) => {
                write!(f, "{} {}", key.kind.noun(), text::quoted(&key.id))?;
                ", "
            }
            Origin::Row(row) => {
                return match self.path.first() {
                    Some(Step::Field(heading)) => write!(f, "row {row}, column {}", text::quoted(heading)),
                    Some(Step::Index(index)) => write!(f, "row {row}, column {}", index + 1),
                    _ => write!(f, "row {row}"),
                };
            }
        };
        for step in &self.path {
            match step {
                Step::Field(name) => {
                    // No real field is longer than an id.
                    let shown = &name[..name.floor_char_boundary(MAX_ID_BYTES)];
                    let ellipsis = if shown.len() < name.len() { "…" } else { "" };
                    write!(f, "{separator}{}{ellipsis}", text::printable(shown))?
                }
                Step::Index(index) => write!(f, "[{index}]")?,
                Step::Member(_) => {}
            }
            separator = ".";
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProblemKind {
    BadValue,
    /// A duplicate, or a broken invariant.
    Conflict,
    PastLimit,
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub fault: ProblemKind,
    pub place: Place,
    /// One lower-case line, with the user's input in backticks.
    pub message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.place != Place::new(Origin::File) {
            write!(f, "{}: ", self.place)?;
        }
        f.write_str(&self.message)
    }
}

/// Everything that is wrong with an organization file or a change. Displays one problem a line, each with its place.
#[derive(Debug, Clone)]
pub struct Problems(pub(crate) Vec<Problem>);

impl Problems {
    pub(crate) fn none() -> Self {
        Self(Vec::new())
    }

    /// A single problem with the file as a whole.
    pub(crate) fn of_file(fault: ProblemKind, message: impl Into<String>) -> Self {
        Self(vec![Problem { fault, place: Place::new(Origin::File), message: message.into() }])
    }

    /// Collects the errors from checking a form's or a request's fields.
    pub(crate) fn of_fields<'a>(verdicts: impl IntoIterator<Item = (&'a str, Result<(), String>)>) -> Result<(), Self> {
        let mut problems = Self::none();
        for (field, verdict) in verdicts {
            if let Err(message) = verdict {
                problems.bad_value(Place::new(Origin::File).field(field), message);
            }
        }
        problems.into_result()
    }

    pub(crate) fn add(&mut self, fault: ProblemKind, place: Place, message: impl Into<String>) {
        self.0.push(Problem { fault, place, message: message.into() });
    }

    pub(crate) fn bad_value(&mut self, place: Place, message: impl Into<String>) {
        self.add(ProblemKind::BadValue, place, message);
    }

    pub(crate) fn conflict(&mut self, place: Place, message: impl Into<String>) {
        self.add(ProblemKind::Conflict, place, message);
    }

    pub(crate) fn into_result(self) -> Result<(), Self> {
        if self.0.is_empty() { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Problem::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Problems {}
