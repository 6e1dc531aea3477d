//! App Scopes and Agent Tools: apps down the side, and one app's scopes or tools beside them.

use std::collections::HashSet;

use leptos::prelude::*;

use super::{
    picker::{Choice, Mode, Picker},
    votes,
};
use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Next, TabForm},
    },
};

pub static SCOPES: AppParts = AppParts(AppList::Scopes);
pub static TOOLS: AppParts = AppParts(AppList::Tools);

const LIST: &str = "parts";
const SELECT_READ_ONLY: &str = "select_read_only";
const APPS_PER_PAGE: usize = 50;
const PARTS_PER_PAGE: usize = 200;

pub struct AppParts(AppList);

impl TabForm for AppParts {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let request = editing.request;
        let mut apps: Vec<&App> = editing.org.apps.iter().collect();
        apps.sort_by_cached_key(|app| text::sort_key(&app.name));
        // Opens on something worth seeing: an app that the role speaks about.
        let wanted = request.query.get("app").and_then(|id| apps.iter().find(|app| &*app.id == id));
        let spoken_of = || apps.iter().find(|app| editing.stored.selections(self.0).contains_key(&app.id));
        let with_parts = || apps.iter().find(|app| !app.parts(self.0).is_empty());
        let Some(current) = wanted.or_else(spoken_of).or_else(with_parts).or(apps.first()) else {
            let nothing = empty("The catalog has no apps", "Add apps to the catalog, and you can restrict them here.");
            return view! { <div class="card">{nothing}</div> }.into_any();
        };
        let what = match self.0 {
            AppList::Scopes => "The OAuth scopes that holders may grant when they connect an app.",
            AppList::Tools => "The tools that holders' agents may call.",
        };
        view! {
            <p class="lead">{format!("{what} {}", votes::how_it_combines(editing))}</p>
            {search_form(&request.here.with("app", &current.id), &["app"])}
            <div class="split">{self.app_list(editing, &apps, current)}{editing.form(self.panel(editing, current))}</div>
        }
        .into_any()
    }

    fn read(&self, posted: &Fields, _: &PageRequest, org: &Organization, role: &mut Role) -> Result<Next, Error> {
        let app = org
            .apps
            .get(posted.raw("app"))
            .ok_or_else(|| Error::bad_field("app", "this app is no longer in the catalog"))?;
        posted.apply_ticks(votes::DISABLED_SERVERS, &mut role.disabled_servers);
        let before = Choice::of_selection(role.selections(self.0).get(&app.id));
        let mut choice = before.edited(posted, LIST, app.parts(self.0).iter().map(|part| &part.id));
        let mut next = Next::Save;
        if posted.intent().0 == SELECT_READ_ONLY {
            let read_only = app.parts(self.0).iter().filter(|tool| tool.read_only);
            choice = Choice { mode: Mode::Only, ids: read_only.map(|tool| tool.id.clone()).collect() };
            next = Next::KeepEditing;
        }
        if choice.mode == Mode::Only && choice.ids.is_empty() {
            // Only unticking leads back to silence. From None, that would open up what was closed.
            let was_cleared = posted.text(&format!("{LIST}.rest")) == Mode::None.as_str();
            if self.0 == AppList::Scopes && (was_cleared || matches!(before.mode, Mode::Silent | Mode::None)) {
                return Err(Error::bad_field("", "tick at least one scope for “Only these”, or choose None"));
            }
            choice.mode = self.when_empty();
        }
        if choice.mode == Mode::Silent && before.mode != Mode::Silent {
            next =
                Next::SaveAndSay(format!("{} is back to No opinion: {}.", app.name, votes::meaning_of_silence(role)));
        }
        let selections = role.selections_mut(self.0);
        match choice.mode {
            Mode::Silent => selections.remove(&app.id),
            Mode::All => selections.insert(app.id.clone(), Selection::All),
            Mode::None => selections.insert(app.id.clone(), Selection::None),
            Mode::Only => selections.insert(app.id.clone(), Selection::Only(choice.ids)),
        };
        Ok(next)
    }
}

impl AppParts {
    fn when_empty(&self) -> Mode {
        if self.0 == AppList::Scopes { Mode::Silent } else { Mode::None }
    }

