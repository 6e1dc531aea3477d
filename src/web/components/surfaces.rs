//! Headers, cards, notices, badges and the other parts that only show things.

use leptos::prelude::*;

use super::Icon;
use crate::{model::AppPart, web::link::Link};

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Neutral,
    Accent,
    Success,
    Warning,
    Danger,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Neutral => "tone-neutral",
            Self::Accent => "tone-accent",
            Self::Success => "tone-success",
            Self::Warning => "tone-warning",
            Self::Danger => "tone-danger",
        }
    }
}

/// A muted paragraph, or nothing for no text.
pub fn caption(text: &str) -> AnyView {
    (!text.is_empty()).then(|| view! { <p class="muted">{text}</p> }).into_any()
}

pub fn page_header(title: &str, lead: &str, actions: impl IntoAny) -> AnyView {
    badged_header(title, (), lead, actions)
}

pub fn badged_header(title: &str, badges: impl IntoAny, lead: &str, actions: impl IntoAny) -> AnyView {
    view! {
        <div class="page-header">
            <div>
                <div class="cluster"><h1>{title}</h1>{badges.into_any()}</div>
                {caption(lead)}
            </div>
            <div class="cluster">{actions.into_any()}</div>
        </div>
    }
    .into_any()
}

pub fn card(title: &str, lead: &str, actions: impl IntoAny, body: impl IntoAny) -> AnyView {
    view! {
        <section class="card">
            <div class="card-header">
                <div><h2>{title}</h2>{caption(lead)}</div>
                <div class="cluster">{actions.into_any()}</div>
            </div>
            {body.into_any()}
        </section>
    }
    .into_any()
}

/// A row of a card: what a setting is on the left, and its control on the right.
pub fn setting(title: &str, about: &str, control: impl IntoAny) -> AnyView {
    view! {
        <div class="setting" data-row=title>
            <div><h3>{title}</h3>{caption(about)}</div>
            <div class="setting-control">{control.into_any()}</div>
        </div>
    }
    .into_any()
}

pub fn notice(tone: Tone, title: &str, body: impl IntoAny) -> AnyView {
    let (icon, role) = match tone {
        Tone::Success => (Icon::CheckCircle, Some("status")),
        Tone::Danger => (Icon::Warning, Some("alert")),
        Tone::Warning => (Icon::Warning, None),
        Tone::Accent => (Icon::Info, None),
        Tone::Neutral => (Icon::Lock, None),
    };
    let title = (!title.is_empty()).then(|| view! { <p class="strong">{title}</p> });
    view! { <div class=format!("notice {}", tone.class()) role=role>{icon.view()}<div>{title}{body.into_any()}</div></div> }.into_any()
}

pub fn badge(tone: Tone, text: &str) -> AnyView {
    view! { <span class=format!("badge {}", tone.class())>{text}</span> }.into_any()
}

pub fn badge_if(is_shown: bool, tone: Tone, text: &str) -> AnyView {
    is_shown.then(|| badge(tone, text)).into_any()
}

/// For a role or a team that directory sync gave.
pub fn synced_badge() -> AnyView {
    let about = "Given by a directory group. Taken away here, it comes back at the next sync.";
    view! { <span class="badge tone-accent" title=about>"Synced"</span> }.into_any()
}

pub fn linked_badge(text: &str, link: Option<Link>) -> AnyView {
    match link {
        Some(link) => view! { <a class="badge tone-neutral" href=link.to_string()>{text}</a> }.into_any(),
        None => badge(Tone::Neutral, text),
    }
}

/// What a tool's own description says of its effects.
pub fn part_marks(part: &AppPart) -> AnyView {
    view! { {badge_if(part.read_only, Tone::Neutral, "Read-only")}{badge_if(part.destructive, Tone::Danger, "Destructive")} }.into_any()
}

pub fn link_button(class: &str, link: &Link, icon: Option<Icon>, label: &str) -> AnyView {
    view! { <a class=format!("button {class}") href=link.to_string()>{icon.map(Icon::view)}{label}</a> }.into_any()
}

/// Says what to do next.
pub fn empty(title: &str, next_step: &str) -> AnyView {
    view! { <div class="empty"><p class="strong">{title}</p>{caption(next_step)}</div> }.into_any()
}

/// Initials on a colour that follows from the name.
pub fn avatar(name: &str) -> AnyView {
    const HUES: usize = 6;
    let initials = name.split_whitespace().filter_map(|word| word.chars().find(|c| c.is_alphanumeric()));
    let initials: String = initials.take(2).flat_map(char::to_uppercase).collect();
    let hue = name.bytes().map(usize::from).sum::<usize>() % HUES;
    view! { <span class=format!("avatar hue-{hue}") aria-hidden="true" data-initials=initials></span> }.into_any()
}

pub fn tabs<'a>(label: &str, entries: impl IntoIterator<Item = (&'a str, Link, bool)>) -> AnyView {
    let tab = |(title, link, is_current): (&str, Link, bool)| {
        view! { <a href=link.to_string() aria-current=is_current.then_some("page")>{title}</a> }.into_any()
    };
    view! { <nav class="tabs" aria-label=label>{entries.into_iter().map(tab).collect_view()}</nav> }.into_any()
}

/// A name, with its id after it where that says something more.
pub fn name_and_id(name: &str, id: &str) -> AnyView {
    view! { <span class="strong">{name}</span>{(name != id).then(|| view! { " "<code class="id">{id}</code> })} }
        .into_any()
}
