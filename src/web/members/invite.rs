//! Inviting one person or many.

use leptos::prelude::*;

use super::{
    invitations::shown_links,
    manage_roles::{ONE_ROLE, ORG_ROLES, ROLES, org_role_choices},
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
        request::PageRequest,
        roles,
        screen::{Done, Form, Screen},
    },
};

const TEAMS: &str = "teams";

pub struct Invite;

impl Screen for Invite {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let org = request.context.check_may_invite()?;
        let teams = org.teams.iter().map(|team| form.tick(TEAMS, &team.id, false).labelled(&team.name, ""));
        let lead = match request.service().sends_mail() {
            true => "Each person gets a link by mail. It works once, for 7 days.",
            false => {
                "No mail server is set up, so you get a link to pass on to each person. It works once, for 7 days."
            }
        };
        let body = view! {
            {page_header("Invite people", lead, ())}
            <form class="card narrow" method="post" novalidate>
                <div class="card-body stack loose">
                    {form.field("email", "Emails").autofocus().placeholder("ana@example.com, ben@example.com").hint("One or many, with commas or line breaks between them.").textarea()}
                    {org_role_choices(request, form, &Default::default())}
                    {custom_roles(request, form, request.context.for_members()?)}
                    {(org.teams.len() > 0).then(|| choice_group("Teams", teams))}
                </div>
                <div class="card-footer">
                    {link_button("", &request.link("invitations"), None, "Cancel")}
                    <button class="button primary">"Send invitations"</button>
                </div>
            </form>
        };
        Ok(Page::new(Section::Invitations, body).titled("Invite people"))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let ticked = |list| posted.ticks(list).filter(|(_, is_ticked)| *is_ticked).map(|(id, _)| id);
        let roles = ticked(ROLES).chain(posted.get(ONE_ROLE).filter(|role| !role.is_empty()));
        let offer = Offer {
            org_roles: ticked(ORG_ROLES).filter_map(OrgRole::parse).collect(),
            roles: roles.map(|role| Assignment::lasting(role.into())).collect(),
            teams: ticked(TEAMS).map(TeamId::from).collect(),
        };
        let issued = request.service().invite(request.caller(), &pasted_people(posted.raw("email")), offer).await?;
        Ok(Done::Shown(shown_links(request, &format!("Invited {}", text::count(issued.len(), "user")), &issued)))
    }
}

fn custom_roles(request: &PageRequest, form: &Form, snapshot: &Snapshot) -> AnyView {
    let org = &snapshot.org;
    let mut all = roles::in_display_order(org);
    if org.settings.role_mode == RoleMode::Single {
        all.retain(|role| role.id == org.settings.default_role || request.context.check_may_offer(role).is_ok());
        let options = all.into_iter().map(|role| roles::as_option(snapshot, role));
        return form
            .field(ONE_ROLE, "Custom role")
            .hint("Only the roles that you may give are listed.")
            .select(options);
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
        form.tick(ROLES, &role.id, is_default).locked_if(!why_locked.is_empty()).labelled(&role.name, &about)
    };
    choice_group("Custom roles", all.into_iter().map(choice))
}
