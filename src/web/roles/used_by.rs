//! How many holders have used each thing on a role's tab.

use std::sync::Arc;

use leptos::prelude::*;

use super::frame::Tab;
use crate::{
    model::{ResourceType, Role, text::grouped},
    service::{
        Error,
        uses::{DEFAULT_DAYS, HolderUses},
    },
    web::{
        components::*,
        request::{PageRequest, use_request},
    },
};

/// Puts the counts in context, and returns the line that explains them.
pub async fn provide(request: &PageRequest, role: &Role, tab: Tab) -> Result<Option<AnyView>, Error> {
    let types: &[ResourceType] = match tab {
        Tab::AppScopes => &[ResourceType::Scope],
        Tab::AgentTools => &[ResourceType::AgentTool],
        Tab::Models => &[ResourceType::Model],
        Tab::Nodes => &[ResourceType::Node],
        Tab::Features => &[ResourceType::Feature, ResourceType::Policy],
        Tab::Permissions => &[ResourceType::Permission],
        Tab::ToolsAndSystems => &[ResourceType::SavedTool, ResourceType::System],
        Tab::Summary | Tab::UsageLimits | Tab::Users | Tab::Settings | Tab::History => return Ok(None),
    };
    let uses = request.service().uses.by_holders(&request.context, &role.id, DEFAULT_DAYS, types).await?;
    let since = uses.recording.since();
    provide_context(Arc::new(uses));
    let text =
        format!("“Used by” counts this role's holders in the last {DEFAULT_DAYS} days. {}", recorded_since(since));
    Ok(since.map(|_| view! { <p class="muted small use-note">{text}</p> }.into_any()))
}

/// Nothing where the record cannot tell.
#[component]
pub fn UsedBy<'a>(kind: ResourceType, id: &'a str) -> Option<AnyView> {
    let users = use_context::<Arc<HolderUses>>()?.count(&use_request()?.context, kind, id)?;
    let text = if users == 0 { "Used by none".to_owned() } else { format!("Used by {}", grouped(users)) };
    Some(
        view! {
            " "
            <span class="used-by" data-none=users == 0>
                {text}
            </span>
        }
        .into_any(),
    )
}
