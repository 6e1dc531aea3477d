//! The dialogs of the Users tab.

use leptos::prelude::*;

use super::{
    PAGES, PASTE, PASTED,
    page::{SelectionField, UserLabel, UsersTab},
    term::TermFields,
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
        view! {
            <Dialog title="Select by email" confirm="Select" intent=PASTE error_summary=false>
                <SelectionField />
                <TextArea name=PASTED label="Emails" hint autofocus=true />
            </Dialog>
        }
        .into_any()
    }

    fn term_dialog(&self) -> AnyView {
        let is_for_good = |member: &&Member| self.holds_until(&member.user) == Some(jiff::Timestamp::MAX);
        let lasting = self.selected_members().filter(is_for_good).count();
        let skipped = match lasting {
            0 => String::new(),
            _ => format!(" The other {} hold it for good, and will be skipped.", grouped(lasting)),
        };
        let is_temporary =
            |member: &&Member| self.holds_until(&member.user).is_some_and(|end| end != jiff::Timestamp::MAX);
        let skipped = match self.selected_members().filter(is_temporary).count() {
            0 => skipped,
            moved => {
                format!("{skipped} For {} whose grant ends already, this replaces that end.", count(moved, "user"))
            }
        };
        let whom = count(self.selected.len().saturating_sub(lasting), "user");
        view! {
            <Dialog title="Grant for a while" confirm="Grant" intent="grant_for">
                <SelectionField />
                <p>
                    {format!(
                        "{whom} will hold {} for as long as you choose here, and then lose it with nobody having to act.{skipped}",
                        self.role.name,
                    )}
                </p>
                <TermFields />
            </Dialog>
        }
        .into_any()
    }

    fn selected_members(&self) -> impl Iterator<Item = &Member> {
        self.members.in_order().filter(|member| self.selected.contains(&member.user.id))
    }

    fn selection_dialog(&self) -> AnyView {
        let page = &Paged::new(self.selected_members(), SELECTED_PER_PAGE, &self.request.query, PAGES[2]);
        let row = |member: &&Member| {
            let user = &member.user;
            view! {
                <li class="user-row">
                    <div class="person">
                        <UserLabel user />
                    </div>
                    <Badge when=self.holds_until(user).is_some() tone=Tone::Accent text="Assigned" />
                    <Button
                        class="small"
                        intent=format!("drop:{}", user.id)
                        aria_label=format!("Remove {} from the selection", user.name)
                        label="Remove"
                    />
                </li>
            }
            .into_any()
        };
        view! {
            <Dialog title=format!("{} selected", count(page.total, "user"))>
                <SelectionField />
                <Card>
                    <ul class="rows">{page.items.iter().map(row).collect_view()}</ul>
                    <Pager page label="selected users" />
                </Card>
            </Dialog>
        }
        .into_any()
    }

    fn reassign_dialog(&self) -> AnyView {
        let holders = self.selected_members().filter(|member| self.holds_until(&member.user).is_some()).count();
        let skipped = match self.selected.len() - holders {
            0 => String::new(),
            others => format!(" The other {} selected will be skipped.", grouped(others)),
        };
        let options = summary::other_roles(self.roles.choices, self.role, "Choose a role…");
        view! {
            <Dialog title="Reassign users" confirm="Reassign" intent="reassign">
                <SelectionField />
                <p>
                    {format!(
                        "{} will lose {} and get the role that you choose.{skipped}",
                        count(holders, "user"),
                        self.role.name,
                    )}
                </p>
                <SelectField name="to" label="Reassign to" options />
            </Dialog>
        }
        .into_any()
    }
}
