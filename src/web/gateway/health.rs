//! A connected server's health and last sync, in the Catalog.

use leptos::prelude::*;

use super::review::review_link;
use crate::{
    model::text::count,
    service::gateway::ServerHealth,
    web::{components::*, request::use_request},
};

#[component]
pub fn HealthLine<'a>(
    /// Its id.
    app: &'a str,
    health: &'a ServerHealth,
) -> Option<AnyView> {
    let ServerHealth { check, failure, waiting } = health;
    let (tone, text, latest) = match (failure, check.checked_at) {
        (Some(failure), _) => (Tone::Danger, "Server failing", format!("Failed on {}. ", moment(failure.at))),
        (None, Some(at)) if Some(at) != check.synced_at => {
            (Tone::Success, "Server healthy", format!("Checked on {}. ", moment(at)))
        }
        (None, Some(_)) => (Tone::Success, "Server healthy", String::new()),
        (None, None) => (Tone::Neutral, "Server not checked yet", String::new()),
    };
    let synced =
        check.synced_at.map_or_else(|| "No sync is on record.".to_owned(), |at| format!("Synced on {}.", moment(at)));
    let review = review_link(&*use_request()?, app);
    let line = view! {
        <div class="cluster tight server-health">
            <Badge tone text />
            <Badge
                when=*waiting != 0
                tone=Tone::Warning
                href=review
                text=format!("{} to review", count(*waiting, "tool"))
            />
            <Muted text=latest + &synced />
        </div>
    };
    Some(line.into_any())
}
