//! One app, with its scopes and its tools.

use leptos::prelude::*;

use super::{dialogs, link};
use crate::{
    model::{
        text::{count, quoted},
        validate::values,
        *,
    },
    service::Error,
    web::{
        components::*,
        fields::Fields,
        gateway::upstream,
        layout::{Page, Section},
        request::PageRequest,
        screen::{Done, Form, Screen, edit_text},
    },
};

const PAGE_SIZE: usize = 100;
const MARKS: &str = "marks";

keywords! {
    Deed {
        Add = "add-part",
        Edit = "edit-part",
        Delete = "delete-part",
    }
}

pub struct OneApp;

fn subject(request: &PageRequest) -> Result<(&Organization, &App, AppList), Error> {
    let (org, id) = (request.context.for_catalog()?, request.parameter("app"));
    let list = if request.query.text("tab") == "scopes" { AppList::Scopes } else { AppList::Tools };
    Ok((org, org.apps.get(id).ok_or_else(|| Error::not_found("app", id))?, list))
}

impl Screen for OneApp {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (org, app, list) = subject(request)?;
        let (gateway, gateway_dialog) = upstream::section(request, form, app).await?;
        let (noun, plural) = (list.noun(), text::plural(list.noun()));
        let may_change = request.context.check_may_change_catalog(Kind::App).is_ok();
        let action = |label: &str, deed: Deed, about: &str| Opener::new(&request.here, label, deed.as_str(), about);
        let search = Search::new(&request.query, "q");
        let page = Paged::new(
            app.parts(list).iter().filter(|part| search.matches([&*part.name, &part.id])),
            PAGE_SIZE,
            &request.query,
            "page",
        );
        let row = |part: &&AppPart| {
            let badges = view! { <code class="id">{&*part.id}</code>{part_marks(part)} };
            let actions = [action("Edit", Deed::Edit, &part.id), action("Delete", Deed::Delete, &part.id).dangerous()];
            [
                heading_cell(&part.name, None, badges, &part.description),
                menu(&part.name, if may_change { &actions } else { &[] }),
            ]
        };
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found(&plural),
            0 => empty(
                &format!("{} has no {plural}", app.name),
                &format!("Add a {noun}, and roles can allow or block it."),
            ),
            _ => table([(&*count(page.total, noun), ""), ("Actions", "actions")], page.items.iter().map(row)),
        };
        let entry = Entry::from(app.clone());
        let blocked = badge_if(dialogs::is_blocked(org, &entry) == Some(true), Tone::Danger, "Blocked for everyone");
        let actions: Vec<AnyView> =
            dialogs::actions(request, org, &entry).iter().map(|action| action.button("")).collect();
        let lists = [("Tools", "", AppList::Tools), ("Scopes", "scopes", AppList::Scopes)];
        let tools = view! { {search.input(&format!("Search {plural}"))}{may_change.then(|| action(&format!("Add {noun}"), Deed::Add, "").button("primary"))} };
        let gateway = (list == AppList::Tools).then(|| view! { <div class="stack gateway">{gateway}</div> });
        let body = view! {
            {badged_header(&app.name, blocked, &app.description, actions)}
            {tabs("App", lists.map(|(title, tab, shown)| (title, request.here.bare().with("tab", tab), shown == list)))}
            {gateway}
            {searchable_card(&request.here, tools, view! { {rows}{page.links(&plural, &request.here)} })}
        };
        let dialog = gateway_dialog
            .or_else(|| part_dialog(request, form, org, app, list))
            .or_else(|| dialogs::dialog(request, form, org, Kind::App));
        Ok(Page::new(Section::Catalog, body).under("Apps", link(request, Kind::App)).titled(&app.name).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let (_, app, list) = subject(request)?;
        if let Some(done) = upstream::act(request, posted, app).await? {
            return Ok(done);
        }
        let (deed, id) = request.dialog();
        let Some(deed) = Deed::parse(deed) else { return dialogs::act(request, posted, Kind::App).await };
        request.context.check_may_change_catalog(Kind::App)?;
        let id = if deed == Deed::Add { posted.text("id") } else { id };
        request.service().edit(request.caller(), &app.id, |app| with_part(posted, app, list, deed, id)).await?;
        let done = match deed {
            Deed::Add => "Added",
            Deed::Edit => "Saved",
            Deed::Delete => "Deleted",
        };
        Done::here(request, format!("{done} the {} {id} of {}.", list.noun(), app.name))
    }
}

