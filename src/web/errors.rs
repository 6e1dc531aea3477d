//! A refused form's errors, each shown beside its field or else above the form.

use std::sync::atomic::{AtomicBool, Ordering};

use axum::http::StatusCode;
use leptos::prelude::*;

use super::{
    components::{Tone, notice},
    failure::PageError,
};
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
    /// Anything that the person can act on stays with the form, so that their input is kept.
    pub fn of(error: Error) -> Result<Self, PageError> {
        let status = http::status_of(&error);
        let error_at = |field, message| FieldError { field, message, is_shown: AtomicBool::new(false) };
        let errors = match error {
            Error::NotFound(_) | Error::Internal(_) => return Err(error.into()),
            // The person has come back from the review.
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

    /// Render it after the fields.
    pub fn summary(&self, title: &str) -> Option<AnyView> {
        let unshown = self.errors.iter().filter(|error| !error.is_shown.load(Ordering::Relaxed));
        let mut lines: Vec<String> =
            unshown.map(|error| error.sentence(&text::title(error.field.as_deref().unwrap_or_default()))).collect();
        if lines.len() < self.errors.len() {
            lines.push("Correct what is marked below, and try again.".to_owned());
        }
        let body = lines.into_iter().map(|line| view! { <p>{line}</p> }).collect_view();
        (!self.errors.is_empty()).then(|| notice(Tone::Danger, title, body))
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

/// In place of backticks.
pub fn quotation_marks(line: &str) -> String {
    let mut marks = ['“', '”'].into_iter().cycle();
    let is_paired = line.matches('`').count().is_multiple_of(2);
    line.chars().map(|c| if c == '`' && is_paired { marks.next().unwrap_or(c) } else { c }).collect()
}
