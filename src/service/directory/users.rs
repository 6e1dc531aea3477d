//! Creating, changing and removing users over SCIM.

use serde_json::Value;

use super::{
    DirectoryService,
    error::{ScimError, ScimResult},
    reading::attributes_of,
    sync::{check_is_directory, directory_of, user_with_id},
};
use crate::{
    model::{text::quoted, validate::values, *},
    records::{AuditAction, Difference, DirectoryRecord, Party},
    scim::{self, Document, Edit, ScimType, person},
    secret,
    service::{
        core::{Caller, Change, Error, OrgContext, PendingWrite, Result},
        people,
    },
    store::directory::{Directory, key},
};

impl DirectoryService {
    /// Returns the new user's id.
    pub async fn provision(&self, caller: &Caller, document: Document) -> ScimResult<UserId> {
        let id = UserId::from(secret::random_id().as_str());
        let (context, mut connection) = self.core.look_ahead(caller, check_is_directory).await?;
        check_new_user_name(&context, &mut Directory { connection: &mut connection, org: &caller.org }, &id, &document)
            .await?;
        drop(connection);
        let (mut write, context) = self.begin_sync(caller).await?;
        check_new_user_name(&context, &mut directory_of(&mut write), &id, &document).await?;
        let name = person::label(scim::text(&document, "userName"));
        let user = User { email: placeholder_email(&id), id: id.clone(), name, ..User::default() };
        let plan =
            plan_user(&context, &mut directory_of(&mut write), &user, None, with_default_active(document, &user))
                .await?;
        self.save_provisioned(write, plan).await.map(|()| id)
    }

    /// Their items go to an Admin.
    pub async fn deprovision(&self, caller: &Caller, id: &str) -> ScimResult<()> {
        let is_known =
            |context: &OrgContext| check_is_directory(context).and_then(|()| user_with_id(context, id).map(drop));
        let write = self.core.begin_if(caller, is_known).await?;
        let context = write.context.clone();
        let user = user_with_id(&context, id)?;
        Ok(self
            .core
            .commit(write, people::user_removal(&context, user, people::default_new_owner(&context, user))?)
            .await?)
    }

    /// A request without `active` leaves the user as active or inactive as they were.
    pub async fn edit_provisioned(&self, caller: &Caller, id: &str, edit: &Edit) -> ScimResult<()> {
        // Providers often send again what they have sent before.
        let (context, mut connection) = self.core.look_ahead(caller, check_is_directory).await?;
        let mut ahead =
            plan_edit(&context, &mut Directory { connection: &mut connection, org: &caller.org }, id, edit).await?;
        drop(connection);
        ahead.change.entries.drop_unchanged(&context.snapshot().org);
        if ahead.record.is_none() && ahead.change.entries.is_empty() && self.is_current(&context).await? {
            return Ok(());
        }
        let (mut write, context) = self.begin_sync(caller).await?;
        let plan = plan_edit(&context, &mut directory_of(&mut write), id, edit).await?;
        self.save_provisioned(write, plan).await
    }

    async fn save_provisioned(&self, mut write: PendingWrite, plan: UserPlan) -> ScimResult<()> {
        if let Some(record) = &plan.record {
            directory_of(&mut write).put_user(record, &keys_of(&record.document)).await?;
        }
        Ok(self.commit_sync(write, plan.change).await?)
    }
}

struct UserPlan {
    change: Change,
    /// `None` if the directory's attributes stay as they are.
    record: Option<DirectoryRecord>,
}

/// A deactivation goes through, whatever is wrong with the rest of the request.
async fn plan_edit(context: &OrgContext, directory: &mut Directory<'_>, id: &str, edit: &Edit) -> ScimResult<UserPlan> {
    let user = user_with_id(context, id)?;
    let record = directory.users(&[id]).await?.remove(id);
    let stored = attributes_of(user, record.as_ref());
    let (mut document, mut faults) = edit.apply(stored.clone())?;
    if edit.deactivates() {
        document.insert("active".to_owned(), false.into());
        match check_user_name_is_free(context, directory, &user.id, &document).await {
            Err(ScimError::Protocol(taken)) => {
                faults.note::<()>(Err(taken));
                document.insert("userName".to_owned(), scim::text(&stored, "userName").into());
            }
            outcome => outcome?,
        }
    } else {
        faults.check(false)?;
        check_user_name_is_free(context, directory, &user.id, &document).await?;
    }
    let document = if edit.is_whole() { with_default_active(document, user) } else { document };
    let mut plan = plan_user(context, directory, user, record, document).await?;
    plan.change.summary += &faults.in_words();
    Ok(plan)
}

async fn plan_user(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    old: &User,
    was: Option<DirectoryRecord>,
    document: Document,
) -> ScimResult<UserPlan> {
    let is_new = !context.snapshot().org.users.contains(&old.id);
    let mut user = synced_user(context, old, &attributes_of(old, was.as_ref()), &document)?;
    let mut predecessor = None;
    if is_new && let Some(deleted) = soft_deleted_namesake(context, directory, &document).await? {
        user.email.clone_from(&deleted.email);
        predecessor = Some(User { email: placeholder_email(&deleted.id), ..deleted.clone() });
    }

    let mut membership = directory.memberships(&[&user.id]).await?.into_values().next().unwrap_or_default();
    membership.is_provisioned = true;
    directory.mapping().await?.sync(&mut user, &membership, context.settings(), context.now);

    let (action, done) = match (old.active, user.active) {
        _ if is_new => (AuditAction::UserProvision, "Provisioned"),
        (true, false) => (AuditAction::UserDeactivate, "Deactivated"),
        (false, true) => (AuditAction::UserReactivate, "Reactivated"),
        _ => (AuditAction::UserSync, "Synced"),
    };
    let mut change = Change::new(action, Party::user(&user.id), format!("{done} {}", user.name));
    let (before, mut record) = (was.as_ref().map(|was| &was.document), None);
    if before != Some(&document) {
        let target = Party::new("directory_user", &user.id);
        change.details.push(Difference::between(target, &user.name, before, Some(&document))?);
        let created_at = was.as_ref().map_or(context.now, |was| was.created_at);
        record = Some(DirectoryRecord { id: user.id.to_string(), document, created_at, modified_at: context.now });
    }
    Ok(UserPlan { change: change.with_entries(Changes::putting(predecessor.into_iter().chain([user]))), record })
}

