//! Badges, avatars, and the tones that colour them.

use leptos::prelude::*;

use super::nothing;
use crate::{model::AppPart, web::link::Link};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tone {
    #[default]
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

/// A short coloured label.
#[component]
pub fn Badge(
    /// What it says.
    #[prop(into)]
    text: String,
    #[prop(optional)] tone: Tone,
    /// Makes it a link.
    #[prop(optional_no_strip, into)]
    href: Option<Link>,
    /// Whether it is shown.
    #[prop(default = true)]
    when: bool,
) -> AnyView {
    if !when {
        return nothing();
    }
    let class = format!("badge {}", tone.class());
    match href {
        Some(href) => view! {
            <a class=class href=href.to_string()>
                {text}
            </a>
        }
        .into_any(),
        None => view! { <span class=class>{text}</span> }.into_any(),
    }
}

/// Marks a role or a team that directory sync gave.
#[component]
pub fn SyncedBadge() -> AnyView {
    let about = "Given by a directory group. Taken away here, it comes back at the next sync.";
    view! {
        <span class="badge tone-accent" title=about>
            "Synced"
        </span>
    }
    .into_any()
}

/// Whether a tool is read-only or destructive, and whether it is held.
#[component]
pub fn PartBadges<'a>(part: &'a AppPart) -> AnyView {
    view! {
        <Badge when=part.read_only text="Read-only" />
        <Badge when=part.destructive tone=Tone::Danger text="Destructive" />
        <Badge when=part.is_held() tone=Tone::Warning text="Held for review" />
    }
    .into_any()
}

/// Initials, on a colour that is derived from the name.
#[component]
pub fn Avatar<'a>(name: &'a str) -> AnyView {
    const HUES: usize = 6;
    let initials = name.split_whitespace().filter_map(|word| word.chars().find(|c| c.is_alphanumeric()));
    let initials: String = initials.take(2).flat_map(char::to_uppercase).collect();
    let hue = name.bytes().map(usize::from).sum::<usize>() % HUES;
    view! { <span class=format!("avatar hue-{hue}") aria-hidden="true" data-initials=initials></span> }.into_any()
}

/// Says that a user is inactive, or when they will be. Nothing for anyone else.
#[component]
pub fn StatusBadge<'a>(user: &'a crate::model::User) -> Option<AnyView> {
    let (tone, text) = match user.expires_at {
        _ if !user.active => (Tone::Danger, "Deactivated".to_owned()),
        Some(end) if end <= crate::clock::now() => (Tone::Danger, format!("Ended {}", super::day(end))),
        end => (Tone::Warning, format!("Ends {}", super::day(end?))),
    };
    Some(view! { <Badge tone text /> }.into_any())
}
