//! Inviting one person or many.

use leptos::prelude::*;

use super::{
    end_date::{self, EndField},
    invitations::shown_links,
    manage_roles::{ONE_ROLE, ORG_ROLES, OrgRoleChoices, ROLES},
    pasted_people,
};
use crate::{
    model::*,
    service::{Error, access::RoleChoices, people},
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
        people::check_may_invite(&request.context)?;
        let assignable = people::for_assigning(&request.context)?;
        let teams = assignable
            .teams
            .iter()
            .map(|team| view! { <Checkbox name=TEAMS item=&team.id stored=false label=&team.name /> });
        let lead = match request.service().mail.sends_mail() {
            true => "Each person gets a link by mail. It works once, for 7 days.",
            false => {
                "No mail server is set up, so you get a link to pass on to each person. It works once, for 7 days."
            }
        };
        let held = &Default::default();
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
                    <CustomRoleChoices roles=assignable.roles />
                    {(assignable.teams.len() > 0)
                        .then(|| view! { <CheckboxGroup legend="Teams">{teams.collect_view()}</CheckboxGroup> })}
                    <EndField end=None />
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
        let ticked = |list| posted.checkbox_states(list).filter(|(_, is_ticked)| *is_ticked).map(|(id, _)| id);
        let roles = ticked(ROLES).chain(posted.get(ONE_ROLE).filter(|role| !role.is_empty()));
        let offer = Offer {
            org_roles: ticked(ORG_ROLES).filter_map(OrgRole::parse).collect(),
            roles: roles.map(|role| Assignment::lasting(role.into())).collect(),
            teams: ticked(TEAMS).map(TeamId::from).collect(),
            user_expires_at: end_date::read(posted, None)?,
        };
        let issued =
            request.service().people.invite(request.caller(), &pasted_people(posted.raw("email")), offer).await?;
        Ok(FormOutcome::ShowOnce(shown_links(
            request,
            &format!("Invited {}", text::count(issued.len(), "user")),
            &issued,
        )))
    }
}

#[component]
fn CustomRoleChoices<'a>(roles: RoleChoices<'a>) -> Option<AnyView> {
    let request = &*use_request()?;

    let mut all = roles::in_display_order(roles);
    if roles.settings.role_mode == RoleMode::Single {
        all.retain(|role| {
            role.id == roles.settings.default_role || people::check_may_offer(&request.context, role).is_ok()
        });
        let options = all.into_iter().map(|role| roles::as_option(roles, role));
        let hint = "Only the roles that you may give are listed.";
        return Some(view! { <SelectField name=ONE_ROLE label="Custom role" hint options /> }.into_any());
    }
    all.sort_by_key(|role| {
        role.id != roles.settings.default_role && people::check_may_offer(&request.context, role).is_err()
    });
    let choice = |role: &Role| {
        let is_default = role.id == roles.settings.default_role;
        let why_locked = match people::check_may_offer(&request.context, role) {
            _ if is_default => "Everyone holds the default role.",
            Ok(()) => "",
            Err(_) if request.context.authority().has(Capability::CustomRoles) => {
                "It has administrative permissions that you lack."
            }
            Err(_) => "Not marked invitable.",
        };
        let about = if why_locked.is_empty() { roles::effect_of_adding(roles, role) } else { why_locked.to_owned() };
        view! { <Checkbox name=ROLES item=&role.id stored=is_default disabled=!why_locked.is_empty() label=&role.name about /> }
    };
    Some(
        view! { <CheckboxGroup legend="Custom roles">{all.into_iter().map(choice).collect_view()}</CheckboxGroup> }
            .into_any(),
    )
}
