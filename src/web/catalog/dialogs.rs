//! Adding, editing, blocking and deleting a catalog entry.

use std::collections::BTreeSet;

use leptos::prelude::*;
use serde_json::{Value, json};

use super::{link, lookalikes};
use crate::{
    model::{text::count, *},
    service::{
        Error, Removal,
        access::{self, CatalogReader},
        entries::{self, Editable},
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::edited,
        request::PageRequest,
        roles,
        screen::{FormOutcome, unknown_action},
    },
};

pub const NEW: &str = "new";
const EDIT: &str = "edit";
const BLOCK: &str = "block";
const UNBLOCK: &str = "unblock";
const SET_FALLBACK: &str = "set_fallback";
const CLEAR_FALLBACK: &str = "clear_fallback";
const DELETE: &str = "delete";
const CREDITS: &str = "credits_per_call";
const SYSTEMS: &str = "systems";

/// `None` for a kind that the organization cannot block.
pub fn is_blocked(catalog: CatalogReader<'_>, entry: &Entry) -> Option<bool> {
    match entry {
        Entry::App(app) => Some(catalog.settings.blocks_app(&app.id)),
        Entry::Model(model) => Some(catalog.settings.blocks_model(&model.id)),
        _ => None,
    }
}

pub fn is_published(catalog: CatalogReader<'_>, entry: &Entry) -> bool {
    catalog.settings.is_parents_entry(entry.is_published())
}

/// `None` for anything but a model.
pub fn is_fallback(catalog: CatalogReader<'_>, entry: &Entry) -> Option<bool> {
    let Entry::Model(model) = entry else { return None };
    Some(catalog.settings.fallback_model.as_ref() == Some(&model.id))
}

pub fn actions(request: &PageRequest, catalog: CatalogReader<'_>, entry: &Entry) -> Vec<MenuItem> {
    let (kind, authority) = (entry.kind(), request.context.authority());
    let may_change = access::check_may_change_catalog(&request.context, kind).is_ok() && !is_published(catalog, entry);
    let ParentBlocks { apps, models } = &catalog.settings.parent_blocks;
    let by_parent = if kind == Kind::App { apps } else { models }.contains(entry.heading().0);
    let unblock_locked = by_parent.then(|| "The parent organization blocks it.".to_owned());
    let may_block = authority.has(if kind == Kind::App { Capability::AppPolicies } else { Capability::ModelAccess });
    let is_blocked = is_blocked(catalog, entry).filter(|_| may_block);
    let is_fallback = is_fallback(catalog, entry).filter(|_| may_block);
    let may_be_fallback = is_fallback == Some(false) && is_blocked == Some(false);
    vec![
        MenuItem::builder().label("Edit").dialog(EDIT).when(may_change).build(),
        MenuItem::builder()
            .label("Unblock")
            .dialog(UNBLOCK)
            .locked(unblock_locked)
            .when(is_blocked == Some(true))
            .build(),
        MenuItem::builder().label("Block for everyone").dialog(BLOCK).when(is_blocked == Some(false)).build(),
        MenuItem::builder().label("Make the fallback").dialog(SET_FALLBACK).when(may_be_fallback).build(),
        MenuItem::builder().label("Remove as fallback").dialog(CLEAR_FALLBACK).when(is_fallback == Some(true)).build(),
        MenuItem::builder().label("Delete").dialog(DELETE).danger(true).when(may_change).build(),
    ]
}

