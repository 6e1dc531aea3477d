//! Permissions, in groups. Every row is always in the form, because one permission can lock another in any group.

use std::collections::{BTreeMap, BTreeSet};

use leptos::prelude::*;

use crate::{
    model::{ResourceType, *},
    service::{Error, access::CatalogReader},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            used_by::UsedBy,
        },
    },
};

const PERMISSIONS: &str = "permissions";
/// Checkboxes that stand for several permissions. Script applies them in the browser; without it, the server does.
const SETS: &str = "sets";
const DEFAULTS: &str = "defaults";
const GROUP: &str = "group:";
/// The endings that an area's permissions have, in the order of the table's columns.
const COLUMNS: [&str; 4] = [".view.own", ".edit.own", ".view.org", ".edit.org"];

pub struct Permissions;

impl TabForm for Permissions {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        view! {
            <p class="lead">
                "Permissions add up across a user's roles. Edit includes View, and Organization includes Own. Organization permissions are administrative: you can give only those that you have."
            </p>
            <SearchForm />
            <RoleForm editing>
                <PermissionPicker editing />
            </RoleForm>
        }
        .into_any()
    }

    fn read(
        &self,
        posted: &Fields,
        request: &PageRequest,
        catalog: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error> {
        posted.apply_ticks(PERMISSIONS, &mut role.permissions);
        let search = Search::new(&request.query, "q");
        let editable: BTreeSet<&str> = posted.checkbox_states(PERMISSIONS).map(|(id, _)| id).collect();
        for (set, is_on) in posted.toggled(SETS) {
            let is_in_set = |permission: &&Permission| match set.strip_prefix(GROUP) {
                Some(group) => group_of(permission) == group && is_found(&search, permission),
                None => permission.default,
            };
            for permission in visible(catalog).filter(is_in_set).filter(|permission| editable.contains(&*permission.id))
            {
                if is_on {
                    role.permissions.insert(permission.id.clone());
                } else {
                    role.permissions.remove(&permission.id);
                }
            }
        }
        Ok(Next::Save)
    }
}

#[component]
pub fn PermissionPicker<'a>(editing: &'a Editing<'a>) -> AnyView {
    let (grid, locked) = (&Grid::new(editing), editing.is_locked);
    let defaults: Vec<&Permission> = visible(editing.catalog).filter(|permission| permission.default).collect();
    let groups = groups(editing.catalog).into_iter().map(|(group, permissions)| grid.group(group, &permissions));
    view! {
        <div class="card" data-permissions>
            <div class="toolbar">
                <Lockable locked>
                    <label class="option compact">
                        {grid.set_control(DEFAULTS, None, &defaults)}
                        <OptionText about="Everyday use of their own agents, chats, files and flows.">
                            <Strong text="Grant Default User Permissions" />
                        </OptionText>
                    </label>
                </Lockable>
                <SearchBox search=&grid.search label="Search permissions" />
            </div>
            <p class="picker-legend muted">
                "Rolecall enforces these itself, except those marked “Host product”. Those do something only where your product asks for them."
            </p>
            <Lockable locked>
                <CustomTable class="permission-table">
                    <Head slot>
                        <tr>
                            <th rowspan="2" scope="col">
                                "Area"
                            </th>
                            <th colspan="2" scope="colgroup">
                                "Own"
                            </th>
                            <th colspan="2" scope="colgroup">
                                "Organization"
                            </th>
                        </tr>
                        <tr>{["View", "Edit", "View", "Edit"].map(|verb| view! { <th scope="col">{verb}</th> })}</tr>
                    </Head>
                    {groups.collect_view()}
                </CustomTable>
            </Lockable>
            <div class="if-none-found">
                <EmptyState title="No permissions match" advice="Check the spelling, or clear the search." />
            </div>
        </div>
    }.into_any()
}

fn visible(catalog: CatalogReader<'_>) -> impl Iterator<Item = &Permission> {
    catalog.permissions().filter(|permission| !permission.hidden)
}

