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
    scim::{self, Document, Edit, Faults, ScimType, members::MemberEdit, person},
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
        let (mut write, context) = self.begin_sync(caller).await?;
        let (id, mut directory) = (secret::random_id(), directory_of(&mut write));
        check_name_is_free(&mut directory, &id, &document).await??;
        let moves = moves(&context, &mut directory, &id, members).await?;
        let record = DirectoryRecord { id: id.clone(), document, created_at: context.now, modified_at: context.now };
        self.save_group(write, GroupPlan { was: None, record, moves, faults: Faults::default() }).await.map(|()| id)
    }

    pub async fn edit_group(&self, caller: &Caller, id: &str, edit: &Edit) -> ScimResult<()> {
        // Providers often send again what they have sent before.
        let (context, mut connection) = self.core.look_ahead(caller, check_is_directory).await?;
        let ahead =
            plan_edit(&context, &mut Directory { connection: &mut connection, org: &caller.org }, id, edit).await?;
        drop(connection);
        if ahead.changes_nothing() && self.is_current(&context).await? {
            return Ok(());
        }
        let (mut write, context) = self.begin_sync(caller).await?;
        let plan = plan_edit(&context, &mut directory_of(&mut write), id, edit).await?;
        if plan.changes_nothing() { Ok(()) } else { self.save_group(write, plan).await }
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

    async fn save_group(&self, mut write: PendingWrite, plan: GroupPlan) -> ScimResult<()> {
        let GroupPlan { was, record, moves: Moves { joining, leaving, unknown }, faults } = plan;
        let (context, name) = (write.context.clone(), name_of(&record.document));
        let mut directory = directory_of(&mut write);
        let [joining, leaving] = [&joining, &leaving].map(|ids| ids.iter().map(String::as_str).collect::<Vec<_>>());
        directory.put_group(&record, &name_key(&record.document)).await?;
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
        let skipped = match unknown.len() {
            0 => faults.in_words(),
            size => format!("; skipped {} ({}){}", count(size, "unknown member"), listed(&unknown), faults.in_words()),
        };
        let target = Party::new(KIND, &record.id);
        let (before, after) = (was.map(|was| with_members(was, &leaving)), with_members(record.document, &joining));
        let change = Change::new(action, target.clone(), format!("{done} the group {name}{moves}{skipped}"))
            .with_detail(Difference::between(target, &name, before.as_ref(), Some(&after))?);
        Ok(self.commit_sync(write, change.with_entries(Changes::putting(users))).await?)
    }
}

struct GroupPlan {
    /// `None` for a new group.
    was: Option<Document>,
    record: DirectoryRecord,
    moves: Moves,
    faults: Faults,
}

/// By user id, without those for whom the request changes nothing.
struct Moves {
    joining: Vec<String>,
    leaving: Vec<String>,
    /// Members that are no user, such as one who was removed here or a nested group. They are skipped.
    unknown: Vec<String>,
}

impl GroupPlan {
    fn changes_nothing(&self) -> bool {
        self.was.as_ref() == Some(&self.record.document)
            && self.moves.joining.is_empty()
            && self.moves.leaving.is_empty()
    }
}

/// Those who leave do so, whatever is wrong with the rest of the request.
async fn plan_edit(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    id: &str,
    edit: &Edit,
) -> ScimResult<GroupPlan> {
    let old = stored_group(directory, id).await?;
    let (mut document, mut faults) = edit.apply(old.document.clone())?;
    if faults.note(check_name_is_free(directory, id, &document).await?).is_none() {
        document.insert("displayName".to_owned(), scim::text(&old.document, "displayName").into());
    }
    let (members, moves) = (&edit.members, moves(context, directory, id, &edit.members).await?);
    faults.check(!moves.leaving.is_empty() || !members.removed.is_empty())?;
    let asks_nothing_else = !members.is_whole && members.removed.is_empty() && document == old.document;
    if asks_nothing_else && !members.added.is_empty() && moves.unknown.len() == members.added.len() {
        let why = format!("a member must be a user, and none has the id {}", listed(&moves.unknown));
        return Err(ScimType::InvalidValue.because(why).into());
    }
    let record = DirectoryRecord { document, modified_at: context.now, ..old.clone() };
    Ok(GroupPlan { was: Some(old.document), record, moves, faults })
}

/// The outer error is the store's.
async fn check_name_is_free(
    directory: &mut Directory<'_>,
    id: &str,
    document: &Document,
) -> Result<Result<(), scim::Error>> {
    Ok(match directory.group_with(&name_key(document)).await? {
        Some(other) if other.id != id => {
            Err(ScimType::Uniqueness.because(format!("another group is called {}", quoted(&name_of(document)))))
        }
        _ => Ok(()),
    })
}

fn name_key(document: &Document) -> String {
    key("displayName", scim::text(document, "displayName"))
}

fn listed(ids: &[String]) -> String {
    text::list(ids.iter().map(|id| quoted(id)))
}

async fn moves(context: &OrgContext, directory: &mut Directory<'_>, group: &str, edit: &MemberEdit) -> Result<Moves> {
    let is_user = |id: &&String| user_with_id(context, id).is_ok();
    let mut present: Vec<String> = if edit.is_whole {
        directory.members(group).await?
    } else {
        let named: Vec<&str> = edit.added.iter().chain(&edit.removed).filter(is_user).map(String::as_str).collect();
        let memberships = directory.memberships(&named).await?.into_iter();
        memberships.filter(|(_, membership)| membership.groups.contains(group)).map(|(id, _)| id).collect()
    };
    present.sort();
    let joining = edit.added.iter().filter(|id| is_user(id) && present.binary_search(id).is_err()).cloned().collect();
    present.retain(|id| !edit.added.contains(id));
    Ok(Moves { joining, leaving: present, unknown: edit.added.iter().filter(|id| !is_user(id)).cloned().collect() })
}

pub async fn stored_group(directory: &mut Directory<'_>, id: &str) -> Result<DirectoryRecord> {
    directory.group(id).await?.ok_or_else(|| Error::not_found(KIND, id))
}
