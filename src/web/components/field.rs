//! Text inputs and selects, each with its label, hint and error. What was typed, and the errors, come from context.

use leptos::prelude::*;

use super::{EagerChildren, Hidden};
use crate::{service::auth, web::form_state::use_form};

/// A one-line input.
#[component]
pub fn TextField(
    /// The name that it is posted under.
    #[prop(into)]
    name: String,
    #[prop(into)] label: String,
    /// Shown in place of what was typed.
    #[prop(optional, into)]
    value: Option<String>,
    /// The saved value, for a field that edits one. Read such a field with [`crate::web::form_state::edited`].
    #[prop(optional, into)]
    stored: Option<String>,
    /// A sentence under the input.
    #[prop(optional, into)]
    hint: String,
    /// Shown if the form has no error for this field.
    #[prop(optional_no_strip)]
    error: Option<String>,
    /// Disables it, and says why in place of the hint.
    #[prop(optional_no_strip)]
    locked: Option<&'static str>,
    /// The input's `type`. A `password` or a `file` is never put back into the page.
    #[prop(default = "text")]
    kind: &'static str,
    /// What a browser may fill it with.
    #[prop(default = "off")]
    autocomplete: &'static str,
    #[prop(optional)] placeholder: Option<&'static str>,
    /// Values that the browser offers as the person types.
    #[prop(optional)]
    suggestions: Vec<String>,
    /// Asks for a numeric keyboard. It stays a text input, because a `number` input drops what it cannot parse.
    #[prop(optional)]
    numeric: bool,
    /// Marks it as required.
    #[prop(optional)]
    required: bool,
    #[prop(optional)] readonly: bool,
    #[prop(optional)] autofocus: bool,
    /// Keeps the label for screen readers only.
    #[prop(optional)]
    hide_label: bool,
) -> AnyView {
    let value = if matches!(kind, "password" | "file") { Some(String::new()) } else { value };
    let mut field = FieldState::new(name, label, value, stored, locked.map_or(hint, str::to_owned));
    // Nobody can correct a read-only field, so its error is left to the summary.
    if !readonly {
        field.take_error(error);
    }
    // In an `email` input, Chromium rewrites an international domain as punycode.
    let (field, is_email) = (&field, kind == "email");
    let list = (!suggestions.is_empty()).then(|| format!("{}-suggestions", field.id()));
    let options = suggestions.into_iter().map(|value| view! { <option value=value></option> });
    let suggestions = list.clone().map(|id| view! { <datalist id=id>{options.collect_view()}</datalist> });
    view! {
        <Labelled field hide_label>
            {suggestions}
            <input
                list=list
                id=field.id()
                name=&*field.name
                type=if is_email { "text" } else { kind }
                value=&*field.value
                inputmode=numeric.then_some("numeric").or(is_email.then_some("email"))
                autocapitalize=is_email.then_some("none")
                autocomplete=autocomplete
                placeholder=placeholder
                required=required
                readonly=readonly
                disabled=locked.is_some()
                autofocus=autofocus || field.error.is_some()
                aria-invalid=field.invalid()
                aria-describedby=field.described_by()
            />
        </Labelled>
    }
    .into_any()
}

/// The only place for a `<textarea>`, whose children Leptos does not escape. Its props are those of a [`TextField`].
#[component]
pub fn TextArea(
    name: &'static str,
    label: &'static str,
    #[prop(optional, into)] value: Option<String>,
    #[prop(optional, into)] stored: Option<String>,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] placeholder: Option<&'static str>,
    #[prop(optional)] autofocus: bool,
) -> AnyView {
    let mut field = FieldState::new(name.to_owned(), label.to_owned(), value, stored, hint);
    field.take_error(None);
    let field = &field;
    // An HTML parser drops one leading line break.
    let content = format!("\n{}", html_escape::encode_text(&field.value));
    view! {
        <Labelled field hide_label=false>
            <textarea
                id=field.id()
                name=name
                rows="3"
                placeholder=placeholder
                autofocus=autofocus || field.error.is_some()
                aria-invalid=field.invalid()
                aria-describedby=field.described_by()
                inner_html=content
            ></textarea>
        </Labelled>
    }
    .into_any()
}

