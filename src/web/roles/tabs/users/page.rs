//! How the Users tab looks.

use leptos::prelude::*;

use super::{PAGES, SELECTION, Selected, TEAM, USERS, found};
use crate::{
    model::{text::grouped, *},
    resolve::Member,
    service::{
        access::{self, MemberReader, RoleReader},
        people,
    },
    web::{
        components::*,
        form_state::FormState,
        page_error::Reply,
        request::{PageRequest, use_request},
        roles::{Tab, frame},
    },
};

const PAGE_SIZE: usize = 25;
const OTHER_ROLES_SHOWN: usize = 4;

pub async fn show(request: &PageRequest, selected: &Selected, form: FormState) -> Reply {
    form.provide();
    let role = access::visible_role(&request.context, request.parameter("role"))?;
    let may_manage = access::check_manages_roles(&request.context).is_ok();
    let tab = UsersTab {
        request,
        roles: access::for_roles(&request.context)?,
        members: access::for_holders(&request.context)?,
        role,
        selected,
        may_manage,
    };
    let dialog = tab.dialog();
    let content = view! {
        {dialog.is_none().then(|| view! { <ErrorSummary title="Nothing was changed" /> })}
        {tab.form()}
    };
    frame::page(request, role, Tab::Users, content.into_any()).await?.dialog(dialog).show(request).await
}

pub struct UsersTab<'a> {
    pub request: &'a PageRequest,
    pub roles: RoleReader<'a>,
    pub members: MemberReader<'a>,
    pub role: &'a Role,
    pub selected: &'a Selected,
    pub may_manage: bool,
}

impl UsersTab<'_> {
    pub fn holds_until(&self, user: &User) -> Option<jiff::Timestamp> {
        user.holds_until(&self.role.id, self.roles.settings, self.request.context.now)
    }

    fn form(&self) -> AnyView {
        let query = &self.request.query;
        let search = &Search::new(query, "q");
        let (found, holders) = (found(self.request, self.members, query), self.members.holders(&self.role.id));
        let lists = [(found.clone().and(&holders), PAGES[0]), (found.without(&holders), PAGES[1])];
        let [assigned, unassigned] = lists.map(|(list, page)| Paged::of_members(&list, search, PAGE_SIZE, query, page));
        let ticked_here = assigned
            .items
            .iter()
            .chain(&unassigned.items)
            .filter(|member| self.selected.contains(&member.user.id))
            .count();

        let lists = view! {
            <SelectionField />
            <div class="halves" data-selected-elsewhere=self.selected.len() - ticked_here>
                <UserList tab=self title="Assigned" page=&assigned search>
                    <EmptyState
                        title="Nobody holds this role yet"
                        advice="Tick people under Unassigned, then press Grant."
                    />
                </UserList>
                <UserList tab=self title="Unassigned" page=&unassigned search>
                    <EmptyState title="Everyone holds this role" />
                </UserList>
            </div>
        };
        let select = self.may_manage.then(|| {
            view! {
                <Button intent="select_visible" label="Select All Visible" />
                <Button intent="select_all" label="Select All Users" />
                <Button intent="open:paste" label="Select by email" />
            }
        });
        let teams =
            people::for_assigning(&self.request.context).ok().map(|it| it.teams).filter(|teams| teams.len() > 0);
        let teams = teams.map(|teams| {
            let options = [("", "Any team")].into_iter().chain(teams.iter().map(|team| (&*team.id, &*team.name)));
            view! {
                <SelectField name=TEAM label="Team" hide_label=true value=query.text(TEAM) options />
                <button class="button without-script">"Apply"</button>
            }
        });
        // A live search posts this form, then updates the page's URL and this action together.
        view! {
            <Form
                class="stack"
                action=self.request.here.without(DIALOG).to_string()
                attr:data-live=true
                attr:data-selection=true
            >
                <div class="lead-row">
                    <div class="cluster">
                        <SearchBox search label="Search by name or email" in_enclosing_form=true />
                        {teams}
                    </div>
                    <div class="cluster">{select}</div>
                </div>
                {self.may_manage.then(|| self.toolbar())}
                <Region id="users">{lists}</Region>
            </Form>
        }
        .into_any()
    }

    fn toolbar(&self) -> AnyView {
        let settings = self.roles.settings;
        let is_default = self.role.id == settings.default_role;
        let is_everyones = is_default && settings.role_mode == RoleMode::Multiple;
        let is_ungrantable = !self.roles.choices.ungrantable_in(self.role).is_empty();
        let reason = match () {
            () if is_everyones => "Everyone always holds the default role, so it cannot be granted or revoked.",
            () if is_ungrantable => "You cannot grant this role: it has administrative permissions that you lack.",
            () if is_default => "The default role cannot be revoked: reassign its holders instead.",
            () if settings.role_mode == RoleMode::Single => {
                "Everyone holds one role, so granting this replaces the one that they have."
            }
            () => "",
        };

        view! {
            <div class="selection-bar" role="group" aria-label="Selection">
                <span class="strong" aria-live="polite" data-selected-count>
                    {format!("{} selected", grouped(self.selected.len()))}
                </span>
                <Button class="quiet" intent="open:view" label="View" />
                <Button class="quiet" intent="clear" label="Clear" />
                <span class="muted grow">{(!reason.is_empty()).then_some(reason)}</span>
                <div class="cluster">
                    <BulkButton intent="open:reassign" label="Reassign" locked=is_everyones.then_some(reason) />
                    <BulkButton intent="revoke" label="Revoke" locked=is_default.then_some(reason) />
                    <BulkButton
                        intent="open:grant"
                        label="Grant for a while"
                        locked=(is_default || is_ungrantable).then_some(reason)
                    />
                    <BulkButton
                        class="primary"
                        intent="grant"
                        label="Grant"
                        locked=(is_everyones || is_ungrantable).then_some(reason)
                    />
                </div>
            </div>
        }
        .into_any()
    }

    fn row(&self, member: &Member) -> AnyView {
        let (user, default) = (&*member.user, &self.roles.settings.default_role);
        let is_single = self.roles.settings.role_mode == RoleMode::Single;
        // In `multiple` mode the default role would be a badge on every row.
        let held = self.members.roles_of(member);
        let others: Vec<&Role> =
            held.filter(|other| other.id != self.role.id && (is_single || other.id != *default)).collect();
        let badges = others
            .iter()
            .take(OTHER_ROLES_SHOWN)
            .map(|other| view! { <Badge text=&other.name href=Tab::Users.link(self.request, &other.id) /> });
        let more = others.get(OTHER_ROLES_SHOWN..).filter(|more| !more.is_empty()).map(|more| {
            view! {
                <span class="muted small" title=text::list(more.iter().map(|role| &role.name))>
                    {format!("+{}", more.len())}
                </span>
            }
        });
        let end = self.holds_until(user).filter(|end| *end != jiff::Timestamp::MAX);
        let checkbox = self
            .may_manage
            .then(|| view! { <CheckboxInput name=USERS item=&user.id checked=self.selected.contains(&user.id) /> });
        view! {
            <li class="user-row">
                <label class="person">{checkbox}<UserLabel user /></label>
                <div class="cluster">
                    <StatusBadge user />
                    {user.synced.roles.contains(&self.role.id).then(|| view! { <SyncedBadge /> })}
                    {end.map(|end| view! { <TimeLeft end now=self.request.context.now /> })}
                    {badges.collect_view()}
                    {more}
                </div>
            </li>
        }
        .into_any()
    }
}

