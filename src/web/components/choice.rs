//! Checkboxes, switches and radio groups.

use leptos::prelude::*;

use super::{EagerChildren, Hidden, Strong};
use crate::web::form_state::use_form;

/// A checkbox alone. Put it inside a `<label>`, or give it an `aria_label`.
#[component]
pub fn CheckboxInput<'a>(
    /// The name of the field, or of the list that `item` is in.
    name: &'a str,
    /// Its id in a list. It then also posts that it was shown, for [`crate::http::Fields::ticks`].
    #[prop(optional)]
    item: Option<&'a str>,
    /// Whether it is checked.
    #[prop(optional)]
    checked: bool,
    /// In place of `checked`, for an item that edits a saved state. Read it with [`crate::http::Fields::moved`].
    #[prop(optional)]
    stored: Option<bool>,
    /// Draws it as a switch.
    #[prop(optional)]
    switch: bool,
    /// Whether it is disabled.
    #[prop(optional)]
    disabled: bool,
    #[prop(optional_no_strip)] aria_label: Option<&'a str>,
) -> AnyView {
    let checked = item.zip(stored).map_or(checked, |(item, stored)| use_form().is_checked(name, item, stored));
    let marker = |suffix: &str, is_sent: bool| {
        item.filter(|_| is_sent).map(|value| view! { <Hidden name=format!("{name}.{suffix}") value /> })
    };
    view! {
        <input
            type="checkbox"
            role=switch.then_some("switch")
            name=posted_name(name, item)
            value=item.unwrap_or("on")
            checked=checked
            disabled=disabled
            aria-label=aria_label
        />
        {marker("shown", !disabled)}
        {marker("was", stored == Some(true))}
    }
    .into_any()
}

/// A [`CheckboxInput`] with its label. The other props are the input's.
#[component]
pub fn Checkbox<'a>(
    name: &'a str,
    #[prop(optional)] item: Option<&'a str>,
    #[prop(optional)] checked: bool,
    #[prop(optional)] stored: Option<bool>,
    #[prop(optional)] switch: bool,
    #[prop(optional)] disabled: bool,
    #[prop(optional, into)] label: Option<String>,
    /// A sentence under the label.
    #[prop(optional, into)]
    about: String,
    /// A label with markup of its own, in place of `label`.
    #[prop(optional)]
    children: EagerChildren,
) -> AnyView {
    let key = format!("{}={}", posted_name(name, item), item.unwrap_or("on"));
    let label = label.map_or(children.view(), |text| view! { <Strong text /> }.into_any());
    view! {
        <label class="option" data-row=key>
            <CheckboxInput name nostrip:item=item checked nostrip:stored=stored switch disabled />
            <OptionText about>{label}</OptionText>
        </label>
    }
    .into_any()
}

fn posted_name(name: &str, item: Option<&str>) -> String {
    if item.is_some() { format!("{name}.on") } else { name.to_owned() }
}

/// The words beside a checkbox or a radio button.
#[component]
pub fn OptionText(
    /// A sentence under the title.
    #[prop(into)]
    about: String,
    /// The title.
    children: EagerChildren,
) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <span class="option-about">{about}</span> });
    view! {
        <span class="option-text">
            <span class="option-title">{children.view()}</span>
            " "
            {about}
        </span>
    }
    .into_any()
}

/// Checkboxes under one heading, in as many columns as fit.
#[component]
pub fn CheckboxGroup(legend: &'static str, children: EagerChildren) -> AnyView {
    view! {
        <fieldset class="field">
            <legend>{legend}</legend>
            <div class="choices">{children.view()}</div>
        </fieldset>
    }
    .into_any()
}

/// Radio buttons in one strip.
#[component]
pub fn SegmentedControl<'a>(
    /// The name that it is posted under.
    #[prop(into)]
    name: String,
    /// Names the group for screen readers.
    label: &'a str,
    /// Values with their labels.
    options: &'a [(&'a str, &'a str)],
    /// The value that is chosen.
    value: &'a str,
) -> AnyView {
    let segment = |(option, text): &(&str, &str)| {
        view! {
            <label>
                <input type="radio" name=&*name value=*option checked=*option == value />
                <span>{*text}</span>
            </label>
        }
        .into_any()
    };
    view! {
        <div class="segmented" role="radiogroup" aria-label=label>
            {options.iter().map(segment).collect_view()}
        </div>
    }
    .into_any()
}

/// One of the [`RadioCards`].
#[slot]
pub struct RadioCard {
    value: &'static str,
    title: &'static str,
    /// A sentence under the title.
    about: &'static str,
}

/// Radio buttons that each need a sentence.
#[component]
pub fn RadioCards(
    /// The name that it is posted under.
    name: &'static str,
    /// The heading of the group.
    legend: &'static str,
    /// The value that is chosen.
    value: &'static str,
    radio_card: Vec<RadioCard>,
) -> AnyView {
    let cards = radio_card.into_iter().map(|card| {
        view! {
            <label class="option radio-card">
                <input type="radio" name=name value=card.value checked=card.value == value />
                <OptionText about=card.about>
                    <Strong text=card.title />
                </OptionText>
            </label>
        }
        .into_any()
    });
    view! {
        <fieldset class="field" data-row=name>
            <legend>{legend}</legend>
            <div class="radio-cards">{cards.collect_view()}</div>
        </fieldset>
    }
    .into_any()
}