fn group_of(permission: &Permission) -> &str {
    if permission.group.is_empty() { "Other" } else { &permission.group }
}

fn searched_text(permission: &Permission) -> String {
    format!("{} {} {}", permission.name, permission.id, group_of(permission))
}

fn is_found(search: &Search, permission: &Permission) -> bool {
    search.matches([searched_text(permission).as_str()])
}

/// In the order in which each group first appears.
fn groups(catalog: CatalogReader<'_>) -> Vec<(&str, Vec<&Permission>)> {
    let mut groups: Vec<(&str, Vec<&Permission>)> = Vec::new();
    for permission in visible(catalog) {
        match groups.iter_mut().find(|(group, _)| *group == group_of(permission)) {
            Some((_, members)) => members.push(permission),
            None => groups.push((group_of(permission), vec![permission])),
        }
    }
    groups
}

/// The area and the column of a permission such as `files.edit.org`.
fn position(permission: &Permission) -> Option<(&str, usize)> {
    COLUMNS.iter().enumerate().find_map(|(column, ending)| Some((permission.id.strip_suffix(ending)?, column)))
}

/// The state of every permission in the table.
struct Grid<'a> {
    editing: &'a Editing<'a>,
    search: Search,
    required: BTreeMap<&'a str, &'a Permission>,
    implied: BTreeMap<&'a str, &'a Permission>,
    saved: BTreeMap<&'a str, &'a Permission>,
}

impl<'a> Grid<'a> {
    fn new(editing: &'a Editing<'a>) -> Self {
        let catalog = editing.catalog;
        let ticked = editing.draft.permissions.iter().filter_map(|id| catalog.permission(id));
        let implied_by = |ticked: &Permission| {
            catalog.with_implied(&ticked.implies).into_iter().filter(|(id, _)| *id != &*ticked.id).collect::<Vec<_>>()
        };
        Self {
            editing,
            search: Search::new(&editing.request.query, "q"),
            required: catalog.with_implied(catalog.permissions().filter(|it| it.required).map(|it| &it.id)),
            implied: ticked.flat_map(implied_by).collect(),
            saved: catalog.with_implied(&editing.stored.permissions),
        }
    }

    fn is_on(&self, id: &str) -> bool {
        self.required.contains_key(id) || self.implied.contains_key(id) || self.editing.draft.permissions.contains(id)
    }

    /// The actor may take such a permission out of a role, but not put it in.
    fn is_ungrantable(&self, permission: &Permission) -> bool {
        let editing = self.editing;
        !editing.is_locked
            && !self.saved.contains_key(&*permission.id)
            && !editing.roles.may_grant_permission(permission)
    }

    fn set_control(&self, set: &str, label: Option<&str>, members: &[&Permission]) -> AnyView {
        let open: Vec<_> = members.iter().filter(|permission| !self.is_ungrantable(permission)).collect();
        let is_on = !open.is_empty() && open.iter().all(|permission| self.is_on(&permission.id));
        view! {
            <CheckboxInput
                name=SETS
                item=set
                stored=is_on
                disabled=open.is_empty()
                switch=set == DEFAULTS
                aria_label=label
            />
        }
        .into_any()
    }

