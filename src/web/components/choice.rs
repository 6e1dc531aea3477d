//! Checkboxes, switches and radio groups.

use leptos::prelude::*;

use super::hidden;

/// A checkbox or a switch.
#[derive(Default)]
pub struct Tick {
    name: String,
    value: String,
    /// The list that it is a row of.
    list: Option<String>,
    is_on: bool,
    was_on: bool,
    is_switch: bool,
    is_locked: bool,
}

impl Tick {
    pub fn new(name: &str, is_on: bool) -> Self {
        Self { name: name.to_owned(), value: "on".to_owned(), is_on, ..Self::default() }
    }

    /// A row of a list. It also tells the server that it was shown, for [`crate::web::fields::Fields::ticks`].
    pub fn in_list(list: &str, id: &str, is_on: bool) -> Self {
        Self { name: format!("{list}.on"), value: id.to_owned(), list: Some(list.to_owned()), is_on, ..Self::default() }
    }

    /// Also posts whether it was ticked in the store, for [`crate::http::Fields::moved`].
    pub fn was(self, was_on: bool) -> Self {
        Self { was_on, ..self }
    }

    pub fn switch(self) -> Self {
        Self { is_switch: true, ..self }
    }

    pub fn locked_if(self, is_locked: bool) -> Self {
        Self { is_locked, ..self }
    }

    /// The control alone, inside a `<label>` or else named by `label`.
    pub fn control(&self, label: Option<&str>) -> AnyView {
        let shown =
            self.list.as_ref().filter(|_| !self.is_locked).map(|list| hidden(&format!("{list}.shown"), &self.value));
        view! {
            <input
                type="checkbox"
                role=self.is_switch.then_some("switch")
                name=&*self.name
                value=&*self.value
                checked=self.is_on
                disabled=self.is_locked
                aria-label=label
            />
            {shown}
            {self.list.as_ref().filter(|_| self.was_on).map(|list| hidden(&format!("{list}.was"), &self.value))}
        }
        .into_any()
    }

    pub fn labelled(self, title: &str, about: &str) -> AnyView {
        self.beside(view! { <span class="strong">{title}</span> }, about)
    }

    pub fn beside(self, title: impl IntoAny, about: &str) -> AnyView {
        let key = format!("{}={}", self.name, self.value);
        view! { <label class="option" data-row=key>{self.control(None)}{option_text(title.into_any(), about)}</label> }
            .into_any()
    }
}

pub fn option_text(title: AnyView, about: &str) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <span class="option-about">{about}</span> });
    view! { <span class="option-text"><span class="option-title">{title}</span>" "{about}</span> }.into_any()
}

/// Checkboxes under one heading, in as many columns as fit.
pub fn choice_group(legend: &str, choices: impl IntoIterator<Item = AnyView>) -> AnyView {
    view! { <fieldset class="field"><legend>{legend}</legend><div class="choices">{choices.into_iter().collect_view()}</div></fieldset> }.into_any()
}

/// Radio buttons in one strip. `options` are values with their labels.
pub fn segmented(name: &str, label: &str, options: &[(&str, &str)], chosen: &str) -> AnyView {
    let segment = |(value, text): &(&str, &str)| {
        view! { <label><input type="radio" name=name value=*value checked={*value == chosen} /><span>{*text}</span></label> }.into_any()
    };
    view! { <div class="segmented" role="radiogroup" aria-label=label>{options.iter().map(segment).collect_view()}</div> }.into_any()
}

/// Radio buttons that each need a sentence. `options` are values, titles and sentences.
pub fn radio_cards(name: &str, legend: &str, options: &[(&str, &str, &str)], chosen: &str) -> AnyView {
    let card = |(value, title, about): &(&str, &str, &str)| {
        view! {
            <label class="option radio-card">
                <input type="radio" name=name value=*value checked={*value == chosen} />
                {option_text(view! { <span class="strong">{*title}</span> }.into_any(), about)}
            </label>
        }
        .into_any()
    };
    view! {
        <fieldset class="field" data-row=name>
            <legend>{legend}</legend>
            <div class="radio-cards">{options.iter().map(card).collect_view()}</div>
        </fieldset>
    }
    .into_any()
}

/// A submit button that says which action is meant, for [`crate::web::fields::Fields::intent`].
pub fn intent_button(class: &str, intent: &str, label: impl IntoAny) -> AnyView {
    view! { <button class=format!("button {class}") name="intent" value=intent>{label.into_any()}</button> }.into_any()
}
