//! History: each version of a role, and Restore.

use leptos::prelude::*;

use crate::{
    formats::in_words,
    model::{Role, text::count},
    resolve::Snapshot,
    service::Error,
    store::role_versions::RoleVersion,
    web::{
        components::*,
        errors::FormErrors,
        failure::Reply,
        fields::Fields,
        layout::Section,
        request::PageRequest,
        review,
        roles::{Tab, frame},
        screen::unknown_action,
    },
};

const PAGE_SIZE: usize = 20;

pub async fn show(request: &PageRequest, errors: &FormErrors) -> Reply {
    let (snapshot, role) = (request.context.for_roles()?, request.context.role(request.parameter("role"))?);
    let before = page_start(&request.query);
    let history = request.service().role_history(&request.context, &role.id, before, PAGE_SIZE).await?;
    let rows = history
        .versions
        .iter()
        .enumerate()
        .map(|(position, version)| row(request, snapshot, role, version, position == 0 && before.is_none()));
    let list = match history.total {
        0 => empty("No versions", "A built-in role never changes."),
        total => view! {
            {rows.collect_view()}
            {log_pager(&request.here, &request.query, total, "version", history.next)}
        }
        .into_any(),
    };
    let content = view! {
        {errors.summary("Nothing was restored")}
        <p class="lead">"Restoring saves that version as the newest, after a review. It does not change who holds the role."</p>
        <div class="card">{list}</div>
    };
    frame::page(request, role, Tab::History, content)?.status(errors.status()).show(request).await
}

pub async fn submit(request: &PageRequest, posted: &Fields) -> Reply {
    request.context.check_manages_roles()?;
    let revision = posted.intent().1.parse().map_err(|_| unknown_action())?;
    match request.service().restore_role(request.caller(), request.parameter("role"), revision).await {
        Ok(restored) => {
            let left_out = if restored.is_partial { " What the catalog no longer has was left out." } else { "" };
            request.done(&request.here.without(BEFORE), format!("Restored {}.{left_out}", restored.role.name)).await
        }
        Err(Error::Preview(preview)) if !review::is_turned_down(posted) => {
            review::show(request, Section::Roles, posted, &preview).await
        }
        Err(error) => show(request, &FormErrors::of(error)?).await,
    }
}

fn row(request: &PageRequest, snapshot: &Snapshot, current: &Role, version: &RoleVersion, is_newest: bool) -> AnyView {
    let control = match () {
        () if is_newest => badge(Tone::Accent, "Current"),
        () if version.role == *current => muted("Same as now"),
        () if request.context.editable_role(&current.id).is_err() => ().into_any(),
        () => view! {
            <form method="post" action=request.here.to_string()>
                {review::insist()}
                {intent_button("small", &format!("restore:{}", version.revision), "Restore")}
            </form>
        }
        .into_any(),
    };
    view! {
        <div class="setting version" data-row=version.revision>
            <div>
                <h2>{&*version.summary}</h2>
                {caption(&format!("{} · {}", version.author, moment(version.at)))}
                {differences(snapshot, version)}
            </div>
            <div class="setting-control">{control}</div>
        </div>
    }
    .into_any()
}

/// By name where the catalog can show it, else by the ids that were stored.
fn differences(snapshot: &Snapshot, RoleVersion { before, role, .. }: &RoleVersion) -> AnyView {
    let blank = Role { id: role.id.clone(), name: role.name.clone(), add_on: role.add_on, ..Role::default() };
    let named = snapshot.compare_versions(before.as_ref().unwrap_or(&blank), role);
    match (before, named.rows().count()) {
        (None, 0) => ().into_any(),
        (None, rows) => view! {
            <details class="disclosure"><summary>{format!("With {}", count(rows, "setting"))}</summary>{role_differences(&named)}</details>
        }
        .into_any(),
        (Some(before), 0) => {
            let lines = in_words::role_edit(Some(before), role).into_iter().map(|line| view! { <li>{line}</li> });
            view! { <ul class="bullets">{lines.collect_view()}</ul> }.into_any()
        }
        _ => role_differences(&named),
    }
}
