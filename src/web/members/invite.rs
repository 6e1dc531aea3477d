//! Inviting one person or many.

use leptos::prelude::*;

use super::{
    invitations::shown_links,
    manage_roles::{ONE_ROLE, ORG_ROLES, OrgRoleChoices, ROLES},
    pasted_people,
};
use crate::{
    model::*,
    resolve::Snapshot,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section},
        request::{PageRequest, use_request},
        roles,
        screen::{FormOutcome, Screen},
    },
};

const TEAMS: &str = "teams";

pub struct Invite;

impl Screen for Invite {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let org = request.context.check_may_invite()?;
        let teams =
            org.teams.iter().map(|team| view! { <Checkbox name=TEAMS item=&team.id stored=false label=&team.name /> });
        let lead = match request.service().sends_mail() {
            true => "Each person gets a link by mail. It works once, for 7 days.",
            false => {
                "No mail server is set up, so you get a link to pass on to each person. It works once, for 7 days."
            }
        };
        let (snapshot, held) = (request.context.for_members()?, &Default::default());
        let body = view! {
            <PageHeader title="Invite people" lead />
            <Form class="card narrow" novalidate=true>
                <div class="card-body stack loose">
                    <TextArea
                        name="email"
                        label="Emails"
                        placeholder="ana@example.com, ben@example.com"
                        hint="One or many, with commas or line breaks between them."
                        autofocus=true
                    />
                    <OrgRoleChoices held />
                    <CustomRoleChoices snapshot />
                    {(org.teams.len() > 0)
                        .then(|| view! { <CheckboxGroup legend="Teams">{teams.collect_view()}</CheckboxGroup> })}
                </div>
                <div class="card-footer">
                    <LinkButton href=request.link("invitations") label="Cancel" />
                    <Button class="primary" label="Send invitations" />
                </div>
            </Form>
        };
        Ok(Page::new(Section::Invitations, body).titled("Invite people"))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let ticked = |list| posted.ticks(list).filter(|(_, is_ticked)| *is_ticked).map(|(id, _)| id);
        let roles = ticked(ROLES).chain(posted.get(ONE_ROLE).filter(|role| !role.is_empty()));
        let offer = Offer {
            org_roles: ticked(ORG_ROLES).filter_map(OrgRole::parse).collect(),
            roles: roles.map(|role| Assignment::lasting(role.into())).collect(),
            teams: ticked(TEAMS).map(TeamId::from).collect(),
        };
        let issued = request.service().invite(request.caller(), &pasted_people(posted.raw("email")), offer).await?;
        Ok(FormOutcome::ShowOnce(shown_links(
            request,
            &format!("Invited {}", text::count(issued.len(), "user")),
            &issued,
        )))
    }
}

#[component]
fn CustomRoleChoices<'a>(snapshot: &'a Snapshot) -> Option<AnyView> {
    let request = &*use_request()?;
    let org = &snapshot.org;
    let mut all = roles::in_display_order(org);
    if org.settings.role_mode == RoleMode::Single {
        all.retain(|role| role.id == org.settings.default_role || request.context.check_may_offer(role).is_ok());
        let options = all.into_iter().map(|role| roles::as_option(snapshot, role));
        let hint = "Only the roles that you may give are listed.";
        return Some(view! { <SelectField name=ONE_ROLE label="Custom role" hint options /> }.into_any());
    }
    all.sort_by_key(|role| role.id != org.settings.default_role && request.context.check_may_offer(role).is_err());
    let choice = |role: &Role| {
        let is_default = role.id == org.settings.default_role;
        let why_locked = match request.context.check_may_offer(role) {
            _ if is_default => "Everyone holds the default role.",
            Ok(()) => "",
            Err(_) if request.context.authority().has(Capability::CustomRoles) => {
                "It has administrative permissions that you lack."
            }
            Err(_) => "Not marked invitable.",
        };
        let about = if why_locked.is_empty() { roles::effect_of_adding(snapshot, role) } else { why_locked.to_owned() };
        view! { <Checkbox name=ROLES item=&role.id stored=is_default disabled=!why_locked.is_empty() label=&role.name about /> }
    };
    Some(
        view! { <CheckboxGroup legend="Custom roles">{all.into_iter().map(choice).collect_view()}</CheckboxGroup> }
            .into_any(),
    )
}
