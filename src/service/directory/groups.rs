//! Creating, changing and removing groups over SCIM. Only the members who come or go are read.

use serde_json::Value;

use super::{
    DirectoryService,
    error::ScimResult,
    sync::{check_is_directory, directory_of, resynced_users, user_with_id},
};
use crate::{
    model::{
        Changes,
        text::{self, count, quoted},
    },
    records::{AuditAction, Difference, DirectoryRecord, Party},
    scim::{self, Document, ScimType, members::MemberEdit, person},
    secret,
    service::core::{Caller, Change, Error, OrgContext, PendingWrite, Result},
    store::directory::{Directory, key},
};

const KIND: &str = "group";

pub fn name_of(document: &Document) -> String {
    person::label(scim::text(document, "displayName"))
}

impl DirectoryService {
    /// Returns the new group's id.
    pub async fn create_group(&self, caller: &Caller, document: Document, members: &MemberEdit) -> ScimResult<String> {
        let (write, context) = self.begin_sync(caller).await?;
        let id = secret::random_id();
        let record = DirectoryRecord { id: id.clone(), document, created_at: context.now, modified_at: context.now };
        self.save_group(write, None, record, members).await.map(|()| id)
    }

    pub async fn edit_group(
        &self,
        caller: &Caller,
        id: &str,
        edit: impl Fn(Document) -> Result<Document, scim::Error>,
        members: &MemberEdit,
    ) -> ScimResult<()> {
        // Providers often send again what they have sent before.
        let (context, mut connection) = self.core.look_ahead(caller, check_is_directory).await?;
        let mut directory = Directory { connection: &mut connection, org: &caller.org };
        let stored = stored_group(&mut directory, id).await?.document;
        let is_same = edit(stored.clone())? == stored
            && membership_changes(&context, &mut directory, id, members).await?.iter().all(Vec::is_empty);
        drop(connection);
        if is_same && self.is_current(&context).await? {
            return Ok(());
        }
        let (mut write, context) = self.begin_sync(caller).await?;
        let old = stored_group(&mut directory_of(&mut write), id).await?;
        let record = DirectoryRecord { document: edit(old.document.clone())?, modified_at: context.now, ..old.clone() };
        self.save_group(write, Some(old.document), record, members).await
    }

    /// Its rule goes with it, and its members lose what it gave them.
    pub async fn delete_group(&self, caller: &Caller, id: &str) -> ScimResult<()> {
        let (_, mut connection) = self.core.look_ahead(caller, check_is_directory).await?;
        stored_group(&mut Directory { connection: &mut connection, org: &caller.org }, id).await?;
        drop(connection);
        let (mut write, context) = self.begin_sync(caller).await?;
        let mut directory = directory_of(&mut write);
        let group = stored_group(&mut directory, id).await?;
        let (members, mut mapping) = (directory.members(id).await?, directory.mapping().await?);
        mapping.rules.retain(|rule| rule.group != id);
        directory.set_mapping(&mapping).await?;
        directory.delete_group(id).await?;
        let users =
            resynced_users(&context, &mut directory, &mapping, &members.iter().map(String::as_str).collect::<Vec<_>>())
                .await?;

        let (target, name) = (Party::new(KIND, id), name_of(&group.document));
        let summary = format!("Deleted the group {name}, with {}", count(members.len(), "member"));
        let change = Change::new(AuditAction::GroupDelete, target.clone(), summary).with_detail(Difference::deleted(
            target,
            &name,
            group.document.into(),
        ));
        Ok(self.commit_sync(write, change.with_entries(Changes::putting(users))).await?)
    }

    async fn save_group(
        &self,
        mut write: PendingWrite,
        was: Option<Document>,
        record: DirectoryRecord,
        edit: &MemberEdit,
    ) -> ScimResult<()> {
        let (context, name) = (write.context.clone(), name_of(&record.document));
        let mut directory = directory_of(&mut write);
        scim::values::check_size(&record.document)?;
        let name_key = key("displayName", scim::text(&record.document, "displayName"));
        if directory.group_with(&name_key).await?.is_some_and(|other| other.id != record.id) {
            return Err(ScimType::Uniqueness.because(format!("another group is called {}", quoted(&name))).into());
        }
        let [joining, leaving] = membership_changes(&context, &mut directory, &record.id, edit).await?;
        let [joining, leaving] = [&joining, &leaving].map(|ids| ids.iter().map(String::as_str).collect::<Vec<_>>());
        if was.as_ref() == Some(&record.document) && joining.is_empty() && leaving.is_empty() {
            return Ok(());
        }
        directory.put_group(&record, &name_key).await?;
        directory.move_members(&record.id, &joining, &leaving).await?;
        let mapping = directory.mapping().await?;
        let users = resynced_users(&context, &mut directory, &mapping, &[&joining[..], &leaving].concat()).await?;

        let with_members = |mut document: Document, ids: &[&str]| {
            let emails = ids.iter().filter_map(|id| user_with_id(&context, id).ok()).map(|user| &*user.email);
            document.insert("members".to_owned(), Value::from_iter(emails));
            document
        };
        let (action, done) =
            if was.is_some() { (AuditAction::GroupUpdate, "Synced") } else { (AuditAction::GroupCreate, "Created") };
        let moves = [(&joining, "joined"), (&leaving, "left")].into_iter().filter(|(ids, _)| !ids.is_empty());
        let moves: String = moves.map(|(ids, verb)| format!("; {} {verb}", count(ids.len(), "member"))).collect();
        let target = Party::new(KIND, &record.id);
        let (before, after) = (was.map(|was| with_members(was, &leaving)), with_members(record.document, &joining));
        let change = Change::new(action, target.clone(), format!("{done} the group {name}{moves}"))
            .with_detail(Difference::between(target, &name, before.as_ref(), Some(&after))?);
        Ok(self.commit_sync(write, change.with_entries(Changes::putting(users))).await?)
    }
}

/// The users who join and those who leave, without those for whom the edit changes nothing.
async fn membership_changes(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    group: &str,
    edit: &MemberEdit,
) -> ScimResult<[Vec<String>; 2]> {
    let is_user = |id: &&String| context.snapshot().org.users.contains(id);
    let unknown = text::list(edit.added.iter().filter(|id| !is_user(id)).map(|id| quoted(id)));
    if !unknown.is_empty() {
        return Err(ScimType::InvalidValue
            .because(format!("a member must be a user, and none has the id {unknown}"))
            .into());
    }
    let mut present: Vec<String> = if edit.is_whole {
        directory.members(group).await?
    } else {
        let named: Vec<&str> = edit.added.iter().chain(&edit.removed).filter(is_user).map(String::as_str).collect();
        let memberships = directory.memberships(&named).await?.into_iter();
        memberships.filter(|(_, membership)| membership.groups.contains(group)).map(|(id, _)| id).collect()
    };
    present.sort();
    let joining = edit.added.iter().filter(|id| present.binary_search(id).is_err()).cloned().collect();
    present.retain(|id| !edit.added.contains(id));
    Ok([joining, present])
}

pub async fn stored_group(directory: &mut Directory<'_>, id: &str) -> Result<DirectoryRecord> {
    directory.group(id).await?.ok_or_else(|| Error::not_found(KIND, id))
}
