//! App Scopes and Agent Tools: apps down the side, and one app's scopes or tools beside them.

use leptos::prelude::*;

use super::{
    app_drafts::{self, OtherAppDrafts},
    app_notes,
    other_apps::{self, OtherApps},
    picker::{Choice, Mode, Picker, PickerModes, PickerScope},
    votes::{self, DISABLED_SERVERS},
};
use crate::{
    model::{ResourceType, *},
    service::{
        Error,
        access::{self, CatalogReader},
    },
    web::{
        components::*,
        fields::Fields,
        link::Link,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            used_by::UsedBy,
        },
    },
};

pub static SCOPES: AppParts = AppParts(AppList::Scopes);
pub static TOOLS: AppParts = AppParts(AppList::Tools);

const LIST: &str = "parts";
const SELECT_READ_ONLY: &str = "select_read_only";
const REMOVE_RESTRICTION: &str = "no_opinion";
/// The button that keeps the input and shows another app, and the field that names that app.
const SWITCH: &str = "switch_to";
const APPS_PER_PAGE: usize = 50;
const PARTS_PER_PAGE: usize = 200;

pub struct AppParts(AppList);

impl TabForm for AppParts {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let request = editing.request;
        let mut apps: Vec<&App> = editing.catalog.apps.iter().collect();
        apps.sort_by_cached_key(|app| text::sort_key(&app.name));
        // Unless an app is named, the first that the role has a rule for is shown.
        let wanted = request.query.get("app").and_then(|id| apps.iter().find(|app| &*app.id == id));
        let spoken_of = || apps.iter().find(|app| editing.stored.selections(self.0).contains_key(&app.id));
        let with_parts = || apps.iter().find(|app| !app.parts(self.0).is_empty());
        let Some(current) = wanted.or_else(spoken_of).or_else(with_parts).or(apps.first()) else {
            let advice = "Add apps to the catalog, and you can restrict them here.";
            return view! {
                <RoleForm editing>
                    <Stack>
                        <Card>
                            <EmptyState title="The catalog has no apps" advice />
                        </Card>
                        <OtherApps editing list=self.0 />
                    </Stack>
                </RoleForm>
            }
            .into_any();
        };
        let apps = &apps;
        let what = match self.0 {
            AppList::Scopes => "The OAuth scopes that holders may grant when they connect an app.",
            AppList::Tools => "The tools that holders' agents may call.",
        };
        view! {
            <p class="lead">{format!("{what} {}", votes::how_it_combines(editing))}</p>
            <SearchForm base=request.here.with("app", &current.id) keep=&["app"] />
            <div class="split">
                {self.app_list(editing, apps, current)} <RoleForm editing>
                    <Stack>
                        <OtherApps editing list=self.0 />
                        {self.panel(editing, current)}
                    </Stack>
                    <OtherAppDrafts editing list=self.0 current />
                    {(!editing.is_locked && apps.len() > 1).then(|| view! { <AppSwitch apps current /> })}
                </RoleForm>
            </div>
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
        other_apps::read(posted, self.0, role);
        let Some(app) = posted.get("app") else { return Ok(Next::Save) };
        let app =
            catalog.apps.get(app).ok_or_else(|| Error::bad_field("app", "this app is no longer in the catalog"))?;
        app_drafts::read(posted, self.0, role)?;
        posted.apply_ticks(DISABLED_SERVERS, &mut role.disabled_servers);
        let before = Choice::of_parts(role.selections(self.0).get(&app.id), app.parts(self.0));
        let mut choice = before.edited_parts(posted, LIST, app.parts(self.0));
        match posted.intent().0 {
            SELECT_READ_ONLY => {
                let read_only = app.parts(self.0).iter().filter(|tool| tool.read_only);
                choice = Choice { mode: Mode::Only, ids: read_only.map(|tool| tool.id.clone()).collect() };
            }
            REMOVE_RESTRICTION => choice = Choice::of_selection(None),
            _ => {}
        }
        choice.check_against(&before, self.0.noun())?;
        let mut notes = Vec::new();
        if choice.mode == Mode::Only && choice.ids.is_empty() {
            choice.mode = Mode::None;
        }
        match (before.mode, choice.mode) {
            (Mode::Only, Mode::None) => notes.push(format!(
                "{} is now None, which blocks every {}. To remove the restriction instead, choose No opinion.",
                app.name,
                self.0.noun()
            )),
            (Mode::All | Mode::ReadOnly | Mode::Only | Mode::None, Mode::Silent) => {
                let meaning =
                    role.others(self.0).map_or(votes::meaning_of_silence(role), |_| "the rule for other apps applies");
                notes.push(format!("{} is back to No opinion: {meaning}.", app.name));
            }
            (_, Mode::All | Mode::ReadOnly | Mode::Only) if self.0 == AppList::Tools && choice != before => {
                let base = app_notes::base_of(role, access::for_roles(&request.context)?.all, catalog.settings);
                notes.extend(app_notes::blocked_nodes(role, base, catalog, app));
            }
            _ => {}
        }
        let next = match notes.pop() {
            _ if [SELECT_READ_ONLY, REMOVE_RESTRICTION, SWITCH].contains(&posted.intent().0) => Next::KeepEditing,
            Some(note) => Next::SaveAndSay(note),
            None => Next::Save,
        };
        let selections = role.selections_mut(self.0);
        selections.remove(&app.id);
        selections.extend(choice.into_selection().map(|selection| (app.id.clone(), selection)));
        Ok(next)
    }

