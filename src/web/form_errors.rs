//! A rejected form's errors, each shown beside its field or else above the form.

use std::sync::atomic::{AtomicBool, Ordering};

use axum::http::StatusCode;

use super::{page_error::PageError, plain_words};
use crate::{
    http,
    model::{Step, text},
    service::Error,
};

#[derive(Default)]
pub struct FormErrors {
    status: StatusCode,
    errors: Vec<FieldError>,
}

struct FieldError {
    field: Option<String>,
    message: String,
    is_shown: AtomicBool,
}

impl FormErrors {
    /// An error that the user can act on is shown with the form, which keeps their input. Any other fails the page.
    pub fn of(error: Error) -> Result<Self, PageError> {
        let status = http::status_of(&error);
        let error_at = |field, message| FieldError { field, message, is_shown: AtomicBool::new(false) };
        let errors = match error {
            Error::NotFound(_) | Error::Internal(_) => return Err(error.into()),
            // The user pressed Back on the review page.
            Error::Preview(_) => Vec::new(),
            Error::Invalid(problems) => (problems.0.into_iter())
                .map(|problem| match problem.place.path.into_iter().next() {
                    Some(Step::Field(field)) => error_at(Some(field), problem.message),
                    _ => error_at(None, problem.message),
                })
                .collect(),
            _ => vec![error_at(None, http::public_message(&error))],
        };
        Ok(Self { status, errors })
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The message for a field, which [`Self::summary`] then leaves out.
    pub fn take(&self, field: &str, label: &str) -> Option<String> {
        let error = self.errors.iter().find(|error| error.field.as_deref() == Some(field))?;
        error.is_shown.store(true, Ordering::Relaxed);
        Some(error.sentence(label))
    }

    /// The errors that no field has taken, and a pointer to those that one has.
    pub fn summary(&self) -> Vec<String> {
        let unshown = self.errors.iter().filter(|error| !error.is_shown.load(Ordering::Relaxed));
        let mut lines: Vec<String> =
            unshown.map(|error| error.sentence(&text::title(error.field.as_deref().unwrap_or_default()))).collect();
        if lines.len() < self.errors.len() {
            lines.push("Correct what is marked below, and try again.".to_owned());
        }
        lines
    }
}

impl FieldError {
    fn sentence(&self, label: &str) -> String {
        let lacks_subject =
            ["is ", "has ", "cannot ", "needs ", "contains "].iter().any(|verb| self.message.starts_with(verb));
        sentence(&if lacks_subject { format!("{label} {}", self.message) } else { self.message.clone() })
    }
}

/// A lower-case error line as a sentence for a page.
pub fn sentence(line: &str) -> String {
    format!("{}.", text::capitalised(quotation_marks(line).trim()))
}

/// Turns pairs of backticks into quotation marks, and the built-in ids between them into names.
pub fn quotation_marks(line: &str) -> String {
    let line = plain_words::with_names(line);
    let mut marks = ['“', '”'].into_iter().cycle();
    let is_paired = line.matches('`').count().is_multiple_of(2);
    line.chars().map(|c| if c == '`' && is_paired { marks.next().unwrap_or(c) } else { c }).collect()
}
