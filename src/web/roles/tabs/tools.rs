//! Tools & Systems: the saved tools that a role may run, and the systems that those need.

use std::collections::HashSet;

use leptos::prelude::*;

use super::picker::{Choice, Mode, Picker, PickerModes, PickerScope};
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

const TOOLS: &str = "tools";
const SYSTEMS: &str = "systems";
const ADD_SYSTEMS: &str = "add_systems";
const PAGE_SIZE: usize = 100;

pub struct ToolsAndSystems;

/// What the two lists have in common.
struct AllowlistRow<'a> {
    id: &'a CatalogId,
    name: &'a str,
    about: String,
    flag: Option<AnyView>,
}

impl TabForm for ToolsAndSystems {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let catalog = editing.catalog;
        let search = &Search::new(&editing.request.query, "q");
        let tools = catalog.saved_tools.iter().map(|tool| {
            let needs = Some(catalog.needs_of(tool)).filter(|needs| !needs.is_empty());
            let about =
                needs.map_or_else(|| tool.description.clone(), |needs| format!("{} {needs}.", tool.description));
            AllowlistRow { id: &tool.id, name: &tool.name, about, flag: missing_systems_flag(editing, tool) }
        });
        let systems = catalog.systems.iter().map(|it| AllowlistRow {
            id: &it.id,
            name: &it.name,
            about: it.description.clone(),
            flag: None,
        });
        view! {
            <div class="lead-row">
                <p class="lead">
                    "A user may run a saved tool when their roles, taken together, list the tool and every system that it needs."
                </p>
                <SearchBox search label="Search tools and systems" />
            </div>
            <SearchForm />
            <RoleForm editing>
                <div class="halves">
                    <PickerCard
                        editing
                        search
                        field=TOOLS
                        noun="saved tool"
                        page_parameter="tools_page"
                        of_role=|role| &role.tools
                        entries=tools.collect()
                    />
                    <PickerCard
                        editing
                        search
                        field=SYSTEMS
                        noun="system"
                        page_parameter="systems_page"
                        of_role=|role| &role.systems
                        entries=systems.collect()
                    />
                </div>
            </RoleForm>
        }
        .into_any()
    }

    fn read(
        &self,
        posted: &Fields,
        _: &PageRequest,
        catalog: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error> {
        let allowlist =
            |choice: Choice| if choice.mode == Mode::All { Allowlist::All } else { Allowlist::Only(choice.ids) };
        role.tools = allowlist(Choice::of_allowlist(&role.tools).edited(
            posted,
            TOOLS,
            catalog.saved_tools.iter().map(|it| &it.id),
        ));
        role.systems = allowlist(Choice::of_allowlist(&role.systems).edited(
            posted,
            SYSTEMS,
            catalog.systems.iter().map(|it| &it.id),
        ));
        if let ((ADD_SYSTEMS, tool), Allowlist::Only(systems)) = (posted.intent(), &mut role.systems) {
            systems.extend(catalog.saved_tools.get(tool).into_iter().flat_map(|tool| tool.systems.clone()));
        }
        Ok(Next::Save)
    }
}

fn missing_systems_flag(editing: &Editing<'_>, tool: &SavedTool) -> Option<AnyView> {
    let role = editing.draft;
    let missing = tool.systems.iter().filter(|id| !role.systems.contains(id));
    let missing = text::list(missing.filter_map(|id| editing.catalog.systems.get(id)).map(|system| &system.name));
    (role.tools.contains(&tool.id) && !missing.is_empty()).then(|| {
        let fix = (!editing.is_locked).then(|| view! { <Button class="small" intent=format!("{ADD_SYSTEMS}:{}", tool.id) label="Add missing systems" /> });
        let text = format!("This role lacks {missing}.");
        view! {
            <div class="row-flag">
                <Notice tone=Tone::Warning>
                    <NoticeAction text>{fix}</NoticeAction>
                </Notice>
            </div>
        }.into_any()
    })
}

#[component]
fn PickerCard<'a>(
    editing: &'a Editing<'a>,
    search: &'a Search,
    /// The prefix of its fields.
    field: &'static str,
    noun: &'static str,
    page_parameter: &'static str,
    /// Which of a role's lists it edits.
    of_role: fn(&Role) -> &Allowlist,
    mut entries: Vec<AllowlistRow<'a>>,
) -> AnyView {
    let (request, plural, locked) = (editing.request, &format!("{noun}s"), editing.is_locked);
    let title = text::capitalised(plural);
    let [draft, stored] = [editing.draft, editing.stored].map(|role| Choice::of_allowlist(of_role(role)));
    let modes = [
        (Mode::All, "All", format!("Every {noun}, including any added later.")),
        (Mode::Only, "Only these", format!("The ticked {plural}. With none ticked, this role gives none.")),
    ];
    let picker = &Picker {
        list: field,
        label: &title,
        modes: &modes,
        when_empty: Mode::Only,
        draft: &draft,
        stored: &stored,
        size: entries.len(),
    };

    entries.sort_by_cached_key(|entry| text::sort_key(entry.name));
    let found = search.find(&entries, |entry| [entry.name, entry.id]).into_iter().map(|entry| entry.id);
    let page = &Paged::new(found, PAGE_SIZE, &request.query, page_parameter);
    let kind = if field == TOOLS { ResourceType::SavedTool } else { ResourceType::System };
    let on_page: HashSet<_> = page.items.iter().copied().collect();
    let shown = entries.into_iter().filter(|entry| on_page.contains(entry.id) || picker.is_touched(entry.id));
    let rows: Vec<_> = shown
        .map(|entry| {
            let checked = picker.draft.is_ticked(entry.id);
            view! {
                <div>
                    <Checkbox name=field item=entry.id checked about=entry.about.trim()>
                        <Strong text=entry.name />
                        <UsedBy kind id=entry.id />
                    </Checkbox>
                    {entry.flag}
                </div>
            }
        })
        .collect();
    let rows = match (rows.is_empty(), picker.size) {
        (false, _) => view! {
            <Lockable locked>
                <div class="rows">{rows}</div>
            </Lockable>
        },
        (true, 0) => {
            view! {
                <EmptyState
                    title=format!("The catalog has no {plural}")
                    advice="Add them to the catalog, or have the host product register them."
                />
            }
        }
        (true, _) => view! { <NoResults search plural /> },
    };
    view! {
        <Card title=&title>
            <PickerScope picker>
                <div class="card-body">
                    <Lockable locked>
                        <PickerModes picker />
                    </Lockable>
                </div>
                <Region id=field>{rows}<Pager page label=plural /></Region>
            </PickerScope>
        </Card>
    }
    .into_any()
}
