//! A form's fields. Each posts what it held when it was loaded, so that only what was touched is saved.

use leptos::prelude::*;

use crate::{
    model::text::quoted,
    service::Error,
    web::{
        components::{self, Field, Tick, intent_button},
        errors::{FormErrors, sentence},
        fields::Fields,
        request::PageRequest,
    },
};

/// What was typed into a refused form, and why it was refused. Empty for a fresh page.
#[derive(Default)]
pub struct Form {
    pub typed: Fields,
    pub errors: FormErrors,
}

impl Form {
    /// Whether it has come back, refused or from its review, with input that is not saved.
    pub fn is_unsaved(&self) -> bool {
        self.typed.pairs().next().is_some() || !self.errors.status().is_success()
    }

    /// A field for something new.
    pub fn field(&self, name: &str, label: &str) -> Field {
        Field::new(name, label, &self.errors).value(self.typed.raw(name))
    }

    /// A field whose input is never put back into the page.
    pub fn secret(&self, name: &str, label: &str) -> Field {
        let again = (!self.typed.text(name).is_empty()).then(|| "Enter it again: it is never sent back.".to_owned());
        Field::new(name, label, &self.errors).kind("password").autocomplete("new-password").or_error(again)
    }

    /// A field for something stored, to be read with [`edited`].
    pub fn editing(&self, name: &str, label: &str, stored: &str) -> Field {
        // A refusal names one field, but the next save replaces them all, so each says what it would replace.
        let conflict = conflict(&self.typed, name, stored).map(|message| sentence(&message));
        let field = Field::new(name, label, &self.errors).or_error(conflict);
        field.value(touched(&self.typed, name).unwrap_or(stored)).was(stored)
    }

    pub fn name_and_description(&self, name: &str, description: &str) -> AnyView {
        view! {
            {self.editing("name", "Name", name).autofocus().input()}
            {self.editing("description", "Description", description).textarea()}
        }
        .into_any()
    }

    /// A row of a list, to be read with [`Fields::moved`].
    pub fn tick(&self, list: &str, id: &str, is_stored: bool) -> Tick {
        let moved = self.typed.moved(list).find(|(moved, _)| *moved == id);
        Tick::in_list(list, id, moved.map_or(is_stored, |(_, is_ticked)| is_ticked)).was(is_stored)
    }

    /// `confirm` is the class and the label of the button. Which dialog was posted is in the address.
    pub fn dialog(
        &self,
        request: &PageRequest,
        title: &str,
        body: impl IntoAny,
        (class, label): (&str, &str),
    ) -> AnyView {
        let body = body.into_any();
        components::dialog(
            title,
            &request.here,
            view! { {self.errors.summary("")}{body} },
            Some(intent_button(class, "confirm", label)),
        )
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