pub fn dialog(request: &PageRequest, catalog: CatalogReader<'_>, kind: Kind) -> Option<AnyView> {
    let (opened, id) = request.dialog();
    if opened == NEW {
        let dialog = view! {
            <Dialog title=format!("Add {}", kind.noun()) confirm="Add">
                <TextField
                    name="id"
                    label="Id"
                    hint="As the host product names it in decision requests. It never changes."
                    required=true
                    autofocus=true
                />
                <EntryFields catalog kind stored=Value::Null />
            </Dialog>
        };
        return Some(dialog.into_any());
    }
    let entry = catalog.get(&Key::new(kind, id))?;
    let name = entry.heading().1;
    let is_connected = matches!(&entry, Entry::App(app) if app.upstream.is_some());
    let with_it =
        if kind == Kind::App { "Its scopes, tools and server, and the nodes that run on it, are" } else { "It is" };
    Some(match opened {
        EDIT => {
            let stored = json!(entry);
            view! {
                <Dialog title=format!("Edit {name}") confirm="Save">
                    <EntryFields catalog kind stored />
                </Dialog>
            }
            .into_any()
        }
        BLOCK => {
            let caption = format!("{with_it} denied to everyone, Admins too. No role lifts that.");
            view! { <Dialog title=format!("Block {name} for everyone?") caption confirm="Block" danger=true /> }
                .into_any()
        }
        UNBLOCK => {
            let caption = "Roles decide again who may use it.";
            view! { <Dialog title=format!("Unblock {name}?") caption confirm="Unblock" /> }.into_any()
        }
        SET_FALLBACK => {
            let caption = "When someone is blocked from another model and may use this one, the host product is told to offer it. Nobody gains access.";
            view! { <Dialog title=format!("Make {name} the fallback model?") caption confirm="Make the fallback" /> }
                .into_any()
        }
        CLEAR_FALLBACK => {
            let caption = "Someone who is blocked from a model is then offered no other.";
            view! { <Dialog title=format!("Remove {name} as the fallback model?") caption confirm="Remove" /> }
                .into_any()
        }
        DELETE => match &entries::preview_removal(&request.context, kind, id) {
            Ok(removal) => view! {
                <Dialog title=format!("Delete {name}?") confirm="Delete" danger=true>
                    <Consequences removal />
                    {(is_fallback(catalog, &entry) == Some(true))
                        .then(|| view! { <p>"It is the fallback model, so there will be none."</p> })}
                    {is_connected
                        .then(|| {
                            view! {
                                <p>"Its MCP server is disconnected, and any stored credential for it is deleted."</p>
                            }
                        })}
                </Dialog>
            }
            .into_any(),
            Err(why) => {
                view! { <Dialog title=format!("{name} cannot be deleted") caption=sentence(&why.to_string()) /> }
                    .into_any()
            }
        },
        _ => return None,
    })
}

#[component]
fn Consequences<'a>(removal: &'a Removal) -> AnyView {
    let line = |lead: &str, noun: &str, names: Vec<&String>| {
        (!names.is_empty()).then(|| view! { <p>{lead}" "<span class="strong">{count(names.len(), noun)}</span>{format!(": {}.", text::list(names))}</p> }.into_any())
    };
    let edited = |kind| removal.edited.iter().filter(|it| it.kind == kind).map(|it| &it.name).collect();
    view! {
        {line("It is used by", "role", edited(Kind::Role))
            .unwrap_or_else(|| view! { <p>"No role mentions it."</p> }.into_any())}
        {line("It is in", "personal role", edited(Kind::User))}
        {line("This also deletes", "node", removal.deleted.iter().skip(1).map(|it| &it.name).collect())}
        <Caption text="It is denied to everyone from then on, and nobody gains anything. If you add it again, it starts with no rules." />
    }
    .into_any()
}

/// The text fields of each kind, beyond the id.
fn text_fields(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Node => &["name", "description", "category", "server"],
        Kind::Model => &["name", "description", "provider"],
        _ => &["name", "description"],
    }
}

#[component]
fn EntryFields<'a>(catalog: CatalogReader<'a>, kind: Kind, stored: Value) -> AnyView {
    let control = |&name: &&'static str| {
        let stored = stored[name].as_str().unwrap_or_default();
        match name {
            "description" => view! { <TextArea name label="Description" stored /> }.into_any(),
            "category" => {
                let hint = "Choose one, or enter a new id such as “messaging”. A role's rule for the category covers this node.";
                let suggestions = catalog.nodes_by_category().into_keys().map(str::to_owned).collect();
                view! { <TextField name label="Category" stored hint suggestions required=true /> }.into_any()
            }
            "server" => {
                let options = [("", "No app")].into_iter().chain(catalog.apps.iter().map(|app| (&*app.id, &*app.name)));
                view! { <SelectField name label="Runs on" stored options /> }.into_any()
            }
            _ => view! { <TextField name label=text::title(name) stored /> }.into_any(),
        }
    };
    let systems = (kind == Kind::SavedTool && catalog.systems.len() > 0).then(|| {
        let is_needed = |id: &str| stored[SYSTEMS].as_array().is_some_and(|needed| needed.iter().any(|it| it == id));
        let systems = catalog.systems.iter().map(|system| view! { <Checkbox name=SYSTEMS item=&system.id stored=is_needed(&system.id) label=&system.name /> });
        view! { <CheckboxGroup legend="Systems that it needs">{systems.collect_view()}</CheckboxGroup> }
    });
    let credits = (kind == Kind::App).then(|| {
        let hint = "The MCP gateway charges this to whoever calls one of its tools, so their monthly cap binds their agents. Leave it empty to charge nothing.";
        view! { <TextField name=CREDITS label="Credits per call" stored=credits_in(&stored) hint /> }
    });
    view! {
        {text_fields(kind).iter().map(control).collect_view()}
        {credits}
        {systems}
    }
    .into_any()
}

fn credits_in(app: &Value) -> String {
    app[CREDITS].as_u64().map(text::grouped).unwrap_or_default()
}