/// A drop-down list. Its other props are those of a [`TextField`].
#[component]
pub fn SelectField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    /// Values with their labels.
    #[prop(into)]
    options: SelectOptions,
    #[prop(optional, into)] value: Option<String>,
    #[prop(optional, into)] stored: Option<String>,
    #[prop(optional, into)] hint: String,
    #[prop(optional_no_strip)] locked: Option<&'static str>,
    #[prop(optional)] hide_label: bool,
) -> AnyView {
    let mut field = FieldState::new(name, label, value, stored, locked.map_or(hint, str::to_owned));
    field.take_error(None);
    let field = &field;
    view! {
        <Labelled field hide_label>
            <select
                id=field.id()
                name=&*field.name
                disabled=locked.is_some()
                aria-invalid=field.invalid()
                aria-describedby=field.described_by()
            >
                {options.view(&field.value)}
            </select>
        </Labelled>
    }
    .into_any()
}

/// Asks for a new password, in the field `password`.
#[component]
pub fn NewPasswordField(label: &'static str, #[prop(optional)] autofocus: bool) -> AnyView {
    let hint = format!("At least {} characters. A few unrelated words work well.", auth::MIN_PASSWORD_LENGTH);
    view! { <TextField name="password" label kind="password" autocomplete="new-password" hint required=true autofocus /> }.into_any()
}

/// Asks for the user's present password, in the field `current_password`.
#[component]
pub fn CurrentPasswordField(#[prop(optional)] autofocus: bool) -> AnyView {
    view! {
        <TextField
            name="current_password"
            label="Current password"
            kind="password"
            autocomplete="current-password"
            required=true
            autofocus
        />
    }
    .into_any()
}

/// Asks for a credential. If the form comes back, it asks for it again.
#[component]
pub fn SecretField(name: &'static str, label: &'static str, hint: &'static str) -> AnyView {
    let error = (!use_form().typed.text(name).is_empty()).then(|| "Enter it again: it is never sent back.".to_owned());
    view! { <TextField name label kind="password" autocomplete="new-password" hint error /> }.into_any()
}

/// The two fields that rename something. Each prop is the saved value.
#[component]
pub fn NameAndDescriptionFields<'a>(name: &'a str, description: &'a str) -> AnyView {
    view! {
        <TextField name="name" label="Name" stored=name autofocus=true />
        <TextArea name="description" label="Description" stored=description />
    }
    .into_any()
}

/// Values with their labels.
pub struct SelectOptions(Vec<(String, String)>);

impl<Pairs: IntoIterator<Item = (Value, Label)>, Value: AsRef<str>, Label: AsRef<str>> From<Pairs> for SelectOptions {
    fn from(pairs: Pairs) -> Self {
        Self(pairs.into_iter().map(|(value, label)| (value.as_ref().to_owned(), label.as_ref().to_owned())).collect())
    }
}

impl SelectOptions {
    pub(super) fn view(self, chosen: &str) -> AnyView {
        let option = |(value, label): (String, String)| {
            let is_chosen = value == chosen;
            view! {
                <option value=value selected=is_chosen>
                    {label}
                </option>
            }
        };
        self.0.into_iter().map(option).collect_view().into_any()
    }
}

#[component]
fn Labelled<'a>(field: &'a FieldState, hide_label: bool, children: EagerChildren) -> AnyView {
    let id = field.id();
    view! {
        <div class="field" data-row=&*field.name>
            <label for=&*id class=hide_label.then_some("visually-hidden")>
                {&*field.label}
            </label>
            {children.view()}
            {field.stored.as_ref().map(|value| view! { <Hidden name=format!("{}.was", field.name) value /> })}
            {field
                .error
                .as_deref()
                .map(|error| {
                    view! {
                        <p class="field-error" id=format!("{id}-error")>
                            {error}
                        </p>
                    }
                })}
            {field
                .hint
                .as_deref()
                .map(|hint| {
                    view! {
                        <p class="hint" id=format!("{id}-hint")>
                            {hint}
                        </p>
                    }
                })}
        </div>
    }
    .into_any()
}

struct FieldState {
    name: String,
    label: String,
    value: String,
    /// Posted back, so that the server can tell whether the field was changed.
    stored: Option<String>,
    hint: Option<String>,
    error: Option<String>,
}

impl FieldState {
    fn new(name: String, label: String, value: Option<String>, stored: Option<String>, hint: String) -> Self {
        let value = value.unwrap_or_else(|| use_form().value(&name, stored.as_deref()).to_owned());
        Self { name, label, value, stored, hint: Some(hint).filter(|hint| !hint.is_empty()), error: None }
    }

    fn take_error(&mut self, otherwise: Option<String>) {
        self.error = use_form().take_error(&self.name, &self.label, self.stored.as_deref()).or(otherwise);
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
