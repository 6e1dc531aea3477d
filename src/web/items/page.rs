//! One item: who has access to it, and sharing, renaming, transferring and deleting it.

use leptos::prelude::*;

use super::share::{self, ShareFields};
use crate::{
    model::*,
    service::{
        Error,
        people::{self, ItemReader},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::edit_text,
        layout::{Page, Section},
        members::user_link,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

keywords! {
    DialogKind {
        Share = "share",
        Rename = "rename",
        Transfer = "transfer",
        Delete = "delete",
    }
}

pub struct OneItem;

impl Screen for OneItem {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, item) = (&request.context, people::visible_item(&request.context, request.parameter("item"))?);
        let (reader, authority) = (people::for_item(context, &item.id)?, context.authority());
        let unless = |is_allowed: bool, why: &str| (!is_allowed).then(|| why.to_owned());
        let may = |action| authority.may(action, ResourceType::Item, &item.id);
        let why_not_rename = unless(may("edit"), "You may not edit this item.");
        let why_not_transfer =
            unless(context.authority().may_transfer(item), "Only its owner or an Admin may transfer it.");
        let why_not_share =
            unless(may("share"), "Sharing takes the level Editor, and the permission to edit items of this kind.");
        let about = why_not_share.clone().unwrap_or_else(|| {
            "A share that names a person decides for them, even if a team or general access would give more.".to_owned()
        });
        let body = view! {
            <PageHeader title=&item.name lead=&item.description>
                <Badges slot>
                    <Badge text=text::title(item.kind.as_str()) />
                </Badges>
                <DialogButton label="Share" dialog=DialogKind::Share.as_str() locked=why_not_share class="primary" />
                <Menu name=&item.name>
                    <MenuItem slot label="Rename" dialog=DialogKind::Rename.as_str() locked=why_not_rename />
                    <MenuItem
                        slot
                        label="Transfer ownership"
                        dialog=DialogKind::Transfer.as_str()
                        locked=why_not_transfer
                    />
                    <MenuItem
                        slot
                        when=authority.is_admin()
                        label="Delete"
                        dialog=DialogKind::Delete.as_str()
                        danger=true
                    />
                </Menu>
            </PageHeader>
            <Card title="Who has access" lead=about>
                <DataTable rows=access_rows(request, reader, item)>
                    <Column slot heading="Who" />
                    <Column slot heading="Level" class="nowrap" />
                </DataTable>
            </Card>
        };
        Ok(Page::new(Section::Items, body).titled(&item.name).dialog(item_dialog(request, reader, item)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, caller) = (request.service(), request.caller());
        let item = people::visible_item(&request.context, request.parameter("item"))?;
        let message = match DialogKind::parse(request.dialog().0).ok_or_else(unknown_action)? {
            DialogKind::Share => {
                let saved =
                    service.entries.edit(caller, &item.id, |item| share::read(posted, &request.context, item)).await?;
                format!("Saved. {} has {}.", item.name, text::count(saved.shares.len(), "share"))
            }
            DialogKind::Rename => {
                format!("Saved {}.", service.entries.edit(caller, &item.id, |item| renamed(posted, item)).await?.name)
            }
            DialogKind::Transfer => {
                let transferred = |item: &Item| Ok(Item { owner: posted.text("owner").into(), ..item.clone() });
                let saved = service.entries.edit(caller, &item.id, transferred).await?;
                let owner = people::for_item(&request.context, &item.id)?.user(&saved.owner);
                format!("{} now belongs to {}.", item.name, owner.map_or(posted.text("owner"), |owner| &owner.name))
            }
            DialogKind::Delete => {
                service.entries.delete(caller, Kind::Item, &item.id).await.map(|_| format!("Deleted {}.", item.name))?
            }
        };
        // The person may just have given up their own access to it.
        let is_still_open = people::visible_item(&service.core.context(caller.clone()).await?, &item.id).is_ok();
        Ok(FormOutcome::Redirect(if is_still_open { request.here.bare() } else { request.link("items") }, message))
    }
}

fn renamed(posted: &Fields, item: &Item) -> Result<Item, Error> {
    let mut item = item.clone();
    edit_text(posted, "name", &mut item.name)?;
    edit_text(posted, "description", &mut item.description)?;
    Problems::of_fields([("name", validate::values::required_label(&item.name))])?;
    Ok(item)
}

fn access_rows(request: &PageRequest, reader: ItemReader<'_>, item: &Item) -> Vec<AnyView> {
    let person =
        |id: &UserId| reader.user(id).map(|user| view! { <Person user href=user_link(request, user) /> }.into_any());
    let team = |id: &TeamId, about: &str| {
        let name = &reader.team(id)?.name;
        Some(
            view! {
                <RowHeading name about>
                    <Badge tone=Tone::Success text="Team" />
                </RowHeading>
            }
            .into_any(),
        )
    };
    let mut rows = vec![(person(&item.owner), "Owner")];
    // An owner may still have a share from before, which gives them nothing more.
    for share in item.shares.iter().filter(|share| share.user.as_ref() != Some(&item.owner)) {
        rows.push((
            share.user.as_ref().and_then(person).or_else(|| team(share.team.as_ref()?, "")),
            share.level.label(),
        ));
    }
    rows.push((
        item.team.as_ref().and_then(|id| team(id, "The item belongs to this team, whose admins are editors.")),
        "Viewer",
    ));
    if let Some(general) = item.general {
        let (who, about) = match general.audience {
            Audience::Organization => ("Everyone in the organization", ""),
            Audience::Anyone => ("Anyone", "Also people who have not signed in, who can at most view it."),
        };
        let who = view! {
            <RowHeading name=who about>
                <Badge tone=Tone::Accent text="General access" />
            </RowHeading>
        };
        rows.push((Some(who.into_any()), general.level.label()));
    }
    let row = |who: AnyView, level: &str| {
        view! {
            <tr>
                <td>{who}</td>
                <td class="nowrap">{level}</td>
            </tr>
        }
        .into_any()
    };
    rows.into_iter().filter_map(|(who, level)| Some(row(who?, level))).collect()
}

fn item_dialog(request: &PageRequest, reader: ItemReader<'_>, item: &Item) -> Option<AnyView> {
    let name = &item.name;
    Some(match DialogKind::parse(request.dialog().0)? {
        DialogKind::Share => view! {
            <Dialog title=format!("Share {name}") confirm="Save sharing">
                <ShareFields reader item />
            </Dialog>
        }
        .into_any(),
        DialogKind::Rename => view! {
            <Dialog title=format!("Rename {name}") confirm="Save">
                <NameAndDescriptionFields name description=&item.description />
            </Dialog>
        }
        .into_any(),
        DialogKind::Transfer => view! {
            <Dialog title=format!("Transfer {name}") confirm="Transfer">
                <TextField
                    name="owner"
                    label="New owner"
                    hint="An email. The present owner keeps only what is shared with them."
                    required=true
                    autofocus=true
                />
            </Dialog>
        }
        .into_any(),
        DialogKind::Delete => {
            let caption = "Every decision about it becomes a denial. The host product's own copy is not touched.";
            view! { <Dialog title=format!("Delete {name}") caption confirm="Delete" danger=true /> }.into_any()
        }
    })
}