/// The user after the directory's attributes for them have changed from `was` to `document`.
fn synced_user(context: &OrgContext, old: &User, was: &Document, document: &Document) -> Result<User> {
    let mut user = old.clone();
    user.active = document.get("active").and_then(Value::as_bool).unwrap_or(old.active);
    // An Admin's own edit lasts until the directory changes that field.
    let is_new = !context.snapshot().org.users.contains(&old.id);
    let name = person::display_name(document).filter(|name| is_new || Some(name) != person::display_name(was).as_ref());
    user.name = name.unwrap_or(user.name);
    let email = email_for(context, old, document);
    let is_other_than = |other: &str| text::handle_key(other) != text::handle_key(&email);
    let lacks_mailbox = old.lacks_email() || person::is_guest_name(&old.email);
    let is_deleted =
        [scim::text(was, "userName"), &old.email].iter().any(|it| person::is_soft_deletion_of(document, it));
    let is_moving = !is_deleted
        && is_other_than(&old.email)
        && ((lacks_mailbox && user.active) || is_other_than(&email_for(context, old, was)));
    if context.holds_authority(old) {
        // A leaver is deactivated, whatever else the request says.
        if is_moving && user.active && !lacks_mailbox {
            return Err(Error::Forbidden(format!(
                "directory sync cannot change the email of {}, who holds an organization role or an administrative \
                permission: an Admin has to change it first",
                old.name
            )));
        }
        return Ok(user);
    }
    if is_moving {
        user.email = email;
    }
    // An external id that someone else gave stays, since the host product may know the user by it.
    if old.external_id.as_deref().is_none_or(|id| id == scim::text(was, "externalId")) {
        let sent = Some(scim::text(document, "externalId"));
        user.external_id = sent.filter(|id| values::id(id).is_ok() && is_free_for(context, old, id)).map(str::to_owned);
    }
    Ok(user)
}

fn email_for(context: &OrgContext, user: &User, document: &Document) -> String {
    let free = person::candidate_emails(document).find(|email| is_free_for(context, user, email));
    free.map_or_else(|| placeholder_email(&user.id), str::to_owned)
}

fn is_free_for(context: &OrgContext, user: &User, handle: &str) -> bool {
    context.user(handle).ok().is_none_or(|owner| owner.id == user.id)
}

/// From a hash, because an id may hold what a mailbox cannot.
fn placeholder_email(id: &UserId) -> String {
    User::placeholder_email(&secret::hash(id).chars().take(16).collect::<String>())
}

fn with_default_active(mut document: Document, user: &User) -> Document {
    document.entry("active").or_insert(user.active.into());
    document
}

/// The account that has a newcomer's address only because its user was deleted in Entra, which has freed the address.
async fn soft_deleted_namesake<'a>(
    context: &'a OrgContext,
    directory: &mut Directory<'_>,
    document: &Document,
) -> ScimResult<Option<&'a User>> {
    let owner = person::user_name_as_email(document).and_then(|email| context.user_with_email(email));
    let Some(owner) = owner.filter(|owner| !owner.active && !context.holds_authority(owner)) else { return Ok(None) };
    let record = directory.users(&[&owner.id]).await?.remove(&*owner.id);
    Ok(record.filter(|record| person::is_soft_deletion_of(&record.document, &owner.email)).map(|_| owner))
}

async fn check_new_user_name(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    id: &UserId,
    document: &Document,
) -> ScimResult<()> {
    let namesake = soft_deleted_namesake(context, directory, document).await?;
    check_user_name_is_free(context, directory, namesake.map_or(id, |deleted| &deleted.id), document).await
}

/// Only a changed name is checked, so that an Admin's edit of someone's email cannot hold up a sync.
async fn check_user_name_is_free(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    id: &UserId,
    document: &Document,
) -> ScimResult<()> {
    let name = scim::text(document, "userName");
    let holders = directory.users_with(&key("userName", name)).await?;
    let email_owner = person::user_name_as_email(document).and_then(|email| context.user(email).ok());
    if holders.iter().any(|holder| **holder == **id)
        || (holders.is_empty() && email_owner.is_none_or(|it| it.id == *id))
    {
        return Ok(());
    }
    Err(ScimType::Uniqueness.because(format!("another user has the `userName` or the email {}", quoted(name))).into())
}

fn keys_of(document: &Document) -> Vec<String> {
    let names =
        ["userName", "externalId"].into_iter().filter_map(|name| Some(key(name, document.get(name)?.as_str()?)));
    let emails = person::emails(document).iter().filter_map(|email| Some(key("emails", email["value"].as_str()?)));
    names.chain(emails).collect()
}
