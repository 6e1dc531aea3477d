//! One app, with its scopes and its tools.

use leptos::prelude::*;

use super::{dialogs, link, lookalikes};
use crate::{
    model::{
        text::{count, quoted},
        validate::values,
        *,
    },
    service::{
        Error,
        access::{self, CatalogReader},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::edit_text,
        gateway::{review::WaitingNotice, upstream},
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 100;
const MARKS: &str = "marks";

keywords! {
    DialogKind {
        Add = "add-part",
        Edit = "edit-part",
        Delete = "delete-part",
    }
}

pub struct OneApp;

fn subject(request: &PageRequest) -> Result<(CatalogReader<'_>, &App, AppList), Error> {
    let (catalog, id) = (access::for_catalog(&request.context)?, request.parameter("app"));
    let list = if request.query.text("tab") == "scopes" { AppList::Scopes } else { AppList::Tools };
    Ok((catalog, catalog.apps.get(id).ok_or_else(|| Error::not_found("app", id))?, list))
}

impl Screen for OneApp {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (catalog, app, list) = subject(request)?;
        let (gateway, gateway_dialog) = upstream::section(request, app).await?;
        let waiting = request.service().gateway.waiting_tool_ids(&request.context, &app.id).await?.len();
        let (noun, plural) = (list.noun(), &text::plural(list.noun()));
        let is_own = !request.context.settings().is_parents_entry(app.published);
        let may_change = is_own && access::check_may_change_catalog(&request.context, Kind::App).is_ok();
        let may_add = may_change
            || is_own && list == AppList::Scopes && access::check_may_fill_app(&request.context, app).is_ok();
        let search = &Search::new(&request.query, "q");
        let page =
            &Paged::new(search.find(app.parts(list), |part| [&part.name, &part.id]), PAGE_SIZE, &request.query, "page");
        let row = |&part: &&AppPart| {
            view! {
                <tr>
                    <td>
                        <RowHeading name=&part.name about=&part.description>
                            <IdCode id=&part.id />
                            <PartBadges part />
                        </RowHeading>
                    </td>
                    <td class="actions">
                        <Menu name=&part.name target=&part.id>
                            <MenuItem slot when=may_change label="Edit" dialog=DialogKind::Edit.as_str() />
                            <MenuItem
                                slot
                                when=may_change
                                label="Delete"
                                dialog=DialogKind::Delete.as_str()
                                danger=true
                            />
                        </Menu>
                    </td>
                </tr>
            }
            .into_any()
        };
        let entry = &Entry::from(app.clone());
        let actions = dialogs::actions(request, catalog, entry).into_iter().map(
            |MenuItem { label, dialog, danger, when, .. }| {
                view! { <DialogButton when label dialog target=&app.id class=if danger { "danger" } else { "" } /> }
            },
        );
        let body = view! {
            <PageHeader title=&app.name lead=&app.description>
                <Badges slot>
                    <Badge
                        when=dialogs::is_blocked(catalog, entry) == Some(true)
                        tone=Tone::Danger
                        text="Blocked for everyone"
                    />
                </Badges>
                {actions.collect_view()}
            </PageHeader>
            <Tabs label="App">
                <TabLink title="Tools" href=request.here.bare() current=list == AppList::Tools />
                <TabLink
                    title="Scopes"
                    href=request.here.bare().with("tab", "scopes")
                    current=list == AppList::Scopes
                />
            </Tabs>
            {(list == AppList::Tools)
                .then(|| {
                    view! {
                        <div class="stack gateway">
                            <WaitingNotice app waiting />
                            {gateway}
                        </div>
                    }
                })}
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label=format!("Search {plural}") />
                    <DialogButton
                        when=may_add
                        label=format!("Add {noun}")
                        dialog=DialogKind::Add.as_str()
                        class="primary"
                    />
                </Toolbar>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading=count(page.total, noun) />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <NoResults search plural>
                            <EmptyState
                                title=format!("{} has no {plural}", app.name)
                                advice=format!("Add a {noun}, and roles can allow or block it.")
                            />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label=plural />
            </SearchCard>
        };
        let dialog = gateway_dialog
            .or_else(|| part_dialog(request, catalog, app, list))
            .or_else(|| dialogs::dialog(request, catalog, Kind::App));
        Ok(Page::new(Section::Catalog, body).under("Apps", link(request, Kind::App)).titled(&app.name).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (_, app, list) = subject(request)?;
        if let Some(done) = upstream::act(request, posted, app).await? {
            return Ok(done);
        }
        let (opened, id) = request.dialog();
        let Some(opened) = DialogKind::parse(opened) else { return dialogs::act(request, posted, Kind::App).await };
        access::check_may_fill_app(&request.context, app)?;
        let id = if opened == DialogKind::Add { posted.text("id") } else { id };
        request
            .service()
            .entries
            .edit(request.caller(), &app.id, |app| with_part(posted, app, list, opened, id))
            .await?;
        let done = match opened {
            DialogKind::Add => "Added",
            DialogKind::Edit => "Saved",
            DialogKind::Delete => "Deleted",
        };
        FormOutcome::same_page(request, format!("{done} the {} {id} of {}.", list.noun(), app.name))
    }
}

fn with_part(posted: &Fields, app: &App, list: AppList, opened: DialogKind, id: &str) -> Result<App, Error> {
    let mut app = app.clone();
    let parts = if list == AppList::Scopes { &mut app.scopes } else { &mut app.tools };
    let position = match (opened, parts.iter().position(|part| &*part.id == id)) {
        (DialogKind::Add, Some(_)) => {
            return Err(Error::conflict_at("id", format!("this app already has the {} {}", list.noun(), quoted(id))));
        }
        (DialogKind::Add, None) => {
            lookalikes::check_part(parts, list, id)?;
            parts.push(AppPart::new(id.into(), String::new(), String::new()));
            parts.len() - 1
        }
        (_, position) => position.ok_or_else(|| Error::not_found(list.noun(), id))?,
    };
    if opened == DialogKind::Delete {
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
    for (mark, is_on) in posted.toggled(MARKS) {
        *(if mark == "read_only" { &mut part.read_only } else { &mut part.destructive }) = is_on;
    }
    Ok(app)
}

fn part_dialog(request: &PageRequest, catalog: CatalogReader<'_>, app: &App, list: AppList) -> Option<AnyView> {
    let (opened, id) = request.dialog();
    let (opened, part) = (DialogKind::parse(opened)?, app.parts(list).iter().find(|part| &*part.id == id));
    Some(match opened {
        DialogKind::Add => {
            let hint = format!("As {} names it. Roles that choose All get it at once.", app.name);
            view! {
                <Dialog title=format!("Add a {} to {}", list.noun(), app.name) confirm="Add">
                    <TextField name="id" label="Id" hint required=true autofocus=true />
                    <PartFields list part />
                </Dialog>
            }
            .into_any()
        }
        DialogKind::Edit => {
            let title = format!("Edit {}", part?.name);
            view! {
                <Dialog title confirm="Save">
                    <PartFields list part />
                </Dialog>
            }
            .into_any()
        }
        DialogKind::Delete => {
            let title = format!("Delete {}?", part?.name);
            view! {
                <Dialog title confirm="Delete" danger=true>
                    <PartUses catalog app list id />
                </Dialog>
            }
            .into_any()
        }
    })
}

#[component]
fn PartFields<'a>(list: AppList, part: Option<&'a AppPart>) -> AnyView {
    let marks = (list == AppList::Tools).then(|| {
        view! {
            <CheckboxGroup legend="Marks">
                <Checkbox
                    name=MARKS
                    item="read_only"
                    stored=part.is_some_and(|it| it.read_only)
                    label="Read-only"
                    about="It changes nothing."
                />
                <Checkbox
                    name=MARKS
                    item="destructive"
                    stored=part.is_some_and(|it| it.destructive)
                    label="Destructive"
                    about="It deletes or overwrites."
                />
            </CheckboxGroup>
        }
    });
    view! {
        <TextField name="name" label="Name" stored=part.map_or("", |it| &it.name) />
        <TextArea name="description" label="Description" stored=part.map_or("", |it| &it.description) />
        {marks}
    }
    .into_any()
}

/// The roles that deleting a scope or a tool would change.
#[component]
fn PartUses<'a>(catalog: CatalogReader<'a>, app: &'a App, list: AppList, id: &'a str) -> AnyView {
    let listing = catalog.roles_listing(app, list, id);
    let used = match listing.len() {
        0 => "No role lists it.".to_owned(),
        size => {
            format!("It is listed by {}: {}.", count(size, "role"), text::list(listing.iter().map(|(name, _)| name)))
        }
    };
    let emptied = text::list(listing.iter().filter(|(_, is_last)| *is_last).map(|(name, _)| name));
    let emptied = (!emptied.is_empty())
        .then(|| view! { <p>{format!("It is the last one in {emptied}, where {} becomes None.", app.name)}</p> });
    view! {
        <p>{used}</p>
        {emptied}
        <Caption text="It is denied to everyone from then on, and nobody gains anything." />
    }
    .into_any()
}
