//! Reading and changing how groups map to roles and teams.

use std::collections::HashSet;

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    DirectoryService,
    groups::name_of,
    sync::{directory_of, resynced_users},
};
use crate::{
    model::{text::quoted, *},
    records::{AuditAction, Difference, Party},
    service::{
        auth,
        core::{Caller, Change, Error, OrgContext, Result, Review},
    },
    store::directory::Directory,
};

const KIND: &str = "group_mapping";

#[derive(Serialize, utoipa::ToSchema)]
pub struct DirectoryGroup {
    pub id: String,
    pub name: String,
    /// How many members it has.
    pub members: usize,
}

pub struct DirectoryStatus {
    pub provisioned_users: usize,
    /// In order of name.
    pub groups: Vec<DirectoryGroup>,
    pub mapping: GroupMapping,
}

impl DirectoryService {
    pub async fn status(&self, context: &OrgContext) -> Result<DirectoryStatus> {
        auth::check_manages_sso(context)?;
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        status(&mut Directory { connection: &mut connection, org: &context.caller.org }).await
    }

    /// `edit` gets the mapping as it is just before the write. Everyone is then synced by the result.
    pub async fn edit_group_mapping(
        &self,
        caller: &Caller,
        edit: impl Fn(&mut GroupMapping) -> Result<()>,
    ) -> Result<GroupMapping> {
        let context = self.core.context(caller.clone()).await?;
        auth::check_manages_sso(&context)?;
        let (mut change, mut new) = {
            let mut connection = self.core.store.scanner(&caller.org).await?;
            remapping(&context, &mut Directory { connection: &mut connection, org: &caller.org }, &edit).await?
        };
        self.core.check(&context, &mut change).await?;

        let mut write = self.core.begin_if(caller, auth::check_manages_sso).await?;
        // Each change to the directory raises the revision, so at the same one the review above still holds.
        if write.context.has_same_revision(&context) {
            write.context.caller.review = Review::Never;
        } else {
            (change, new) = remapping(&write.context.clone(), &mut directory_of(&mut write), &edit).await?;
        }
        directory_of(&mut write).set_mapping(&new).await?;
        self.commit_sync(write, change).await.map(|()| new)
    }
}

/// The edited mapping, and what it changes for users. It writes nothing.
async fn remapping(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    edit: &impl Fn(&mut GroupMapping) -> Result<()>,
) -> Result<(Change, GroupMapping)> {
    let org = &context.snapshot().org;
    let DirectoryStatus { groups, mapping: old, .. } = status(directory).await?;
    let mut new = old.clone();
    edit(&mut new)?;
    resolve(&mut new, &groups, org)?;
    let kept = |rule: &&GroupRule| old.rules.iter().any(|was| (&was.group, &was.role) == (&rule.group, &rule.role));
    let added = new.rules.iter().filter(|rule| !kept(rule)).filter_map(|rule| rule.role.as_ref());
    let fallback = new.fallback_role.iter().filter(|_| new.fallback_role != old.fallback_role);
    added.chain(fallback).try_for_each(|role| context.authority().check_may_exempt(org, role))?;
    if new.all_matching && !old.all_matching && org.settings.role_mode == RoleMode::Single {
        return Err(Error::conflict_at("all_matching", "in `single` role mode a user holds one role"));
    }

    let everyone: Vec<&str> = org.users.iter().map(|user| &*user.id).collect();
    let users = resynced_users(context, directory, &new, &everyone).await?;
    let target = Party::new(KIND, &org.settings.id);
    let summary = format!("Changed the group mapping, and with it {}", text::count(users.len(), "user"));
    let mut change = Change::new(AuditAction::GroupMap, target.clone(), summary).with_entries(Changes::putting(users));
    if new != old {
        let [before, after] = [&old, &new].map(|mapping| audited(mapping, &groups));
        change.details.push(Difference::between(target, "Group mapping", Some(&before), Some(&after))?);
    }
    Ok((change, new))
}

async fn status(directory: &mut Directory<'_>) -> Result<DirectoryStatus> {
    let sizes = directory.group_sizes().await?;
    let groups = directory.groups().await?.into_iter().map(|group| DirectoryGroup {
        name: name_of(&group.document),
        members: sizes.get(&group.id).map_or(0, |size| *size as usize),
        id: group.id,
    });
    let mut groups: Vec<DirectoryGroup> = groups.collect();
    groups.sort_by_cached_key(|group| text::sort_key(&group.name));
    Ok(DirectoryStatus {
        provisioned_users: directory.count_users().await?,
        groups,
        mapping: directory.mapping().await?,
    })
}

/// Checks what the rules name, and turns groups' names into ids, which outlast a rename.
fn resolve(mapping: &mut GroupMapping, groups: &[DirectoryGroup], org: &Organization) -> Result<()> {
    let check_role = |field, role: &Option<RoleId>| match role {
        Some(role) if !org.roles.contains(role) => {
            Err(Error::bad_field(field, format!("unknown role {}", quoted(role))))
        }
        _ => Ok(()),
    };
    check_role("fallback_role", &mapping.fallback_role)?;
    let mut seen = HashSet::new();
    for GroupRule { group, role, team } in &mut mapping.rules {
        let named = || groups.iter().find(|known| text::fold(&known.name) == text::fold(group));
        let known = groups.iter().find(|known| known.id == *group).or_else(named).ok_or_else(|| {
            Error::bad_field(
                "group",
                format!("unknown group {}: push it from the identity provider first", quoted(group)),
            )
        })?;
        check_role("role", role)?;
        if let Some(team) = team.as_ref().filter(|team| !org.teams.contains(team)) {
            return Err(Error::bad_field("team", format!("unknown team {}", quoted(team))));
        }
        if role.is_none() && team.is_none() {
            return Err(Error::bad_field("role", format!("choose a role, a team or both for {}", quoted(&known.name))));
        }
        if !seen.insert(&known.id) {
            return Err(Error::conflict_at("group", format!("{} is mapped already", quoted(&known.name))));
        }
        group.clone_from(&known.id);
    }
    Ok(())
}

fn audited(mapping: &GroupMapping, groups: &[DirectoryGroup]) -> Value {
    let rules = mapping.rules.iter().zip(1..).filter_map(|(rule, position): (_, usize)| {
        let group = groups.iter().find(|group| group.id == rule.group)?;
        Some((group.name.clone(), json!({"position": position, "role": rule.role, "team": rule.team})))
    });
    json!({"groups": Value::from_iter(rules), "all_matching": mapping.all_matching, "fallback_role": mapping.fallback_role})
}