/// Carries the id of the stored selection.
#[component]
pub fn SelectionField() -> Option<AnyView> {
    let request = use_request()?;
    Some(view! { <Hidden name=SELECTION value=request.query.text(SELECTION) /> }.into_any())
}

#[component]
fn BulkButton(
    intent: &'static str,
    label: &'static str,
    #[prop(optional)] class: &'static str,
    /// Disables it, and says why.
    locked: Option<&'static str>,
) -> AnyView {
    match locked {
        Some(reason) => view! { <DisabledButton label reason /> }.into_any(),
        None => view! { <Button class intent label /> }.into_any(),
    }
}

#[component]
fn UserList<'a>(
    tab: &'a UsersTab<'a>,
    title: &'static str,
    page: &'a Paged<&'a Member>,
    search: &'a Search,
    /// Shown if the list is empty without a search.
    children: EagerChildren,
) -> AnyView {
    let rows = match page.total {
        0 if !tab.request.query.text(TEAM).is_empty() => {
            view! { <EmptyState title="Nobody in this team matches" /> }.into_any()
        }
        0 => view! {
            <NoResults search plural="users">
                {children.view()}
            </NoResults>
        }
        .into_any(),
        _ => {
            view! { <ul class="rows">{page.items.iter().map(|member| tab.row(member)).collect_view()}</ul> }.into_any()
        }
    };
    view! {
        <section class="card" aria-label=title>
            <div class="card-header">
                <h2>{title}" "<span class="count">{grouped(page.total)}</span></h2>
            </div>
            {rows}
            <Pager page label=format!("{} users", title.to_lowercase()) submits=true />
        </section>
    }
    .into_any()
}

#[component]
pub fn UserLabel<'a>(user: &'a User) -> AnyView {
    view! {
        <Avatar name=&user.name />
        <span class="two-lines">
            <Strong text=&user.name />
            " "
            <Muted text=user.handle() />
        </span>
    }
    .into_any()
}
