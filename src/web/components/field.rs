//! Text inputs and selects, each with its label, hint and error.

use leptos::prelude::*;

use crate::{service::passwords, web::errors::FormErrors};

pub fn hidden(name: &str, value: &str) -> AnyView {
    view! { <input type="hidden" name=name value=value /> }.into_any()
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

    pub fn value(self, value: &str) -> Self {
        Self { value: value.to_owned(), ..self }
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
        let option = |(value, label): (Value, Label)| {
            view! { <option value=value.as_ref() selected={value.as_ref() == self.value}>{label.as_ref()}</option> }
                .into_any()
        };
        self.around(view! {
            <select id=self.id() name=&*self.name aria-invalid=self.invalid() aria-describedby=self.described_by()>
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
                {self.error.as_deref().map(|error| view! { <p class="field-error" id=format!("{id}-error")>{error}</p> })}
                {self.hint.as_deref().map(|hint| view! { <p class="hint" id=format!("{id}-hint")>{hint}</p> })}
            </div>
        }
        .into_any()
    }

    fn id(&self) -> String {
        format!("field-{}", self.name)
    }

    fn invalid(&self) -> Option<&'static str> {
        self.error.is_some().then_some("true")
    }

    fn described_by(&self) -> Option<String> {
        let parts = [("error", &self.error), ("hint", &self.hint)].into_iter().filter(|(_, text)| text.is_some());
        parts.map(|(part, _)| format!("{}-{part}", self.id())).reduce(|ids, next| format!("{ids} {next}"))
    }
}
