//! One team, with its members.

use leptos::prelude::*;

use crate::web::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    members::{pasted_people, user_link},
    request::PageRequest,
    screen::{Done, Form, Screen, edit_text, unknown_action},
};
use crate::{
    model::{
        text::{count, grouped},
        validate::values,
        *,
    },
    service::{BulkOutcome, Error},
};

const PAGE_SIZE: usize = 50;

keywords! {
    Deed {
        Add = "add",
        Promote = "promote",
        Demote = "demote",
        TakeOut = "remove",
        Rename = "rename",
        Delete = "delete",
    }
}

pub struct OneTeam;

impl Screen for OneTeam {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (context, team) = (&request.context, request.context.team(request.parameter("team"))?);
        let may_manage = context.check_manages_team(&team.id).is_ok();
        let action = |label, deed: Deed, about: &str| Opener::new(&request.here, label, deed.as_str(), about);
        let (members, search) = (context.team_members(&team.id)?, Search::new(&request.query, "q"));
        let page = Paged::new(
            members.iter().filter(|(user, _)| search.matches([&*user.name, &user.email])),
            PAGE_SIZE,
            &request.query,
            "page",
        );
        let row = |(user, role): &&(&User, TeamRole)| {
            let is_admin = *role == TeamRole::Admin;
            let mut actions = Vec::new();
            actions.extend(may_manage.then(|| {
                if is_admin {
                    action("Make a member", Deed::Demote, &user.id)
                } else {
                    action("Make an admin", Deed::Promote, &user.id)
                }
            }));
            let is_self = context.authority().is(user);
            actions.extend((may_manage || is_self).then(|| {
                action(if is_self { "Leave the team" } else { "Remove from the team" }, Deed::TakeOut, &user.id)
                    .dangerous()
            }));
            [
                person_cell(user, user_link(request, user)),
                cluster(
                    [if is_admin { badge(Tone::Accent, "Admin") } else { muted("Member") }]
                        .into_iter()
                        .chain(user.synced.teams.contains(&team.id).then(synced_badge)),
                ),
                menu(&user.name, &actions),
            ]
        };
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found("members"),
            0 => empty("This team has no members", "Press Add members to bring some in."),
            _ => table(
                [(&*count(page.total, "member"), ""), ("Team role", "nowrap"), ("Actions", "actions")],
                page.items.iter().map(row),
            ),
        };
        let for_admins = if context.authority().is_admin() {
            vec![action("Rename", Deed::Rename, ""), action("Delete team", Deed::Delete, "").dangerous()]
        } else {
            Vec::new()
        };
        let actions = view! { {may_manage.then(|| action("Add members", Deed::Add, "").button("primary"))}{menu(&team.name, &for_admins)} };
        let body = view! {
            {page_header(&team.name, &team.description, actions)}
            {searchable_card(&request.here, search.input("Search by name or email"), view! { {rows}{page.links("members", &request.here)} })}
        };
        Ok(Page::new(Section::Teams, body).titled(&team.name).dialog(team_dialog(request, form, team, &members)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let (service, caller) = (request.service(), request.caller());
        let (team, (deed, user)) = (request.context.team(request.parameter("team"))?, request.dialog());
        let (role, place) = match Deed::parse(deed).ok_or_else(unknown_action)? {
            Deed::Add => return add_members(request, posted, team).await,
            Deed::Promote => (Some(TeamRole::Admin), "an admin"),
            Deed::Demote => (Some(TeamRole::Member), "a member"),
            Deed::TakeOut => (None, "out"),
            Deed::Rename => {
                let saved = service.edit(caller, &team.id, |team| renamed(posted, team)).await?;
                return Done::here(request, format!("Saved the team {}.", saved.name));
            }
            Deed::Delete => {
                service.delete(caller, Kind::Team, &team.id).await?;
                return Ok(Done::Said(request.link("teams"), format!("Deleted the team {}.", team.name)));
            }
        };
        let members = request.context.team_members(&team.id)?;
        let member = members.iter().find(|(member, _)| &*member.id == user);
        let (member, _) = member.ok_or_else(|| Error::conflict("they are no longer in this team"))?;
        service.set_team_role(caller, &team.id, std::slice::from_ref(&member.id), role).await?;
        match role {
            None if request.context.authority().is(member) => {
                Ok(Done::Said(request.link("teams"), format!("You have left {}.", team.name)))
            }
            None => Done::here(request, format!("Took {} {place} of {}.", member.name, team.name)),
            Some(_) => Done::here(request, format!("Made {} {place} of {}.", member.name, team.name)),
        }
    }
}

