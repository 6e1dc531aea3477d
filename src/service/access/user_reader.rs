//! One user's access, as a page or a route may read it.

use super::{catalog_reader::CatalogReader, decisions::check_may_ask};
use crate::{
    model::{ResourceType, Team, TeamRole, User},
    resolve::{Access, Subject, inventory::ListedResource},
    service::core::{Error, OrgContext, Result},
};

/// One user, with what is needed to say what they have. It gives no way to other users.
#[derive(Clone, Copy)]
pub struct UserReader<'a> {
    context: &'a OrgContext,
    pub access: Access<'a>,
    pub user: &'a User,
}

/// For the user themselves, and those who may ask about others.
pub fn for_user<'a>(context: &'a OrgContext, handle: &str) -> Result<UserReader<'a>> {
    check_may_ask(context, Some(Subject::User(handle)))?;
    let access = context.snapshot().access_of(handle, context.now).ok_or_else(|| Error::not_found("user", handle))?;
    Ok(UserReader { context, access, user: access.user() })
}

impl<'a> UserReader<'a> {
    /// Every resource of a type in the catalog. Of teams and items, only those that the user may view or use.
    pub fn inventory(self, resource_type: ResourceType) -> Vec<ListedResource> {
        let mut all = self.context.snapshot().inventory(resource_type);
        if matches!(resource_type, ResourceType::Team | ResourceType::Item) {
            let condensed = self.access.condensed();
            all.retain(|it| ["use", "view"].iter().any(|action| condensed.access().may(action, resource_type, &it.id)));
        }
        all
    }

    pub fn teams(self) -> impl Iterator<Item = (&'a Team, TeamRole)> {
        let teams = &self.context.snapshot().org.teams;
        self.user.teams.iter().filter_map(|(id, role)| Some((&**teams.get(id)?, *role)))
    }

    /// The names of the saved tools and systems that their personal role lists.
    pub fn personal_role_names(self) -> impl Iterator<Item = &'a str> {
        CatalogReader::new(self.context).names_in(&self.user.personal)
    }
}
