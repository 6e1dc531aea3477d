//! Text inputs and selects, each with its label, hint and error.

use leptos::prelude::*;

use crate::{service::passwords, web::errors::FormErrors};

pub fn hidden(name: &str, value: &str) -> AnyView {
    view! { <input type="hidden" name=name value=value /> }.into_any()
}

pub fn option(value: &str, label: &str, chosen: &str) -> AnyView {
    view! { <option value=value selected={value == chosen}>{label}</option> }.into_any()
}

#[derive(Default)]
pub struct Field {
    name: String,
    label: String,
    value: String,
    hint: Option<String>,
    error: Option<String>,
    kind: Option<&'static str>,
    autocomplete: Option<&'static str>,
    placeholder: Option<&'static str>,
    /// The stored value, posted back so that the server can tell whether the field was touched.
    was: Option<String>,
    is_read_only: bool,
    is_locked: bool,
    is_numeric: bool,
    is_required: bool,
    has_focus: bool,
    has_hidden_label: bool,
}

impl Field {
    pub fn new(name: &str, label: &str, errors: &FormErrors) -> Self {
        Self { name: name.to_owned(), label: label.to_owned(), error: errors.take(name, label), ..Self::default() }
    }

    pub fn new_password(name: &str, label: &str, errors: &FormErrors) -> Self {
        let hint = format!("At least {} characters. A few unrelated words work well.", passwords::MIN_LENGTH);
        Self::new(name, label, errors).kind("password").autocomplete("new-password").hint(&hint).required()
    }

    pub fn current_password(errors: &FormErrors) -> Self {
        Self::new("current_password", "Current password", errors)
            .kind("password")
            .autocomplete("current-password")
            .required()
    }

    pub fn value(self, value: &str) -> Self {
        Self { value: value.to_owned(), ..self }
    }

    /// An error to show if the form has none for this field.
    pub fn or_error(self, error: Option<String>) -> Self {
        Self { error: self.error.or(error), ..self }
    }

    pub fn was(self, stored: &str) -> Self {
        Self { was: Some(stored.to_owned()), ..self }
    }

    pub fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    /// Locks it and says why, unless `is_allowed`.
    pub fn locked_unless(self, is_allowed: bool, why: &str) -> Self {
        if is_allowed { self } else { Self { is_locked: true, ..self }.hint(why) }
    }

    pub fn hint(self, hint: &str) -> Self {
        Self { hint: Some(hint.to_owned()), ..self }
    }

    pub fn kind(self, kind: &'static str) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub fn autocomplete(self, purpose: &'static str) -> Self {
        Self { autocomplete: Some(purpose), ..self }
    }

    pub fn placeholder(self, example: &'static str) -> Self {
        Self { placeholder: Some(example), ..self }
    }

    /// A text input all the same: a `number` input throws away what it cannot parse.
    pub fn numeric(self) -> Self {
        Self { is_numeric: true, ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn autofocus(self) -> Self {
        Self { has_focus: true, ..self }
    }

    /// For a field whose surroundings already name it.
    pub fn hidden_label(self) -> Self {
        Self { has_hidden_label: true, ..self }
    }

    pub fn input(self) -> AnyView {
        self.around(view! {
            <input
                id=self.id()
                name=&*self.name
                type=self.kind.unwrap_or("text")
                value=&*self.value
                inputmode=self.is_numeric.then_some("numeric")
                autocomplete=self.autocomplete.unwrap_or("off")
                placeholder=self.placeholder
                required=self.is_required
                readonly=self.is_read_only
                disabled=self.is_locked
                autofocus=self.has_focus || self.error.is_some()
                aria-invalid=self.invalid()
                aria-describedby=self.described_by()
            />
        })
    }

    /// The only place for a `<textarea>`: Leptos does not escape its children.
    pub fn textarea(self) -> AnyView {
        // A parser drops one leading line break.
        let content = format!("\n{}", html_escape::encode_text(&self.value));
        self.around(view! {
            <textarea
                id=self.id()
                name=&*self.name
                rows="3"
                placeholder=self.placeholder
                autofocus=self.has_focus || self.error.is_some()
                aria-invalid=self.invalid()
                aria-describedby=self.described_by()
                inner_html=content
            ></textarea>
        })
    }

    /// `options` are values with their labels.
    pub fn select<Value: AsRef<str>, Label: AsRef<str>>(
        self,
        options: impl IntoIterator<Item = (Value, Label)>,
    ) -> AnyView {
        let option = |(value, label): (Value, Label)| option(value.as_ref(), label.as_ref(), &self.value);
        self.around(view! {
            <select id=self.id() name=&*self.name disabled=self.is_locked aria-invalid=self.invalid() aria-describedby=self.described_by()>
                {options.into_iter().map(option).collect_view()}
            </select>
        })
    }

    fn around(&self, control: impl IntoAny) -> AnyView {
        let id = self.id();
        view! {
            <div class="field" data-row=&*self.name>
                <label for=&*id class=self.has_hidden_label.then_some("visually-hidden")>{&*self.label}</label>
                {control.into_any()}
                {self.was.as_deref().map(|stored| hidden(&format!("{}.was", self.name), stored))}
                {self.error.as_deref().map(|error| view! { <p class="field-error" id=format!("{id}-error")>{error}</p> })}
                {self.hint.as_deref().map(|hint| view! { <p class="hint" id=format!("{id}-hint")>{hint}</p> })}
            </div>
        }
        .into_any()
    }

    fn id(&self) -> String {
        format!("field-{}", self.name.replace(char::is_whitespace, "%20"))
    }

    fn invalid(&self) -> Option<&'static str> {
        self.error.is_some().then_some("true")
    }

    fn described_by(&self) -> Option<String> {
        let parts = [("error", &self.error), ("hint", &self.hint)].into_iter().filter(|(_, text)| text.is_some());
        parts.map(|(part, _)| format!("{}-{part}", self.id())).reduce(|ids, next| format!("{ids} {next}"))
    }
}