/// Those already in the team keep their team role, so that a pasted list demotes nobody.
async fn add_members(request: &PageRequest, posted: &Fields, team: &Team) -> Result<Done, Error> {
    let users: Vec<UserId> = pasted_people(posted.raw("users")).into_iter().map(UserId::from).collect();
    let role = TeamRole::parse(posted.text("role")).unwrap_or(TeamRole::Member);
    let BulkOutcome { changed: added, skipped } =
        request.service().add_to_team(request.caller(), &team.id, &users, role).await?;
    if added == 0 {
        return Err(Error::conflict_at("users", "everyone listed is already in this team"));
    }
    let skipped = match skipped {
        0 => String::new(),
        size => format!(" Skipped {} already in it.", grouped(size)),
    };
    Done::here(request, format!("Added {} to {}.{skipped}", count(added, "user"), team.name))
}

fn renamed(posted: &Fields, team: &Team) -> Result<Team, Error> {
    let mut team = team.clone();
    edit_text(posted, "name", &mut team.name)?;
    edit_text(posted, "description", &mut team.description)?;
    Problems::of_fields([("name", values::required_label(&team.name))])?;
    Ok(team)
}

fn team_dialog(request: &PageRequest, form: &Form, team: &Team, members: &[(&User, TeamRole)]) -> Option<AnyView> {
    let (deed, id) = request.dialog();
    let name = || members.iter().find(|(user, _)| &*user.id == id).map(|(user, _)| &user.name);
    let admins_can = "A team's admins manage its members, and can edit the items that belong to it.";
    let (title, body, confirm) = match Deed::parse(deed)? {
        Deed::Add => {
            let fields = view! {
                {form.field("users", "Emails").autofocus().hint("Members of the organization, with commas or line breaks between them.").textarea()}
                {form.field("role", "Team role").hint(admins_can).select([("member", "Member"), ("admin", "Admin")])}
            };
            (format!("Add members to {}", team.name), fields.into_any(), ("primary", "Add"))
        }
        Deed::Promote => {
            (format!("Make {} an admin of {}?", name()?, team.name), caption(admins_can), ("primary", "Make an admin"))
        }
        Deed::Demote => {
            (format!("Make {} a member of {}?", name()?, team.name), caption(admins_can), ("primary", "Make a member"))
        }
        Deed::TakeOut if &*request.context.own_access().ok()?.user().id == id => (
            format!("Leave {}?", team.name),
            caption("What is shared with the team will no longer reach you."),
            ("danger solid", "Leave"),
        ),
        Deed::TakeOut => (
            format!("Take {} out of {}?", name()?, team.name),
            caption("What is shared with the team will no longer reach them."),
            ("danger solid", "Remove"),
        ),
        Deed::Rename => {
            let fields = form.name_and_description(&team.name, &team.description);
            ("Rename the team".to_owned(), fields, ("primary", "Save"))
        }
        Deed::Delete => {
            let effect = format!(
                "Its {} lose what is shared with it. Its items stay with their owners.",
                count(members.len(), "member")
            );
            (format!("Delete {}?", team.name), caption(&effect), ("danger solid", "Delete team"))
        }
    };
    Some(form.dialog(request, &title, body, confirm))
}
