//! Adding, editing, blocking and deleting a catalog entry.

use std::collections::BTreeSet;

use leptos::prelude::*;
use serde_json::{Value, json};

use super::link;
use crate::{
    model::{text::count, *},
    service::{Editable, Error, Removal},
    web::{
        components::*,
        errors::sentence,
        fields::Fields,
        request::PageRequest,
        screen::{Done, Form, edited, unknown_action},
    },
};

pub const NEW: &str = "new";
const EDIT: &str = "edit";
const BLOCK: &str = "block";
const UNBLOCK: &str = "unblock";
const DELETE: &str = "delete";
const SYSTEMS: &str = "systems";

/// `None` for a kind that the organization cannot block.
pub fn is_blocked(org: &Organization, entry: &Entry) -> Option<bool> {
    match entry {
        Entry::App(app) => Some(org.settings.blocked_apps.contains(&app.id)),
        Entry::Model(model) => Some(org.settings.blocked_models.contains(&model.id)),
        _ => None,
    }
}

pub fn actions(request: &PageRequest, org: &Organization, entry: &Entry) -> Vec<Opener> {
    let (kind, authority) = (entry.kind(), request.context.authority());
    let action = |label, deed| Opener::new(&request.here, label, deed, entry.heading().0);
    let may_change = request.context.check_may_change_catalog(kind).is_ok();
    let may_block = authority.has(if kind == Kind::App { Capability::AppPolicies } else { Capability::ModelAccess });
    let block = is_blocked(org, entry)
        .filter(|_| may_block)
        .map(|is_blocked| if is_blocked { action("Unblock", UNBLOCK) } else { action("Block for everyone", BLOCK) });
    [may_change.then(|| action("Edit", EDIT)), block, may_change.then(|| action("Delete", DELETE).dangerous())]
        .into_iter()
        .flatten()
        .collect()
}

pub fn dialog(request: &PageRequest, form: &Form, org: &Organization, kind: Kind) -> Option<AnyView> {
    let (deed, id) = request.dialog();
    if deed == NEW {
        let id = form
            .field("id", "Id")
            .required()
            .autofocus()
            .hint("As the host product names it in decision requests. It never changes.")
            .input();
        return Some(form.dialog(
            request,
            &format!("Add {}", kind.noun()),
            view! { {id}{fields(form, org, kind, &Value::Null)} },
            ("primary", "Add"),
        ));
    }
    let entry = org.get(&Key::new(kind, id))?;
    let name = entry.heading().1;
    let with_it =
        if kind == Kind::App { "Its scopes, tools and server, and the nodes that run on it, are" } else { "It is" };
    let (title, body, confirm) = match deed {
        EDIT => (format!("Edit {name}"), fields(form, org, kind, &json!(entry)), ("primary", "Save")),
        BLOCK => (
            format!("Block {name} for everyone?"),
            caption(&format!("{with_it} denied to everyone, Admins too. No role lifts that.")),
            ("danger solid", "Block"),
        ),
        UNBLOCK => (
            format!("Unblock {name}?"),
            caption(if kind == Kind::App {
                "Roles decide again who may use it."
            } else {
                "Everyone may use it again."
            }),
            ("primary", "Unblock"),
        ),
        DELETE => match request.context.removal(kind, id) {
            Ok(removal) => (format!("Delete {name}?"), consequences(&removal), ("danger solid", "Delete")),
            Err(why) => {
                return Some(crate::web::components::dialog(
                    &format!("{name} cannot be deleted"),
                    &request.here,
                    caption(&sentence(&why.to_string())),
                    None,
                ));
            }
        },
        _ => return None,
    };
    Some(form.dialog(request, &title, body, confirm))
}

