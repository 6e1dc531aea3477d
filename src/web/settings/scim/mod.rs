//! SCIM: what an identity provider needs in order to connect, and how its groups map to roles and teams.

mod edits;

use leptos::prelude::*;

use self::edits::DialogKind;
use super::frame;
use crate::{
    model::{text::count, *},
    records::{ServiceKind, TokenHolder},
    service::{
        Error,
        directory::DirectoryStatus,
        people::{self, Assignable},
    },
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::{PageRequest, use_request},
        roles,
        screen::{FormOutcome, Screen},
        tokens::{self, TokenTable},
    },
};

pub struct Scim;

impl Screen for Scim {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let status = request.service().directory.status(&request.context).await?;
        let assignable = people::for_assigning(&request.context)?;
        let mut own_tokens = request.service().auth.tokens(&request.context).await?;
        own_tokens.retain(|listed| listed.token.service() == Some(ServiceKind::Scim));
        let received =
            format!("{} and {}", count(status.provisioned_users, "user"), count(status.groups.len(), "group"));
        let (status, own_tokens, url) = (&status, &own_tokens, request.service().directory.scim_url());
        let lead = "The identity provider adds, updates and deactivates members. It never gives an organization role.";
        let content = view! {
            <Stack>
                <Card title="Provisioning" lead>
                    <Actions slot>
                        <DialogButton label="Create SCIM token" dialog=tokens::NEW />
                    </Actions>
                    <Facts>
                        <Fact name="SCIM URL">
                            <CopyableAddress text=url />
                        </Fact>
                        <Fact name="Received">{received}</Fact>
                    </Facts>
                    <TokenTable
                        tokens=own_tokens
                        advice="Create one, and give it to the identity provider with the URL above."
                    />
                </Card>
                <RulesCard assignable status />
                <MatchingCard assignable mapping=&status.mapping />
            </Stack>
        };
        let dialog = match DialogKind::parse(request.dialog().0) {
            Some(opened) => edits::dialog(request, assignable, status, opened),
            None => tokens::dialog(request, own_tokens, tokens::Purpose::Scim),
        };
        Ok(frame(request, "scim", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match request.dialog() {
            (tokens::NEW, _) => tokens::create(request, posted, TokenHolder::Service(ServiceKind::Scim)).await,
            (tokens::REVOKE, id) => tokens::revoke(request, id).await,
            _ => edits::act(request, posted).await,
        }
    }
}

#[component]
fn RulesCard<'a>(assignable: Assignable<'a>, status: &'a DirectoryStatus) -> AnyView {
    let row = |(rule, position): (&GroupRule, usize)| {
        let group = status.groups.iter().find(|group| group.id == rule.group)?;
        let team = rule
            .team
            .as_ref()
            .and_then(|id| assignable.teams.get(id))
            .map(|team| view! { <Badge tone=Tone::Success text=format!("Team {}", team.name) /> });
        let role =
            rule.role.as_ref().and_then(|id| assignable.roles.all.get(id)).map(|role| view! { <RoleBadge role /> });
        let row = view! {
            <tr>
                <td class="position wide-only">
                    <Muted text=position.to_string() />
                </td>
                <td>
                    <RowHeading name=&group.name about=count(group.members, "member") />
                </td>
                <td>
                    <Cluster>{role}{team}</Cluster>
                </td>
                <td class="actions">
                    <Menu name=&group.name target=&group.id>
                        <MenuItem slot label="Edit or move" dialog=DialogKind::Rule.as_str() />
                        <MenuItem slot label="Remove" dialog=DialogKind::Remove.as_str() danger=true />
                    </Menu>
                </td>
            </tr>
        };
        Some(row.into_any())
    };
    let why_locked = match status.groups.len() {
        0 => Some("Push groups from the identity provider first."),
        all if all == status.mapping.rules.len() => Some("Every group is mapped."),
        _ => None,
    };
    let advice = why_locked.unwrap_or("Map a group to give its members a role, a team or both.");
    view! {
        <Card
            title="Group mapping"
            lead="Sync takes away only what it gave. You see who gains and loses before a change is saved."
        >
            <Actions slot>
                <DialogButton
                    label="Map a group"
                    dialog=DialogKind::Rule.as_str()
                    locked=why_locked.map(str::to_owned)
                    class="primary"
                />
            </Actions>
            <DataTable rows=status.mapping.rules.iter().zip(1..).filter_map(row).collect()>
                <Column slot heading="Order" class="position wide-only" />
                <Column slot heading="Group" />
                <Column slot heading="Gives" />
                <Column slot heading="Actions" class="actions" />
                <Fallback slot>
                    <EmptyState title="No group is mapped" advice />
                </Fallback>
            </DataTable>
        </Card>
    }
    .into_any()
}

#[component]
fn MatchingCard<'a>(assignable: Assignable<'a>, mapping: &'a GroupMapping) -> AnyView {
    let several = match mapping.all_matching && assignable.roles.settings.role_mode == RoleMode::Multiple {
        true => "Each group gives its role and its team.",
        false => "The first group in the list gives its role. Each gives its team.",
    };
    let fallback = match mapping.fallback_role.as_ref().and_then(|id| assignable.roles.all.get(id)) {
        Some(role) => view! { <RoleBadge role /> }.into_any(),
        None => view! { <Muted text="The default role alone" /> }.into_any(),
    };
    view! {
        <Card title="Matching">
            <Actions slot>
                <DialogButton label="Edit matching" dialog=DialogKind::Options.as_str() />
            </Actions>
            <Facts>
                <Fact name="In several groups">{several}</Fact>
                <Fact name="In no group with a role">{fallback}</Fact>
            </Facts>
        </Card>
    }
    .into_any()
}

#[component]
fn RoleBadge<'a>(role: &'a Role) -> Option<AnyView> {
    let request = use_request()?;
    let href = request.context.authority().may_view_roles().then(|| roles::role_link(&request, role));
    Some(view! { <Badge text=&role.name href /> }.into_any())
}
