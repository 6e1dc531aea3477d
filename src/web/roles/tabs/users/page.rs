//! How the Users tab looks.

use leptos::prelude::*;

use super::{PAGES, SELECTION, Selected, USERS};
use crate::{
    model::{text::grouped, *},
    resolve::{Member, Snapshot},
    web::{
        components::*,
        failure::Reply,
        request::PageRequest,
        roles::{Tab, frame},
        screen::Form,
    },
};

const PAGE_SIZE: usize = 25;
const OTHER_ROLES_SHOWN: usize = 4;

pub async fn show(request: &PageRequest, selected: &Selected, form: &Form) -> Reply {
    let role = request.context.role(request.parameter("role"))?;
    let may_manage = request.context.check_manages_roles().is_ok();
    let tab = UsersTab { request, snapshot: request.context.for_roles()?, role, selected, form, may_manage };
    let (dialog, errors) = (tab.dialog(), &form.errors);
    let content = view! { {errors.summary("Nothing was changed").filter(|_| dialog.is_none())}{tab.form()} };
    frame::page(request, role, Tab::Users, content)?.status(errors.status()).dialog(dialog).show(request).await
}

pub struct UsersTab<'a> {
    pub request: &'a PageRequest,
    pub snapshot: &'a Snapshot,
    pub role: &'a Role,
    pub selected: &'a Selected,
    pub form: &'a Form,
    pub may_manage: bool,
}

