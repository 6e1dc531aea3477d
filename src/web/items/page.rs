//! One item: who can reach it, and sharing, renaming, transferring and deleting it.

use leptos::prelude::*;

use super::share;
use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section},
        members::user_link,
        request::PageRequest,
        screen::{Done, Form, Screen, edit_text, unknown_action},
    },
};

keywords! {
    Deed {
        Share = "share",
        Rename = "rename",
        Transfer = "transfer",
        Delete = "delete",
    }
}

pub struct OneItem;

impl Screen for OneItem {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (context, item) = (&request.context, request.context.item(request.parameter("item"))?);
        let (org, authority) = (context.around_item(item)?, context.authority());
        let action = |label, deed: Deed| Opener::new(&request.here, label, deed.as_str(), "");
        let unless = |is_allowed: bool, why: &str| (!is_allowed).then(|| why.to_owned());
        let may = |action| authority.may(action, ResourceType::Item, &item.id);
        let mut more = vec![
            action("Rename", Deed::Rename).locked_by(unless(may("edit"), "You may not edit this item.")),
            action("Transfer ownership", Deed::Transfer)
                .locked_by(unless(context.may_transfer(item), "Only its owner or an Admin may transfer it.")),
        ];
        more.extend(authority.is_admin().then(|| action("Delete", Deed::Delete).dangerous()));
        let why_not_share =
            unless(may("share"), "Sharing takes the level Editor, and the permission to edit items of this kind.");
        let about = why_not_share.clone().unwrap_or_else(|| {
            "A share that names a person decides for them, even if a team or general access would give more.".to_owned()
        });
        let actions = view! { {action("Share", Deed::Share).locked_by(why_not_share).button("primary")}{menu(&item.name, &more)} };
        let body = view! {
            {badged_header(&item.name, badge(Tone::Neutral, &text::title(item.kind.as_str())), &item.description, actions)}
            {card("Who has access", &about, (), table([("Who", ""), ("Level", "nowrap")], reach(request, org, item)))}
        };
        Ok(Page::new(Section::Items, body).titled(&item.name).dialog(item_dialog(request, form, org, item)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let (service, caller) = (request.service(), request.caller());
        let item = request.context.item(request.parameter("item"))?;
        let message = match Deed::parse(request.dialog().0).ok_or_else(unknown_action)? {
            Deed::Share => {
                let saved = service.edit(caller, &item.id, |item| share::read(posted, &request.context, item)).await?;
                format!("Saved. {} has {}.", item.name, text::count(saved.shares.len(), "share"))
            }
            Deed::Rename => {
                format!("Saved {}.", service.edit(caller, &item.id, |item| renamed(posted, item)).await?.name)
            }
            Deed::Transfer => {
                let owner = posted.text("owner");
                service.edit(caller, &item.id, |item: &Item| Ok(Item { owner: owner.into(), ..item.clone() })).await?;
                format!("{} now belongs to {owner}.", item.name)
            }
            Deed::Delete => {
                service.delete(caller, Kind::Item, &item.id).await.map(|_| format!("Deleted {}.", item.name))?
            }
        };
        // The person may just have given up their own access to it.
        let is_still_open = service.context(caller.clone()).await?.item(&item.id).is_ok();
        Ok(Done::Said(if is_still_open { request.here.bare() } else { request.link("items") }, message))
    }
}

fn renamed(posted: &Fields, item: &Item) -> Result<Item, Error> {
    let mut item = item.clone();
    edit_text(posted, "name", &mut item.name)?;
    edit_text(posted, "description", &mut item.description)?;
    Problems::of_fields([("name", validate::values::required_label(&item.name))])?;
    Ok(item)
}

fn reach(request: &PageRequest, org: &Organization, item: &Item) -> Vec<[AnyView; 2]> {
    let person = |id: &UserId| org.users.get(id).map(|user| person_cell(user, user_link(request, user)));
    let team = |id: &TeamId, about| {
        org.teams.get(id).map(|team| heading_cell(&team.name, None, badge(Tone::Success, "Team"), about))
    };
    let mut rows = vec![(person(&item.owner), "Owner")];
    for share in &item.shares {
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
        rows.push((Some(heading_cell(who, None, badge(Tone::Accent, "General access"), about)), general.level.label()));
    }
    rows.into_iter().filter_map(|(who, level)| Some([who?, level.into_any()])).collect()
}

fn item_dialog(request: &PageRequest, form: &Form, org: &Organization, item: &Item) -> Option<AnyView> {
    let (verb, body, confirm) = match Deed::parse(request.dialog().0)? {
        Deed::Share => ("Share", share::fields(request, form, org, item), ("primary", "Save sharing")),
        Deed::Rename => ("Rename", form.name_and_description(&item.name, &item.description), ("primary", "Save")),
        Deed::Transfer => {
            let hint = "An email. The present owner keeps only what is shared with them.";
            (
                "Transfer",
                form.field("owner", "New owner").required().autofocus().hint(hint).input(),
                ("primary", "Transfer"),
            )
        }
        Deed::Delete => (
            "Delete",
            caption("Every decision about it becomes a denial. The host product's own copy is not touched."),
            ("danger solid", "Delete"),
        ),
    };
    Some(form.dialog(request, &format!("{verb} {}", item.name), body, confirm))
}