    fn place(&self, posted: &Fields, request: &PageRequest) -> Option<Link> {
        match posted.intent().0 {
            SWITCH => Some(request.here.without("q").without("page").with("app", posted.raw(SWITCH))),
            _ => Some(request.here.with("app", posted.get("app")?)),
        }
    }
}

/// Opens another app and keeps what is unsaved. With script, the list of apps works it.
#[component]
fn AppSwitch<'a>(apps: &'a [&'a App], current: &'a App) -> AnyView {
    let options = apps.iter().filter(|app| app.id != current.id).map(|app| (&*app.id, &*app.name));
    view! {
        <div class="app-switch without-script">
            <SelectField name=SWITCH label="Edit another app before saving" options />
            <Button intent=SWITCH label="Keep my changes and open it" />
        </div>
    }
    .into_any()
}

impl AppParts {
    fn app_list(&self, editing: &Editing<'_>, apps: &[&App], current: &App) -> AnyView {
        let (request, role, edited) = (editing.request, editing.draft, app_drafts::edited_apps(editing, self.0));
        let search = &Search::new(&request.query, "apps");
        let apps =
            &Paged::new(search.find(apps, |app| [&app.name, &app.id]), APPS_PER_PAGE, &request.query, "apps_page");
        let entry = |app: &&&App| {
            let total = app.parts(self.0).len();
            let state = match role.selections(self.0).get(&app.id) {
                _ if self.0 == AppList::Tools && role.disabled_servers.contains(&app.id) => {
                    view! { <Badge tone=Tone::Danger text="Disabled" /> }.into_any()
                }
                Some(Selection::All) => view! { <Badge tone=Tone::Success text=format!("All {total}") /> }.into_any(),
                Some(Selection::None) => view! { <Badge tone=Tone::Danger text="None" /> }.into_any(),
                Some(Selection::ReadOnly) => view! { <Badge tone=Tone::Accent text="Read-only" /> }.into_any(),
                Some(Selection::Only(ids)) => {
                    view! { <Badge tone=Tone::Accent text=format!("{} of {total}", ids.len()) /> }.into_any()
                }
                None => view! { <span class="muted small">{total}</span> }.into_any(),
            };
            let is_edited = edited.contains(&app.id);
            let link = request.here.without("q").without("page").with("app", &app.id);
            view! {
                <li>
                    <a href=format!("{link}#app") aria-current=(app.id == current.id).then_some("true")>
                        <Avatar name=&app.name />
                        <span class="grow">{&*app.name}</span>
                        " "
                        {is_edited.then(|| view! { <span class="muted small">"Unsaved "</span> })}
                        {state}
                    </a>
                </li>
            }
            .into_any()
        };
        let list = match apps.total {
            0 => view! { <NoResults search plural="apps" /> }.into_any(),
            _ => view! { <ul class="app-list">{apps.items.iter().map(entry).collect_view()}</ul> }.into_any(),
        };
        view! {
            <nav class="card" aria-label="Apps">
                <div class="toolbar">
                    <SearchBox search label="Search apps" />
                </div>
                <Region id="apps">{list}<Pager page=apps label="apps" /></Region>
            </nav>
        }
        .into_any()
    }

