//! Reading and searching users and groups over SCIM.

use std::collections::BTreeSet;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{
    DirectoryService,
    groups::{name_of, stored_group},
    sync::{check_is_directory, user_with_id},
};
use crate::{
    model::User,
    records::DirectoryRecord,
    scim::{
        Document,
        attributes::{GROUP, Kind, MEMBERS, USER},
        filter::Filter,
        person,
    },
    service::core::{Error, OrgContext, Result},
    store::directory::{Directory, key},
};

/// A filter that no index serves is tried on this many users at a time.
const CHUNK: usize = 256;
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The matches from `skip` on, in order of id.
pub struct SearchPage {
    skip: usize,
    size: usize,
    pub documents: Vec<Document>,
    /// How many match, on all pages.
    pub total: usize,
}

impl SearchPage {
    pub fn new(skip: usize, size: usize) -> Self {
        Self { skip, size, documents: Vec::new(), total: 0 }
    }

    /// Counts a match, and says whether it is on this page.
    fn takes_next(&mut self) -> bool {
        self.total += 1;
        (self.total - 1).checked_sub(self.skip).is_some_and(|position| position < self.size)
    }
}

/// The attributes that the directory last sent, with our own value of `active`.
pub fn attributes_of(user: &User, record: Option<&DirectoryRecord>) -> Document {
    let mut document = record.map_or_else(|| person::document_of(user), |record| record.document.clone());
    if let Some(active) = document.get_mut("active") {
        *active = user.active.into();
    }
    document
}

impl DirectoryService {
    pub async fn scim_user(&self, context: &OrgContext, id: &str) -> Result<Document> {
        check_is_directory(context)?;
        let mut connection = self.core.store.reader().await?;
        let mut directory = Directory { connection: &mut connection, org: &context.caller.org };
        let found = self.user_documents(&mut directory, &[user_with_id(context, id)?]).await?.pop();
        found.ok_or_else(|| Error::not_found("user", id))
    }

    pub async fn scim_group(&self, context: &OrgContext, id: &str, with_members: bool) -> Result<Document> {
        check_is_directory(context)?;
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        let mut directory = Directory { connection: &mut connection, org: &context.caller.org };
        let record = stored_group(&mut directory, id).await?;
        self.group_document(context, &mut directory, &record, with_members).await
    }

    /// Adds the matches to `page`.
    pub async fn search_users(
        &self,
        context: &OrgContext,
        filter: Option<&Filter>,
        page: &mut SearchPage,
    ) -> Result<()> {
        check_is_directory(context)?;
        let org = &context.caller.org;
        let all = || context.snapshot().org.users.iter().filter(|user| !user.is_service());
        let users: Vec<&User> = match filter {
            None => all().filter(|_| page.takes_next()).collect(),
            Some(filter) => match self.indexed(context, filter).await? {
                Some(ids) => ids.iter().filter_map(|id| user_with_id(context, id).ok()).collect(),
                None => all().collect(),
            },
        };
        for chunk in users.chunks(CHUNK) {
            // A connection for each chunk, so that others get a turn during a long search.
            let mut connection = self.core.store.scanner(org).await?;
            for document in self.user_documents(&mut Directory { connection: &mut connection, org }, chunk).await? {
                if filter.is_none_or(|filter| filter.matches(&document) && page.takes_next()) {
                    page.documents.push(document);
                }
            }
        }
        Ok(())
    }

    /// Adds the matches to `page`.
    pub async fn search_groups(
        &self,
        context: &OrgContext,
        filter: Option<&Filter>,
        with_members: bool,
        page: &mut SearchPage,
    ) -> Result<()> {
        check_is_directory(context)?;
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        let mut directory = Directory { connection: &mut connection, org: &context.caller.org };
        let required = |name| filter?.required_value(&[name])?.as_str();
        let records = match (required("id"), required("displayName")) {
            (Some(id), _) => Vec::from_iter(directory.group(id).await?),
            (_, Some(name)) => Vec::from_iter(directory.group_with(&key("displayName", name)).await?),
            _ => directory.groups().await?,
        };
        for record in &records {
            if let Some(filter) = filter
                && !filter.matches(&self.group_document(context, &mut directory, record, filter.reads(MEMBERS)).await?)
            {
                continue;
            }
            if page.takes_next() {
                page.documents.push(self.group_document(context, &mut directory, record, with_members).await?);
            }
        }
        Ok(())
    }

    pub fn scim_location(&self, kind: &Kind, id: &str) -> String {
        format!("{}/{}/{}", self.scim_url(), kind.endpoint, utf8_percent_encode(id, ENCODED))
    }

    /// The ids of all users who may match, where the filter names a value that an index has.
    async fn indexed(&self, context: &OrgContext, filter: &Filter) -> Result<Option<BTreeSet<String>>> {
        let paths = [&["id"][..], &["userName"], &["externalId"], &["emails", "value"]];
        let required =
            paths.into_iter().find_map(|path| Some((*path.first()?, filter.required_value(path)?.as_str()?)));
        let Some((attribute, value)) = required else { return Ok(None) };
        let mut connection = self.core.store.reader().await?;
        let mut directory = Directory { connection: &mut connection, org: &context.caller.org };
        let provisioned = directory.users_with(&key(attribute, value)).await?;
        Ok(Some(provisioned.into_iter().chain(context.user(value).map(|user| user.id.to_string())).collect()))
    }

    async fn user_documents(&self, directory: &mut Directory<'_>, users: &[&User]) -> Result<Vec<Document>> {
        let ids: Vec<&str> = users.iter().map(|user| &*user.id).collect();
        let (records, memberships) = (directory.users(&ids).await?, directory.groups_of(&ids).await?);
        let document = |user: &&User| {
            let record = records.get(&*user.id);
            let first = memberships.partition_point(|(member, ..)| **member < *user.id);
            let own = memberships[first..].iter().take_while(|(member, ..)| **member == *user.id);
            let groups = own.map(|(_, id, group)| {
                json!({"value": id, "$ref": self.scim_location(&GROUP, id), "display": name_of(group)})
            });
            self.resource(&USER, &user.id, attributes_of(user, record), ("groups", groups.collect()), record)
        };
        Ok(users.iter().map(document).collect())
    }

    async fn group_document(
        &self,
        context: &OrgContext,
        directory: &mut Directory<'_>,
        group: &DirectoryRecord,
        with_members: bool,
    ) -> Result<Document> {
        let ids = if with_members { directory.members(&group.id).await? } else { Vec::new() };
        let members = ids.iter().filter_map(|id| user_with_id(context, id).ok()).map(|user| {
            json!({"value": user.id, "$ref": self.scim_location(&USER, &user.id), "type": USER.name, "display": user.name})
        });
        Ok(self.resource(&GROUP, &group.id, group.document.clone(), (MEMBERS, members.collect()), Some(group)))
    }

    fn resource(
        &self,
        kind: &Kind,
        id: &str,
        mut document: Document,
        (list, links): (&str, Value),
        record: Option<&DirectoryRecord>,
    ) -> Document {
        let mut meta = json!({"resourceType": kind.name, "location": self.scim_location(kind, id)});
        if let Some(record) = record {
            (meta["created"], meta["lastModified"]) = (json!(record.created_at), json!(record.modified_at));
        }
        document.shift_insert(0, "id".to_owned(), id.into());
        document.extend([(list.to_owned(), links), ("meta".to_owned(), meta)]);
        document
    }
}
