//! The dialogs of the Users tab.

use leptos::prelude::*;

use super::{
    PAGES, PASTE, PASTED,
    page::{UsersTab, person},
    term,
};
use crate::{
    model::text::{count, grouped},
    resolve::Member,
    web::{components::*, roles::summary},
};

const SELECTED_PER_PAGE: usize = 50;

impl UsersTab<'_> {
    pub fn dialog(&self) -> Option<AnyView> {
        match self.request.query.text(DIALOG) {
            _ if !self.may_manage => None,
            PASTE => Some(self.paste_dialog()),
            _ if self.selected.is_empty() => None,
            "view" => Some(self.selection_dialog()),
            "reassign" => Some(self.reassign_dialog()),
            "grant" => Some(self.term_dialog()),
            _ => None,
        }
    }

    fn paste_dialog(&self) -> AnyView {
        let hint =
            "From a sheet or a mail, with any separator. They are added to the selection, and nothing is granted yet.";
        let emails = self.form.field(PASTED, "Emails").hint(hint).autofocus().textarea();
        let body = view! { {self.selection_field()}{emails} };
        dialog("Select by email", &self.request.here, body, Some(intent_button("primary", PASTE, "Select")))
    }

    fn term_dialog(&self) -> AnyView {
        let is_for_good = |member: &&Member| self.holds_until(&member.user) == Some(jiff::Timestamp::MAX);
        let lasting = self.selected_members().filter(is_for_good).count();
        let skipped = match lasting {
            0 => String::new(),
            _ => format!(" The other {} hold it for good, and will be skipped.", grouped(lasting)),
        };
        let fields = term::fields(&self.form.typed, &self.form.errors);
        let whom = count(self.selected.len().saturating_sub(lasting), "user");
        let body = view! {
            {self.form.errors.summary("")}
            {self.selection_field()}
            <p>{format!("{whom} will hold {} for as long as you choose here, and then lose it with nobody having to act.{skipped}", self.role.name)}</p>
            {fields}
        };
        dialog("Grant for a while", &self.request.here, body, Some(intent_button("primary", "grant_for", "Grant")))
    }

    fn selected_members(&self) -> impl Iterator<Item = &Member> {
        self.snapshot.members().filter(|member| self.selected.contains(&member.user.id))
    }

    fn selection_dialog(&self) -> AnyView {
        let page = Paged::new(self.selected_members(), SELECTED_PER_PAGE, &self.request.query, PAGES[2]);
        let row = |member: &&Member| {
            let user = &member.user;
            view! {
                <li class="user-row">
                    <div class="person">{person(user)}</div>
                    {badge_if(self.holds_until(user).is_some(), Tone::Accent, "Assigned")}
                    <button class="button small" name="intent" value=format!("drop:{}", user.id) aria-label=format!("Remove {} from the selection", user.name)>
                        "Remove"
                    </button>
                </li>
            }
            .into_any()
        };
        let body = view! {
            {self.selection_field()}
            <div class="card"><ul class="rows">{page.items.iter().map(row).collect_view()}</ul>{page.links("selected users", &self.request.here)}</div>
        };
        dialog(&format!("{} selected", count(page.total, "user")), &self.request.here, body, None)
    }

    fn reassign_dialog(&self) -> AnyView {
        let holders = self.selected_members().filter(|member| self.holds_until(&member.user).is_some()).count();
        let skipped = match self.selected.len() - holders {
            0 => String::new(),
            others => format!(" The other {} selected will be skipped.", grouped(others)),
        };
        let options = summary::other_roles(self.snapshot, self.role, "Choose a role…");
        let select = self.form.field("to", "Reassign to").select(options);
        let body = view! {
            {self.form.errors.summary("")}
            {self.selection_field()}
            <p>{format!("{} will lose {} and get the role that you choose.{skipped}", count(holders, "user"), self.role.name)}</p>
            {select}
        };
        dialog("Reassign users", &self.request.here, body, Some(intent_button("primary", "reassign", "Reassign")))
    }
}