    fn app_list(&self, editing: &Editing<'_>, apps: &[&App], current: &App) -> AnyView {
        let (request, role) = (editing.request, editing.stored);
        let search = Search::new(&request.query, "apps");
        let apps = Paged::new(
            apps.iter().filter(|app| search.matches([&*app.name, &app.id])),
            APPS_PER_PAGE,
            &request.query,
            "apps_page",
        );
        let entry = |app: &&&App| {
            let total = app.parts(self.0).len();
            let state = match role.selections(self.0).get(&app.id) {
                _ if self.0 == AppList::Tools && role.disabled_servers.contains(&app.id) => {
                    badge(Tone::Danger, "Disabled")
                }
                Some(Selection::All) => badge(Tone::Success, &format!("All {total}")),
                Some(Selection::None) => badge(Tone::Danger, "None"),
                Some(Selection::Only(ids)) => badge(Tone::Accent, &format!("{} of {total}", ids.len())),
                None => view! { <span class="muted small">{total}</span> }.into_any(),
            };
            let link = request.here.without("q").without("page").with("app", &app.id);
            view! {
                <li>
                    <a href=format!("{link}#app") aria-current=(app.id == current.id).then_some("true")>
                        {avatar(&app.name)}<span class="grow">{&*app.name}</span>" "{state}
                    </a>
                </li>
            }
            .into_any()
        };
        let list = match apps.total {
            0 => search.nothing_found("apps"),
            _ => view! { <ul class="app-list">{apps.items.iter().map(entry).collect_view()}</ul> }.into_any(),
        };
        view! {
            <nav class="card" aria-label="Apps">
                <div class="toolbar">{search.input("Search apps")}</div>
                {region("apps", view! { {list}{apps.links("apps", &request.here)} })}
            </nav>
        }
        .into_any()
    }

    fn panel(&self, editing: &Editing<'_>, app: &App) -> AnyView {
        let noun = self.0.noun();
        let [draft, stored] =
            [editing.draft, editing.stored].map(|role| Choice::of_selection(role.selections(self.0).get(&app.id)));
        let modes = [
            (Mode::Silent, "No opinion", format!("No opinion: {}.", votes::meaning_of_silence(editing.draft))),
            (Mode::All, "All", format!("Every {noun} is allowed, including any added later.")),
            (
                Mode::Only,
                "Only these",
                format!("The ticked {noun}s are allowed. The others, and any added later, are blocked."),
            ),
            (Mode::None, "None", format!("Every {noun} is blocked, including any added later.")),
        ];
        let label = format!("{} {noun}s", app.name);
        let parts = app.parts(self.0);
        let picker = Picker {
            list: LIST,
            label: &label,
            modes: &modes,
            when_empty: self.when_empty(),
            draft: &draft,
            stored: &stored,
            size: parts.len(),
        };

        let is_tools = self.0 == AppList::Tools;
        let disable =
            is_tools.then(|| editing.lockable(votes::server_switch(app, editing.draft).labelled("Disable Server", "")));
        let blocked = editing.org.settings.blocked_apps.contains(&app.id).then(|| {
            notice(Tone::Warning, "", view! { <p>"This app is blocked for everyone, and no role lifts that."</p> })
        });
        let read_only = (is_tools && !editing.is_locked && parts.iter().any(|tool| tool.read_only))
            .then(|| intent_button("", SELECT_READ_ONLY, "Select read-only tools"));
        let search = Search::new(&editing.request.query, "q");
        let toolbar = (!parts.is_empty())
            .then(|| view! { <div class="toolbar">{search.input(&format!("Search {noun}s"))}{read_only}</div> });
        let body = picker.around(view! {
            <div class="card-body stack">
                {blocked}
                <div class="if-disabled">
                    {notice(Tone::Warning, "", view! { <p>"With its server disabled, this role blocks all of the app's tools and the nodes that run on it, whatever is chosen below."</p> })}
                </div>
                {editing.lockable(picker.modes())}
            </div>
            {toolbar}
            {region("parts", self.rows(editing, app, &picker, &search))}
        });
        view! { <div id="app">{hidden("app", &app.id)}{card(&app.name, &app.description, disable, body)}</div> }
            .into_any()
    }

    fn rows(&self, editing: &Editing<'_>, app: &App, picker: &Picker<'_>, search: &Search) -> AnyView {
        let (request, parts) = (editing.request, app.parts(self.0));
        let plural = format!("{}s", self.0.noun());
        let found = parts.iter().filter(|part| search.matches([&*part.name, &part.id, &part.description]));
        let page = Paged::new(found, PARTS_PER_PAGE, &request.query, "page");
        let on_page: HashSet<_> = page.items.iter().map(|part| &part.id).collect();
        let row = |part: &AppPart| {
            let title = view! {
                {name_and_id(&part.name, &part.id)}
                {part_marks(part)}
            };
            picker.tick(&part.id).beside(title, &part.description)
        };
        let rows: Vec<_> =
            parts.iter().filter(|part| on_page.contains(&part.id) || picker.is_touched(&part.id)).map(row).collect();
        if parts.is_empty() {
            empty(
                &format!("{} has no {plural} in the catalog", app.name),
                "Your choice above covers any that are added later.",
            )
        } else if rows.is_empty() {
            search.nothing_found(&plural)
        } else {
            view! { {editing.lockable(view! { <div class="rows">{rows}</div> })}{page.links(&plural, &request.here.with("app", &app.id))} }.into_any()
        }
    }
}
