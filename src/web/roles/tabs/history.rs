//! History: each version of a role, and Restore.

use leptos::prelude::*;

use crate::{
    formats::in_words,
    model::{Role, text::count},
    records::RoleVersion,
    service::{
        Error,
        access::{self, RoleReader},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::FormState,
        layout::Section,
        page_error::Reply,
        request::PageRequest,
        review::{self, ForceReview},
        roles::{Tab, frame},
        screen::unknown_action,
    },
};

const PAGE_SIZE: usize = 20;

pub async fn show(request: &PageRequest) -> Reply {
    let (roles, role) =
        (access::for_roles(&request.context)?, access::visible_role(&request.context, request.parameter("role"))?);
    let before = page_start(&request.query);
    let history = request.service().access.role_history(&request.context, &role.id, before, PAGE_SIZE).await?;
    let rows = history
        .versions
        .iter()
        .enumerate()
        .map(|(position, version)| row(request, roles, role, version, position == 0 && before.is_none()));
    let list = match history.total {
        0 => view! { <EmptyState title="No versions" advice="A built-in role never changes." /> }.into_any(),
        total => view! {
            {rows.collect_view()}
            <LogPager total noun="version" next=history.next />
        }
        .into_any(),
    };
    let content = view! {
        <ErrorSummary title="Nothing was restored" />
        <p class="lead">
            "Restoring saves that version as the newest, after a review. It does not change who holds the role."
        </p>
        <Card>{list}</Card>
    };
    frame::page(request, role, Tab::History, content.into_any()).await?.show(request).await
}

pub async fn submit(request: &PageRequest, posted: &Fields) -> Reply {
    access::check_manages_roles(&request.context)?;
    let revision = posted.intent().1.parse().map_err(|_| unknown_action())?;
    match request.service().access.restore_role(request.caller(), request.parameter("role"), revision).await {
        Ok(restored) => {
            let left_out = if restored.is_partial { " What the catalog no longer has was left out." } else { "" };
            request
                .redirect_with_message(
                    &request.here.without(BEFORE),
                    format!("Restored {}.{left_out}", restored.role.name),
                )
                .await
        }
        Err(Error::Preview(preview)) if !review::is_cancelled(posted) => {
            review::show(request, Section::Roles, posted, &preview).await
        }
        Err(error) => {
            FormState::rejected(Fields::default(), error)?.provide();
            show(request).await
        }
    }
}

fn row(
    request: &PageRequest,
    roles: RoleReader<'_>,
    current: &Role,
    version: &RoleVersion,
    is_newest: bool,
) -> AnyView {
    let control = match () {
        () if is_newest => view! { <Badge tone=Tone::Accent text="Current" /> }.into_any(),
        () if version.role == *current => view! { <Muted text="Same as now" /> }.into_any(),
        () if access::editable_role(&request.context, &current.id).is_err() => nothing(),
        () => view! {
            <Form action=request.here.to_string()>
                <ForceReview />
                <Button class="small" intent=format!("restore:{}", version.revision) label="Restore" />
            </Form>
        }
        .into_any(),
    };
    view! {
        <div class="setting version" data-row=version.revision>
            <div>
                <h2>{&*version.summary}</h2>
                <Caption text=format!("{} · {}", version.author, moment(version.at)) />
                <VersionChanges roles version />
            </div>
            <div class="setting-control">{control}</div>
        </div>
    }
    .into_any()
}

/// What a version changed. It uses names where the catalog still has the entries, and the stored ids otherwise.
#[component]
fn VersionChanges<'a>(roles: RoleReader<'a>, version: &'a RoleVersion) -> AnyView {
    let RoleVersion { before, role, .. } = version;
    let blank = Role { id: role.id.clone(), name: role.name.clone(), add_on: role.add_on, ..Role::default() };
    let named = roles.compare_versions(before.as_ref().unwrap_or(&blank), role);
    match (before, named.rows().count()) {
        (None, 0) => nothing(),
        (None, rows) => view! {
            <Disclosure summary=format!("With {}", count(rows, "setting"))>
                <RoleDifferences versions=&named />
            </Disclosure>
        }
        .into_any(),
        (Some(before), 0) => {
            let lines = in_words::role_edit(Some(before), role).into_iter().map(|line| view! { <li>{line}</li> });
            view! { <ul class="bullets">{lines.collect_view()}</ul> }.into_any()
        }
        _ => view! { <RoleDifferences versions=&named /> }.into_any(),
    }
}
