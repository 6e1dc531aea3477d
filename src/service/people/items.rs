//! Items: who may see them, share them and give them away.

use std::sync::Arc;

use crate::{
    model::{text::quoted, *},
    records::AuditAction,
    service::core::{Change, Error, OrgContext, Result, allow_if, check_same_id},
};

/// The items that the caller owns or may view.
pub fn visible_items(context: &OrgContext) -> Result<Vec<&Item>> {
    context.check_is_member_or_host()?;
    Ok(context.snapshot().org.items.iter().filter(|item| context.authority().may_see_item(item)).collect())
}

pub fn visible_item<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<Item>> {
    context.check_is_member_or_host()?;
    let item = context.snapshot().org.items.get(id).ok_or_else(|| Error::not_found("item", id))?;
    allow_if(context.authority().may_see_item(item), || "this item is not shared with you to view".to_owned())?;
    Ok(item)
}

/// The id behind an email, for someone who may share `item`.
pub fn user_to_share_with(context: &OrgContext, item: &Item, handle: &str) -> Result<UserId> {
    check_item_action(context, "share", item)?;
    Ok(context.user(handle)?.id.clone())
}

pub fn check_may_register_item(context: &OrgContext) -> Result<()> {
    let authority = context.authority();
    allow_if(authority.is_host() || authority.is_admin(), || {
        "only the host product or an Admin may register an item".to_owned()
    })
}

/// Turns emails and external ids into ids. An unknown one is left for validation to report.
pub fn with_users_resolved(context: &OrgContext, mut item: Item) -> Item {
    for handle in item.shares.iter_mut().filter_map(|share| share.user.as_mut()).chain([&mut item.owner]) {
        if let Ok(user) = context.user(handle) {
            *handle = user.id.clone();
        }
    }
    item.shares.sort();
    item
}

fn check_new_owner(context: &OrgContext, owner: &UserId) -> Result<()> {
    match context.user(owner) {
        Ok(owner) if !owner.is_active(context.now) => {
            Err(Error::bad_field("owner", format!("{} is deactivated", quoted(owner.handle()))))
        }
        _ => Ok(()),
    }
}

/// Whoever may register an item may set each of these fields.
pub fn check_new_item(context: &OrgContext, item: &Item) -> Result<()> {
    let Item { id: _, name: _, description: _, kind: _, owner, team: _, shares: _, general: _ } = item;
    check_new_owner(context, owner)
}

/// Checks each changed field against the decision that it needs.
pub fn item_edit(context: &OrgContext, old: &Item, new: &Item) -> Result<Change> {
    let Item { id, name, description, kind, owner, team, shares, general } = new;
    let (mut action, mut done) = (AuditAction::Update(Kind::Item), "Edited");
    check_same_id(&old.id, id)?;
    if old.kind != *kind {
        return Err(Error::bad_field("kind", "an item's kind never changes"));
    }
    if (&old.name, &old.description) != (name, description) {
        check_item_action(context, "edit", old)?;
    }
    if (&old.shares, &old.team, &old.general) != (shares, team, general) {
        check_item_action(context, "share", old)?;
        (action, done) = (AuditAction::ItemShare, "Changed who can reach");
    }
    let old_level =
        |team: &Option<TeamId>| old.shares.iter().find(|share| share.team == *team).map(|share| share.level);
    let gives_a_team_more =
        shares.iter().any(|share| share.team.is_some() && Some(share.level) > old_level(&share.team));
    if gives_a_team_more || (team.is_some() && *team != old.team) {
        context.authority().require_permission("teams.share")?;
    }
    let public_level = |general: Option<GeneralAccess>| {
        general.filter(|general| general.audience == Audience::Anyone).map(|general| general.level)
    };
    if public_level(*general) > public_level(old.general) {
        check_item_action(context, "publish", old)?;
    }
    if old.owner != *owner {
        allow_if(context.authority().may_transfer(old), || {
            "only its owner or an Admin may transfer an item".to_owned()
        })?;
        check_new_owner(context, owner)?;
        (action, done) = (AuditAction::ItemTransfer, "Transferred");
    }
    let new = Entry::from(new.clone());
    Ok(Change::about(&new, action, done).with_entries(Changes::putting([new])))
}

fn check_item_action(context: &OrgContext, action: &str, item: &Item) -> Result<()> {
    allow_if(context.authority().may(action, ResourceType::Item, &item.id), || match action {
        "publish" => "opening an item to anyone needs the feature `share_publicly`".to_owned(),
        _ => format!("you may not {action} {}", quoted(&item.name)),
    })
}