/// `stored` with the form's changes, as the organization file would have it.
fn written(posted: &Fields, kind: Kind, mut stored: Value) -> Result<Value, Error> {
    for name in text_fields(kind) {
        if let Some(typed) = edited(posted, name, stored[name].as_str().unwrap_or_default())? {
            stored[name] = Some(typed).filter(|typed| !typed.is_empty()).into();
        }
    }
    if let Some(typed) = edited(posted, CREDITS, &credits_in(&stored))?.filter(|_| kind == Kind::App) {
        stored[CREDITS] = match (!typed.is_empty()).then(|| roles::parse_cap(typed)) {
            None => Value::Null,
            Some(Ok(Cap::Limited(credits))) => credits.into(),
            Some(Ok(Cap::Unlimited)) => return Err(Error::bad_field(CREDITS, "must be a whole number from 0")),
            Some(Err(why)) => return Err(Error::bad_field(CREDITS, why)),
        };
    }
    if kind == Kind::SavedTool {
        let mut systems: BTreeSet<CatalogId> = serde_json::from_value(stored[SYSTEMS].take()).unwrap_or_default();
        posted.apply_moves(SYSTEMS, &mut systems);
        stored[SYSTEMS] = json!(systems);
    }
    Ok(stored)
}

async fn edit<T: Editable>(request: &PageRequest, posted: &Fields, id: &str) -> Result<Entry, Error> {
    let catalog = access::for_catalog(&request.context)?;
    let edit = |stored: &T| {
        let new = written(posted, T::KIND, json!(stored))?;
        lookalikes::check_entry(catalog, T::KIND, &json!(stored), &new)?;
        T::read(new)
    };
    Ok(request.service().entries.edit(request.caller(), id, edit).await?.into())
}

pub async fn act(request: &PageRequest, posted: &Fields, kind: Kind) -> Result<FormOutcome, Error> {
    let (service, caller, (opened, id)) = (request.service(), request.caller(), request.dialog());
    if opened == NEW {
        entries::check_may_create(&request.context, kind)?;
        let new = written(posted, kind, json!({"id": posted.text("id")}))?;
        lookalikes::check_entry(access::for_catalog(&request.context)?, kind, &Value::Null, &new)?;
        let entry = service.entries.create(caller, kind, new).await?;
        let next =
            if kind == Kind::App { link(request, kind).to(&entry.key().id) } else { request.here.without(DIALOG) };
        return Ok(FormOutcome::Redirect(next, format!("Added {} to the catalog.", entry.heading().1)));
    }
    let entry = entries::visible_entry(&request.context, kind, id)?;
    let name = entry.heading().1;
    let saved = match (opened, kind) {
        (EDIT, Kind::App) => edit::<App>(request, posted, id).await?,
        (EDIT, Kind::Node) => edit::<Node>(request, posted, id).await?,
        (EDIT, Kind::Model) => edit::<Model>(request, posted, id).await?,
        (EDIT, Kind::SavedTool) => edit::<SavedTool>(request, posted, id).await?,
        (EDIT, Kind::System) => edit::<System>(request, posted, id).await?,
        (BLOCK | UNBLOCK, Kind::App | Kind::Model) => {
            service
                .access
                .edit_settings(caller, |settings| Ok(with_block(settings, kind, id, opened == BLOCK)))
                .await?;
            return FormOutcome::same_page(
                request,
                format!(
                    "{name} is {} for everyone.",
                    if opened == BLOCK { "now blocked" } else { "no longer blocked" }
                ),
            );
        }
        (SET_FALLBACK | CLEAR_FALLBACK, Kind::Model) => {
            let edit = |settings: &Settings| {
                let other = settings.fallback_model.clone().filter(|other| &**other != id);
                Ok(Settings {
                    fallback_model: (opened == SET_FALLBACK).then(|| id.into()).or(other),
                    ..settings.clone()
                })
            };
            service.access.edit_settings(caller, edit).await?;
            let now = if opened == SET_FALLBACK { "now" } else { "no longer" };
            return FormOutcome::same_page(request, format!("{name} is {now} the fallback model."));
        }
        (DELETE, _) => {
            let roles = service
                .entries
                .delete(caller, kind, id)
                .await?
                .edited
                .iter()
                .filter(|it| it.kind == Kind::Role)
                .count();
            return Ok(FormOutcome::Redirect(
                link(request, kind),
                format!("Deleted {name}, and took it out of {}.", count(roles, "role")),
            ));
        }
        _ => return Err(unknown_action()),
    };
    FormOutcome::same_page(request, format!("Saved {}.", saved.heading().1))
}

fn with_block(settings: &Settings, kind: Kind, id: &str, is_blocked: bool) -> Settings {
    let mut settings = settings.clone();
    let blocked = if kind == Kind::App { &mut settings.blocked_apps } else { &mut settings.blocked_models };
    blocked.remove(id);
    blocked.extend(is_blocked.then(|| id.into()));
    settings
}