fn with_part(posted: &Fields, app: &App, list: AppList, deed: Deed, id: &str) -> Result<App, Error> {
    let mut app = app.clone();
    let parts = if list == AppList::Scopes { &mut app.scopes } else { &mut app.tools };
    let position = match (deed, parts.iter().position(|part| &*part.id == id)) {
        (Deed::Add, Some(_)) => {
            return Err(Error::conflict_at("id", format!("this app already has the {} {}", list.noun(), quoted(id))));
        }
        (Deed::Add, None) => {
            parts.push(AppPart {
                id: id.into(),
                name: String::new(),
                description: String::new(),
                read_only: false,
                destructive: false,
            });
            parts.len() - 1
        }
        (_, position) => position.ok_or_else(|| Error::not_found(list.noun(), id))?,
    };
    if deed == Deed::Delete {
        parts.remove(position);
        return Ok(app);
    }
    let part = &mut parts[position];
    edit_text(posted, "name", &mut part.name)?;
    edit_text(posted, "description", &mut part.description)?;
    Problems::of_fields([
        ("id", values::id(id)),
        ("name", values::label(&part.name)),
        ("description", values::description(&part.description)),
    ])?;
    if part.name.is_empty() {
        part.name = id.to_owned();
    }
    for (mark, is_on) in posted.moved(MARKS) {
        *(if mark == "read_only" { &mut part.read_only } else { &mut part.destructive }) = is_on;
    }
    Ok(app)
}

fn part_dialog(request: &PageRequest, form: &Form, org: &Organization, app: &App, list: AppList) -> Option<AnyView> {
    let (deed, id) = request.dialog();
    let (deed, part) = (Deed::parse(deed)?, app.parts(list).iter().find(|part| &*part.id == id));
    let fields = || {
        let mark = |id, is_on, title, about| form.tick(MARKS, id, is_on).labelled(title, about);
        let marks = (list == AppList::Tools).then(|| {
            let read_only = mark("read_only", part.is_some_and(|it| it.read_only), "Read-only", "It changes nothing.");
            choice_group(
                "Marks",
                [
                    read_only,
                    mark(
                        "destructive",
                        part.is_some_and(|it| it.destructive),
                        "Destructive",
                        "It deletes or overwrites.",
                    ),
                ],
            )
        });
        view! {
            {form.editing("name", "Name", part.map_or("", |it| &it.name)).input()}
            {form.editing("description", "Description", part.map_or("", |it| &it.description)).textarea()}
            {marks}
        }
        .into_any()
    };
    Some(match deed {
        Deed::Add => {
            let id = form
                .field("id", "Id")
                .required()
                .autofocus()
                .hint(&format!("As {} names it. Roles that choose All get it at once.", app.name))
                .input();
            form.dialog(
                request,
                &format!("Add a {} to {}", list.noun(), app.name),
                view! { {id}{fields()} },
                ("primary", "Add"),
            )
        }
        Deed::Edit => form.dialog(request, &format!("Edit {}", part?.name), fields(), ("primary", "Save")),
        Deed::Delete => form.dialog(
            request,
            &format!("Delete {}?", part?.name),
            uses(org, app, list, id),
            ("danger solid", "Delete"),
        ),
    })
}

fn uses(org: &Organization, app: &App, list: AppList, id: &str) -> AnyView {
    let listing = org.roles.iter().filter_map(|role| match role.selections(list).get(&app.id) {
        Some(Selection::Only(ids)) if ids.contains(id) => Some((&role.name, ids.len() == 1)),
        _ => None,
    });
    let listing: Vec<_> = listing.collect();
    let used = match listing.len() {
        0 => "No role lists it.".to_owned(),
        size => {
            format!("It is listed by {}: {}.", count(size, "role"), text::list(listing.iter().map(|(name, _)| name)))
        }
    };
    let emptied = text::list(listing.iter().filter(|(_, is_last)| *is_last).map(|(name, _)| name));
    let emptied = (!emptied.is_empty())
        .then(|| view! { <p>{format!("It is the last one in {emptied}, where {} becomes None.", app.name)}</p> });
    view! { <p>{used}</p>{emptied}{caption("It is denied to everyone from then on, and nobody gains anything.")} }
        .into_any()
}
