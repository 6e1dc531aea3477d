//! One team, with its members.

use leptos::prelude::*;

use crate::{
    model::{
        text::{count, grouped},
        validate::values,
        *,
    },
    service::{Error, access::BulkOutcome, people},
    web::{
        audit::AuditLink,
        components::*,
        fields::Fields,
        form_state::edit_text,
        layout::{Page, Section},
        members::{pasted_people, user_link},
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const PAGE_SIZE: usize = 50;

keywords! {
    DialogKind {
        Add = "add",
        Promote = "promote",
        Demote = "demote",
        Remove = "remove",
        Rename = "rename",
        Delete = "delete",
    }
}

pub struct OneTeam;

impl Screen for OneTeam {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, team) = (&request.context, people::visible_team(&request.context, request.parameter("team"))?);
        let may_manage = people::check_manages_team(context, &team.id).is_ok();
        let (members, search) = (people::team_members(context, &team.id)?, &Search::new(&request.query, "q"));
        let page = &Paged::new(
            search.find(&members, |(user, _)| [&user.name, &user.email]),
            PAGE_SIZE,
            &request.query,
            "page",
        );
        let row = |&&(user, role): &&(&User, TeamRole)| {
            let (is_admin, is_self) = (role == TeamRole::Admin, context.authority().is(user));
            let role = if is_admin {
                view! { <Badge tone=Tone::Accent text="Admin" /> }
            } else {
                view! { <Muted text="Member" /> }
            };
            let remove = if is_self { "Leave the team" } else { "Remove from the team" };
            view! {
                <tr>
                    <td>
                        <Person user href=user_link(request, user) />
                    </td>
                    <td class="nowrap">
                        <Cluster>
                            {role}{user.synced.teams.contains(&team.id).then(|| view! { <SyncedBadge /> })}
                        </Cluster>
                    </td>
                    <td class="actions">
                        <Menu name=&user.name target=&user.id>
                            <MenuItem
                                slot
                                when=may_manage && is_admin
                                label="Make a member"
                                dialog=DialogKind::Demote.as_str()
                            />
                            <MenuItem
                                slot
                                when=may_manage && !is_admin
                                label="Make an admin"
                                dialog=DialogKind::Promote.as_str()
                            />
                            <MenuItem
                                slot
                                when=may_manage || is_self
                                label=remove
                                dialog=DialogKind::Remove.as_str()
                                danger=true
                            />
                        </Menu>
                    </td>
                </tr>
            }
            .into_any()
        };
        let is_org_admin = context.authority().is_admin();
        let body = view! {
            <PageHeader title=&team.name lead=&team.description>
                <AuditLink kind=Kind::Team id=&team.id />
                <DialogButton when=may_manage label="Add members" dialog=DialogKind::Add.as_str() class="primary" />
                <Menu name=&team.name>
                    <MenuItem slot when=is_org_admin label="Rename" dialog=DialogKind::Rename.as_str() />
                    <MenuItem
                        slot
                        when=is_org_admin
                        label="Delete team"
                        dialog=DialogKind::Delete.as_str()
                        danger=true
                    />
                </Menu>
            </PageHeader>
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search by name or email" />
                </Toolbar>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading=count(page.total, "member") />
                    <Column slot heading="Team role" class="nowrap" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <NoResults search plural="members">
                            <EmptyState title="This team has no members" advice="Press Add members to bring some in." />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label="members" />
            </SearchCard>
        };
        Ok(Page::new(Section::Teams, body).titled(&team.name).dialog(team_dialog(request, team, &members)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, caller) = (request.service(), request.caller());
        let (team, (opened, user)) =
            (people::visible_team(&request.context, request.parameter("team"))?, request.dialog());
        let (role, place) = match DialogKind::parse(opened).ok_or_else(unknown_action)? {
            DialogKind::Add => return add_members(request, posted, team).await,
            DialogKind::Promote => (Some(TeamRole::Admin), "an admin"),
            DialogKind::Demote => (Some(TeamRole::Member), "a member"),
            DialogKind::Remove => (None, "out"),
            DialogKind::Rename => {
                let saved = service.entries.edit(caller, &team.id, |team| renamed(request, posted, team)).await?;
                return FormOutcome::same_page(request, format!("Saved the team {}.", saved.name));
            }
            DialogKind::Delete => {
                service.entries.delete(caller, Kind::Team, &team.id).await?;
                return Ok(FormOutcome::Redirect(request.link("teams"), format!("Deleted the team {}.", team.name)));
            }
        };
        let members = people::team_members(&request.context, &team.id)?;
        let member = members.iter().find(|(member, _)| &*member.id == user);
        let (member, _) = member.ok_or_else(|| Error::conflict("they are no longer in this team"))?;
        service.people.set_team_role(caller, &team.id, std::slice::from_ref(&member.id), role).await?;
        match role {
            None if request.context.authority().is(member) => {
                Ok(FormOutcome::Redirect(request.link("teams"), format!("You have left {}.", team.name)))
            }
            None => FormOutcome::same_page(request, format!("Took {} {place} of {}.", member.name, team.name)),
            Some(_) => FormOutcome::same_page(request, format!("Made {} {place} of {}.", member.name, team.name)),
        }
    }
}

/// Those already in the team keep their team role, so that a pasted list demotes nobody.
async fn add_members(request: &PageRequest, posted: &Fields, team: &Team) -> Result<FormOutcome, Error> {
    let users: Vec<UserId> = pasted_people(posted.raw("users")).into_iter().map(UserId::from).collect();
    let role = TeamRole::parse(posted.text("role")).unwrap_or(TeamRole::Member);
    let BulkOutcome { changed: added, skipped } =
        request.service().people.add_to_team(request.caller(), &team.id, &users, role).await?;
    if added == 0 {
        return Err(Error::conflict_at("users", "everyone listed is already in this team"));
    }
    let skipped = match skipped {
        0 => String::new(),
        size => format!(" Skipped {} already in it.", grouped(size)),
    };
    FormOutcome::same_page(request, format!("Added {} to {}.{skipped}", count(added, "user"), team.name))
}

fn renamed(request: &PageRequest, posted: &Fields, old: &Team) -> Result<Team, Error> {
    let mut team = old.clone();
    edit_text(posted, "name", &mut team.name)?;
    edit_text(posted, "description", &mut team.description)?;
    Problems::of_fields([("name", values::required_label(&team.name))])?;
    if team.name != old.name {
        people::check_team_name_is_new(&request.context, &team.name, &team.id)?;
    }
    Ok(team)
}

fn team_dialog(request: &PageRequest, team: &Team, members: &[(&User, TeamRole)]) -> Option<AnyView> {
    let (opened, id) = request.dialog();
    let name = || members.iter().find(|(user, _)| &*user.id == id).map(|(user, _)| &user.name);
    let admins_can = "A team's admins manage its members, and can edit the items that belong to it.";
    let admins: Vec<_> =
        members.iter().filter(|(user, role)| user.is_active(request.context.now) && *role == TeamRole::Admin).collect();
    let last_admin = matches!(admins.as_slice(), [(only, _)] if &*only.id == id).then(|| {
        let text =
            "The team has no other admin. From then on, only someone who manages every team can change its members.";
        view! { <Notice tone=Tone::Warning text /> }
    });
    let dialog = match DialogKind::parse(opened)? {
        DialogKind::Add => view! {
            <Dialog title=format!("Add members to {}", team.name) confirm="Add">
                <TextArea
                    name="users"
                    label="Emails"
                    hint="Members of the organization, with commas or line breaks between them."
                    autofocus=true
                />
                <SelectField
                    name="role"
                    label="Team role"
                    hint=admins_can
                    options=[("member", "Member"), ("admin", "Admin")]
                />
            </Dialog>
        },
        DialogKind::Promote => {
            let title = format!("Make {} an admin of {}?", name()?, team.name);
            view! { <Dialog title caption=admins_can confirm="Make an admin" /> }
        }
        DialogKind::Demote => {
            let title = format!("Make {} a member of {}?", name()?, team.name);
            view! {
                <Dialog title caption=admins_can confirm="Make a member">
                    {last_admin}
                </Dialog>
            }
        }
        DialogKind::Remove if &*request.context.own_access().ok()?.user().id == id => {
            let caption = "What is shared with the team will no longer reach you.";
            view! {
                <Dialog title=format!("Leave {}?", team.name) caption confirm="Leave" danger=true>
                    {last_admin}
                </Dialog>
            }
        }
        DialogKind::Remove => {
            let title = format!("Take {} out of {}?", name()?, team.name);
            let caption = "What is shared with the team will no longer reach them.";
            view! {
                <Dialog title caption confirm="Remove" danger=true>
                    {last_admin}
                </Dialog>
            }
        }
        DialogKind::Rename => view! {
            <Dialog title="Rename the team" confirm="Save">
                <NameAndDescriptionFields name=&team.name description=&team.description />
            </Dialog>
        },
        DialogKind::Delete => {
            let members = count(members.len(), "member");
            let caption = format!("Its {members} lose what is shared with it. Its items stay with their owners.");
            view! { <Dialog title=format!("Delete {}?", team.name) caption confirm="Delete team" danger=true /> }
        }
    };
    Some(dialog.into_any())
}
