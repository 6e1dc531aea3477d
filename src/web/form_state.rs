//! What was typed into a form and what was wrong with it, which fields read from context.
//!
//! A field that edits a saved value also posts that value, so that only what the user changed is saved.

use std::sync::Arc;

use axum::http::StatusCode;
use leptos::prelude::{provide_context, use_context};

use super::{
    fields::Fields,
    form_errors::{FormErrors, sentence},
    page_error::PageError,
};
use crate::{
    model::{Problem, Problems, text::quoted},
    service::Error,
};

/// What was typed into a rejected form, and why it was rejected. Empty for a fresh page.
#[derive(Default)]
pub struct FormState {
    pub typed: Fields,
    pub errors: FormErrors,
}

/// The state that the handler provided, or else an empty one.
pub fn use_form() -> Arc<FormState> {
    use_context().unwrap_or_default()
}

impl FormState {
    /// Fails with an error that the user cannot correct.
    pub fn rejected(typed: Fields, error: Error) -> Result<Self, PageError> {
        Ok(Self { typed, errors: FormErrors::of(error)? })
    }

    /// Makes it the context of the components that are built from here on.
    pub fn provide(self) -> Arc<Self> {
        let form = Arc::new(self);
        provide_context(Arc::clone(&form));
        form
    }

    pub fn status(&self) -> StatusCode {
        self.errors.status()
    }

    /// Whether it has come back, rejected or from its review, with input that is not saved.
    pub fn is_unsaved(&self) -> bool {
        self.typed.pairs().next().is_some() || !self.errors.status().is_success()
    }

    /// What a field shows. `stored` is the saved value, for a field that edits one.
    pub fn value<'a>(&'a self, name: &str, stored: Option<&'a str>) -> &'a str {
        stored.map_or_else(|| self.typed.raw(name), |stored| touched(&self.typed, name).unwrap_or(stored))
    }

    /// The error that a field shows, which the summary then leaves out.
    pub fn take_error(&self, name: &str, label: &str, stored: Option<&str>) -> Option<String> {
        // A conflict is reported for one field, but the next save overwrites them all, so each shows its own.
        self.errors.take(name, label).or_else(|| Some(sentence(&conflict(&self.typed, name, stored?)?)))
    }

    /// Whether an item of a list of checkboxes is checked: as the user left it, or else as it is saved.
    pub fn is_checked(&self, list: &str, item: &str, stored: bool) -> bool {
        self.typed.toggled(list).find(|(moved, _)| *moved == item).map_or(stored, |(_, is_checked)| is_checked)
    }
}

fn touched<'a>(posted: &'a Fields, name: &str) -> Option<&'a str> {
    posted.get(name).map(str::trim).filter(|typed| *typed != posted.text(&format!("{name}.was")))
}

/// The new value, if the person changed the field. It is an error if someone else has changed it too.
pub fn edited<'a>(posted: &'a Fields, name: &str, current: &str) -> Result<Option<&'a str>, Error> {
    match conflict(posted, name, current) {
        Some(message) => Err(Error::conflict_at(name, message)),
        None => Ok(touched(posted, name)),
    }
}

fn conflict(posted: &Fields, name: &str, current: &str) -> Option<String> {
    let current = current.replace("\r\n", "\n");
    let expected = [touched(posted, name)?, posted.text(&format!("{name}.was"))];
    (!expected.contains(&current.trim())).then(|| {
        format!("someone changed this to {} while you were editing. Save again to replace that", quoted(&current))
    })
}

/// [`edited`], in place.
pub fn edit_text(posted: &Fields, name: &str, text: &mut String) -> Result<(), Error> {
    if let Some(typed) = edited(posted, name, text)? {
        *text = typed.to_owned();
    }
    Ok(())
}

/// What is wrong with a form's fields so far, so that all of it is reported at once.
#[derive(Default)]
pub struct Refusals(Vec<Problem>);

impl Refusals {
    /// `None` for a field that is refused. Any other error is passed on.
    pub fn note<T>(&mut self, read: Result<T, impl Into<Error>>) -> Result<Option<T>, Error> {
        match read.map_err(Into::into) {
            Err(Error::Invalid(problems)) => {
                self.0.extend(problems.0);
                Ok(None)
            }
            read => read.map(Some),
        }
    }

    /// `value`, if nothing was refused.
    pub fn or<T>(self, value: T) -> Result<T, Error> {
        Ok(Problems(self.0).into_result().map(|()| value)?)
    }
}