    fn panel(&self, editing: &Editing<'_>, app: &App) -> AnyView {
        let (noun, base) =
            (self.0.noun(), app_notes::base_of(editing.draft, editing.roles.all, editing.catalog.settings));
        let [draft, stored] = [editing.draft, editing.stored]
            .map(|role| Choice::of_parts(role.selections(self.0).get(&app.id), app.parts(self.0)));
        let mut modes = vec![
            (Mode::Silent, "No opinion", app_notes::what_silence_gives(editing.draft, base, self.0, app)),
            (Mode::All, "All", format!("Every {noun} is allowed, including any added later.")),
            (
                Mode::Only,
                "Only these",
                format!("The ticked {noun}s are allowed. The others, and any added later, are blocked."),
            ),
            (Mode::None, "None", format!("Every {noun} is blocked, including any added later.")),
        ];
        if self.0 == AppList::Tools {
            let meaning =
                "The tools that are marked read-only are allowed, including any added later. The others are blocked.";
            modes.insert(2, (Mode::ReadOnly, "Read-only", meaning.to_owned()));
        }
        let label = format!("{} {noun}s", app.name);
        let parts = app.parts(self.0);
        let picker = &Picker {
            list: LIST,
            label: &label,
            modes: &modes,
            when_empty: Mode::None,
            draft: &draft,
            stored: &stored,
            size: parts.len(),
        };

        let is_tools = self.0 == AppList::Tools;
        let locked = editing.is_locked;
        let disable = is_tools.then(|| {
            let checked = editing.draft.disabled_servers.contains(&app.id);
            view! {
                <Lockable locked>
                    <Checkbox name=DISABLED_SERVERS item=&app.id checked switch=true label="Disable Server" />
                </Lockable>
            }
        });
        let blocked = editing.catalog.settings.blocks_app(&app.id).then(|| {
            view! { <Notice tone=Tone::Warning text="This app is blocked for everyone, and no role lifts that." /> }
        });
        let nodes = app_notes::blocked_nodes(editing.draft, base, editing.catalog, app).filter(|_| is_tools);
        let nodes = nodes.map(|text| {
            view! {
                <div class="if-allowed">
                    <Notice tone=Tone::Accent text />
                </div>
            }
        });
        let remove = (stored.mode == Mode::Only && !locked).then(|| {
            view! {
                <div class="if-none">
                    <Button class="small" intent=REMOVE_RESTRICTION label="Remove the restriction instead" />
                </div>
            }
        });
        let read_only = (is_tools && !locked && parts.iter().any(|tool| tool.read_only))
            .then(|| view! { <Button intent=SELECT_READ_ONLY label="Select read-only tools" /> });
        let search = &Search::new(&editing.request.query, "q");
        let toolbar = (!parts.is_empty()).then(|| {
            view! {
                <div class="toolbar">
                    <SearchBox search label=format!("Search {noun}s") />
                    {read_only}
                </div>
            }
        });
        let if_disabled = "With its server disabled, this role blocks all of the app's tools and the nodes that run on it, whatever is chosen below.";
        view! {
            <div id="app">
                <Hidden name="app" value=&*app.id />
                <Card title=&app.name lead=&app.description>
                    <Actions slot>{disable}</Actions>
                    <PickerScope picker read_only=parts.iter().filter(|part| part.read_only).count()>
                        <div class="card-body stack">
                            {blocked} <div class="if-disabled">
                                <Notice tone=Tone::Warning text=if_disabled />
                            </div> <Lockable locked>
                                <PickerModes picker />
                            </Lockable> {remove} {nodes}
                        </div>
                        {toolbar}
                        <Region id="parts">{self.rows(editing, app, picker, search)}</Region>
                    </PickerScope>
                </Card>
            </div>
        }
        .into_any()
    }

    fn rows(&self, editing: &Editing<'_>, app: &App, picker: &Picker<'_>, search: &Search) -> AnyView {
        let (request, parts) = (editing.request, app.parts(self.0));
        let plural = &format!("{}s", self.0.noun());
        let found = search.find(parts, |part| [&part.name, &part.id, &part.description]);
        let page = &Paged::new(found, PARTS_PER_PAGE, &request.query, "page");
        let base = app_notes::base_of(editing.draft, editing.roles.all, editing.catalog.settings);
        let kind = if self.0 == AppList::Tools { ResourceType::AgentTool } else { ResourceType::Scope };
        let row = |part: &AppPart| {
            let id = &format!("{}/{}", app.id, part.id);
            let is_open = app_notes::is_left_open(editing.draft, base, self.0, app, part)
                && !editing.catalog.settings.blocks_app(&app.id);
            let (tone, text) =
                if is_open { (Tone::Success, "Holders get it") } else { (Tone::Neutral, "Holders do not get it") };
            view! {
                <Checkbox name=LIST item=&part.id checked=picker.draft.is_ticked(&part.id) about=&part.description>
                    <NameAndId name=&part.name id=&part.id />
                    <PartBadges part />
                    <UsedBy kind id />
                    <span class="if-silent" data-read-only=part.read_only>
                        <Badge tone text />
                    </span>
                </Checkbox>
            }
        };
        let is_elsewhere =
            |part: &&AppPart| picker.is_touched(&part.id) && page.items.iter().all(|it| it.id != part.id);
        let rows: Vec<_> = page.items.iter().copied().chain(parts.iter().filter(is_elsewhere)).map(row).collect();
        if parts.is_empty() {
            let title = format!("{} has no {plural} in the catalog", app.name);
            view! { <EmptyState title advice="Your choice above covers any that are added later." /> }.into_any()
        } else if rows.is_empty() {
            view! { <NoResults search plural /> }.into_any()
        } else {
            view! {
                <Lockable locked=editing.is_locked>
                    <div class="rows">{rows}</div>
                </Lockable>
                <Pager page label=plural base=request.here.with("app", &app.id) />
            }
            .into_any()
        }
    }
}