    fn group(&self, group: &str, permissions: &[&'a Permission]) -> AnyView {
        let mut areas: Vec<(&str, [Option<&Permission>; 4])> = Vec::new();
        for (permission, (area, column)) in permissions.iter().filter_map(|it| Some((*it, position(it)?))) {
            if !areas.iter().any(|(known, _)| *known == area) {
                areas.push((area, [None; 4]));
            }
            areas
                .iter_mut()
                .filter(|(known, _)| *known == area)
                .for_each(|(_, cells)| cells[column] = Some(permission));
        }
        let others: Vec<AnyView> =
            permissions.iter().filter(|it| position(it).is_none()).map(|it| self.permission(it, true)).collect();
        let found: Vec<&Permission> = permissions.iter().copied().filter(|it| is_found(&self.search, it)).collect();
        let control = self.set_control(&format!("{GROUP}{group}"), Some(&format!("All of {group}")), &found);
        let heading = view! { <label class="option compact">{control}<span class="strong">{group}</span></label> };
        let cells = |cells: &[Option<&Permission>; 4]| {
            cells.map(|cell| view! { <td>{cell.map(|it| self.permission(it, false))}</td> })
        };

        // A group that is one area and nothing else fits on one line.
        if let ([(_, only)], true) = (areas.as_slice(), others.is_empty()) {
            return view! {
                <tbody>
                    <tr>
                        <th scope="row">{heading}</th>
                        {cells(only)}
                    </tr>
                </tbody>
            }
            .into_any();
        }
        let area_rows = areas.iter().map(|(area, row)| {
            view! {
                <tr>
                    <th scope="row" class="indented">
                        {text::title(area)}
                    </th>
                    {cells(row)}
                </tr>
            }
        });
        let others = (!others.is_empty()).then(|| {
            view! {
                <tr>
                    <td colspan="5" class="indented">
                        <div class="permission-grid">{others}</div>
                    </td>
                </tr>
            }
        });
        view! {
            <tbody>
                <tr class="heading-row">
                    <th scope="rowgroup" colspan="5">
                        {heading}
                    </th>
                </tr>
                {area_rows.collect_view()}
                {others}
            </tbody>
        }
        .into_any()
    }

    fn permission(&self, permission: &Permission, has_text: bool) -> AnyView {
        let (id, catalog) = (&*permission.id, self.editing.catalog);
        let is_explicit = self.editing.draft.permissions.contains(id);
        let (lock, why) = match () {
            () if self.required.contains_key(id) => (Some("required"), "Required"),
            () if self.is_ungrantable(permission) && !self.is_on(id) => (Some("withheld"), "You lack it"),
            () if self.implied.contains_key(id) => (Some("implied"), "Implied"),
            () => (None, ""),
        };
        let is_editable = matches!(lock, None | Some("implied"));
        let implies: Vec<&str> =
            catalog.with_implied(&permission.implies).into_keys().filter(|implied| *implied != id).collect();
        let state = view! { <span class="permission-state">{why}</span> };
        let host = (!builtins::is_enforced_here(id)).then(|| {
            view! {
                " "
                <span class="permission-host">"Host product"</span>
            }
        });
        let text = if has_text {
            view! {
                <OptionText about=&permission.description>
                    <span>{&*permission.name}</span>
                    <Badge when=catalog.is_administrative(permission) tone=Tone::Warning text="Administrative" />
                    {state}
                    {host}
                    <UsedBy kind=ResourceType::Permission id />
                </OptionText>
            }
            .into_any()
        } else {
            view! {
                <span class="visually-hidden">{&*permission.name}</span>
                " "
                {state}
                {host}
                <UsedBy kind=ResourceType::Permission id />
            }
            .into_any()
        };
        view! {
            <label
                class=if has_text { "permission option compact" } else { "permission in-cell" }
                title=format!(
                    "{} ({id})",
                    Some(&permission.description).filter(|text| !text.is_empty()).unwrap_or(&permission.name),
                )
                hidden=!is_found(&self.search, permission)
                data-row=id
                data-saved=self.saved.contains_key(id) || self.required.contains_key(id)
                data-lock=lock
                data-explicit=is_explicit
                data-default=permission.default
                data-implies=implies.join("\n")
                data-text=text::sort_key(&searched_text(permission))
            >
                <input
                    type="checkbox"
                    name=format!("{PERMISSIONS}.on")
                    value=id
                    checked=self.is_on(id)
                    disabled=lock.is_some()
                />
                {is_editable.then(|| view! { <Hidden name=format!("{PERMISSIONS}.shown") value=id /> })}
                // A disabled checkbox is not sent, so this keeps a permission that is both listed and implied.
                {(lock == Some("implied") && is_explicit)
                    .then(|| view! { <Hidden name=format!("{PERMISSIONS}.on") value=id /> })}
                {text}
            </label>
        }
        .into_any()
    }
}