impl UsersTab<'_> {
    pub fn holds_until(&self, user: &User) -> Option<jiff::Timestamp> {
        user.holds_until(&self.role.id, &self.snapshot.org.settings, self.request.context.now)
    }

    pub fn selection_field(&self) -> AnyView {
        hidden(SELECTION, self.request.query.text(SELECTION))
    }

    fn form(&self) -> AnyView {
        let query = &self.request.query;
        let search = Search::new(query, "q");
        let (found, holders) =
            (self.snapshot.matching(&search.wanted), self.snapshot.holders(&self.role.id, self.request.context.now));
        let lists = [(found.clone().and(&holders), PAGES[0]), (found.without(&holders), PAGES[1])];
        let [assigned, unassigned] = lists.map(|(list, page)| Paged::of_members(&list, PAGE_SIZE, query, page));
        let ticked_here = assigned
            .items
            .iter()
            .chain(&unassigned.items)
            .filter(|member| self.selected.contains(&member.user.id))
            .count();

        let no_holders = || empty("Nobody holds this role yet", "Tick people under Unassigned, then press Grant.");
        let no_others = || empty("Everyone holds this role", "");
        let lists = view! {
            {self.selection_field()}
            <div class="halves" data-selected-elsewhere={self.selected.len() - ticked_here}>
                {self.list("Assigned", &assigned, &search, &no_holders)}
                {self.list("Unassigned", &unassigned, &search, &no_others)}
            </div>
        };
        let select = self.may_manage.then(|| {
            view! { {intent_button("", "select_visible", "Select All Visible")}{intent_button("", "select_all", "Select All Users")}{intent_button("", "open:paste", "Select by email")} }
        });
        // Script searches by posting, and moves the address and this action along together.
        view! {
            <form class="stack" method="post" action=self.request.here.without(DIALOG).to_string() data-live data-selection>
                <div class="lead-row">{search.input_of(None, "Search by name or email")}<div class="cluster">{select}</div></div>
                {self.may_manage.then(|| self.toolbar())}
                {region("users", lists)}
            </form>
        }
        .into_any()
    }

    fn toolbar(&self) -> AnyView {
        let org = &self.snapshot.org;
        let is_default = self.role.id == org.settings.default_role;
        let is_everyones = is_default && org.settings.role_mode == RoleMode::Multiple;
        let is_withheld = !self.request.context.authority().withheld_in(org, self.role).is_empty();
        let why_locked = match () {
            () if is_everyones => "Everyone always holds the default role, so it cannot be granted or revoked.",
            () if is_withheld => "You cannot grant this role: it has administrative permissions that you lack.",
            () if is_default => "The default role cannot be revoked: reassign its holders instead.",
            () if org.settings.role_mode == RoleMode::Single => {
                "Everyone holds one role, so granting this replaces the one that they have."
            }
            () => "",
        };
        let button = |class: &str, intent: &str, label: &'static str, is_locked: bool| match is_locked {
            true => {
                view! { <button class="button" type="button" disabled title=why_locked>{label}</button> }.into_any()
            }
            false => intent_button(class, intent, label),
        };
        view! {
            <div class="selection-bar" role="group" aria-label="Selection">
                <span class="strong" aria-live="polite" data-selected-count>{format!("{} selected", grouped(self.selected.len()))}</span>
                {button("quiet", "open:view", "View", false)}
                {button("quiet", "clear", "Clear", false)}
                <span class="muted grow">{(!why_locked.is_empty()).then_some(why_locked)}</span>
                <div class="cluster">
                    {button("", "open:reassign", "Reassign", is_everyones)}
                    {button("", "revoke", "Revoke", is_default)}
                    {button("", "open:grant", "Grant for a while", is_default || is_withheld)}
                    {button("primary", "grant", "Grant", is_everyones || is_withheld)}
                </div>
            </div>
        }
        .into_any()
    }

    fn list(&self, title: &str, page: &Paged<&Member>, search: &Search, nobody: &dyn Fn() -> AnyView) -> AnyView {
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found("users"),
            0 => nobody(),
            _ => view! { <ul class="rows">{page.items.iter().map(|member| self.row(member)).collect_view()}</ul> }
                .into_any(),
        };
        view! {
            <section class="card" aria-label=title>
                <div class="card-header"><h2>{title}" "<span class="count">{grouped(page.total)}</span></h2></div>
                {rows}
                {page.buttons(&format!("{} users", title.to_lowercase()))}
            </section>
        }
        .into_any()
    }

    fn row(&self, member: &Member) -> AnyView {
        let (user, default) = (&*member.user, &self.snapshot.org.settings.default_role);
        let is_single = self.snapshot.org.settings.role_mode == RoleMode::Single;
        // In `multiple` mode the default role would be a badge on every row.
        let held = self.snapshot.access(member, self.request.context.now).roles();
        let others: Vec<&Role> =
            held.filter(|other| other.id != self.role.id && (is_single || other.id != *default)).collect();
        let badges = others
            .iter()
            .take(OTHER_ROLES_SHOWN)
            .map(|other| linked_badge(&other.name, Some(Tab::Users.link(self.request, &other.id))));
        let more = others.get(OTHER_ROLES_SHOWN..).filter(|more| !more.is_empty()).map(|more| {
            view! { <span class="muted small" title=text::list(more.iter().map(|role| &role.name))>{format!("+{}", more.len())}</span> }
        });
        let end = self.holds_until(user).filter(|end| *end != jiff::Timestamp::MAX);
        let tick =
            self.may_manage.then(|| Tick::in_list(USERS, &user.id, self.selected.contains(&user.id)).control(None));
        view! {
            <li class="user-row">
                <label class="person">{tick}{person(user)}</label>
                <div class="cluster">
                    {badge_if(!user.active, Tone::Danger, "Deactivated")}
                    {user.synced.roles.contains(&self.role.id).then(synced_badge)}
                    {end.map(|end| time_left(end, self.request.context.now))}
                    {badges.collect_view()}
                    {more}
                </div>
            </li>
        }
        .into_any()
    }
}

pub(super) fn person(user: &User) -> AnyView {
    view! {
        {avatar(&user.name)}
        <span class="two-lines"><span class="strong">{&*user.name}</span>" "<span class="muted">{&*user.email}</span></span>
    }
    .into_any()
}