fn consequences(removal: &Removal) -> AnyView {
    let line = |lead: &str, noun: &str, names: Vec<&String>| {
        (!names.is_empty()).then(|| view! { <p>{lead}" "<span class="strong">{count(names.len(), noun)}</span>{format!(": {}.", text::list(names))}</p> }.into_any())
    };
    let edited = |kind| removal.edited.iter().filter(|it| it.kind == kind).map(|it| &it.name).collect();
    view! {
        {line("It is used by", "role", edited(Kind::Role)).unwrap_or_else(|| view! { <p>"No role mentions it."</p> }.into_any())}
        {line("It is in", "personal role", edited(Kind::User))}
        {line("This also deletes", "node", removal.deleted.iter().skip(1).map(|it| &it.name).collect())}
        {caption("It is denied to everyone from then on, and nobody gains anything. If you add it again, it starts with no rules.")}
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

fn fields(form: &Form, org: &Organization, kind: Kind, stored: &Value) -> AnyView {
    let control = |name: &&str| {
        let field = |label| form.editing(name, label, stored[name].as_str().unwrap_or_default());
        match *name {
            "description" => field("Description").textarea(),
            "category" => field("Category")
                .required()
                .hint("An id such as “messaging”. A role's rule for the category covers this node.")
                .input(),
            "server" => field("Runs on")
                .select([("", "No app")].into_iter().chain(org.apps.iter().map(|app| (&*app.id, &*app.name)))),
            other => field(&text::title(other)).input(),
        }
    };
    let systems = (kind == Kind::SavedTool && org.systems.len() > 0).then(|| {
        let is_needed = |id: &str| stored[SYSTEMS].as_array().is_some_and(|needed| needed.iter().any(|it| it == id));
        choice_group(
            "Systems that it needs",
            org.systems
                .iter()
                .map(|system| form.tick(SYSTEMS, &system.id, is_needed(&system.id)).labelled(&system.name, "")),
        )
    });
    view! { {text_fields(kind).iter().map(control).collect_view()}{systems} }.into_any()
}

/// `stored` with the form's changes, as the organization file would have it.
fn written(posted: &Fields, kind: Kind, mut stored: Value) -> Result<Value, Error> {
    for name in text_fields(kind) {
        if let Some(typed) = edited(posted, name, stored[name].as_str().unwrap_or_default())? {
            stored[name] = Some(typed).filter(|typed| !typed.is_empty()).into();
        }
    }
    if kind == Kind::SavedTool {
        let mut systems: BTreeSet<CatalogId> = serde_json::from_value(stored[SYSTEMS].take()).unwrap_or_default();
        posted.apply_moves(SYSTEMS, &mut systems);
        stored[SYSTEMS] = json!(systems);
    }
    Ok(stored)
}

async fn edit<T: Editable>(request: &PageRequest, posted: &Fields, id: &str) -> Result<Entry, Error> {
    let edit = |stored: &T| T::read(written(posted, T::KIND, json!(stored))?);
    Ok(request.service().edit(request.caller(), id, edit).await?.into())
}

pub async fn act(request: &PageRequest, posted: &Fields, kind: Kind) -> Result<Done, Error> {
    let (service, caller, (deed, id)) = (request.service(), request.caller(), request.dialog());
    if deed == NEW {
        let entry = service.create(caller, kind, written(posted, kind, json!({"id": posted.text("id")}))?).await?;
        let next =
            if kind == Kind::App { link(request, kind).to(&entry.key().id) } else { request.here.without(DIALOG) };
        return Ok(Done::Said(next, format!("Added {} to the catalog.", entry.heading().1)));
    }
    let entry = request.context.entry(kind, id)?;
    let name = entry.heading().1;
    let saved = match (deed, kind) {
        (EDIT, Kind::App) => edit::<App>(request, posted, id).await?,
        (EDIT, Kind::Node) => edit::<Node>(request, posted, id).await?,
        (EDIT, Kind::Model) => edit::<Model>(request, posted, id).await?,
        (EDIT, Kind::SavedTool) => edit::<SavedTool>(request, posted, id).await?,
        (EDIT, Kind::System) => edit::<System>(request, posted, id).await?,
        (BLOCK | UNBLOCK, Kind::App | Kind::Model) => {
            service.edit_settings(caller, |settings| Ok(with_block(settings, kind, id, deed == BLOCK))).await?;
            return Done::here(
                request,
                format!("{name} is {} for everyone.", if deed == BLOCK { "now blocked" } else { "no longer blocked" }),
            );
        }
        (DELETE, _) => {
            let roles =
                service.delete(caller, kind, id).await?.edited.iter().filter(|it| it.kind == Kind::Role).count();
            return Ok(Done::Said(
                link(request, kind),
                format!("Deleted {name}, and took it out of {}.", count(roles, "role")),
            ));
        }
        _ => return Err(unknown_action()),
    };
    Done::here(request, format!("Saved {}.", saved.heading().1))
}

fn with_block(settings: &Settings, kind: Kind, id: &str, is_blocked: bool) -> Settings {
    let mut settings = settings.clone();
    let blocked = if kind == Kind::App { &mut settings.blocked_apps } else { &mut settings.blocked_models };
    blocked.remove(id);
    blocked.extend(is_blocked.then(|| id.into()));
    settings
}
